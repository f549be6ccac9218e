"""A code's fault tolerance, in the terms of Greenan, Miller and Wylie and of Arslan."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from perdure.codes import shapes
from perdure.codes.averages import fatal_share, read_overhead
from perdure.codes.base import Code
from perdure.codes.parse import parse_code
from perdure.errors import InputError, quote
from perdure.intervals import Interval
from perdure.python_values import code_text
from perdure.results import Result


@dataclass(frozen=True, kw_only=True, repr=False)
class CodeProfile(Result):
    """What a code survives. With m parities, a figure that is out of reach is None.

    Attributes:
        distance: The fewest erasures that can lose data.
        overhead: Bytes stored for each byte of data.
        minimal_erasures: Every fatal set in which each erasure is needed, up to size m + 1.
        minimal_counts: How many there are of each size from 1 to m + 1.
        ftv: The share of the sets of each size from 1 to m that lose data.
        survivable: How many sets of each size from 0 to m lose nothing.
        read_overhead: The mean reads to get one data symbol, with 0 to m erased.
        ftv_intervals, read_overhead_intervals: At 95% for a sampled entry, and otherwise None.
    """

    code: str
    data: int
    parity: int
    distance: int | None
    overhead: float
    minimal_erasures: tuple[tuple[int, ...], ...] | None
    minimal_counts: tuple[int | None, ...]
    ftv: tuple[float, ...]
    ftv_intervals: tuple[Interval | None, ...]
    survivable: tuple[int | None, ...]
    read_overhead: tuple[float | None, ...]
    read_overhead_intervals: tuple[Interval | None, ...]
    notes: tuple[str, ...]

    @property
    def mev(self) -> tuple[int | None, ...]:
        """The minimal erasures vector, which by custom stops at size m."""
        return self.minimal_counts[:-1]

    def is_fatal(self, erased: Collection[int]) -> bool:
        """Whether erasing these symbols, numbered from 0, loses data."""
        return self._checked(erased).is_fatal(list(erased))

    def repair_reads(self, erased: Collection[int]) -> tuple[int, ...] | None:
        """The symbols that their repair reads; None if they are fatal, or for a table."""
        code = self._checked(erased)
        if not code.knows_sets or code.is_fatal(list(erased)):
            return None
        return tuple(sorted(code.repair_reads(list(erased))))

    def to_dict(self) -> dict[str, Any]:
        """The profile as `--json` prints it."""
        return super().to_dict() | {"mev": list(self.mev)}

    def _checked(self, erased: Collection[int]) -> Code:
        code = parse_code(self.code)
        for symbol in erased:
            if symbol not in range(code.width):
                mend = f"they are numbered 0 to {code.width - 1}"
                raise InputError(f"there is no symbol {quote(symbol)}; {mend}", key="erased")
        if len(set(erased)) < len(erased):
            raise InputError("lists a symbol twice; list each once", key="erased")
        return code


def profile_code(code: str | ArrayLike) -> CodeProfile:
    """Analyse a code such as `lrc:12,2,2` or `xor:5:7,11,29`, or a matrix. Raises `InputError`."""
    parsed = parse_code(code := str(code_text(code)))
    sizes = range(1, parsed.parity + 1)
    counts = [parsed.count_minimal(size) for size in (*sizes, parsed.parity + 1)]
    shares = [fatal_share(parsed, size) for size in sizes]
    overheads = [read_overhead(parsed, size) for size in (0, *sizes)]
    try:
        distance = parsed.distance
    except InputError:
        distance = None
    return CodeProfile(
        code=code,
        data=parsed.data,
        parity=parsed.parity,
        distance=distance,
        overhead=1 / parsed.efficiency,
        minimal_erasures=_listed(parsed, counts),
        minimal_counts=tuple(counts),
        ftv=tuple(share.value for share in shares),
        ftv_intervals=tuple(share.interval for share in shares),
        survivable=tuple(parsed.survivable(size) for size in (0, *sizes)),
        read_overhead=tuple(entry and entry.value for entry in overheads),
        read_overhead_intervals=tuple(entry and entry.interval for entry in overheads),
        notes=parsed.warnings,
    )


def _listed(code: Code, counts: list[int | None]) -> tuple[tuple[int, ...], ...] | None:
    if None in counts or sum(filter(None, counts)) > shapes.MOST_SETS:
        return None
    found = [code.minimal_erasures(size) for size, many in enumerate(counts, 1) if many]
    if any(sets is None for sets in found):
        return None
    return tuple(tuple(one) for sets in found if sets is not None for one in sets.tolist())
