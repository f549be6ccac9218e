"""What repair means. Every method keeps to this.

A repair is a delay and then a rebuild. The policy applies within each group: the drives that are
linked by sharing stripes. A replacement is new when its repair ends, and cannot fail before.
"""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from perdure.codes.shapes import Integers


class RepairPolicy(StrEnum):
    PARALLEL = "parallel"
    SERIAL = "serial"
    BATCH = "batch"
    BATCH_PROGRESSIVE = "batch-progressive"
    PRIORITY = "priority"

    @property
    def is_batch(self) -> bool:
        return self in (RepairPolicy.BATCH, RepairPolicy.BATCH_PROGRESSIVE)

    def when_clustered(self) -> "RepairPolicy":
        """The most exposed stripes of such a group are those that its oldest rebuild has left."""
        return RepairPolicy.SERIAL if self is RepairPolicy.PRIORITY else self


@dataclass(frozen=True, eq=False)
class RepairGroups:
    """The groups of a cluster, whose repairs share nothing with each other.

    A group `is_clustered` if each of its stripes lies on all its units. There is then no room for
    a lost symbol but on a replacement, and a loss takes the group, which is restored at once.
    """

    of_unit: NDArray[np.int32]
    is_clustered: NDArray[np.bool_]
    mean_width: float

    @property
    def count(self) -> int:
        return len(self.is_clustered)

    @cached_property
    def sizes(self) -> Integers:
        return np.bincount(self.of_unit)


def shared_load(rebuilds: int, reach: float, reads: float) -> float:
    """How many times slower so many rebuilds go, if each alone could use all the bandwidth.

    Each has the share `reach` of the stripes. Every symbol is written, but the `reads` of a
    stripe serve all the symbols that it lacks.
    """
    touched = 1 - (1 - reach) ** rebuilds
    return (reads * touched / reach + rebuilds) / (reads + 1)
