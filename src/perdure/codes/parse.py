"""Codes by name."""

import re
from collections.abc import Callable
from functools import lru_cache

from perdure.codes.base import Code
from perdure.codes.draid import Draid
from perdure.codes.mds import Mds
from perdure.errors import InputError, quote

_N = r"(\d{1,9})"
_RAID_PARITY = {"0": 0, "4": 1, "5": 1, "6": 2}


def _with_parity(width: str, parity: int) -> Mds:
    return Mds(int(width) - parity, parity)


def _draid(parity: str | None, data: str, children: str, spares: str | None) -> Draid:
    return Draid(int(data), int(parity or 1), int(children), int(spares or 0))


# An example of each family, its pattern, and what builds it from the pattern's groups.
_FAMILIES: tuple[tuple[str, str, Callable[..., Code]], ...] = (
    ("8+2", rf"{_N}\+{_N}", lambda data, parity: Mds(int(data), int(parity))),
    ("rep3", rf"rep:?{_N}", lambda copies: Mds(1, int(copies) - 1)),
    ("mirror:2", rf"(?:mirror|raid1):{_N}", lambda copies: Mds(1, int(copies) - 1)),
    ("raid6:10", rf"raid([0456]):{_N}", lambda level, n: _with_parity(n, _RAID_PARITY[level])),
    ("raidz2:6", rf"raidz([123])?:{_N}", lambda level, n: _with_parity(n, int(level or 1))),
    ("draid2:8d:24c:2s", rf"draid([123])?:{_N}d:{_N}c(?::{_N}s)?", _draid),
)


@lru_cache(maxsize=256)
def parse_code(name: str) -> Code:
    """The code that a name such as `8+2`, `rep3` or `raidz2:6` stands for."""
    text = re.sub(r"\s*([+:,])\s*", r"\1", name.strip().lower())
    for _, pattern, build in _FAMILIES:
        if match := re.fullmatch(pattern, text, re.ASCII):
            try:
                return build(*match.groups())
            except InputError as error:
                raise InputError(f"{quote(name)} is impossible: {error}") from None
    if re.fullmatch(r"mirror|raid[01456]|raidz[123]?", text):
        raise InputError(f"{quote(name)} needs its number of drives, like {text}:6")
    examples = ", ".join(example for example, _, _ in _FAMILIES)
    raise InputError(f"{quote(name)} is not a code; write it like {examples}")
