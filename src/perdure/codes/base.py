"""What every code can say about itself."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from perdure.codes import shapes
from perdure.codes.shapes import Classes, Integers
from perdure.errors import InputError

MAX_WIDTH = 2048


class Code(ABC):
    """The redundancy of one group of drives. Symbols are numbered from 0, one to a drive.

    A family gives `data`, `parity` and `is_fatal`, and overrides what it has a shortcut for.
    A method that would have to enumerate too much returns None.
    """

    knows_sets = True

    if TYPE_CHECKING:
        # A family may hold these as fields, which real properties here would forbid.

        @property
        def data(self) -> int: ...

        @property
        def parity(self) -> int: ...

    @abstractmethod
    def is_fatal(self, erased: Collection[int]) -> bool:
        """Whether these erasures lose data."""

    @property
    def width(self) -> int:
        """Drives in a group."""
        return self.data + self.parity

    @property
    def efficiency(self) -> float:
        """The share of the raw capacity that holds user data."""
        return self.data / self.width

    @property
    def data_symbols(self) -> Collection[int]:
        return range(self.data)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is legal about this code, but unsafe or surprising."""
        return ()

    @property
    def classes(self) -> Classes:
        """Sets of symbols within which it matters only how many are erased."""
        return tuple((symbol,) for symbol in range(self.width))

    def reads(self, symbol: int, erased: Collection[int]) -> frozenset[int]:
        """The survivors read to rebuild one of these erasures, which must not be fatal."""
        unread, data = set(erased), self.data_symbols
        for spare in sorted(set(range(self.width)) - unread, key=lambda s: (s in data, -s)):
            if len(unread) < self.parity and not self.is_fatal(unread | {spare}):
                unread.add(spare)
        return frozenset(range(self.width)) - unread

    def repair_reads(self, erased: Collection[int]) -> frozenset[int]:
        """The survivors read to rebuild all of them."""
        each = frozenset().union(*(self.reads(symbol, erased) for symbol in erased))
        return min(each, Code.reads(self, -1, erased), key=len)

    def read_overhead(self, size: int) -> float | None:
        """The mean reads to get a data symbol with `size` erased, if there is a formula."""
        return None

    def minimal_shapes(self, size: int) -> Integers | None:
        """The minimal erasures of a size, each symbol replaced by its class, in rising order."""
        level = shapes.enumerate_level(self.classes, self.is_fatal, size)
        return None if level is None else level.minimal

    def survivable(self, size: int) -> int | None:
        """How many sets of `size` erasures lose nothing."""
        level = shapes.enumerate_level(self.classes, self.is_fatal, size)
        return None if level is None else level.sets

    def recoverability(self, size: int) -> Fraction | None:
        """The share of such sets."""
        count = self.survivable(size) if size <= self.parity else 0
        return None if count is None else Fraction(count, math.comb(self.width, size) or 1)

    def count_minimal(self, size: int) -> int | None:
        found = self.minimal_shapes(size)
        return None if found is None else shapes.count_sets(self.classes, found)

    def minimal_erasures(self, size: int) -> Integers | None:
        """The fatal sets of a size in which every erasure is needed, one to a row."""
        count = self.count_minimal(size)
        if count is None or count > shapes.MOST_SETS:
            return None
        found = self.minimal_shapes(size)
        return None if found is None else shapes.expand(self.classes, found)

    @cached_property
    def distance(self) -> int:
        """The fewest erasures that can lose data."""
        for size in range(1, self.parity + 1):
            share = self.recoverability(size)
            if share is None:
                raise InputError(
                    f"the code survives any {size - 1} erasures, and is too large to search "
                    f"further; if it survives any {self.parity}, write {self.data}+{self.parity}"
                )
            if share < 1:
                return size
        return self.parity + 1

    @property
    def largest_minimal(self) -> int:
        """No minimal erasure is larger."""
        return self.parity + 1

    def core(self, erased: Collection[int]) -> set[int]:
        """A minimal erasure within a fatal set."""
        needed = set(erased)
        for symbol in erased:
            if self.is_fatal(needed - {symbol}):
                needed.remove(symbol)
        return needed

    def margin(self, erased: Collection[int] = ()) -> int:
        """How many more erasures are sure to be survived; negative if these lose data."""
        return self._search_margin(erased)[0]

    def is_margin_exact(self, erased: Collection[int]) -> bool:
        """If not, there were too many sets to try, and the true margin may be higher."""
        return not self.knows_sets or self._search_margin(erased)[1]

    def _search_margin(self, erased: Collection[int]) -> tuple[int, bool]:
        if not erased:
            return self.distance - 1, True
        if self.is_fatal(erased):
            return -1, True
        lost = Counter(shapes.class_of(self.classes)[list(erased)].tolist())
        have = np.array([lost[index] for index in range(len(self.classes))])
        needed = min(self.distance, self.parity + 1 - len(erased))
        for size in range(self.distance, self.largest_minimal + 1):
            if size - len(erased) >= needed or needed == 1:
                break
            found = self.minimal_shapes(size)
            if found is None:
                return max(size - len(erased) - 1, 0), False
            if len(found):
                needed = min(needed, int((shapes.ranks(found) >= have[found]).sum(axis=1).min()))
        return needed - 1, True


def check_size(data: int, parity: int) -> None:
    """Refuse a code with no data, or one too wide to be real."""
    if data < 1:
        raise InputError(
            f"no drive is left for data; a group with {max(parity, 0)} parity "
            f"needs a width of at least {max(parity, 0) + 1}"
        )
    if parity < 0:
        raise InputError("there must be at least one copy")
    if data + parity > MAX_WIDTH:
        raise InputError(f"a group of {data + parity:,} drives is past the limit of {MAX_WIDTH:,}")


def unprotected_warning(symbols: Collection[int]) -> tuple[str, ...]:
    if not symbols:
        return ()
    which = f"symbol{'s' * (len(symbols) > 1)} {', '.join(map(str, sorted(symbols)))}"
    return (f"No parity covers data {which}, so one failure can lose data.",)
