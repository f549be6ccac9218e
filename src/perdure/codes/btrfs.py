"""btrfs's profiles, laid out as `btrfs_create_chunk` in the kernel's fs/btrfs/volumes.c does.

Each chunk goes to the drives with the most room left. Chunks are taken to be small, and drives
with equal room to be chosen in every way, since the kernel's sort keeps no order among them.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import NamedTuple

from perdure.codes.mds import Mds
from perdure.codes.volumes import Allocated, Extent, bands
from perdure.errors import InputError


class Profile(NamedTuple):
    """A chunk has so many `copies`, or else `parity`. If striped, it takes every drive it can."""

    copies: int
    parity: int
    is_striped: bool

    @property
    def tolerated(self) -> int:
        return self.copies - 1 + self.parity


PROFILES = {
    "single": Profile(1, 0, False),
    "dup": Profile(1, 0, False),
    "raid0": Profile(1, 0, True),
    "raid1": Profile(2, 0, False),
    "raid1c3": Profile(3, 0, False),
    "raid1c4": Profile(4, 0, False),
    "raid10": Profile(2, 0, True),
    "raid5": Profile(1, 1, True),
    "raid6": Profile(1, 2, True),
}
MOST_DRIVES, _MOST_SETS = 256, 200_000
# Small enough to change no size that is shown.
_METADATA_SHARE = 1e-4


@dataclass(frozen=True)
class Btrfs(Allocated):
    """With no `metadata` profile, the metadata is taken to outlast the data."""

    profile: str
    metadata: str | None

    @classmethod
    def of(cls, profile: str, metadata: str | None, width: int) -> "Btrfs":
        profiles = [PROFILES[name] for name in (profile, metadata or profile)]
        if width <= (most := max(one.tolerated for one in profiles)):
            raise InputError(f"it needs at least {most + 1} drives")
        if width > MOST_DRIVES or math.comb(width, max(p.copies for p in profiles)) > _MOST_SETS:
            raise InputError(
                f"it is past the limit of {MOST_DRIVES} drives, or of {_MOST_SETS:,} ways to "
                "place a chunk"
            )
        parity = min(one.tolerated for one in profiles)
        return cls(width - parity, parity, "btrfs", profile, metadata)

    @property
    def fewest(self) -> int:
        return self.parity + 1

    @property
    def loss_extent(self) -> str:
        """Only chunks that lie whole on one drive leave the other files worth having."""
        own = PROFILES[self.profile]
        outlasts = self.metadata is None or PROFILES[self.metadata].tolerated
        return "group" if outlasts and not (own.tolerated or own.is_striped) else "pool"

    @property
    def warnings(self) -> tuple[str, ...]:
        own, notes = PROFILES[self.profile], []
        if self.metadata is None and own.tolerated > 1:
            notes.append(
                "The metadata is taken to be as safe as the data. mkfs.btrfs makes it raid1 "
                f"unless told; for that, write btrfs-{self.profile}/raid1:{self.width}."
            )
        if own.parity or PROFILES[self.metadata or self.profile].parity:
            notes.append(
                "btrfs's raid5 and raid6 can also lose data when a crash and a failed drive "
                "meet (the write hole), which is left out."
            )
        return tuple(notes)

    def data_extents(self, sizes: Sequence[float]) -> list[Extent]:
        return chunks(self.profile, sizes)

    def extents(self, sizes: Sequence[float]) -> list[Extent]:
        found, own = self.data_extents(sizes), PROFILES[self.profile]
        if self.metadata is None or self.metadata == self.profile:
            return found
        other = PROFILES[self.metadata]
        # A stripe over every drive is lost with any set of them that is as large.
        is_covered = other.tolerated == own.tolerated and own.is_striped and own.copies == 1
        if is_covered or other.tolerated > own.tolerated:
            return found
        more = chunks(self.metadata, sizes)
        return found + [one._replace(size=one.size * _METADATA_SHARE) for one in more]


def chunks(name: str, sizes: Sequence[float]) -> list[Extent]:
    """What fills drives of these sizes under one profile."""
    profile = PROFILES[name]
    if profile.is_striped and profile.copies == 1:
        return bands(sizes, profile.parity, profile.parity + 1)
    held: Counter[tuple[int, ...]] = Counter()
    for drives, size in _copies(profile, sizes):
        held[drives] += size / (2 if name == "dup" else 1)  # type: ignore[assignment]
    by_size: dict[float, list[tuple[int, ...]]] = {}
    for drives, size in sorted(held.items()):
        by_size.setdefault(float(f"{size:.12g}"), []).append(drives)
    return [Extent(Mds(1, profile.copies - 1), rows, size) for size, rows in by_size.items()]


def _copies(profile: Profile, sizes: Sequence[float]) -> Iterator[tuple[tuple[int, ...], float]]:
    """Each set of drives that mirror each other, with its bytes, phase by phase.

    A tier is the drives with equal room. A phase ends when one tier comes down to the next.
    """
    tiers = [[d for d, own in enumerate(sizes) if own == size] for size in sorted({*sizes})[::-1]]
    tiers = [tier for tier in tiers if sizes[tier[0]] > 0]
    room, copies = [sizes[tier[0]] for tier in tiers], profile.copies
    while (left := sum(map(len, tiers))) >= copies:
        width = left - left % copies if profile.is_striped else copies
        ranks = [index for index, tier in enumerate(tiers) for _ in tier][:width]
        rates = [ranks.count(index) / len(tier) for index, tier in enumerate(tiers)]
        gaps = zip(room, [*room[1:], 0.0], rates, [*rates[1:], 0.0], strict=True)
        step, first = min(
            ((high - low) / (fast - slow), index)
            for index, (high, low, fast, slow) in enumerate(gaps)
            if fast > slow
        )
        for start in range(0, width, copies) if step > 1e-9 * max(sizes) else ():
            taken = Counter(ranks[start : start + copies])
            rows = list(product(*(combinations(tiers[i], n) for i, n in taken.items())))
            for row in rows:
                yield tuple(sorted(drive for part in row for drive in part)), step / len(rows)
        room = [own - rate * step for own, rate in zip(room, rates, strict=True)]
        joined = tiers.pop(first)
        del room[first]
        if first < len(tiers):
            tiers[first] += joined
