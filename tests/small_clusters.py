"""Clusters small enough to check by trying everything, and the slow way of doing so."""

from itertools import accumulate, combinations, pairwise, permutations, product

from hypothesis import assume
from hypothesis import strategies as st

from perdure import InputError, System
from perdure.build import resolve
from perdure.codes import Mds, parse_code

CODES = ("rep2", "rep3", "2+1", "2+2", "xor:2:1,3", "raid10:4")


@st.composite
def small_systems(draw):
    """Up to twelve units in hosts and racks, under any placement, with some drives failed."""
    code = draw(st.sampled_from(CODES))
    local = draw(st.sampled_from([None, None, None, "rep2"]))
    width, unit = parse_code(code).width, 2 if local else 1
    units = width * 2 if local else 12 if width == 3 else 8
    if draw(st.booleans()):
        hosts = list(range(0, units + 1, 2))
    else:
        hosts = sorted({0, units, *draw(st.sets(st.integers(1, units - 1), min_size=2))})
    racks = sorted({*hosts[:: draw(st.integers(2, 3))], units})
    kind = draw(st.sampled_from(["clustered", "declustered", "declustered", "random", "copysets"]))
    placement = {"kind": kind} | {
        "random": {"stripes": draw(st.integers(1, 8)), "seed": draw(st.integers(0, 99))},
        "copysets": {"scatter": width, "seed": draw(st.integers(0, 99))},
        "declustered": {"spread": units * unit // draw(st.integers(1, 2))},
    }.get(kind, {})
    if across := draw(st.sampled_from([None, "host", "rack"])):
        placement |= {"across": across, "per_domain": draw(st.integers(1, 2))}
    domains = [
        {"name": name, "size": [unit * (end - start) for start, end in pairwise(edges)]}
        for name, edges in (("host", hosts), ("rack", racks))
    ]
    failed = draw(st.lists(st.integers(0, units * unit - 1), unique=True, max_size=unit + 1))
    try:
        system = System(
            code=code,
            drives={"count": units * unit, "failed": failed if draw(st.booleans()) else []},
            placement=placement,
            domains=domains,
            local=local and {"code": local},
        )
        resolve(system)
    except InputError:
        assume(False)
    return system


def every_stripe(topology):
    """Each stripe's units, with a declustered group's written out in full."""
    if not topology.spread:
        return [stripe for pool in topology.pools for stripe in pool.stripes.tolist()]
    code, spread, stripes = topology.pools[0].code, topology.spread, []
    cells = [range(*ends) for ends in pairwise(spread.edges.tolist())]
    orders = combinations if isinstance(code, Mds) else permutations
    for group in range(spread.groups):
        own = [cell for cell, owner in zip(cells, spread.group_of, strict=True) if owner == group]
        stripes += [stripe for chosen in orders(own, code.width) for stripe in product(*chosen)]
    return stripes


class Oracle:
    """What the failure of some drives costs, found one stripe at a time."""

    def __init__(self, system):
        self.system, self.code = system, parse_code(system.code)
        self.stripes = every_stripe(resolve(system).topology)
        self.local = parse_code(system.local.code if system.local else "1+0")
        self._known = {}

    def things(self, of):
        """The drives of each block, or each working drive alone."""
        drives = self.system.drives
        if of == "drive":
            return [[drive] for drive in range(drives.count) if drive not in drives.failed]
        (sizes,) = (domain.size for domain in self.system.domains if domain.name == of)
        return [range(*ends) for ends in pairwise(accumulate(sizes, initial=0))]

    def share_lost(self, things):
        down = {*self.system.drives.failed, *(drive for thing in things for drive in thing)}
        inside = self.local.width
        gone = frozenset(
            unit
            for unit in range(self.system.drives.count // inside)
            if self.local.is_fatal([s for s in range(inside) if unit * inside + s in down])
        )
        if gone not in self._known:
            erasures = [[s for s, unit in enumerate(row) if unit in gone] for row in self.stripes]
            lost = sum(len(erased) for erased in erasures if self.code.is_fatal(erased))
            self._known[gone] = lost / self.code.width / len(self.stripes)
        return self._known[gone]

    def shares(self, of, count):
        return [self.share_lost(chosen) for chosen in combinations(self.things(of), count)]

    def margin(self, of):
        return next(count for count in range(99) if any(self.shares(of, count))) - 1
