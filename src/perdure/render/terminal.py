"""Results on a terminal. Whatever came from a user's file is printed as text, never as markup."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence

from perdure.methods import Assessment
from perdure.methods.summary import summarise
from perdure.render.cells import chance_cell, nines_cell
from perdure.summary import Summary
from perdure.units import format_hours, format_number

_WIDEST, _NARROWEST = 100, 40


def _width() -> int:
    columns = shutil.get_terminal_size().columns if sys.stdout.isatty() else _WIDEST
    return max(min(columns, _WIDEST), _NARROWEST)


def _print(*spans: tuple[str, str]) -> None:
    """One line of texts, each with a style that only a terminal gets."""
    if not sys.stdout.isatty():
        print("".join(text for text, _ in spans))
        return
    from rich import get_console
    from rich.text import Text

    get_console().print(Text.assemble(*spans), soft_wrap=True)


def print_summary(summary: Summary) -> None:
    for line in summary.verdict_lines(_width()):
        _print((line, "bold"))
    print()
    print_facts(summary)
    if summary.sequel:
        print()
        print_summary(summary.sequel)


def print_facts(summary: Summary) -> None:
    split = summary.label_width + 2
    for line in summary.fact_lines(_width()):
        _print((line[:split], "cyan"), (line[split:], ""))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    for index, line in enumerate(Summary((), (), table=[headings, *rows]).table_lines()):
        _print((line, "" if index else "cyan"))


def print_assessment(results: Sequence[Assessment]) -> None:
    """A system's first result in full, and its methods side by side if there are several."""
    print_summary(summarise(results[0]))
    if len(results) > 1:
        _print_methods(results)


def print_pools(results: Sequence[Assessment]) -> None:
    """One line for each of the pools that share drives."""
    domains = list(results[0].layout.domain_margins)
    rows = [
        (
            result.name,
            result.code.partition(" in ")[0],
            chance_cell(result, with_interval=False),
            nines_cell(result),
            "/".join(
                "-" if n < 0 else str(n)
                for n in (result.layout.margin, *result.layout.domain_margins.values())
            ),
            format_number(result.availability.write.object.minutes_per_year, 2)
            if result.availability and result.layout.margin >= 0
            else "-",
        )
        for result in results
    ]
    print_summary(
        Summary((f"Each pool over {format_hours(results[0].mission_hours)}, the worst first:",), ())
    )
    headings = ["Pool", "Code", "Chance of loss", "Nines", "Margin"]
    kinds = "/".join(f"{name}s" for name in ("drive", *domains))
    legend = [f"Margin is how many more {kinds} can be lost."]
    if any(result.availability for result in results):
        headings.append("No writes")
        legend.append("No writes is minutes a year, for a given object.")
    legend.append("--pool NAME shows one pool in full.")
    print_table(headings, [row[: len(headings)] for row in rows])
    print()
    print(textwrap.fill(" ".join(legend), _width(), initial_indent="  ", subsequent_indent="  "))


def _print_methods(results: Sequence[Assessment]) -> None:
    print()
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
    print_table(("Method", "Chance of loss", "Nines", "MTTDL", "EAFDL"), rows)
    notes = tuple(
        ("Note", note)
        for result in results[1:]
        for note in result.approximations
        if note not in results[0].approximations
    )
    if notes:
        print_summary(Summary((), notes))
