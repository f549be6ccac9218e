"""The lengths of outages as they were seen, against the law that was fitted to them."""

import numpy as np
from matplotlib.figure import Figure

from perdure.fleet.outages import OutageFit, ended, hours_in
from perdure.render.plotting import COLOURS, image_of, in_plain_numbers


def plot(fit: OutageFit, image_format: str) -> bytes:
    hours = np.array(hours_in(fit))
    grid = np.geomspace(hours[0], hours[-1], 400)

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        seen = 100 * np.searchsorted(hours, grid, "right") / fit.count
        axes.step(3600 * grid, seen, where="post", color=COLOURS[0], label=f"{fit.count:,} seen")
        axes.plot(3600 * grid, 100 * ended(fit.lasts, grid), color=COLOURS[1], label=fit.lasts)
        axes.set(xscale="log", xlabel="Length of an outage, seconds", ylabel="% over by then")
        in_plain_numbers(axes.xaxis)
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False)

    return image_of(draw, (8, 4.6), image_format)
