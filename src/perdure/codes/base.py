"""What every code can say about itself."""

from abc import ABC, abstractmethod
from collections.abc import Collection

from perdure.errors import InputError

MAX_WIDTH = 1024


class Code(ABC):
    """The redundancy of one group of drives. Symbols are numbered from 0, one to a drive."""

    @property
    @abstractmethod
    def width(self) -> int:
        """Drives in a group."""

    @property
    @abstractmethod
    def efficiency(self) -> float:
        """The share of the raw capacity that holds user data."""

    @abstractmethod
    def margin(self, erased: Collection[int] = ()) -> int:
        """How many more erasures are sure to be survived; negative if these lose data."""


def check_width(width: int) -> None:
    """Refuse a group too wide to be real."""
    if width > MAX_WIDTH:
        raise InputError(f"a group of {width:,} drives is past the limit of {MAX_WIDTH:,}")
