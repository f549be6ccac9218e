"""Results on a terminal. Whatever came from a user's file is printed as text, never as markup."""

import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence

from perdure.assessment import Assessment
from perdure.assessment.caveats import notes_of, notes_on
from perdure.assessment.cells import chance_cell
from perdure.assessment.odds import odds
from perdure.assessment.phrases import rounded_down
from perdure.assessment.result import chance_of
from perdure.assessment.wording import summarise
from perdure.summary import Summary, labelled, warnings_in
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
    for index, part in enumerate(_parts(summary)):
        if index:
            print()
        for line in part.verdict_lines(_width()):
            _print((line, "bold"))
        for row, line in enumerate(part.table_lines()):
            _print((line, "" if row else "cyan"))
        split = part.label_width + 2
        for line in part.fact_lines(_width()):
            _print((line[:split], "cyan"), (line[split:], ""))


def _parts(summary: Summary) -> Iterator[Summary]:
    """Each verdict, table and list of facts on its own. A pipe gets every row in one line."""
    if summary.verdict:
        yield Summary(summary.verdict, ())
    yield from summary.folded(shutil.get_terminal_size()[0] if sys.stdout.isatty() else sys.maxsize)
    if summary.facts:
        yield Summary((), summary.facts)
    if summary.sequel:
        yield from _parts(summary.sequel)


def print_assessment(results: Sequence[Assessment], *, in_full: bool = False) -> None:
    """A system's first result, and its methods side by side if there are several."""
    summary = summarise(results[0])
    print_summary(summary.in_full() if in_full else summary.with_pointer("--details"))
    if len(results) > 1:
        _print_methods(results)


def print_pools(results: Sequence[Assessment], shown: Assessment) -> None:
    """One line for each of the pools that share drives. `shown` is to follow in full."""
    domains = list(results[0].layout.domain_margins)
    rows = [
        (
            result.name,
            result.code.partition(" in ")[0],
            result.verdict.level if result.verdict else "-",
            *(
                "-" if result.layout.margin < 0 else odds(chance_of(result, kind))
                for kind in ("major", "sector")
            ),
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
    lead = f"Each pool over {format_hours(results[0].mission_hours)}, the worst first:"
    warnings = warnings_in(notes_on([(one.name, one) for one in results], besides=notes_of(shown)))
    headings = ["Pool", "Code", "Verdict", "Lose many files", "Damage a few", "Margin"]
    kinds = "/".join(f"{name}s" for name in ("drive", *domains))
    legend = [f"Margin is how many more {kinds} can be lost."]
    if any(result.availability for result in results):
        headings.append("No writes")
        legend.append("No writes is minutes a year, for a given object.")
    legend.append("--pool NAME shows one pool in full.")
    table = [headings, *(row[: len(headings)] for row in rows)]
    print_summary(Summary((lead, *warnings), (), table=table, key_columns=1))
    print()
    print(textwrap.fill(" ".join(legend), _width(), initial_indent="  ", subsequent_indent="  "))


def _print_methods(results: Sequence[Assessment]) -> None:
    print()
    rows = [
        (
            result.method,
            "below " * result.upper_bound + format_number(result.loss_probability, 4),
            rounded_down(result.nines, 2),
            chance_cell(result, "major", with_interval=False),
            "-" if result.mttdl_hours is None else format_hours(result.mttdl_hours),
            "-" if result.eafdl is None else format_number(result.eafdl),
        )
        for result in results
    ]
    headings = ("Method", "Chance of loss", "Nines", "Major loss", "MTTDL", "EAFDL")
    notes = [
        note.about(f"For {result.method}")
        for result in results[1:]
        for note in notes_of(result)
        if note not in notes_of(results[0])
    ]
    facts = tuple(labelled("Note", notes))
    print_summary(Summary((), facts, table=[headings, *rows], key_columns=1))
