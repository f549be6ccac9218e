"""Systems with known answers, in families. Times are in hours, and every mission is a year."""

import math
import re
from functools import partial
from typing import NamedTuple

from known_answers import Drives, Truth, by_chain, by_renewal
from scipy import stats

import perdure

MISSION = 8760
# Of these, 1.4% end in the first year.
INFANT = stats.weibull_min(0.5, scale=45_000_000)
STEADY = stats.weibull_min(1, scale=2_000_000)


class Case(NamedTuple):
    name: str
    system: perdure.System
    truth: partial


def counted(data, parity, mttf, repair, policy="parallel", failed=0):
    """Like drives with exponential lives and repairs."""

    def moves(down):
        pace = down if policy in ("parallel", "batch-progressive") else min(down, 1)
        return [
            ((data + parity - down) / mttf, down + 1 if down < parity else None),
            (pace / repair, 0 if policy.startswith("batch") else down - 1),
        ]

    system = perdure.System(
        code=f"{data}+{parity}",
        drives={"mttf": f"{mttf}h", "failed": list(range(failed))},
        repair={"rebuild": f"exp:{repair}h", "policy": policy},
    )
    name = f"{system.code} {policy}, {mttf:g} h / {repair} h" + f", {failed} down" * bool(failed)
    return Case(name, system, partial(by_chain, failed, moves, MISSION))


def shocked(data, parity, mttf, repair, share, hits, policy="parallel", failed=0):
    """The same, with instant shocks on the whole group."""
    plain = counted(data, parity, mttf, repair, policy, failed)

    def moves(down):
        (rate, after), repaired = plain.truth.args[1](down)
        working = data + parity - down
        struck = (
            (
                share / hits / mttf * stats.binom.pmf(n, working, hits),
                down + n if down + n <= parity else None,
            )
            for n in range(1, working + 1)
        )
        return [((1 - share) * rate, after), repaired, *struck]

    system = plain.system.replace({"shocks": [{"within": "group", "share": share, "hits": hits}]})
    return Case(
        f"{plain.name}, shocks of {hits:g}", system, partial(by_chain, failed, moves, MISSION)
    )


def lazy(code, mttf, repair, threshold, policy="parallel"):
    """A state is the drives down, and whether their repair has begun."""
    data, parity = map(int, re.findall(r"\d+", code)[:2])

    def moves(state):
        down, has_begun = state
        after = (down + 1, has_begun or down + 1 >= threshold) if down < parity else None
        found = [((data + parity - down) / mttf, after)]
        if has_begun:
            left = 0 if policy == "batch" else down - 1
            found.append(((down if policy == "parallel" else 1) / repair, (left, left > 0)))
        return found

    system = perdure.System(
        code=code,
        drives={"mttf": f"{mttf}h"},
        repair={"rebuild": f"exp:{repair}h", "policy": policy, "threshold": threshold},
    )
    name = f"{code} {policy} from {threshold} down, {mttf:g} h / {repair} h"
    return Case(name, system, partial(by_chain, (0, False), moves, MISSION))


def lasting_shocks(data, parity, over, repair=24):
    """Failures and hits are so rare that a loss is one shock's, with just enough hits."""
    mttf, share, hits, width, part = 1e15, 0.1, 1e-4, data + parity, min(repair / over, 1)
    overlap = (parity + 1) * part**parity - parity * part ** (parity + 1)
    rate = share / hits / mttf * math.comb(width, parity + 1) * hits ** (parity + 1) * overlap
    system = perdure.System(
        code=f"{data}+{parity}",
        drives={"mttf": f"{mttf}h"},
        repair={"rebuild": f"{repair}h"},
        shocks=[{"within": "group", "share": share, "hits": hits, "over": f"{over}h"}],
    )
    return Case(
        f"{system.code}, shocks over {over} h", system, partial(Truth, rate * MISSION, 1 / rate)
    )


def independent(code, kinds):
    """Kinds of `Drives`, each repaired on its own clock."""
    data, parity = map(int, code.split("+"))
    each = [kind for kind in kinds for _ in range(kind.count)]
    assert len(each) == data + parity
    system = perdure.System(
        code=code,
        drives={
            "lifetime": [_written(kind.life) for kind in each],
            "age": [f"{kind.age}h" for kind in each],
            "failed": [number for number, kind in enumerate(each) if kind.failed],
        },
        repair={"rebuild": [_written(kind.repair) for kind in each]},
    )
    repairs = " and ".join(dict.fromkeys(_written(kind.repair) for kind in kinds))
    name = f"{code}, {_written(kinds[0].life)} aged {kinds[0].age:g} h, {repairs}"
    name += f", {len(system.drives.failed)} down" * bool(system.drives.failed)
    return Case(name, system, partial(by_renewal, kinds, parity, MISSION))


def _written(law):
    if isinstance(law, int):
        return f"{law}h"
    family = {"weibull_min": "weibull", "lognorm": "lognormal"}[law.dist.name]
    return f"{family}:shape={law.args[0]},scale={law.kwds['scale']:.0f}h"


def infant(data, parity, repair=24, age=0):
    return independent(f"{data}+{parity}", [Drives(data + parity, INFANT, repair, age)])


def lognormal(data, parity, sigma, failed=0):
    repair = stats.lognorm(sigma, scale=8)
    kinds = [
        Drives(data + parity - failed, STEADY, repair),
        Drives(failed, STEADY, repair, 0, True),
    ]
    return independent(f"{data}+{parity}", kinds[: 1 + bool(failed)])


def in_cluster(case):
    """The same for the simulator of clusters: each drive has a host that all but never fails."""
    system = case.system.replace({"domains": [{"name": "host", "size": 1, "mttf": "1e60h"}]})
    return Case(f"{case.name}, as a cluster", system, case.truth)


def bad_drive(data, parity, worst):
    mttf, repair, good = 1e6, 24, data + parity - 1

    def moves(state):
        bad, down = state
        is_last = bad + down == parity
        return [
            ((1 - bad) / worst, None if is_last else (1, down)),
            ((good - down) / mttf, None if is_last else (bad, down + 1)),
            (bad / repair, (0, down)),
            (down / repair, (bad, down - 1)),
        ]

    system = perdure.System(
        code=f"{data}+{parity}",
        drives={"mttf": [f"{worst}h"] + [f"{mttf}h"] * good},
        repair={"rebuild": f"exp:{repair}h"},
    )
    name = f"{system.code}, one drive at {worst} h"
    return Case(name, system, partial(by_chain, (0, 0), moves, MISSION))


def racks(data, parity, size, rack_mttf):
    """One stripe over racks of `size`. A state counts racks down, then racks by drives down."""
    mttf, repair, rack_repair, count = 1e6, 24, 100, (data + parity) // size

    def after(racks_down, each):
        return None if size * racks_down + sum(each) > parity else (racks_down, tuple(sorted(each)))

    def moves(state):
        racks_down, each = state
        found = [(racks_down / rack_repair, after(racks_down - 1, (*each, 0)))]
        for rack, down in enumerate(each):
            others = each[:rack] + each[rack + 1 :]
            found += [
                (1 / rack_mttf, after(racks_down + 1, others)),
                ((size - down) / mttf, after(racks_down, (*others, down + 1))),
                (down / repair, after(racks_down, (*others, down - 1))),
            ]
        return found

    system = perdure.System(
        code=f"{data}+{parity}",
        drives={"mttf": f"{mttf}h"},
        repair={"rebuild": f"exp:{repair}h"},
        domains=[
            {
                "name": "rack",
                "size": size,
                "mttf": f"{rack_mttf}h",
                "rebuild": f"exp:{rack_repair}h",
            }
        ],
    )
    name = f"{system.code} in racks of {size} at {rack_mttf:g} h"
    return Case(name, system, partial(by_chain, (0, (0,) * count), moves, MISSION))


RARE_FAMILIES = {
    "Exponential, every policy": [
        counted(7, 1, 5e4, 12),
        counted(8, 2, 1e5, 24, "serial"),
        counted(17, 3, 1e6, 48, "batch"),
        counted(14, 6, 1e6, 24, "batch-progressive"),
        counted(12, 7, 1e6, 24, "serial"),
        counted(11, 9, 2e6, 24),
        in_cluster(counted(14, 6, 1e6, 24)),
    ],
    "Weibull shape 0.5": [
        infant(7, 1),
        infant(6, 2, age=720),
        infant(8, 3),
        infant(8, 4, stats.weibull_min(0.5, scale=6)),
        independent("6+4", [Drives(5, INFANT, 10), Drives(5, INFANT, 70)]),
        infant(10, 8),
        infant(8, 13),
        in_cluster(infant(8, 3)),
    ],
    "Lognormal rebuilds": [
        lognormal(9, 1, 1.5),
        lognormal(8, 2, 0.5),
        lognormal(17, 3, 1),
        lognormal(10, 4, 1.5),
        lognormal(12, 8, 1.5),
        in_cluster(lognormal(10, 4, 1.5)),
    ],
    "One very bad drive": [
        bad_drive(7, 1, 100),
        bad_drive(8, 2, 2000),
        bad_drive(17, 3, 200),
        bad_drive(12, 8, 1000),
        in_cluster(bad_drive(17, 3, 200)),
    ],
    "A rare rack failure that dominates": [
        racks(9, 3, 4, 1e11),
        racks(9, 3, 3, 1e9),
        racks(12, 4, 4, 1e10),
        racks(12, 6, 6, 1e13),
    ],
    "Slow repair": [
        counted(8, 3, 5e4, 2000),
        counted(10, 4, 1e5, 2000, "serial"),
        counted(10, 6, 5e4, 1000, "batch"),
        counted(20, 10, 2e4, 1000),
        counted(10, 20, 1e5, 4000),
    ],
    "Shocks": [
        shocked(8, 2, 5e5, 24, 0.03, 0.015),
        shocked(10, 4, 5e5, 24, 0.05, 0.001, "serial"),
        shocked(8, 3, 5e5, 24, 0.1, 0.5, "batch"),
        shocked(8, 3, 5e5, 24, 0.03, 0.015, failed=1),
        lasting_shocks(8, 2, 12),
        lasting_shocks(8, 3, 300),
        in_cluster(shocked(8, 2, 5e5, 24, 0.03, 0.015)),
        in_cluster(lasting_shocks(6, 3, 100)),
    ],
    "A degraded start": [
        counted(7, 1, 1e5, 48, failed=1),
        counted(8, 3, 1e6, 24, failed=2),
        counted(8, 4, 1e6, 24, "serial", failed=3),
        counted(10, 6, 1e6, 24, "batch", failed=2),
        lognormal(10, 4, 1, failed=2),
        independent("6+3", [Drives(8, INFANT, 24), Drives(1, INFANT, 24, 0, True)]),
        counted(11, 9, 1e6, 24, failed=1),
        in_cluster(counted(8, 3, 1e6, 24, failed=2)),
    ],
}
FAMILIES = RARE_FAMILIES | {
    "Lazy repair and regenerating codes": [
        lazy("8+3", 1e6, 24, 2),
        lazy("msr:8,4,11", 1e6, 24, 2, "serial"),
        lazy("msr:8,4,11", 1e6, 24, 1),
        lazy("10+6", 1e7, 24, 4, "batch"),
        lazy("4+3", 1e4, 100, 3),
    ],
    "Loss is likely": [
        counted(3, 0, 1.7e5, 24),
        counted(2, 0, 2e4, 24),
        counted(7, 1, 1e4, 24),
        counted(5, 3, 1e3, 24),
    ],
}
# Where the probes are known to be poor. These are cut short, to see that the result says so.
STRAINED = [
    counted(10, 14, 3e4, 1000, "serial"),
    infant(8, 12, stats.weibull_min(0.5, scale=6)),
    counted(10, 12, 1e4, 500, "batch"),
    counted(30, 30, 1e4, 1000),
    in_cluster(counted(10, 24, 1e6, 24)),
]
