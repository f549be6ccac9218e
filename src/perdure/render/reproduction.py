"""Recomputed papers on a terminal: a table for each, and its reasons as numbered notes."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from perdure.published.items.item import Item, Value
from perdure.published.reproduction import PAPERS
from perdure.render.terminal import print_summary
from perdure.summary import Summary
from perdure.units import format_number, format_percent

_HEADINGS = ("Item", "Printed", "Computed", "Held to", "Verdict")
_MOST_ROWS, _DIGITS = 9, 4
_LONGEST_LIST = 16
_UNREMARKABLE = ("reproduced", "convention", "unprinted")


def print_items(items: Sequence[Item], every: bool) -> None:
    """Unless `every` is set, a large table's cells that agree are only counted."""
    for paper, own in groupby(items, lambda item: item.paper):
        groups: dict[str, list[Item]] = {}
        for item in own:
            groups.setdefault(item.item, []).append(item)
        notes: list[str] = []
        rows = [row for group in groups.values() for row in _rows(group, every, notes)]
        footnotes = tuple((f"[{n}]", text) for n, text in enumerate(notes, 1))
        print_summary(Summary((PAPERS[paper].citation,), footnotes, table=[_HEADINGS, *rows]))
        print()
    counts = Counter(item.status for item in items)
    tally = ", ".join(f"{count} {status}" for status, count in counts.most_common())
    ending = "perdure is not giving the answers it should." if counts["failed"] else "None failed."
    print(f"{len(items)} items: {tally}.\n{ending}")


def _rows(group: list[Item], every: bool, notes: list[str]) -> Iterator[tuple[str, ...]]:
    def verdict(items: list[Item]) -> str:
        reasons = dict.fromkeys(item.reason for item in items if item.reason)
        notes.extend([reason for reason in reasons if reason not in notes])
        marks = "".join(f"[{notes.index(reason) + 1}]" for reason in reasons)
        return f"{items[0].status.replace('failed', 'FAILED')} {marks}"

    yield group[0].item, "", "", "", ""
    is_whole = every or len(group) <= _MOST_ROWS
    for status in () if is_whole else _UNREMARKABLE:
        if alike := [item for item in group if item.status == status]:
            limits = {_limit(item) for item in alike}
            limit = limits.pop() if len(limits) == 1 else "various"
            yield f"  {len(alike)} of {len(group)} (see --all)", "", "", limit, verdict(alike)
    for item in group:
        if is_whole or item.status not in _UNREMARKABLE:
            figures = (_value(value, _digits(item)) for value in (item.printed, item.computed))
            yield f"  {item.case}", *figures, _limit(item), verdict([item])
            if item.status == "failed" and item.independent is not None:
                yield "    independently", "", _value(item.independent), "", ""


def _limit(item: Item) -> str:
    kind, size = item.tolerance
    if item.printed is None:
        kind, size = "relative", item.independent_tolerance
    if kind == "relative":
        if size <= 1e-6:
            return "noise" if item.uncertainty else "equal"
        return format_percent(size, 2) + " + noise" * bool(item.uncertainty)
    return "rounding" if kind == "absolute" else kind.replace("-", " ")


def _digits(item: Item) -> int:
    """Four, or as many as the paper prints."""
    kind, half_unit = item.tolerance
    if kind != "absolute" or not item.printed or isinstance(item.printed, Sequence):
        return _DIGITS
    return max(_DIGITS, len(str(round(abs(item.printed) / (2 * half_unit)))))


def _value(value: Value | None, digits: int = _DIGITS) -> str:
    if value is None:
        return "-"
    if isinstance(value, Sequence):
        text = " ".join(_value(entry) for entry in value)
        return text if len(text) <= _LONGEST_LIST else f"{len(value)} values"
    return f"{value:,}" if isinstance(value, int) else format_number(value, digits)
