"""How kernels are compiled, and where the machine code is kept."""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])
# Reference counts on array arguments would cost more than the arithmetic, hence no runtime.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_HERE = Path(__file__).parent
_log = logging.getLogger("perdure")


def inner(function: _Function) -> _Function:
    """Compile a function that only other kernels call."""
    return cast(_Function, _once(numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)))


def inlined(function: _Function) -> _Function:
    """The same for a small, hot function."""
    compiled = numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
    return cast(_Function, _once(compiled))


def _once(compiled: Any) -> Any:
    """Numba would compile it anew for each constant that it is called with."""
    template_for = compiled.get_call_template
    compiled.get_call_template = lambda types, keywords: template_for(
        tuple(map(numba.types.unliteral, types)), keywords
    )
    return compiled


def entry(function: _Function) -> _Function:
    """Compile, and keep on disk, a function that Python calls. It runs without the GIL."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    if folder := _cache_folder(Path(function.__code__.co_filename).parent):
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = previous
    return cast(_Function, compiled)


@cache
def _cache_folder(package: Path = _HERE) -> Path | None:
    # Numba notices a change only in an entry's own file, so the name covers all that it may call.
    paths = sorted({*_HERE.glob("*.py"), *package.glob("*.py"), _HERE.parents[1] / "damage.py"})
    sources = b"".join(path.read_bytes() for path in paths)
    for root in _cache_roots():
        folder = root / f"kernels-{hashlib.sha256(sources).hexdigest()[:16]}"
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds code, so another user's folder is not trusted.
            if hasattr(os, "getuid") and root.lstat().st_uid != os.getuid():
                continue
            folder.mkdir(mode=0o700, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _cache_roots() -> Iterator[Path]:
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        if base := os.environ.get(variable):
            yield Path(base, "perdure")
    if (home := os.path.expanduser("~")) != "~":  # noqa: PTH111 (pathlib raises with no home)
        yield Path(home, ".cache", "perdure")
    yield Path(tempfile.gettempdir(), f"perdure-{os.getuid() if hasattr(os, 'getuid') else 0}")


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, _: object) -> None:
        if not _Announcer.announced:
            _Announcer.announced = True
            folder = _cache_folder()
            kept = f"It is kept in {folder.parent}." if folder else "No cache folder is writable."
            _log.warning(
                "Compiling a part of the simulator for its first use, in up to a minute. %s", kept
            )

    def on_end(self, _: object) -> None:
        pass


def announcing_compilation() -> AbstractContextManager[object]:
    """Within this, a compilation is logged, so that the wait is explained."""
    return cast(
        AbstractContextManager[object], event.install_listener("numba:compile", _Announcer())
    )
