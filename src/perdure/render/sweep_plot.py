"""A sweep as curves against its first key or, with too many for that, as a map."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from perdure.chains.chain import Floats
from perdure.errors import InputError
from perdure.planning.sweeping.axes import Axis, label
from perdure.planning.sweeping.measures import MEASURES, Reading
from perdure.planning.sweeping.result import UNNAMED, Sweep, axes_in
from perdure.planning.sweeping.values import on_one_scale, written
from perdure.render.plotting import COLOURS, Plot, plot_of
from perdure.summary import printable, warnings_in
from perdure.units import format_hours, format_number

_STYLES = ("-", "--", ":", "-.")
_TARGET = "#b00020"
_MOST_CURVES, _MOST_MARKERS, _MOST_TICKS = 12, 25, 12
_NUMBERS = FuncFormatter(lambda number, _: format_number(number, 6))


def plot(sweep: Sweep, show: str, target: float | None) -> Plot:
    axes, measure = axes_in(sweep), MEASURES[show]
    names = list(dict.fromkeys(point.name for point in sweep.points))
    readings = [measure.read(p.result) if p.result else Reading(None) for p in sweep.points]
    shape = (len(names), len(axes[0].steps), -1)
    # The last index is the value, the ends of its interval, and whether it is only a bound.
    cube = np.array(
        [(value, *(interval or (None, None)), bound) for value, interval, bound in readings], float
    ).reshape(*shape, 4)
    values = cube[..., 0][np.isfinite(cube[..., 0])]
    if not values.size:
        raise InputError(f"no point has a figure for {show}; show another", key="--show")
    is_log = show != "nines" and values.min() > 0 and values.max() > 5 * values.min()
    is_map = cube.shape[2] > _MOST_CURVES
    panels = len(names) if is_map else 1

    def draw(figure: Figure) -> None:
        title = _title(sweep, show)
        for index, panel in enumerate(figure.subplots(panels, squeeze=False)[:, 0]):
            if is_map:
                norm = (LogNorm if is_log else Normalize)(values.min(), values.max())
                _draw_map(panel, axes, cube[index, ..., 0], norm, title, target)
            else:
                _draw_curves(panel, axes, names, cube, target)
                _scale(panel, "y", title, values, is_log=is_log)
            subject = names[index] if is_map or len(names) == 1 else f"{len(names)} systems"
            subject = "The system" if subject == UNNAMED else subject
            panel.set_title(_short(subject), loc="left", fontweight="bold")
        figure.supxlabel(_footnote(sweep, cube), fontsize=8, color="#555555", x=0.01, ha="left")

    return plot_of(draw, (9.5, min(5 * panels, 200)))


def _short(text: str) -> str:
    return printable(text if len(text) <= 60 else f"{text[:57]}...")


def _title(sweep: Sweep, show: str) -> str:
    missions = {point.result.mission_hours for point in sweep.points if point.result}
    if (
        show in ("loss_probability", "nines", "major_loss", "sector_loss", "all_copies")
        and len(missions) == 1
    ):
        return f"{MEASURES[show].title} in {format_hours(missions.pop())}"
    return MEASURES[show].title


def _footnote(sweep: Sweep, cube: Floats) -> str:
    results = [point.result for point in sweep.points if point.result]
    parts = [f"Method: {', '.join(dict.fromkeys(result.method for result in results))}."]
    if doubted := sum(bool(warnings_in(result.approximations)) for result in results):
        parts.append(f"The table has a warning on {doubted:,} of the points.")
    elif any(result.approximations for result in results):
        parts.append("The table lists its approximations.")
    if missing := int(np.isnan(cube[..., 0]).sum()):
        parts.append(f"No figure for {missing:,} of the points.")
    if bounds := int(cube[..., 3].sum()):
        parts.append(f"Only a bound for {bounds:,} of the points (hollow on a curve).")
    return " ".join(parts)


def _scale(panel: Axes, side: str, title: str, values: Floats, *, is_log: bool) -> None:
    panel.set(**{f"{side}scale": "log" if is_log else "linear", f"{side}label": title})
    ruler = getattr(panel, f"{side}axis")
    if is_log:
        ruler.set_minor_formatter(NullFormatter())
    if is_log and values.max() < 300 * values.min():
        ruler.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ruler.set_major_formatter(_NUMBERS)


def _numbers(axis: Axis) -> tuple[list[float], str] | None:
    return on_one_scale([step[0] for step in axis.steps]) if len(axis.naming_keys) == 1 else None


def _lay_out(panel: Axes, side: str, axis: Axis) -> Floats:
    """Where each step goes on that side: by its value, or else in order."""
    keys = axis.naming_keys
    scale = _numbers(axis)
    if scale is None:
        texts = [_short(" ".join(map(written, step[: len(keys)]))) for step in axis.steps]
        every = -(-len(texts) // _MOST_TICKS)
        slant = {"rotation": 30, "ha": "right"} if side == "x" and len("".join(texts)) > 70 else {}
        getattr(panel, f"set_{side}ticks")(range(0, len(texts), every), texts[::every], **slant)
        panel.set(**{f"{side}label": _short(", ".join(keys))})
        return np.arange(len(texts), dtype=float)
    numbers, unit = np.array(scale[0]), scale[1]
    title = _short(keys[0] + f" ({unit})" * bool(unit))
    _scale(panel, side, title, numbers, is_log=_is_geometric(np.sort(numbers)))
    if not _is_geometric(np.sort(numbers)):
        getattr(panel, f"{side}axis").set_major_locator(
            MaxNLocator("auto", steps=[1, 2, 5, 10], integer=not (numbers % 1).any())
        )
    return numbers


def _is_geometric(rising: Floats) -> bool:
    """Whether the steps are more even on a log scale."""
    if len(rising) < 3 or rising[0] <= 0 or rising[-1] < 5 * rising[0]:
        return False
    unevenness = [np.diff(ends).std() / np.ptp(ends) for ends in (np.log(rising), rising)]
    return bool(unevenness[0] < unevenness[1])


def _draw_curves(
    panel: Axes, axes: Sequence[Axis], names: list[str], cube: Floats, target: float | None
) -> None:
    places = _lay_out(panel, "x", axes[0])
    is_ordered = _numbers(axes[0]) is not None
    order = np.argsort(places)
    seconds = [label(one, axes[1].keys) for one in axes[1].changes] if axes[1:] else [""]
    handles: list[Line2D] = []
    texts = []
    for (system, name), (step, second) in product(enumerate(names), enumerate(seconds)):
        hue, dash = (system, step) if len(names) > 1 else (step, 0)
        colour = COLOURS[hue % len(COLOURS)]
        style = _STYLES[(dash + hue // len(COLOURS)) % len(_STYLES)] if is_ordered else "none"
        marker = "osD^vP"[(dash + hue // len(COLOURS)) % 6]
        value, low, high, bound = cube[system, order, step].T
        x, has_marks = places[order], len(places) <= _MOST_MARKERS or not is_ordered
        if not is_ordered:
            # Side by side, so that equal figures do not hide each other.
            x = x + 0.3 * ((len(handles) + 0.5) / (len(names) * len(seconds)) - 0.5)
        size = (4 if is_ordered else 7) * has_marks
        handles += panel.plot(x, value, color=colour, linestyle=style, marker=marker, ms=size)
        panel.vlines(x[low > 0], low[low > 0], high[low > 0], color=colour, linewidth=1)
        panel.plot(x[bound > 0], value[bound > 0], "o", color=colour, mfc="white", ms=8)
        texts.append(", ".join(filter(None, (_short(name) * (len(names) > 1), _short(second)))))
    if target is not None:
        handles.append(panel.axhline(target, color=_TARGET, linewidth=1.2, dashes=(6, 2)))
        texts.append(f"Target, {format_number(target)}")
    if shown := [(handle, text) for handle, text in zip(handles, texts, strict=True) if text]:
        # Matplotlib hides a label that starts with an underscore.
        entries = [handle for handle, _ in shown], [f" {text}" for _, text in shown]
        panel.legend(*entries, frameon=False, loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    panel.spines[["top", "right"]].set_visible(False)
    panel.grid(alpha=0.2)


def _draw_map(
    panel: Axes,
    axes: Sequence[Axis],
    values: Floats,
    norm: Normalize,
    title: str,
    target: float | None,
) -> None:
    x, y = _lay_out(panel, "x", axes[0]), _lay_out(panel, "y", axes[1])
    values = values[np.argsort(x)][:, np.argsort(y)].T
    x, y = np.sort(x), np.sort(y)
    mesh = panel.pcolormesh(x, y, values, norm=norm, shading="nearest", rasterized=True)
    bar = panel.figure.colorbar(mesh, label=title, format=_NUMBERS)
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    if len(x) > 1:
        panel.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    if target is None:
        return
    known = values[np.isfinite(values)]
    if len(x) > 1 and known.size and known.min() < target < known.max():
        line = panel.contour(x, y, norm(values), [float(norm(target))], colors="white")
        panel.clabel(line, fmt=lambda _: f"Target, {format_number(target)}", fontsize=9)
        bar.ax.axhline(target, color="white")
    else:
        panel.set_title(f"No line for the target, {format_number(target)}", loc="right")
