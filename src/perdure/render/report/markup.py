"""HTML in which every string is text, unless it is marked as `Html`."""

from collections.abc import Iterable, Sequence

from perdure.render.report.svg import as_text


class Html(str):
    """Markup that is safe already."""

    __slots__ = ()


def join(*parts: str) -> Html:
    return Html("".join(part if isinstance(part, Html) else as_text(part) for part in parts))


def tag(name: str, *parts: str, style: str = "") -> Html:
    """An element, with `style` as its class."""
    opening = f'{name} class="{style}"' if style else name
    return Html(f"<{opening}>{join(*parts)}</{name}>")


def quiet(*parts: str) -> Html:
    return tag("p", *parts, style="quiet")


def section(title: str, *parts: str) -> Html:
    return tag("section", tag("h2", title), *parts)


def bullets(entries: Iterable[str], style: str = "") -> Html:
    items = [tag("li", entry) for entry in entries]
    return tag("ul", *items, style=style) if items else Html()


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], style: str = "") -> Html:
    body = [tag("tr", *(tag("td", cell) for cell in row)) for row in rows]
    head = tag("thead", tag("tr", *(tag("th", heading) for heading in headings)))
    whole = tag("table", head, tag("tbody", *body), style=style)
    return tag("div", whole, style="scroll") if body else Html()


def facts(pairs: Iterable[tuple[str, str]]) -> Html:
    rows = (tag("tr", tag("th", label), tag("td", fact)) for label, fact in pairs)
    return tag("table", tag("tbody", *rows))
