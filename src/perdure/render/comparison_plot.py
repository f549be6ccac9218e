"""Systems side by side: their risk, and their repair traffic and cost where those are known."""

import textwrap

from matplotlib.figure import Figure

from perdure.assessment.cells import LOSSES
from perdure.assessment.result import chance_of
from perdure.planning.comparing.result import Comparison, bounds
from perdure.planning.comparing.table import safest_first
from perdure.render.plotting import COLOURS, Plot, in_plain_numbers, plot_of
from perdure.summary import printable
from perdure.units import format_hours


def plot(comparison: Comparison) -> Plot:
    results = [comparison[place] for place in safest_first(comparison)]
    bars = {
        "TB read for repairs, a year": [
            one.repair_traffic.bytes_per_year / 1e12 if one.repair_traffic else 0 for one in results
        ],
        "Cost of a usable TB": [one.cost_per_usable_tb or 0 for one in results],
    }
    bars = {title: sizes for title, sizes in bars.items() if any(sizes)}
    period = "a year" if comparison.loss == "object" else format_hours(results[0].mission_hours)

    def draw(figure: Figure) -> None:
        risk, *others = panels = figure.subplots(1, 1 + len(bars), sharey=True, squeeze=False)[0]
        for row, chance in enumerate(chance_of(one, comparison.loss) for one in results):
            if chance.loss_probability:
                mark = "<" if chance.upper_bound else "o"
                risk.plot(chance.loss_probability, row, mark, color=COLOURS[0])
            if chance.interval and not chance.upper_bound:
                risk.plot(bounds(chance), (row, row), color=COLOURS[0])
        risk.set(xscale="log", xlabel=f"Chance of {LOSSES[comparison.loss]} in {period}")
        low, high = risk.get_xlim()
        risk.set_xlim(low / 4, high * 4)
        in_plain_numbers(risk.xaxis)
        names = [textwrap.fill(printable(one.name), 36) for one in results]
        risk.set_yticks(range(len(results)), names)
        risk.set_ylim(len(results) - 0.5, -0.5)
        for axes, (title, sizes) in zip(others, bars.items(), strict=True):
            axes.barh(range(len(sizes)), sizes, 0.6, color=COLOURS[0])
            axes.set_xlabel(title)
        for axes in panels:
            axes.grid(alpha=0.25)
            axes.spines[["top", "right"]].set_visible(False)

    return plot_of(draw, (7 + 2.5 * len(bars), 1.4 + 0.45 * len(results)))
