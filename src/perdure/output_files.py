"""Writing a file, so that it is never left half-written, nor replaced unasked."""

import os
import secrets
import shutil
from pathlib import Path

from perdure.errors import InputError, quote

IMAGE_FORMATS = ("png", "svg", "pdf")


def write_file(path: str, data: str | bytes, *, overwrite: bool) -> None:
    """Put the whole file in place in one step, through any link and with its permissions."""
    check_writable(path, overwrite=overwrite)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".perdure-{secrets.token_hex(6)}")
    try:
        try:
            with draft.open("xb") as stream:
                if target.exists():
                    shutil.copymode(target, draft)
                stream.write(data.encode() if isinstance(data, str) else data)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{quote(path)} cannot be written ({error.strerror}); choose another file"
        ) from None


def check_writable(path: str, *, overwrite: bool) -> None:
    """Refuse, before any work is done, a path that could not or should not be written."""
    if not path or path == "-" or "\0" in path:
        raise InputError(f"{quote(path)} is no place for a file; name one")
    target = Path(os.path.realpath(path))
    if not (_exists(target.parent) and target.parent.is_dir()):
        problem = "is in a folder that does not exist; make it first"
    elif _exists(target) and not target.is_file():
        problem = "is not a regular file; name a file"
    elif os.path.lexists(path) and not overwrite:
        problem = "exists; give --force to replace it"
    elif not all(os.access(each, os.W_OK) for each in (target.parent, target) if _exists(each)):
        problem = "is read-only, or its folder is; choose another file"
    else:
        return
    raise InputError(f"{quote(path)} {problem}")


def _exists(path: Path) -> bool:
    """Unlike `Path.exists`, this never raises."""
    return os.access(path, os.F_OK)
