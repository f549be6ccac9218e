"""Pictures as inline SVG.

They take their colours from the CSS variables --ink, --muted, --line, --accent, --drive, --danger,
--warning and --paper, where a page sets them.
"""

import math
from collections.abc import Sequence

from perdure.assessment import Assessment
from perdure.assessment.phrases import share_of_whole
from perdure.planning.over_time import Point
from perdure.render.report import svg
from perdure.render.report.layout import layout_svg
from perdure.units import HOURS_PER_YEAR, format_hours, format_number

__all__ = ["causes_svg", "layout_svg", "loss_over_time_svg"]

_LEFT, _RIGHT, _TOP, _BOTTOM = 46, svg.WIDTH - 24, 12, 200
_MOST_GRIDLINES, _TICK_GAP = 6, 66
_ROUND_HOURS = (1 / 60, 1.0, 24.0, 168.0, *(HOURS_PER_YEAR * n for n in (1 / 12, 1, 10, 100)))
_CAUSES = {
    "drive_failures": "Too many drives down at once",
    "read_errors": "Read errors during a rebuild",
    "contagion": "Drives failing in a neighbour's wake",
}


def loss_over_time_svg(points: Sequence[Point]) -> str:
    """Both axes are logarithmic. A bound is a hollow mark, off the line."""
    powers = [math.log10(point.loss_probability) for point in points]
    top = math.ceil(max(powers))
    step = max(math.ceil((top - math.floor(min(powers))) / _MOST_GRIDLINES), 1)
    bottom = top - step * max(math.ceil((top - min(powers)) / step), 1)
    last = points[-1].hours
    first = min(points[0].hours, last / 10) / 1.3

    def x_of(hours: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * math.log(hours / first) / math.log(last / first)

    def y_of(chance: float) -> float:
        power = min(math.log10(max(chance, 10.0**bottom)), top)
        return _TOP + (_BOTTOM - _TOP) * (top - power) / (top - bottom)

    parts = []
    for power in range(bottom, top + 1, step):
        y = y_of(10.0**power)
        label = format_number(10.0**power)
        parts += [svg.path(f"M{_LEFT} {y:.1f}H{_RIGHT}", svg.LINE)]
        parts += [svg.text(_LEFT - 6, y + 4, label, anchor="end")]
    taken = math.inf
    for hours in (last, *reversed(_ROUND_HOURS)):
        if first <= hours <= last and (x := x_of(hours)) < taken - _TICK_GAP:
            label = {24.0: "1 day", HOURS_PER_YEAR / 12: "1 month"}.get(hours, format_hours(hours))
            parts += [svg.path(f"M{x:.1f} {_TOP}V{_BOTTOM + 4}", svg.LINE)]
            parts += [
                svg.text(min(x, svg.WIDTH - 3.4 * len(label)), _BOTTOM + 19, label, anchor="middle")
            ]
            taken = x
    known = [point for point in points if not point.upper_bound]
    if line := "L".join(f"{x_of(p.hours):.1f} {y_of(p.loss_probability):.1f}" for p in known):
        parts.append(svg.path(f"M{line}", svg.ACCENT, 2))
    for point in points:
        x = x_of(point.hours)
        if point.interval and not point.upper_bound:
            low, high = map(y_of, point.interval)
            parts.append(svg.path(f"M{x:.1f} {low:.1f}V{high:.1f}", svg.ACCENT))
        parts.append(
            f'<circle cx="{x:.1f}" cy="{y_of(point.loss_probability):.1f}" r="3" '
            f'stroke="{svg.ACCENT}" fill="{svg.PAPER if point.upper_bound else svg.ACCENT}">'
            f"<title>{_reading(point)}</title></circle>"
        )
    description = "Chance of loss: " + "; ".join(map(_reading, points))
    return svg.picture(_BOTTOM + 26, description, parts)


def _reading(point: Point) -> str:
    chance = "below " * point.upper_bound + format_number(point.loss_probability)
    return f"{chance} within {format_hours(point.hours)}"


def causes_svg(result: Assessment) -> str:
    """A bar for each cause's share of the chance of loss."""
    causes = sorted(result.causes.items(), key=lambda cause: -cause[1])
    rows = [(_cause(name), share) for name, share in causes if share]
    if not rows:
        return svg.picture(24, "No cause is known", [svg.text(0, 16, "No loss was seen.")])
    parts = []
    for index, (label, share) in enumerate(rows):
        y = 42 * index + 14
        parts += [
            svg.text(0, y, svg.shortened(label, 48), svg.INK),
            svg.text(svg.WIDTH, y, share_of_whole(share), svg.INK, "end"),
            svg.box(0, y + 7, svg.WIDTH, 10, svg.LINE),
            svg.box(0, y + 7, max(svg.WIDTH * share, 1), 10, svg.ACCENT),
        ]
    description = "; ".join(f"{label}: {share_of_whole(share)}" for label, share in rows)
    return svg.picture(42 * len(rows), description, parts)


def _cause(name: str) -> str:
    if name in _CAUSES:
        return _CAUSES[name]
    if name.endswith("_failures"):
        return f"Failure of a whole {name.removesuffix('_failures')}"
    return f"Bursts of failures ({name})"
