"""The layouts to choose from."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from perdure.codes import parse_code
from perdure.planning.design.platforms import ANY, CEPH, MINIO, ZFS
from perdure.planning.design.request import WIDEST, Request
from perdure.spec import System
from perdure.spec.defaults import STRIPES_A_DRIVE
from perdure.spec.overrides import ASKS_AVAILABILITY, flatten, override

LOCAL_GROUPS, GLOBAL_PARITIES, DRAID_SPARES = range(2, 5), range(1, 5), (1, 2)
_MOST_CHILDREN, _MOST_LARGER_SIZES = 255, 6
# The default of Ceph's mon_max_pool_pg_num.
MOST_PLACEMENT_GROUPS = 65_536


class Stripe(NamedTuple):
    """`parity` counts the global ones, and each of the `groups` has a local one."""

    data: int
    parity: int
    groups: int = 0

    @property
    def width(self) -> int:
        return self.data + self.parity + self.groups

    @property
    def tolerated(self) -> int:
        return self.parity + bool(self.groups)

    @property
    def reads(self) -> float:
        """The symbols read to rebuild one, on average. A global parity needs all the data."""
        if not self.groups:
            return self.data
        return self.data * (self.data / self.groups + 1 + self.parity) / self.width

    def __str__(self) -> str:
        if self.groups:
            return f"lrc:{self.data},{self.groups},{self.parity}"
        return f"rep{self.width}" if self.data == 1 else f"{self.data}+{self.parity}"


@dataclass(frozen=True)
class Candidate:
    """One layout. It is `padded` if it has more drives than the data needs.

    `local` is the data and parity of a RAID array in each host.
    """

    stripe: Stripe
    code: str
    placement: str
    drives: int
    across: str | None = None
    per_domain: int = 1
    spares: int = 0
    padded: bool = False
    local: Stripe | None = None

    @property
    def data_drives(self) -> float:
        """The usable size, in drives."""
        inner = self.local.data / self.local.width if self.local else 1
        return round(self.drives * inner * parse_code(self.code).efficiency, 9)

    @property
    def stripes(self) -> int:
        """Ceph's placement groups: the power of two nearest its target for each drive."""
        wanted = int(STRIPES_A_DRIVE.value) * self.drives / self.stripe.width
        return min(1 << round(math.log2(wanted)), MOST_PLACEMENT_GROUPS)


def candidates(request: Request) -> Iterator[Candidate]:
    for stripe in _stripes(request):
        for placement in request.placements:
            if request.platform is ZFS and placement == "declustered":
                yield from _draids(request, stripe)
                continue
            for across, per_domain in _rules(request, stripe):
                first = Candidate(stripe, _code(request, stripe), placement, 0, across, per_domain)
                if _lacks_room_to_heal(request, first):
                    continue
                for index, drives in enumerate(_sizes(request, first)):
                    yield replace(first, drives=drives, padded=index > 0)
                if has_local_codes(request) and across and per_domain == 1:
                    yield from _with_raid_in_each_host(request, first)


def has_local_codes(request: Request) -> bool:
    """That is the question of Rao, Hafner and Golding, whose goal is in events per PB-year."""
    return bool(request.goal.events and request.platform is ANY and "host" in request.domains)


def _with_raid_in_each_host(request: Request, first: Candidate) -> Iterator[Candidate]:
    hosts, stripe = request.domains["host"], first.stripe
    if hosts % stripe.width if first.placement == "clustered" else hosts <= stripe.width:
        return
    for parity in (1, 2):
        if request.usable:
            data = max(_ceil(_drives_needed(request, first) / hosts), 2)
        else:
            data = (request.at_hand or 0) // hosts - parity
        if 2 <= data <= WIDEST:
            yield replace(first, drives=hosts * (data + parity), local=Stripe(data, parity))


def has_room(request: Request, candidate: Candidate, lost: int = 1) -> bool:
    """Whether the other domains could take what so many held."""
    others = request.domains[candidate.across or ""] - lost
    return others * candidate.per_domain >= candidate.stripe.width


def _lacks_room_to_heal(request: Request, candidate: Candidate) -> bool:
    """Of three domains, none can be spared; of more, one is."""
    if not (candidate.across and heals_after(request, candidate)):
        return False
    return request.domains[candidate.across] > 3 and not has_room(request, candidate)


def heals_after(request: Request, candidate: Candidate) -> tuple[int, str] | None:
    """The failure whose data the free space must take in. A clustered layout waits for drives."""
    if not request.data or candidate.placement == "clustered" or request.platform is ZFS:
        return None
    count, name = request.goal.survive or (1, next(iter(request.domains), ""))
    if name == candidate.across:
        spared = [lost for lost in range(1, count + 1) if has_room(request, candidate, lost)]
        if spared:
            return spared[-1], name
    inner = next(iter(request.domains), "")
    has_several = candidate.across and request.domains[inner] > request.domains[candidate.across]
    return 1, inner if has_several else "drive"


def _drives_needed(request: Request, candidate: Candidate) -> float:
    assert request.usable
    needed = request.usable / request.capacity * candidate.stripe.width / candidate.stripe.data
    if not (failure := heals_after(request, candidate)):
        return needed
    count, name = failure
    # With no room elsewhere, a failure is healed within its own domain.
    is_confined = candidate.across and name != candidate.across and not has_room(request, candidate)
    lost = request.domains[candidate.across or ""] if is_confined else count
    if name == "drive":
        return needed + lost
    return needed / (1 - min(lost / request.domains[name], 0.5))


def fits(request: Request, candidate: Candidate) -> bool:
    return request.at_hand is None or candidate.drives <= request.at_hand


def may_survive(request: Request, candidate: Candidate) -> bool:
    """A domain holds `per_domain` symbols of some stripe, so the code must tolerate that."""
    if request.goal.survive is None:
        return True
    count, width = request.goal.survive[0], candidate.stripe.width
    # The most even share that the domains can take.
    each, fuller = divmod(width, request.domains[request.goal.survive[1]])
    return count * each + min(count, fuller) <= candidate.stripe.tolerated


def widest(request: Request) -> int:
    return min(request.max_width, request.platform.widest or request.max_width)


def _stripes(request: Request) -> Iterator[Stripe]:
    most = widest(request)
    for parity in range(1, request.platform.most_parity + 1):
        # MinIO gives at most half of a set to parity.
        for data in range(parity if request.platform is MINIO else 1, most - parity + 1):
            yield Stripe(data, parity)
    if request.platform is ANY:
        for groups in LOCAL_GROUPS:
            for parity in GLOBAL_PARITIES:
                for data in range(2 * groups, most - groups - parity + 1, groups):
                    yield Stripe(data, parity, groups)


def _code(request: Request, stripe: Stripe) -> str:
    if request.platform is not ZFS:
        return str(stripe)
    return f"mirror:{stripe.width}" if stripe.data == 1 else f"raidz{stripe.parity}:{stripe.width}"


def _rules(request: Request, stripe: Stripe) -> Iterator[tuple[str | None, int]]:
    """Each domain to spread a stripe over, as thinly as it can be."""
    survive = request.goal.survive
    names = [name for name, count in request.domains.items() if count > 1]
    if not names:
        yield None, 1
    for name in names[names.index(survive[1]) :] if survive and survive[1] in names else names:
        per_domain = -(-stripe.width // request.domains[name])
        # Ceph's ordinary rules put one symbol in each. MinIO's sets take equally from each host.
        if request.platform is CEPH and per_domain > 1:
            continue
        count = request.domains[name]
        if request.platform is MINIO and stripe.width % count and count % stripe.width:
            continue
        yield name, per_domain


def _sizes(request: Request, candidate: Candidate) -> list[int]:
    stripe, placement = candidate.stripe, candidate.placement
    blocks = max(request.domains.values(), default=1)
    if placement != "clustered":
        step = math.lcm(blocks, request.settings.get("placement.spread", 1))
    else:
        step = math.lcm(blocks, stripe.width) if request.platform is MINIO else stripe.width
    # With no drive beyond a stripe's width, a lost symbol has nowhere to be rebuilt. Ceph
    # then waits for a new drive.
    least = max(stripe.width + (placement != "clustered" and request.platform is not CEPH), blocks)
    if request.usable is None:
        assert request.at_hand
        most = request.at_hand // step * step
        return [most] if most >= least else []
    needed = _ceil(_drives_needed(request, candidate))
    fewest = step * _ceil(max(needed, least) / step)
    if placement != "declustered" or stripe.groups or stripe.parity == 1:
        return [fewest]
    # More drives share a declustered rebuild, which may be cheaper than another parity.
    stride = step * max(_ceil(fewest / 10 / _MOST_LARGER_SIZES / step), 1)
    return list(range(fewest, fewest + fewest // 10 + 1, stride))


def _draids(request: Request, stripe: Stripe) -> Iterator[Candidate]:
    """As few vdevs as can be, all alike."""
    for spares in DRAID_SPARES:
        if request.usable is None:
            assert request.at_hand
            vdevs = _ceil(request.at_hand / _MOST_CHILDREN)
            children = request.at_hand // vdevs
        else:
            needed = request.usable / request.capacity * stripe.width / stripe.data
            vdevs = _ceil(needed / (_MOST_CHILDREN - spares))
            children = max(_ceil(needed / vdevs), stripe.width) + spares
        if children >= stripe.width + spares:
            code = f"draid{stripe.parity}:{stripe.data}d:{children}c:{spares}s"
            yield Candidate(stripe, code, "declustered", vdevs * children, spares=spares)


def _ceil(number: float) -> int:
    """Rounding error must not buy a drive."""
    return math.ceil(number * (1 - 1e-13))


def keys_of(request: Request, candidate: Candidate) -> dict[str, Any]:
    """The dotted keys of its spec."""
    keys: dict[str, Any] = {"code": candidate.code, "drives.count": candidate.drives}
    if not candidate.spares:
        keys["placement.kind"] = candidate.placement
    if candidate.across:
        keys["placement.across"] = candidate.across
    if candidate.per_domain > 1:
        keys["placement.per_domain"] = candidate.per_domain
    if candidate.local:
        keys["local.code"] = str(candidate.local)
    if request.goal.events:
        keys["target.events_per_pb_year"] = request.goal.events
    if request.platform is ZFS:
        keys["loss_extent"] = "pool"
    if request.platform is CEPH:
        keys["placement.stripes"] = candidate.stripes
    keys |= _domain_sizes(request.domains, candidate.drives) | request.settings
    if request.goal.unavailability or any(key.startswith("availability.") for key in keys):
        asked = flatten({"availability": ASKS_AVAILABILITY})
        keys = asked | _quorums(request, candidate.stripe) | keys
    return keys


def system_of(keys: dict[str, Any]) -> System:
    return System(**override({}, keys))


def _domain_sizes(domains: dict[str, int], drives: int) -> dict[str, Any]:
    """As even as can be at every level."""
    keys, sizes = {}, [drives]
    for name, count in reversed(domains.items()):
        parts = count // len(sizes)
        sizes = [size // parts + (part < size % parts) for size in sizes for part in range(parts)]
        keys[f"domains.{name}.size"] = sizes if len(set(sizes)) > 1 else sizes[0]
    return dict(reversed(keys.items()))


def _quorums(request: Request, stripe: Stripe) -> dict[str, int]:
    if request.platform is MINIO:
        return {"availability.write_quorum": stripe.width // 2 + 1}
    if request.platform is CEPH:
        # The default min_size, which stops reads as well.
        coded = stripe.data + min(1, stripe.parity - 1)
        least = coded if stripe.data > 1 else stripe.width - stripe.width // 2
        return {"availability.read_quorum": least, "availability.write_quorum": least}
    return {}
