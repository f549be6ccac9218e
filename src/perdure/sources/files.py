"""The one place that reads input: bytes, as people really save them, to clean text."""

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from pathlib import Path, PurePath
from typing import IO

from perdure.errors import InputError
from perdure.sources.base import TextFile

MAX_FILE_BYTES = 256_000_000

_STANDARD_INPUT = "standard input"
_CHUNK_BYTES = 1 << 20
# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GZIP_MARK = b"\x1f\x8b"
_OTHER_ARCHIVES = {
    b"PK\x03\x04": "zip",
    b"\xfd7zXZ": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"BZh9": "bzip2",
}
_TERMINAL_CODES = re.compile(
    r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(?:\x07|\x1b\\)|[()][0-9A-B]|[=>78])"
)
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_INVISIBLES = re.compile(r"[\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff]")
_ODD_SPACES = re.compile(r"[\xa0\u2000-\u200a\u202f\u3000]")


def read_file(path: str | os.PathLike[str]) -> TextFile:
    """The text of a file, or of standard input if `path` is "-"."""
    given = os.fspath(path)
    is_standard_input = given == "-"
    name = _STANDARD_INPUT if is_standard_input else plain(given) or "''"
    try:
        data = _read_standard_input() if is_standard_input else _read_path(given)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    stem = None if is_standard_input else Path(name.removesuffix(".gz")).stem
    return TextFile(name, stem, _text_of(name, data))


def read_bytes(label: str, data: bytes) -> TextFile:
    """The text of a file that is already in memory. `label` is only shown, never opened."""
    name = plain(label) or "''"
    as_path = PurePath(name.removesuffix(".gz"))
    return TextFile(name, as_path.stem if as_path.suffix else None, _text_of(name, data))


def _text_of(name: str, data: bytes) -> str:
    try:
        text = _clean(_decode(_unpack(data)))
        if not text or text.isspace():
            raise InputError("is empty; check that the command that wrote it succeeded")
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return text


def plain(text: str) -> str:
    """Text that is safe to print on one line."""
    if text.isprintable():
        return text
    words = _TERMINAL_CODES.sub("", text).split()
    return "".join(filter(str.isprintable, " ".join(words)))


def _read_path(path: str) -> bytes:
    try:
        if not path:
            raise FileNotFoundError
        with Path(path).open("rb") as stream:
            if os.fstat(stream.fileno()).st_size > MAX_FILE_BYTES:
                raise _too_large()
            return _read_bounded(stream)
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise InputError("no such file; check the path, or give - for standard input") from None
    except IsADirectoryError:
        raise InputError("is a directory; name the files in it") from None
    except OSError as error:
        raise InputError(
            f"cannot be read ({error.strerror}); check the path and its permissions"
        ) from None


def _read_standard_input() -> bytes:
    stream = sys.stdin
    if stream is None or stream.closed or stream.isatty():
        raise InputError(
            "nothing is piped in; name a file, or pipe one as in: zpool status | perdure assess -"
        )
    try:
        if hasattr(stream, "buffer"):
            return _read_bounded(stream.buffer)
        return _read_bounded(io.BytesIO(stream.read(MAX_FILE_BYTES + 1).encode(errors="replace")))
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror or error}); name a file") from None


def _read_bounded(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    data = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        if data.tell() + len(chunk) > MAX_FILE_BYTES:
            raise _too_large()
        data.write(chunk)
    return data.getvalue()


def _too_large() -> InputError:
    return InputError(
        f"holds more than the limit of {MAX_FILE_BYTES / 1e6:g} MB; "
        "check that it is the right file, or give only the tool's output"
    )


def _unpack(data: bytes) -> bytes:
    if data.startswith(_GZIP_MARK):
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
                return _read_bounded(stream)
        except (EOFError, OSError, zlib.error):
            raise InputError("the gzip data is cut short or damaged; copy it again") from None
    for mark, kind in _OTHER_ARCHIVES.items():
        if data.startswith(mark):
            raise InputError(f"is {kind} data; unpack it first (only gzip is read as it is)")
    return data


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Mostly ASCII text in UTF-16 has a zero in every other byte.
    even, odd = data[0:4096:2], data[1:4096:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) and letters.count(0) <= 0.1 * len(letters):
            return encoding
    return "utf-8"


def _decode(data: bytes) -> str:
    encoding = _encoding(data)
    binary = InputError("is binary, not text; give a TOML spec or a storage tool's saved output")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(
                f"the {encoding.upper()} text is cut short or damaged; save it again, as UTF-8"
            ) from None
        if re.search(rb"[\x00-\x06\x10-\x19]", data):
            raise binary from None
        # A code page cannot be guessed, but its letters matter little in a comment or a prompt,
        # so they are only marked. Nearly all code pages agree on the non-breaking space.
        text = data.decode(errors="surrogateescape").replace("\udca0", " ")
        text = re.sub("[\udc80-\udcff]", "\ufffd", text)
    if "\0" in text:
        raise binary
    return text


def _clean(text: str) -> str:
    text = _TERMINAL_CODES.sub("", text)
    if "\r" in text:
        # A terminal log may end its lines in two carriage returns and a newline.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        text = _ODD_SPACES.sub(" ", _INVISIBLES.sub("", text))
    return _CONTROLS.sub("", text)
