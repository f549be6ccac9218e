"""Major and sector losses, and the loss of one object. Missions are a year, and times are hours."""

import math
from functools import cache, partial

import numpy as np
from calibration_cases import MISSION
from known_answers import by_chain
from scipy.linalg import expm

import perdure
from interval_studies import Study, in_turn

_SECTORS, _OBJECT_ROWS = 10**6, 1000
_HOSTS = {"domains": [{"name": "host", "size": 1, "mttf": "1e60h"}]}


def _system(data, parity, mttf, rebuild, read_hazard, **keys):
    drives = {"capacity": f"{4096 * _SECTORS}B", "sector_error": read_hazard / data / _SECTORS}
    return perdure.System(
        code=f"{data}+{parity}",
        drives=drives | {"mttf": f"{mttf}h"},
        repair={"rebuild": rebuild},
        object_size=f"{4096 * data * _OBJECT_ROWS}B",
        **keys,
    )


@cache
def one_parity(data, mttf, repair, read_hazard):
    """Exact, however common losses are. A lost group starts anew."""
    first, second, misread = (data + 1) / mttf, data / mttf, -math.expm1(-read_hazard)
    major = {0: [(first, 1)], 1: [(1 / repair, 0), (second, None)]}
    sector = {
        0: [(first * (1 - misread), 1), (first * misread, None)],
        1: [(1 / repair + second, 0)],
    }
    # The last column counts the losses that strike the object.
    leaving, struck = 1 / repair + second, read_hazard * _OBJECT_ROWS / _SECTORS
    rates = [[-first, first, first * struck], [leaving, -leaving, second], [0, 0, 0]]
    hits = expm(np.array(rates) * MISSION)[0, -1]
    chances = [by_chain(0, moves.get, MISSION).loss_probability for moves in (major, sector)]
    system = _system(data, 1, mttf, f"exp:{repair}h", read_hazard, loss_extent="pool")
    return system, (*chances, -math.expm1(-hits))


@cache
def rare(data, parity, mttf, repair, read_hazard):
    """To first order, which is good to 0.2% here. The unrebuilt share is a least of uniforms."""
    critical = (
        MISSION * parity * math.comb(data + parity, parity) * repair ** (parity - 1) / mttf**parity
    )
    major = critical * data * repair / mttf / parity
    shares = (np.arange(10_000) + 0.5) / 10_000
    density = (parity - 1) * (1 - shares) ** (parity - 2)
    sector = critical * np.mean(density * -np.expm1(-read_hazard * shares))
    rows = _OBJECT_ROWS / _SECTORS
    struck = major * (1 / (parity + 1) + rows) + critical * read_hazard / parity * rows
    # Two unreadable sectors in one codeword are far too unlikely to count, at this rate.
    return _system(data, parity, mttf, f"{repair}h", read_hazard), (major, sector, struck)


def _run(prepared, method, changes, seed):
    system, truths = prepared()
    precision = in_turn(seed, 0.2, 0.1, 0.05)
    found = perdure.assess(
        system.replace(changes), method, precision=precision, seed=seed, workers=1
    )
    chances = {"Major": found.major_loss, "Sector": found.sector_loss, "Object": found.object}
    return {
        name: (chance.interval, truth)
        for (name, chance), truth in zip(chances.items(), truths, strict=True)
    }


def _study(method, case, prepared, changes=()):
    return Study(method.capitalize(), case, 600, partial(_run, prepared, method, dict(changes)))


_COMMON = partial(one_parity, 4, 1e4, 50, 0.1)
_RARE = partial(rare, 8, 2, 1e6, 24, 0.001)
STUDIES = [
    _study("simulation", "4+1, both kinds common", _COMMON),
    _study("simulation", "The same, as a cluster", _COMMON, _HOSTS),
    _study("simulation", "8+2, both kinds rare", _RARE),
    _study("simulation", "8+2 as a cluster, both kinds rare", _RARE, _HOSTS),
    _study("plain", "4+1, both kinds common", _COMMON),
]
