"""The two simulators. Every mission is a year, and times are in hours."""

import math
from functools import cache, partial

import numpy as np
from calibration_cases import MISSION, RARE_FAMILIES, counted, in_cluster, independent, infant
from calibration_cases import STEADY as STEADY_LIFE
from known_answers import Drives, by_chain
from scipy.linalg import expm

import perdure
from interval_studies import Study, in_turn
from perdure.build import resolve
from perdure.model.findings import Effort
from perdure.simulation import plain, rare_event

_SECTORS = 10**9


def rare(cases, extent):
    """Losses are so rare that their mean number follows from their chance.

    With `symbols`, p + 1 of them go, but only in the part that none of p rebuilds has reached. The
    least of p uniform shares has the mean 1 / (p + 1), so a loss costs one symbol on average.
    """

    @cache
    def prepared(case_number):
        case = cases[case_number]
        width = sum(map(int, case.system.code.split("+")))
        losses = -math.log1p(-case.truth().loss_probability)
        assert losses < 2e-3
        model = resolve(case.system.replace({"loss_extent": extent}))
        return model, losses / (width if extent == "symbols" else 1)

    def run(seed):
        model, truth = prepared(seed % len(cases))
        precision = in_turn(seed // len(cases), 0.2, 0.1, 0.05)
        found = rare_event.solve(model, Effort(precision, math.inf, seed, 1))
        return {"EAFDL": (found.eafdl_interval, truth)}

    return run


@cache
def group(data, parity, mttf, repair, failed=0, read_hazard=0.0):
    """A model and its chance of loss, MTTDL and EAFDL. Read errors need a single parity.

    They cost a few sectors in a billion, which the true EAFDL leaves out.
    """
    width, readable = data + parity, math.exp(-read_hazard)

    def moves(down, readable=readable):
        failing = (width - down) / mttf
        return [
            (failing * readable, down + 1 if down < parity else None),
            (failing * (1 - readable), None),
            (down / repair, down - 1),
        ]

    # A group that is lost starts anew, and the last column counts how often.
    rates = np.zeros((parity + 2, parity + 2))
    for down in range(parity + 1):
        for rate, to in moves(down, 1.0)[::2]:
            rates[down, down] -= rate
            rates[down, [0, -1] if to is None else to] += rate
    losses = expm(rates * MISSION)[failed, -1]
    chance, hours = by_chain(failed, moves, MISSION)
    begins = readable if failed else 1.0
    keys = {"loss_extent": "group"}
    if read_hazard:
        keys["drives.capacity"] = f"{4096 * _SECTORS}B"
        keys |= {"drives.fill": "100%", "drives.sector_error": read_hazard / data / _SECTORS}
    system = counted(data, parity, mttf, repair, failed=failed).system.replace(keys)
    return resolve(system), (1 - begins * (1 - chance), begins * hours, losses)


@cache
def mirrors_in_a_rack(pairs=100, mttf=3e4, repair=200, rack_mttf=2e6):
    """The rack causes one loss in a hundred, and half of the EAFDL. The truth is good to 1%."""
    _, (chance, hours, losses) = group(1, 1, mttf, repair)
    system = perdure.System(
        code="1+1",
        drives={"count": 2 * pairs, "mttf": f"{mttf}h"},
        repair={"rebuild": f"exp:{repair}h"},
        domains=[{"name": "rack", "size": 2 * pairs, "mttf": f"{rack_mttf}h", "rebuild": "1h"}],
        loss_extent="group",
    )
    survival = (1 - chance) ** pairs * math.exp(-MISSION / rack_mttf)
    # No pair can be lost until one of its drives is down, which takes about a repair.
    mttdl = 1 / (pairs / hours + 1 / rack_mttf) + repair
    return resolve(system), (1 - survival, mttdl, losses + MISSION / rack_mttf)


def trials(prepared, seed, precisions=(0.2, 0.1, 0.05), work=math.inf):
    model, truths = prepared()
    found = plain.solve(model, Effort(in_turn(seed, *precisions), math.inf, seed, 1, work=work))
    intervals = found.interval, found.mttdl_interval, found.eafdl_interval
    figures = ("Chance of loss", "MTTDL", "EAFDL")
    return dict(zip(figures, zip(intervals, truths, strict=True), strict=True))


def _steady(data, parity):
    return independent(f"{data}+{parity}", [Drives(data + parity, STEADY_LIFE, 12)])


def _plain(case, prepared, runs=600, **options):
    return Study("Plain", case, runs, partial(trials, prepared, **options))


# A shock that goes on can lose a group twice, so its losses do not follow from their chance.
_WHOLE = [cases[2] for family, cases in RARE_FAMILIES.items() if family != "Shocks"]
_WHOLE += [in_cluster(infant(8, 3))]
_PARTLY = [_steady(7, 1), _steady(8, 2), _steady(17, 3), _steady(14, 6), in_cluster(_steady(8, 3))]
STUDIES = [
    Study("Simulation", "One of each family, lost whole", 960, rare(_WHOLE, "group")),
    Study("Simulation", "Only what is not rebuilt is lost", 960, rare(_PARTLY, "symbols")),
    _plain("4+2, often lost", partial(group, 4, 2, 2000, 50)),
    _plain("Read errors cause most losses", partial(group, 7, 1, 1e5, 24, 0, 0.5)),
    _plain(
        "The same, but 100 times rarer drive losses, cut short",
        partial(group, 7, 1, 1e5, 0.24, 0, 0.5),
        work=0.005,
    ),
    _plain("A degraded start that 1 in 150 survives", partial(group, 7, 1, 2e4, 24, 1, 5.0)),
    _plain("A rare rack failure loses everything", mirrors_in_a_rack, 300, precisions=(0.2,)),
]
