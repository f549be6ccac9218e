"""A child process: Numba lowers a share of the kernels to LLVM's bitcode, on standard output.

Each kernel is typed from its annotations, and only declares those that it calls. So no kernel
waits for another, and none is optimised again in each of its callers.
"""

import inspect
import sys
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba import types
from numba.core import cgutils, compiler, registry
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import lower_builtin, type_callable

from perdure.simulation.common.compiling import cache
from perdure.simulation.common.compiling.contexts import WORD, numba_type, read
from perdure.simulation.common.compiling.declaring import (
    KERNELS,
    Part,
    annotations_of,
    parameters_of,
    symbol_of,
    words_in,
)

_Kernel = Callable[..., Any]


def _signature(function: _Kernel) -> Any:
    result = numba_type(annotations_of(function)["return"])
    return result(*map(numba_type, parameters_of(function)))


def _reachable(parts: Part) -> list[_Kernel]:
    found = [f for f, declared in KERNELS.items() if declared.is_entry and declared.needs in parts]
    for function in found:
        found += [f for f in _callees(function) if KERNELS[f].needs in parts and f not in found]
    return found


def _callees(function: _Kernel) -> Iterator[_Kernel]:
    for name in function.__code__.co_names:
        if callable(value := function.__globals__.get(name)) and value in KERNELS:
            yield value


def _share(kernels: list[_Kernel], index: int, count: int) -> list[_Kernel]:
    shares: list[list[_Kernel]] = [[] for _ in range(count)]
    for function in sorted(kernels, key=_length, reverse=True):
        min(shares, key=lambda share: sum(map(_length, share))).append(function)
    return shares[index]


def _length(function: _Kernel) -> int:
    return len(function.__code__.co_code)


def _call(target: Any, builder: Any, function: _Kernel, arguments: Any) -> Any:
    """Kernels raise nothing, so the status that Numba returns is not looked at."""
    signature, convention = _signature(function), target.call_conv
    shape = convention.get_function_type(signature.return_type, signature.args)
    callee = cgutils.get_or_insert_function(builder.module, shape, symbol_of(function))
    _, result = convention.call_function(
        builder, callee, signature.return_type, signature.args, arguments
    )
    return result


def _declare(function: _Kernel, parts: Part) -> None:
    """Let other kernels call it by name."""
    signature = _signature(function)

    def typer(*given: Any) -> Any:
        for have, wanted in zip(given, signature.args, strict=True):
            if isinstance(have, types.Float) and not isinstance(wanted, types.Float):
                raise TypeError(f"{function.__name__} would round a float to {wanted}")
        return signature

    def lower(target: Any, builder: Any, _: Any, arguments: Any) -> Any:
        if KERNELS[function].needs in parts:
            return _call(target, builder, function, arguments)
        trap = builder.module.declare_intrinsic(
            "llvm.trap", fnty=ir.FunctionType(ir.VoidType(), [])
        )
        builder.call(trap, [])
        return target.get_constant_null(signature.return_type)

    typer.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    type_callable(function)(lambda _: typer)
    lower_builtin(function, types.VarArg(types.Any))(lower)


class _Collector:
    """Stands in for Numba's library, which would optimise and assemble each function."""

    def __init__(self, codegen: Any) -> None:
        self._library = codegen.create_library("kernels")
        self.modules: list[Any] = []
        self.helpers: dict[Any, None] = {}

    def add_ir_module(self, module: Any) -> None:
        self.modules.append(module)

    def add_linking_library(self, library: Any) -> None:
        self.helpers[library] = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._library, name)


def _lower(function: _Kernel, collector: _Collector) -> Any:
    cpu, signature, flags = registry.cpu_target, _signature(function), compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    # Reference counts on arrays would cost more than the arithmetic.
    flags.nrt, flags.error_model = False, "numpy"
    flags.forceinline = KERNELS[function].is_inlined
    result = compiler.compile_extra(
        cpu.typing_context, cpu.target_context, function,
        signature.args, signature.return_type, flags, {}, library=collector,
    )  # fmt: skip
    module = llvm.parse_assembly(str(collector.modules.pop()))
    module.get_function(result.fndesc.mangled_name).name = symbol_of(function)
    return module


def _wrapper(function: _Kernel) -> Any:
    """What Python calls: it takes the context, and returns one word."""
    target = registry.cpu_target.target_context
    module = target.create_module("entry")
    shape = ir.FunctionType(WORD, [WORD.as_pointer()])
    wrapper = ir.Function(module, shape, f"entry.{symbol_of(function)}")
    builder, arguments, offset = ir.IRBuilder(wrapper.append_basic_block()), [], 0
    for kind in parameters_of(function):
        arguments.append(read(target, builder, kind, wrapper.args[0], offset))
        offset += words_in(kind)
    result, kind = _call(target, builder, function, arguments), _signature(function).return_type
    builder.ret(WORD(0) if kind == types.none else target.cast(builder, result, kind, types.int64))
    return llvm.parse_assembly(str(module))


def main(wanted: int, index: int, count: int) -> None:
    parts = Part(wanted)
    for path in cache.kernel_sources():
        import_module(f"perdure.simulation.{path.parts[-3]}.kernels.{path.stem}")
    for function in KERNELS:
        _declare(function, parts)
    registry.cpu_target.target_context.refresh()
    collector = _Collector(registry.cpu_target.target_context.codegen())
    whole = llvm.parse_assembly(str(registry.cpu_target.target_context.create_module("kernels")))
    for function in _share(_reachable(parts), index, count):
        try:
            whole.link_in(_lower(function, collector))
        except Exception as error:
            error.add_note(f"in {symbol_of(function)}")
            raise
        if KERNELS[function].is_entry:
            whole.link_in(_wrapper(function))
    with global_compiler_lock:
        for helper in collector.helpers:
            whole.link_in(helper._get_module_for_linking(), preserve=True)
    sys.stdout.buffer.write(whole.as_bitcode())
