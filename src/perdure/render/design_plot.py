"""Designs, with their risk and their rebuild traffic against what they cost."""

import math
import textwrap

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from perdure.assessment.cells import LOSSES
from perdure.assessment.result import chance_of
from perdure.planning.design.result import Designs, has_price
from perdure.render.plotting import COLOURS, image_of
from perdure.units import format_hours

_MARKERS = "osD^"
_TERABYTE = 1e12


def plot(found: Designs, image_format: str) -> bytes:
    designs = found.designs
    # The drives at hand cost the same however they are used, so there it is room that differs.
    if len({design.cost for design in designs}) == 1 and len(designs) > 1:
        across, places = "Usable size, TB", [d.usable_bytes / _TERABYTE for d in designs]
    else:
        across, places = (
            "Cost" if has_price(found) else "Drives",
            [design.cost for design in designs],
        )

    def draw(figure: Figure) -> None:
        risk, traffic = figure.subplots(1, 2, sharex=True)
        for design, place, colour, marker in zip(designs, places, COLOURS, _MARKERS, strict=False):
            name = f"{design.code}, {design.placement}, {design.drives:,} drives"
            nines = chance_of(design.assessment, found.loss).nines or math.nan
            risk.plot(place, nines, marker, color=colour, ms=9, label=name)
            traffic.plot(place, design.rebuild_read_bytes / _TERABYTE, marker, color=colour, ms=9)
        period = (
            "a year"
            if found.loss == "object"
            else format_hours(designs[0].assessment.mission_hours)
        )
        risk.set_ylabel(f"Nines against {LOSSES[found.loss]}, over {period}")
        traffic.set_ylabel("TB read to rebuild one drive")
        for axes in (risk, traffic):
            axes.set_xlabel(across)
            axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
            axes.grid(alpha=0.25)
            axes.spines[["top", "right"]].set_visible(False)
        figure.suptitle(textwrap.fill(f"Designs for {found.goal}", 100))
        figure.legend(loc="outside lower center", ncols=2, frameon=False)

    return image_of(draw, (10, 4.6), image_format)
