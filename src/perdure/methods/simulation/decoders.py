"""Codes, packed for the kernels' decoders."""

import math
from collections.abc import Sequence

import numpy as np

from perdure.codes import Code, Mds
from perdure.codes.field import Field
from perdure.codes.linear import Linear
from perdure.codes.peeled import PeeledCode
from perdure.codes.pyramid import GeneralPyramid
from perdure.methods.damage import error_depth
from perdure.methods.simulation.kernels import decoding
from perdure.methods.simulation.kernels.decoding import Decoder
from perdure.methods.simulation.kernels.sampling import Integers
from perdure.methods.simulation.kernels.state import Rules
from perdure.system import Group

_NOTHING = np.zeros(0, np.int64)


def pack_decoder(group: Group) -> Decoder | None:
    """None for a code that depends only on the number of erasures."""
    code = group.code
    if isinstance(code, Mds) or not code.knows_sets:
        return None
    kind, links, limits = _tables(code)
    outer_parity = code.outer_parity if isinstance(code, PeeledCode) else 0
    settings = (kind, code.distance, code.parity, outer_parity, error_depth(group)[0])
    record = np.array([(*settings, group.sectors, group.sector_error)], decoding.DECODER)[0]
    rows = code.parity if kind == decoding.RANK else 0
    work = np.zeros((rows + 4, 2 * code.width + 16), np.int64)
    return Decoder(record, links, limits, np.zeros((3, code.width + 16), np.int64), work)


def for_one_thread(rules: Rules) -> Rules:
    """The same rules, with scratch of their own."""
    decoder = rules.decoder
    if decoder is None:
        return rules
    return rules._replace(
        decoder=decoder._replace(sets=decoder.sets.copy(), work=decoder.work.copy())
    )


def decoding_cost(rules: Rules) -> float:
    """About how many microseconds the decoder adds to a failure."""
    if rules.decoder is None:
        return 0.0
    return 0.1 * math.comb(len(rules.drives), int(rules.decoder.settings["depth"]))


def _tables(code: Code) -> tuple[int, Integers, Integers]:
    if isinstance(code, Linear):
        return decoding.RANK, np.array(code.matrix.T, np.int64, order="C"), _logarithms(code.field)
    if isinstance(code, GeneralPyramid):
        return decoding.MATCHING, _padded(code.equations), _NOTHING
    assert isinstance(code, PeeledCode)
    links = [[label] for label in code.outer_labels]
    for index, check in enumerate(code.checks):
        for symbol in check.members:
            links[symbol].append(index)
    return decoding.PEELING, _padded(links), np.array([check.tolerated for check in code.checks])


def _padded(rows: Sequence[Sequence[int]]) -> Integers:
    longest = max(map(len, rows))
    return np.array([[*row, *[-1] * (longest - len(row))] for row in rows], np.int64)


def _logarithms(field: Field) -> Integers:
    for base in range(2, 256):
        powers = [1]
        while len(powers) < 255:
            powers.append(int(field.times[powers[-1], base]))
        if len(set(powers)) == 255:
            break
    logarithms = np.zeros(decoding.POWERS, np.int64)
    logarithms[powers] = range(255)
    return np.concatenate([logarithms, powers, powers])
