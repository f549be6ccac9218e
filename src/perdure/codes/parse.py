"""Codes by name."""

import re
from collections.abc import Callable
from difflib import get_close_matches
from fractions import Fraction
from functools import lru_cache

import numpy as np

from perdure.codes.arrays import Arrays
from perdure.codes.base import Code, check_size
from perdure.codes.btrfs import PROFILES, Btrfs
from perdure.codes.draid import Draid
from perdure.codes.field import USUAL_POLYNOMIAL
from perdure.codes.layered import CephLayered, Layered
from perdure.codes.linear import Linear
from perdure.codes.mds import Mds
from perdure.codes.msr import Msr
from perdure.codes.product import Product
from perdure.codes.pyramid import BasicPyramid, GeneralPyramid, Groups, Lrc
from perdure.codes.spelling import MIRRORS, lacks_width, standard_spelling
from perdure.codes.table import Table
from perdure.codes.volumes import Allocated, Unstriped
from perdure.errors import InputError, quote
from perdure.units import parse_fraction, parse_number

_N = r"(\d{1,9})"
_MDS = rf"{_N}\+{_N}"
_PROFILE = f"({'|'.join(PROFILES)})"
_RAID_PARITY = {"0": 0, "4": 1, "5": 1, "6": 2}
_INTEGER = re.compile(r"0x[\da-f]{1,600}|0b[01]{1,2400}|\d{1,700}", re.ASCII)


def _mds(data: str, parity: str) -> Mds:
    return Mds(int(data), int(parity))


def _with_parity(width: str | int, parity: int) -> Mds:
    return Mds(int(width) - parity, parity)


def _draid(
    parity: str | None, data: str, children: str, width: str | None, spares: str | None
) -> Draid:
    groups, rest = divmod(int(width or children), int(children) or 1)
    if width and (rest or not groups):
        raise InputError(f"its width must be a multiple of its {children} children")
    return Draid(int(data), int(parity or 1), int(width or children), int(spares or 0), groups or 1)


def _msr(data: str, parity: str, helpers: str | None) -> Msr:
    return Msr(int(data), int(parity), int(helpers or int(data) + int(parity) - 1))


def _shr(level: str | None, width: str) -> Allocated:
    # On one drive, SHR has no redundancy.
    parity = 2 if level == "2" else int(int(width) > 1)
    return Allocated(int(width) - parity, parity, "SHR")


def _half(width: str) -> int:
    if int(width) % 2:
        raise InputError("mirrors need an even number of drives")
    return int(width) // 2


def _striped(level: str, count: str, width: str) -> Arrays:
    return Arrays(int(count), _with_parity(width, _RAID_PARITY[level]))


def _mirrored(level: str, width: str) -> Product:
    return Product(_with_parity(_half(width), _RAID_PARITY[level]), Mds(1, 1))


def _integer(text: str) -> int:
    if not _INTEGER.fullmatch(text):
        raise InputError(f"{quote(text)} is not a whole number; write it like 29, 0x1d or 0b11101")
    return int(text, 10 if text.isdigit() else 0)


def _bitmaps(data_text: str, text: str) -> tuple[int, tuple[int, ...]]:
    data, bitmaps = int(data_text), tuple(map(_integer, text.split(",")))
    check_size(data, len(bitmaps))
    for bitmap in bitmaps:
        if not 0 < bitmap < 1 << data:
            raise InputError(
                f"the bitmap {quote(bitmap)} is out of range; with {data} data symbols "
                f"it must be from 1 to {2**data - 1 if data < 64 else f'2^{data} - 1'}"
            )
    return data, bitmaps


def _generator(text: str, largest: int, polynomial: str | None = None) -> Linear:
    lines = re.split(r"\s*[/;\n]\s*", text.strip("/; \n"))
    entries = (re.findall(r"[^,\s]" if largest == 1 else r"[^,\s]+", line) for line in lines)
    rows = [[_integer(entry) for entry in row] for row in entries]
    for index, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise InputError(f"row {index} has {len(row)} entries, and row 0 has {len(rows[0])}")
        if max(row, default=0) > largest:
            raise InputError(f"row {index} holds {quote(max(row))}; entries are 0 to {largest}")
    modulus = _integer(polynomial) if polynomial else USUAL_POLYNOMIAL
    return Linear.from_generator(np.array(rows, np.uint8), modulus)


def _table(data: str, parity: str, shares: str, overheads: str | None) -> Table:
    exact = tuple(Fraction(f"{parse_fraction(share):.15g}") for share in shares.split(","))
    reads = tuple(map(parse_number, overheads.split(","))) if overheads else ()
    return Table(int(data), int(parity), exact, reads)


# An example of each family, its pattern, and what builds it from the pattern's groups.
_FAMILIES: tuple[tuple[str, str, Callable[..., Code]], ...] = (
    ("8+2", _MDS, _mds),
    ("rep3", rf"rep:?{_N}", lambda copies: Mds(1, int(copies) - 1)),
    ("mirror:2", rf"(?:mirror|raid1):{_N}", lambda copies: Mds(1, int(copies) - 1)),
    ("raid6:10", rf"raid([0456]):{_N}", lambda level, n: _with_parity(n, _RAID_PARITY[level])),
    ("raidz2:6", rf"raidz([123])?:{_N}", lambda level, n: _with_parity(n, int(level or 1))),
    ("draid2:8d:24c:2s", rf"draid([123])?:{_N}d:{_N}c(?::{_N}w)?(?::{_N}s)?", _draid),
    ("msr:8,4,11", rf"(?:msr|clay):{_N},{_N}(?:,{_N})?", _msr),
    ("shr:4", rf"shr([12])?:{_N}", _shr),
    ("unraid:4+1", rf"unraid:{_MDS}", lambda *n: Unstriped(int(n[0]), int(n[1]), "Unraid")),
    ("snapraid:4+2", rf"snapraid:{_MDS}", lambda *n: Unstriped(int(n[0]), int(n[1]), "SnapRAID")),
    (
        "btrfs-raid1:4",
        rf"btrfs-{_PROFILE}(?:/{_PROFILE})?:{_N}",
        lambda profile, metadata, width: Btrfs.of(profile, metadata, int(width)),
    ),
    ("raid10:8", rf"raid10:{_N}", lambda width: Arrays(_half(width), Mds(1, 1))),
    ("raid50:3x8", rf"raid(5)0:{_N}x{_N}", _striped),
    ("raid60:2x10", rf"raid(6)0:{_N}x{_N}", _striped),
    ("arrays:4x7+3", rf"arrays:{_N}x{_MDS}", lambda count, *each: Arrays(int(count), _mds(*each))),
    ("raid51:16", rf"raid(5)1:{_N}", _mirrored),
    ("raid61:20", rf"raid(6)1:{_N}", _mirrored),
    ("product:8+2x1+1", rf"product:{_MDS}x{_MDS}", lambda *n: Product(_mds(*n[:2]), _mds(*n[2:]))),
    (
        "lrc:12,2,2",
        rf"lrc:{_N},{_N},{_N}",
        lambda data, groups, shared: Lrc.of(Groups(int(data), int(groups), 1, int(shared))),
    ),
    (
        "pyramid:12,2,2,2",
        rf"pyramid:{_N},{_N},{_N},{_N}",
        lambda *sizes: BasicPyramid(Groups(*map(int, sizes))),
    ),
    ("gpc:12,2,2,2", rf"gpc:{_N},{_N},{_N},{_N}", lambda *sizes: Lrc.of(Groups(*map(int, sizes)))),
    ("gpc:4:3,12,5,10", rf"gpc:{_N}:([^:]+)", lambda *text: GeneralPyramid(*_bitmaps(*text))),
    ("layers:DDc_/_DDc", r"layers:([dc_/]+)", lambda text: Layered(tuple(text.split("/")))),
    (
        "ceph-layers:DDc_/_DDc",
        r"ceph-layers:([dc_/]+)",
        lambda text: CephLayered(tuple(text.split("/"))),
    ),
    ("xor:5:7,11,29", rf"xor:{_N}:([^:]+)", lambda *text: Linear.from_bitmaps(*_bitmaps(*text))),
    ("xor:101/011", r"xor:([^:]+[/;\n][^:]+)", lambda rows: _generator(rows, 1)),
    (
        "gf256:1,0,1,1/0,1,1,2",
        r"gf256:(?:(\w+):)?([^:]+)",
        lambda polynomial, rows: _generator(rows, 255, polynomial),
    ),
    ("table:2+2:100%,100%,67%", rf"table:{_MDS}:([^:]+)(?::([^:]+))?", _table),
)


@lru_cache(maxsize=256)
def parse_code(name: str) -> Code:
    """The code that a name such as `8+2`, `rep3` or `lrc:12,2,2` stands for."""
    text = standard_spelling(name)
    for _, pattern, build in _FAMILIES:
        if match := re.fullmatch(pattern, text, re.ASCII):
            try:
                return build(*match.groups())
            except InputError as error:
                raise InputError(f"{quote(name)} is impossible: {error}") from None
    if lacks_width(text):
        width = 2 if text in MIRRORS else 6
        raise InputError(f"{quote(name)} needs its number of drives, like {text}:{width}")
    raise InputError(f"{quote(name)} is not a code; write it like {' or '.join(_nearest(text))}")


def _nearest(text: str) -> list[str]:
    families: dict[str, list[str]] = {}
    for example, _, _ in _FAMILIES:
        families.setdefault(example.partition(":")[0], []).append(example)
    family = re.split(r"[:(]", text)[0][:40]
    close = [family] if family in families else get_close_matches(family, families, 3, 0.5)
    return [one for name in close for one in families[name]][:3] or ["8+2", "rep3", "raidz2:6"]
