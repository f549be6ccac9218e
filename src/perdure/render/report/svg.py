"""The pieces that every picture is drawn from."""

from collections.abc import Iterable
from html import escape

from perdure.summary import printable

# As wide as a phone, so that text keeps its size there.
WIDTH = 400
INK = "var(--ink, #18212f)"
MUTED = "var(--muted, #5b6675)"
LINE = "var(--line, #dde2e9)"
ACCENT = "var(--accent, #1f5fbf)"
DRIVE = "var(--drive, #9db7dc)"
DANGER = "var(--danger, #c62f2f)"
WARNING = "var(--warning, #b26a00)"
PAPER = "var(--paper, #ffffff)"


def as_text(value: object) -> str:
    """Safe between tags and in an attribute."""
    return escape(printable(str(value)))


def shortened(words: str, most: int) -> str:
    return words if len(words) <= most else words[: most - 1] + "…"


def text(x: float, y: float, words: str, fill: str = MUTED, anchor: str = "start") -> str:
    place = f'x="{x:.1f}" y="{y:.1f}"'
    return f'<text {place} fill="{fill}" text-anchor="{anchor}">{as_text(words)}</text>'


def box(x: float, y: float, width: float, height: float, fill: str, title: str = "") -> str:
    size = f'width="{width:.1f}" height="{height:.1f}" rx="{min(height / 6, 3):.1f}"'
    ending = f"><title>{as_text(title)}</title></rect>" if title else "/>"
    return f'<rect x="{x:.1f}" y="{y:.1f}" {size} fill="{fill}"{ending}'


def path(steps: str, stroke: str, width: float = 1) -> str:
    return f'<path d="{steps}" fill="none" stroke="{stroke}" stroke-width="{width:.1f}"/>'


def picture(height: float, description: str, parts: Iterable[str]) -> str:
    return (
        f'<svg class="picture" viewBox="0 0 {WIDTH} {height:.0f}" width="100%" font-size="12" '
        f'role="img" aria-label="{as_text(description)}">{"".join(parts)}</svg>'
    )
