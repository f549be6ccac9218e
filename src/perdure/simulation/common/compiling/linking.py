"""A child process: the shares of bitcode on standard input become one object file.

Its first line lists the symbols that it needs from outside.
"""

import pickle
import sys

import llvmlite.binding as llvm


def main() -> None:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    # For any processor of this kind, so that a cache in an image serves wherever the image runs.
    machine = llvm.Target.from_default_triple().create_target_machine(opt=2, jit=True)
    whole, *others = map(llvm.parse_bitcode, pickle.load(sys.stdin.buffer))
    for other in others:
        whole.link_in(other)
    for value in (*whole.functions, *whole.global_variables):
        if not (value.is_declaration or value.name.startswith(("entry.", "llvm."))):
            value.linkage = "internal"
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    # The kernels' loops are a few turns long.
    options.loop_vectorization = options.slp_vectorization = options.loop_unrolling = False
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(whole, builder)
    declared = [value.name for value in whole.functions if value.is_declaration]
    if missing := [name for name in declared if name.startswith("perdure.")]:
        raise LookupError(f"a kernel must be imported by its own name to be found: {missing}")
    externals = ["exp", *(name for name in declared if not name.startswith("llvm."))]
    sys.stdout.buffer.write(" ".join(externals).encode() + b"\n" + machine.emit_object(whole))
