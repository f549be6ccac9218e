"""Codes with local parities: Huang, Chen and Li's pyramid codes, and LRC."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise

from perdure.codes import shapes
from perdure.codes.base import Code, check_size, unprotected_warning
from perdure.codes.peeled import Check, PeeledCode, mask_of, symbols_in
from perdure.codes.shapes import Classes, Integers, Shape, as_array, binomials, multiply
from perdure.errors import InputError

_MOST_UNIONS = 2048
_MOST_SHAPES = 200_000


@dataclass(frozen=True)
class Groups:
    """Data split as evenly as can be. Then come each group's parities, then the global ones."""

    data: int
    count: int
    local: int
    shared: int

    def __post_init__(self) -> None:
        check_size(self.data, self.parity)
        if not 1 <= self.count <= self.data:
            raise InputError(f"{self.data} data symbols make from 1 to {self.data} local groups")
        if self.local < 1:
            raise InputError("each group needs at least one local parity")

    @property
    def parity(self) -> int:
        return self.count * self.local + self.shared

    @property
    def data_of(self) -> list[range]:
        size, longer = divmod(self.data, self.count)
        edges = (group * size + min(group, longer) for group in range(self.count + 1))
        return [range(*pair) for pair in pairwise(edges)]

    @property
    def members(self) -> Classes:
        firsts = range(self.data, self.data + self.count * self.local, self.local)
        pairs = zip(self.data_of, firsts, strict=True)
        return tuple((*data, *range(first, first + self.local)) for data, first in pairs)

    @property
    def global_class(self) -> Classes:
        width = self.data + self.parity
        return (tuple(range(width - self.shared, width)),) if self.shared else ()


@dataclass(frozen=True)
class BasicPyramid(PeeledCode):
    """An MDS code, some of whose parities are each split into one part for every group.

    Groups are decoded first. The parts of a parity then count only if all of them are there.
    """

    groups: Groups

    @property
    def data(self) -> int:
        return self.groups.data

    @property
    def parity(self) -> int:
        return self.groups.parity

    @property
    def distance(self) -> int:
        return self.outer_parity + 1

    @cached_property
    def checks(self) -> list[Check]:
        return [Check(members, self.groups.local) for members in self.groups.members]

    @cached_property
    def outer_labels(self) -> Sequence[int]:
        data, local = self.data, self.groups.local
        parts = [*range(data, data + local)] * self.groups.count
        return [*range(data), *parts, *range(data + len(parts), self.width)]

    @property
    def outer_parity(self) -> int:
        return self.groups.local + self.groups.shared

    @cached_property
    def classes(self) -> Classes:
        parts = range(self.data, self.width - self.groups.shared)
        data = map(tuple, self.groups.data_of)
        return (*data, *((symbol,) for symbol in parts), *self.groups.global_class)


@dataclass(frozen=True)
class GeneralPyramid(Code):
    """Each parity covers the data symbols in its bitmap, with the best possible coefficients.

    Such a code is maximally recoverable: it survives when every erased data symbol can be
    matched with a surviving parity of its own that covers it.
    """

    data: int
    bitmaps: tuple[int, ...]

    @property
    def parity(self) -> int:
        return len(self.bitmaps)

    @cached_property
    def equations(self) -> Classes:
        """For each symbol, the parities in whose equation it stands."""
        covering = (
            tuple(index for index, bitmap in enumerate(self.bitmaps) if bitmap >> symbol & 1)
            for symbol in range(self.data)
        )
        return (*covering, *((index,) for index in range(self.parity)))

    @property
    def warnings(self) -> tuple[str, ...]:
        return unprotected_warning([s for s in range(self.data) if not self.equations[s]])

    @cached_property
    def classes(self) -> Classes:
        alike = defaultdict(list)
        for symbol in range(self.width):
            key = self.equations[symbol] if symbol < self.data else self.bitmaps[symbol - self.data]
            alike[key].append(symbol)
        return tuple(map(tuple, alike.values()))

    def is_fatal(self, erased: Collection[int]) -> bool:
        return self._match(erased, range(self.parity)) is None

    def _match(self, erased: Collection[int], usable: Collection[int]) -> dict[int, int] | None:
        """The erasure that each equation is spent on, by augmenting paths."""
        spent: dict[int, int] = {}

        def assign(symbol: int, tried: set[int]) -> bool:
            choices = [index for index in self.equations[symbol] if index in usable]
            for index in sorted(choices, key=spent.__contains__):
                if index not in tried:
                    tried.add(index)
                    if index not in spent or assign(spent[index], tried):
                        spent[index] = symbol
                        return True
            return False

        return spent if all(assign(symbol, set()) for symbol in erased) else None

    @cached_property
    def _unions(self) -> list[tuple[int, set[int]]]:
        """Sets of data that some parities cover, smallest first, with the parities inside each."""
        unions = set(self.bitmaps)
        for bitmap in dict.fromkeys(self.bitmaps):
            if len(unions) < _MOST_UNIONS:
                unions |= {union | bitmap for union in unions}
        return [
            (union, {index for index, bitmap in enumerate(self.bitmaps) if not bitmap & ~union})
            for union in sorted(sorted(unions | {(1 << self.data) - 1}), key=int.bit_count)
        ]

    def reads(self, symbol: int, erased: Collection[int]) -> frozenset[int]:
        """The smallest such set that holds what is wanted and can be decoded by itself."""
        wanted = 1 << symbol if symbol < self.data else self.bitmaps[symbol - self.data]
        lost = mask_of(erased)
        for union, inside in self._unions:
            if not wanted & ~union:
                usable = {index for index in inside if not lost >> (self.data + index) & 1}
                spent = self._match(symbols_in(union & lost), usable)
                if spent is not None:
                    return frozenset([*symbols_in(union & ~lost), *(self.data + i for i in spent)])
        raise ValueError("the erasures are fatal")


@dataclass(frozen=True)
class Lrc(GeneralPyramid):
    """A maximally recoverable code whose groups do not overlap.

    It survives while the erasures beyond each group's parities, together with the erased
    global parities, are no more than the global parities.
    """

    groups: Groups

    @classmethod
    def of(cls, groups: Groups) -> "Lrc":
        local = [mask_of(data) for data in groups.data_of for _ in range(groups.local)]
        return cls(groups.data, (*local, *[(1 << groups.data) - 1] * groups.shared), groups)

    @cached_property
    def classes(self) -> Classes:
        return (*self.groups.members, *self.groups.global_class)

    @cached_property
    def _unions(self) -> list[tuple[int, set[int]]]:
        local = self.groups.local
        return [
            (self.bitmaps[first], set(range(first, first + local)))
            for first in range(0, self.groups.count * local, local)
        ] + [((1 << self.data) - 1, set(range(self.parity)))]

    @cached_property
    def _survivable(self) -> list[int]:
        """Counted a group at a time, by the number erased and the global parities spent."""
        local, shared = self.groups.local, self.groups.shared
        counts = Counter(
            {(lost, lost): ways for lost, ways in enumerate(binomials(shared, shared))}
        )
        for members in self.groups.members:
            before, counts = counts, Counter()
            for (size, excess), sets in before.items():
                for lost, ways in enumerate(binomials(len(members), local + shared - excess)):
                    counts[size + lost, excess + max(lost - local, 0)] += sets * ways
        totals = [0] * (self.parity + 1)
        for (size, _), sets in counts.items():
            totals[size] += sets
        return totals

    def survivable(self, size: int) -> int:
        return self._survivable[size] if size <= self.parity else 0

    def _groups_in(self, size: int) -> int:
        """How many groups a minimal erasure of this size overwhelms."""
        count, rest = divmod(size - self.groups.shared - 1, self.groups.local)
        return (
            0 if rest or not 0 < count <= min(self.groups.count, self.groups.shared + 1) else count
        )

    def count_minimal(self, size: int) -> int:
        overwhelmed, local, shared = self._groups_in(size), self.groups.local, self.groups.shared
        if not overwhelmed:
            return 0
        # by_groups[t] counts, by their excess, the ways to overwhelm t groups.
        by_groups = [[*binomials(shared, shared), 0]] + [[0] * (shared + 2)] * overwhelmed
        for members in self.groups.members:
            beyond = [0, *binomials(len(members), local + shared + 1)[local + 1 :]]
            for count in range(overwhelmed, 0, -1):
                more = multiply([by_groups[count - 1], beyond], shared + 1)
                by_groups[count] = [a + b for a, b in zip(by_groups[count], more, strict=True)]
        return by_groups[overwhelmed][shared + 1]

    def minimal_shapes(self, size: int) -> Integers | None:
        overwhelmed, groups = self._groups_in(size), self.groups
        count = math.comb(groups.count, overwhelmed) * math.comb(groups.shared + 1, overwhelmed)
        if count > _MOST_SHAPES:
            return None
        found = self._shapes(overwhelmed) if overwhelmed else ()
        return as_array((shape for shape in found if shapes.ways(self.classes, shape)), size)

    def _shapes(self, overwhelmed: int) -> Iterator[Shape]:
        groups = self.groups
        for labels in combinations(range(groups.count), overwhelmed):
            for cuts in combinations(range(1, groups.shared + 2), overwhelmed):
                pairs = zip(labels, pairwise((0, *cuts)), strict=True)
                local = (label for label, (a, b) in pairs for _ in range(groups.local + b - a))
                yield (*local, *[groups.count] * (groups.shared + 1 - cuts[-1]))
