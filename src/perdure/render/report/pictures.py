"""Pictures as inline SVG.

They take their colours from the CSS variables --ink, --muted, --line, --accent, --drive, --danger,
--warning and --paper, where a page sets them.
"""

import math
from collections.abc import Callable, Sequence

from perdure.assessment import Assessment
from perdure.assessment.details import cause_name
from perdure.assessment.phrases import share_of_whole
from perdure.model.losses import Chance
from perdure.planning.over_time import Point
from perdure.render.report import svg
from perdure.render.report.layout import layout_svg
from perdure.units import HOURS_PER_YEAR, format_hours, format_number

__all__ = ["causes_svg", "layout_svg", "loss_over_time_svg"]

_LEFT, _RIGHT, _TOP, _BOTTOM = 46, svg.WIDTH - 24, 12, 200
_MOST_GRIDLINES, _TICK_GAP = 6, 66
_ROUND_HOURS = (1 / 60, 1.0, 24.0, 168.0, *(HOURS_PER_YEAR * n for n in (1 / 12, 1, 10, 100)))
_KINDS = {"Major loss": svg.DANGER, "Sector loss": svg.ACCENT}


def loss_over_time_svg(points: Sequence[Point]) -> str:
    """Both axes are logarithmic. A bound is a hollow mark, off the line."""
    curves = {
        name: [(point.hours, point.sector if index else point.major) for point in points]
        for index, name in enumerate(_KINDS)
        if not index or points[-1].sector.loss_probability
    }
    powers = [math.log10(one.loss_probability) for curve in curves.values() for _, one in curve]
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
    for index, (name, curve) in enumerate(curves.items()):
        colour, left = _KINDS[name], _LEFT + 120 * index
        parts += _curve(curve, colour, x_of, y_of)
        parts.append(svg.path(f"M{left} {_BOTTOM + 36}h18", colour, 2))
        parts.append(svg.text(left + 24, _BOTTOM + 40, name))
    description = ". ".join(
        f"{name}: " + "; ".join(_reading(*point) for point in curve)
        for name, curve in curves.items()
    )
    return svg.picture(_BOTTOM + 46, description, parts)


def _curve(
    points: list[tuple[float, Chance]],
    colour: str,
    x_of: Callable[[float], float],
    y_of: Callable[[float], float],
) -> list[str]:
    known = [
        (x_of(hours), y_of(one.loss_probability)) for hours, one in points if not one.upper_bound
    ]
    line = "L".join(f"{x:.1f} {y:.1f}" for x, y in known)
    parts = [svg.path(f"M{line}", colour, 2)] * bool(line)
    for hours, chance in points:
        x = x_of(hours)
        if chance.interval and not chance.upper_bound:
            low, high = map(y_of, chance.interval)
            parts.append(svg.path(f"M{x:.1f} {low:.1f}V{high:.1f}", colour))
        parts.append(
            f'<circle cx="{x:.1f}" cy="{y_of(chance.loss_probability):.1f}" r="3" '
            f'stroke="{colour}" fill="{svg.PAPER if chance.upper_bound else colour}">'
            f"<title>{_reading(hours, chance)}</title></circle>"
        )
    return parts


def _reading(hours: float, chance: Chance) -> str:
    number = "below " * chance.upper_bound + format_number(chance.loss_probability)
    return f"{number} within {format_hours(hours)}"


def causes_svg(result: Assessment) -> str:
    """For each kind of loss, a bar for the share of it that needs each cause."""
    rows = [
        (f"{kind} needs {cause_name(name)}", share, colour)
        for (kind, colour), loss in zip(
            _KINDS.items(), (result.major_loss, result.sector_loss), strict=True
        )
        for name, share in sorted(loss.needs.items() if loss else (), key=lambda cause: -cause[1])
    ]
    if not rows:
        return svg.picture(24, "No cause is known", [svg.text(0, 16, "No loss was seen.")])
    parts = []
    for index, (label, share, colour) in enumerate(rows):
        y = 42 * index + 14
        parts += [
            svg.text(0, y, svg.shortened(label, 48), svg.INK),
            svg.text(svg.WIDTH, y, share_of_whole(share), svg.INK, "end"),
            svg.box(0, y + 7, svg.WIDTH, 10, svg.LINE),
            svg.box(0, y + 7, max(svg.WIDTH * share, 1), 10, colour),
        ]
    description = "; ".join(f"{label}: {share_of_whole(share)}" for label, share, _ in rows)
    return svg.picture(42 * len(rows), description, parts)
