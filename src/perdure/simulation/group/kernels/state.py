"""What a group is, and where it is now, as the kernels hold them."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from perdure.simulation.common.compiling.declaring import Memory
from perdure.simulation.common.kernels.arrays import Floats, Floats2, Records
from perdure.simulation.common.kernels.decoding import Decoder
from perdure.simulation.common.kernels.harm import Exposures
from perdure.simulation.common.kernels.sampling import Pieces
from perdure.simulation.common.kernels.shocks import Hits, Shocks

# A repair is two times in a row. `main` is the more variable, which a probe may stretch.
DRIVE = np.dtype(
    [(name, "i8") for name in ("life", "main", "side", "main_is_delay", "starts_failed", "lead")]
    + [(name, "f8") for name in ("age", "hazard_survived", "mean_repair", "announced", "spread")]
)
# `event` is when a working drive will fail, or a failed one be whole again. `tag` says why.
SLOT = np.dtype(
    [(name, "f8") for name in ("born", "event", "rebuild_from")]
    + [("down", "i4"), ("marked", "i4"), ("tag", "i8")]
)
# The chance that the path so far has lost nothing is `intact`; no stripes, `whole`; and no sectors,
# `readable`. So many hits are `pending`, and `next_hit` is the time of the first, or of the next
# `candidate` for a shock. The `next_drive` is -1 if that comes first. `tag` is the last harm's. The
# repairs of a probe's own hits are stretched by `bias`, and `weight` makes up for that. Under
# lazy repair, a group `is_repairing` from its threshold until it is whole.
CLOCK = np.dtype(
    [(name, "f8") for name in ("next_time", "queue_end", "intact", "whole", "readable")]
    + [(name, "f8") for name in ("next_hit", "candidate", "bias", "weight")]
    + [(name, "i8") for name in ("next_drive", "down", "marked", "pending", "tag", "is_repairing")]
)
HIT = np.dtype([("time", "f8"), ("drive", "i8"), ("tag", "i8")])
HitList = Annotated[Records, Memory(HIT, 1)]
SETTINGS = np.dtype(
    [(name, "i8") for name in ("policy", "by_sets", "loses_whole", "threshold")]
    + [("infant_window", "f8"), ("swing", "f8")]
)


Drive = Annotated[Any, Memory(DRIVE)]


class Rules(NamedTuple):
    """What a group is."""

    settings: Annotated[Any, Memory(SETTINGS)]
    drives: Annotated[Records, Memory(DRIVE, 1)]
    pieces: Pieces
    levels: Exposures
    decoder: Decoder
    shocks: Shocks
    hits: Hits


class State(NamedTuple):
    """Where a group is now. `uniforms` is the uniform draw that sets each drive's first life.

    The hits to come are `pending`, the latest first. `needs` gathers the causes of its losses.
    """

    clock: Annotated[Any, Memory(CLOCK)]
    slots: Annotated[Records, Memory(SLOT, 1)]
    progress: Floats
    uniforms: Floats
    pending: HitList
    needs: Floats2
