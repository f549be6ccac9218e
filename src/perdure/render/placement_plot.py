"""How the RME and the MTTDL are spread over placements, with their classes and quartiles."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from perdure.errors import InputError
from perdure.planning.placement.distribution import values_in
from perdure.planning.placement.result import Placements
from perdure.render.plotting import COLOURS, Plot, in_plain_numbers, plot_of
from perdure.summary import printable
from perdure.units import HOURS_PER_YEAR

_MOST_NUMBERED = 12
_ABOVE: dict[str, Any] = {"ha": "center", "va": "bottom"}


def plot(result: Placements) -> Plot:
    if not (found := result.distribution):
        raise InputError("has nothing to draw, since all placements are alike", key="--plot")
    rmes, hours = map(np.array, values_in(found))
    few = found.classes if len(found.classes) <= _MOST_NUMBERED else ()
    among = f"all {found.placements:,}" if found.exact else f"{found.placements:,} random"
    classes = f", in {result.classes:,} classes" if result.classes and found.exact else ""

    def draw(figure: Figure) -> None:
        left, right = figure.subplots(1, 2, sharey=True)
        for axes, values, quartiles, places, unit in (
            (left, rmes, found.rme_quartiles, [each.rme for each in few], 1),
            (right, hours, found.mttdl_quartiles, [e.mttdl_hours for e in few], HOURS_PER_YEAR),
        ):
            shares = np.full(len(values), 100 / len(values))
            ends = (0.98 * values.min() / unit, 1.02 * values.max() / unit)
            heights, edges, _ = axes.hist(values / unit, 50, range=ends, weights=shares)
            bins = np.digitize(np.array(places) / unit, edges) - 1
            for at in set(bins.tolist()):
                numbers = ",".join(map(str, np.flatnonzero(bins == at)))
                axes.annotate(numbers, (edges[at : at + 2].mean(), heights[at]), **_ABOVE)
            in_plain_numbers(axes.xaxis)
            axes.locator_params("x", nbins=5)
            for index, quartile in enumerate(quartiles[1:4]):
                label = "Quartiles" if axes is left and not index else None
                axes.axvline(quartile / unit, color="#555555", ls=":", lw=1, label=label)
            axes.spines[["top", "right"]].set_visible(False)
        for (name, chosen), colour in zip(result.candidates.items(), COLOURS[1:], strict=False):
            style = {"color": colour, "ms": 8, "clip_on": False, "zorder": 3}
            left.plot(chosen.rme or np.nan, 0, "^", label=name.title(), **style)
            simulated = chosen.assessment
            # With read errors, the simulated MTTDL is of another kind of loss.
            if simulated and simulated.mttdl_hours and not simulated.causes.get("read_errors"):
                right.plot(simulated.mttdl_hours / HOURS_PER_YEAR, 0, "^", **style)
        left.set(xlabel="RME" + ", with the classes numbered" * bool(few), ylabel="% of placements")
        right.set_xlabel("MTTDL in years, to first order; the marks are simulated")
        figure.suptitle(f"{printable(result.name)[:60]}: {among} placements{classes}")
        figure.legend(loc="outside lower center", ncols=6, frameon=False)

    return plot_of(draw, (11, 4.6))
