"""Results on a terminal. Whatever came from a user's file is printed as text, never as markup."""

import sys
from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from perdure.methods import Assessment
from perdure.methods.summary import Summary, summarise
from perdure.units import format_hours, format_number

_WIDEST = 100


def console() -> Console:
    """Standard output, no wider than is easy to read."""
    width = min(Console().width, _WIDEST) if sys.stdout.isatty() else _WIDEST
    return Console(width=width, markup=False, highlight=False, emoji=False)


def print_summary(summary: Summary, out: Console) -> None:
    verdict, _, facts = summary.as_text(out.width).partition("\n\n")
    out.print(Text(verdict, style="bold"), end="\n\n", soft_wrap=True)
    for line in facts.splitlines():
        split = summary.label_width + 2
        out.print(Text.assemble((line[:split], "cyan"), line[split:]), soft_wrap=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], out: Console) -> None:
    table = Table(box=None, padding=(0, 0, 0, 2), header_style="cyan")
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    out.print(table)


def print_assessments(systems: Sequence[Sequence[Assessment]]) -> None:
    """Each system's first result in full, and its methods side by side if there are several."""
    out = console()
    for index, results in enumerate(systems):
        if index:
            out.print()
        print_summary(summarise(results[0]), out)
        if len(results) > 1:
            _print_methods(results, out)


def _print_methods(results: Sequence[Assessment], out: Console) -> None:
    out.print()
    rows = [
        (
            result.method,
            "below " * result.upper_bound + format_number(result.loss_probability, 4),
            f"{result.nines:.2f}",
            "-" if result.mttdl_hours is None else format_hours(result.mttdl_hours),
            "-" if result.eafdl is None else format_number(result.eafdl),
        )
        for result in results
    ]
    print_table(("Method", "Chance of loss", "Nines", "MTTDL", "EAFDL"), rows, out)
    notes = tuple(
        ("Note", note)
        for result in results[1:]
        for note in result.approximations
        if note not in results[0].approximations
    )
    if notes:
        out.print(Summary((), notes).as_text(out.width), soft_wrap=True)
