"""Getting the machine code for some parts: from this process, from the cache, or by compiling."""

import ctypes
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from perdure import clock
from perdure.cores import usable_cores
from perdure.simulation.common.compiling import cache, notices
from perdure.simulation.common.compiling.declaring import ENGINES, Part, whole_engine

# Each process spends a second on starting Numba, so more would gain little.
_MOST_PROCESSES = 4
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_char_p)


class Library:
    """Machine code, loaded into this process."""

    def __init__(self, code: bytes) -> None:
        import llvmlite.binding as llvm

        externals, _, code = code.partition(b"\n")
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        machine = llvm.Target.from_default_triple().create_target_machine()
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        if not all(map(llvm.address_of_symbol, externals.decode().split())):
            # On some platforms it is Numba that makes the C library's mathematics known.
            from numba.core.registry import cpu_target

            cpu_target.target_context.refresh()
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self._functions: dict[str, Callable[[bytes], int]] = {}

    def function(self, symbol: str) -> Callable[[bytes], int]:
        if symbol not in self._functions:
            address = self._engine.get_function_address(f"entry.{symbol}")
            assert address, f"{symbol} was not compiled"
            self._functions[symbol] = _ENTRY(address)
        return self._functions[symbol]


_loaded: dict[Part, Library] = {}
_lock = threading.Lock()


def load(parts: Part) -> Library:
    """A library of one engine, with at least these parts."""
    if parts not in _loaded:
        with _lock, clock.paused():
            found = next((library for has, library in _loaded.items() if parts in has), None)
            if found is None:
                has, code = _stored(parts) or compile_and_store(parts)
                found = _loaded[has] = Library(code)
            _loaded[parts] = found
    return _loaded[parts]


def _stored(parts: Part) -> tuple[Part, bytes] | None:
    return next((found for found in cache.stored() if parts in found[0]), None)


def compile_and_store(parts: Part) -> tuple[Part, bytes]:
    """An engine's second compilation is of all of it, so that there is never a third."""
    with cache.compiling_alone():
        if found := _stored(parts):
            return found
        engine = parts & ENGINES
        if _stored(engine) or any(engine in has for has in _loaded):
            parts = whole_engine(engine)
        try:
            code = _compile(parts)
        finally:
            notices.announce_end()
        cache.store(parts, code)
        return parts, code


def _compile(parts: Part) -> bytes:
    count = min(usable_cores(), _MOST_PROCESSES)
    with ExitStack() as stack:
        shares = [
            stack.enter_context(_child("lowering", parts.value, index, count))
            for index in range(count)
        ]
        link = stack.enter_context(_child("linking"))
        notices.announce(cache.writable_folder())
        return link(pickle.dumps([share(b"") for share in shares]))


@contextmanager
def _child(module: str, *arguments: int) -> Iterator[Callable[[bytes], bytes]]:
    """Start a process. What this gives sends its input, and waits for its output."""
    # It is short-lived, so it need not collect garbage, or tidy up when it ends.
    script = (
        f"import gc, os, sys; gc.disable(); from {__package__}.{module} import main; "
        f"main(*{arguments}); sys.stdout.flush(); os._exit(0)"
    )
    # -P keeps the working directory's files from being imported.
    command = [sys.executable, "-P", "-c", script]
    settings = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
    # The user's own settings for Numba must not change what goes into the cache.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")} | settings
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env=environment) as child:

        def finish(given: bytes) -> bytes:
            output, errors = child.communicate(given)
            if child.returncode:
                raise RuntimeError(f"the simulator did not compile:\n{errors.decode()}")
            return output

        try:
            yield finish
        finally:
            child.kill()
