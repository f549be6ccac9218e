"""What failures do to one stripe, in a group or on a map.

Every rebuild sweeps the stripes in the same order, so the codewords past the nth least advanced
rebuild lack those n symbols, and the fresh ones as well.
"""

from typing import Annotated, NamedTuple

from perdure.simulation.common.compiling.declaring import (
    Memory,
    Part,
    inlined,
    kernel,
    only_for,
    record,
)
from perdure.simulation.common.kernels.arrays import Floats, Records
from perdure.simulation.common.kernels.decoding import (
    DOWN,
    TRIAL,
    Decoder,
    copy_set,
    count_completions,
    is_fatal,
    shrink_to_core,
)

# For each number of symbols missing: the chance that the last was fatal, the share of the stripe
# that so many take with them, the risk from read errors, and the pace of a batch.
EXPOSURE = record("", "fatal fatal_amount read_hazard read_amount speed")
Exposures = Annotated[Records, Memory(EXPOSURE, 1)]


class StripeHarm(NamedTuple):
    """The chance that the failures are fatal, and the share of the codewords that they then lose.

    `hazard` is of read errors. The amounts are the mean shares of the stripe's data lost each way.
    """

    fatal: float
    unrebuilt: float
    hazard: float
    amount: float
    read_amount: float


@inlined
def harm_by_count(
    exposures: Exposures, progress: Floats, old: int, fresh: int, loses_whole: bool
) -> StripeHarm:
    """`progress` has 0, that of the `old` symbols' rebuilds in rising order, and 1."""
    top = len(exposures) - 1
    fatal = exposures[min(old + fresh, top)].fatal
    unrebuilt = hazard = amount = read_amount = 0.0
    for size in range(old, -1, -1):
        share, level = progress[size + 1] - progress[size], exposures[min(size + fresh, top)]
        if level.fatal == 1 or (size == old and fatal):
            unrebuilt += share
            amount += share * level.fatal * level.fatal_amount * max((size + fresh) / top, 1.0)
        elif fatal == 1:
            break
        hazard += share * level.read_hazard
        read_amount += share * level.read_amount
    if loses_whole and fatal:
        amount += fatal * exposures[top].fatal_amount * (1 - unrebuilt)
        amount = exposures[top].fatal_amount if fatal == 1 else amount
    return StripeHarm(fatal, unrebuilt, hazard if fatal < 1 else 0.0, amount, read_amount)


@only_for(Part.DECODERS)
@kernel
def harm_by_set(
    decoder: Decoder,
    exposures: Exposures,
    progress: Floats,
    old: int,
    fresh: int,
    loses_whole: bool,
    codewords: float,
) -> StripeHarm:
    """The decoder's DOWN set has the fresh symbols and then the old, in the order of `progress`.

    With no `codewords`, read errors are not counted.
    """
    erased, width = decoder.sets[DOWN], len(decoder.links)
    size, unrebuilt, hazard, amount = old, 0.0, 0.0, 0.0
    while size >= 0 and is_fatal(decoder, erased, fresh + size):
        share, lost = progress[size + 1] - progress[size], fresh + size
        if fresh == 1 and not loses_whole:
            copy_set(erased, decoder.sets[TRIAL], lost)
            lost = shrink_to_core(decoder, decoder.sets[TRIAL], lost)
        size, unrebuilt, amount = size - 1, unrebuilt + share, amount + share * lost / width
    if size < old:
        amount = exposures[1].fatal_amount if loses_whole else amount
        return StripeHarm(1.0, unrebuilt, 0.0, amount, 0.0)
    for size in range(old + 1 if codewords else 0):
        # Each fresh symbol is charged with the sets of errors that need it, given those after it.
        for first in range(fresh):
            chance, missing = progress[size + 1] - progress[size], fresh - first + size
            for errors in range(1, decoder.settings.depth + 1 if chance else 0):
                chance *= decoder.settings.sector_error
                risk = chance * count_completions(decoder, erased[first:], missing, errors)
                hazard += risk * codewords
                amount += risk * (missing + errors) / width
    return StripeHarm(0.0, 0.0, hazard, 0.0, amount)
