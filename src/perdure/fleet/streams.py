"""Paths, folders and archives to streams of bytes, and those to UTF-8 in whole lines."""

import codecs
import gzip
import io
import lzma
import os
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePath
from typing import IO, cast

from perdure.errors import InputError
from perdure.fleet.tally import Tally
from perdure.sources.files import plain

CHUNK_BYTES = 32 << 20
ZIP_MARK, PARQUET_MARK = b"PK\x03\x04", b"PAR1"

_GZIP_MARK = b"\x1f\x8b"
_SUFFIXES = (".csv", ".tsv", ".gz", ".zip", ".parquet", ".xlsx", ".xls", ".ods")
_DEEPEST_ARCHIVE = 2


@dataclass(frozen=True)
class Stream:
    """Bytes that can be read more than once. `path` is set if they are a file as it stands."""

    name: str
    open: Callable[[], IO[bytes]]
    path: Path | None = None

    def start(self, size: int = 4096) -> bytes:
        with self.open() as stream:
            return stream.read(size)


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Turn whatever goes wrong in reading a file into a message that names it."""
    try:
        yield
    except InputError as error:
        raise InputError(error.problem, key=error.key or name) from None
    except FileNotFoundError:
        raise InputError("no such file; check the path", key=name) from None
    except (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, gzip.BadGzipFile):
        raise InputError("the archive is cut short or damaged; copy it again", key=name) from None
    except UnicodeError:
        raise InputError("the text is cut short or damaged; save it as UTF-8", key=name) from None
    except OSError as error:
        problem = f"cannot be read ({error.strerror or error}); check the file and its permissions"
        raise InputError(problem, key=name) from None


def streams_in(paths: Iterable[str], tally: Tally) -> Iterator[Stream]:
    seen = set()
    for given in paths:
        for path in _files_under(given, tally) if given and os.path.isdir(given) else [given]:  # noqa: PTH112
            name = "standard input" if path == "-" else plain(path) or "''"
            with naming(name):
                if not path or "\0" in path:
                    raise FileNotFoundError
                if (identity := os.path.realpath(path)) in seen:
                    tally.note("Files given twice, and read once", place=name)
                    continue
                seen.add(identity)
                yield from _unpack(_stream_of(name, path), tally)


def _files_under(folder: str, tally: Tally) -> list[str]:
    def refuse(error: OSError) -> None:
        raise error

    with naming(plain(folder)):
        found = [
            str(Path(parent, name))
            for parent, _, names in os.walk(folder, onerror=refuse, followlinks=True)
            for name in names
            if _is_wanted(Path(parent, name).relative_to(folder), tally)
        ]
        if not found:
            raise InputError("holds no CSV, gzip, zip, Parquet or xlsx file; check the path")
    return sorted(found)


def _is_wanted(path: PurePath, tally: Tally) -> bool:
    # macOS and Excel leave files of their own beside the real ones.
    if any(part.startswith((".", "__MACOSX", "~$")) and part != ".." for part in path.parts):
        return False
    if path.suffix.lower() not in _SUFFIXES:
        tally.note("Files passed over, as not named like a table", place=plain(str(path)))
    return path.suffix.lower() in _SUFFIXES


def _stream_of(name: str, path: str) -> Stream:
    if path == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("nothing is piped in; name a file")
        return Stream(name, partial(io.BytesIO, sys.stdin.buffer.read()))
    if Path(path).is_fifo():
        return Stream(name, partial(io.BytesIO, Path(path).read_bytes()))
    return Stream(name, lambda: Path(path).open("rb"), Path(path))


def _unpack(stream: Stream, tally: Tally, depth: int = 0) -> Iterator[Stream]:
    mark = stream.start(4)
    if not mark.startswith((_GZIP_MARK, ZIP_MARK)):
        yield stream
        return
    if depth > _DEEPEST_ARCHIVE:
        raise InputError("holds archives within archives; unpack it first")
    with stream.open() as packed:
        if mark != ZIP_MARK:
            yield from _unpack(Stream(stream.name, partial(_gunzip, packed)), tally, depth + 1)
            return
        try:
            archive = zipfile.ZipFile(packed)
        except (NotImplementedError, ValueError):
            raise zipfile.BadZipFile from None
        if "xl/workbook.xml" in archive.namelist():
            yield stream
            return
        files = [member for member in archive.infolist() if member.filename[-1:] != "/"]
        members = [member for member in files if _is_wanted(PurePath(member.filename), tally)]
        if not members:
            raise InputError("holds no table; save the records as CSV or xlsx")
        for member in sorted(members, key=lambda member: member.filename):
            name = f"{stream.name}/{plain(member.filename)}"
            with naming(name):
                yield from _unpack(Stream(name, partial(_unzip, archive, member)), tally, depth + 1)


def _gunzip(packed: IO[bytes]) -> IO[bytes]:
    packed.seek(0)
    return cast("IO[bytes]", gzip.GzipFile(fileobj=packed, mode="rb"))


def _unzip(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    try:
        return archive.open(member)
    except (RuntimeError, ValueError):
        raise InputError("is encrypted, or packed in an unknown way; unpack it first") from None


def _wide_encoding(start: bytes) -> str | None:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros):
            return encoding
    return None


def text_chunks(stream: Stream, size: int) -> Iterator[bytes]:
    """The text as UTF-8 with no byte-order mark, in pieces that end where a line does."""
    start = stream.start()
    encoding = _wide_encoding(start)
    with stream.open() as raw:
        if encoding or (b"\r" in start and b"\n" not in start):
            errors = "strict" if encoding else "replace"
            text = io.TextIOWrapper(raw, encoding or "utf-8-sig", errors)
            while lines := text.read(size):
                yield (lines + text.readline(CHUNK_BYTES)).encode()
            return
        raw.read(3 * start.startswith(codecs.BOM_UTF8))
        while chunk := raw.read(size):
            yield chunk if chunk.endswith(b"\n") else chunk + raw.readline(CHUNK_BYTES)
