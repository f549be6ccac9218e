"""Machine code on disk. A file's name says what it holds, and a checksum shows any damage."""

import hashlib
import os
import platform
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from perdure.simulation.common.compiling.declaring import Part

_DIGEST_BYTES = 32


def kernel_sources() -> list[Path]:
    return sorted(Path(__file__).parents[2].glob("*/kernels/*.py"))


@cache
def _folder_name() -> str:
    """It depends on the code and the kind of machine, and not on where perdure is installed."""
    package = Path(__file__).parents[3]
    paths = [*kernel_sources(), *sorted(Path(__file__).parent.glob("*.py"))]
    sources = b"".join(path.read_bytes() for path in (*paths, package / "model/damage.py"))
    return f"kernels-{sys.platform}-{platform.machine()}-{hashlib.sha256(sources).hexdigest()[:16]}"


def _roots() -> Iterator[Path]:
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        if base := os.environ.get(variable):
            yield Path(base, "perdure")
    if (home := os.path.expanduser("~")) != "~":  # noqa: PTH111 (pathlib raises with no home)
        yield Path(home, ".cache", "perdure")
    yield Path(tempfile.gettempdir(), f"perdure-{os.getuid() if hasattr(os, 'getuid') else 0}")


def _folders() -> Iterator[tuple[Path, bool]]:
    """Those that may be read, up to the first that can be written, and whether each can."""
    for root in _roots():
        folder = root / _folder_name()
        try:
            root.mkdir(mode=0o755, parents=True, exist_ok=True)
            # The cache holds code, so only one's own is trusted, or root's, as in an image.
            if hasattr(os, "getuid") and root.lstat().st_uid not in (os.getuid(), 0):
                continue
            folder.mkdir(mode=0o755, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            yield folder, False
        else:
            yield folder, True
            return


def writable_folder() -> Path | None:
    return next((folder for folder, is_writable in _folders() if is_writable), None)


def stored() -> Iterator[tuple[Part, bytes]]:
    """Each library that is whole, with its parts."""
    for folder, _ in _folders():
        for path in sorted(folder.glob("*.o")):
            with suppress(OSError, ValueError):
                content = path.read_bytes()
                parts, code = Part(int(path.stem)), content[_DIGEST_BYTES:]
                if content[:_DIGEST_BYTES] == _digest(parts, code):
                    yield parts, code


def store(parts: Part, code: bytes) -> None:
    """A full disk costs only another compilation."""
    if folder := writable_folder():
        unfinished = folder / f"{parts.value}.{os.getpid()}"
        try:
            unfinished.write_bytes(_digest(parts, code) + code)
            unfinished.chmod(0o644)
            unfinished.replace(folder / f"{parts.value}.o")
        except OSError:
            unfinished.unlink(missing_ok=True)


def _digest(parts: Part, code: bytes) -> bytes:
    return hashlib.sha256(b"%d " % parts.value + code).digest()


@contextmanager
def compiling_alone() -> Iterator[None]:
    """Wait for any other process that is compiling, since it may leave what this one needs."""
    folder = writable_folder()
    if folder is None or sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)
