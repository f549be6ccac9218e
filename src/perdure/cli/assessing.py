"""The calculations behind `perdure assess`."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from perdure import assessment
from perdure.assessment import Interrupted
from perdure.assessment.dispatch import most_faithful
from perdure.build import resolve
from perdure.cli.progress import showing_progress
from perdure.cli.run_options import RunOptions
from perdure.errors import InputError, UnsupportedError
from perdure.render.families import Assessed, Skipped, headline, role_of
from perdure.spec import System

if TYPE_CHECKING:
    from perdure.chains.formula import Formula
    from perdure.planning.shared_time import SharedTime

# A cluster may have dozens of pools, and each gets only a line beside the whole.
_FOR_A_MEMBER: RunOptions = {"precision": "5%"}


def assess_all(
    systems: list[System], run: RunOptions, symbolic: bool
) -> tuple[list[Assessed], list[Skipped], bool]:
    """The results, the methods that refused, and whether Ctrl-C cut it short."""
    # Formulas come first, so that one too long is refused before any simulation.
    assessed = [Assessed(system, [], _formula(system) if symbolic else None) for system in systems]
    skipped: list[Skipped] = []
    try:
        with showing_progress() as progress:
            for one in assessed:
                skipped += _run_methods(one, role_of(one.system, systems), run, progress)
    except KeyboardInterrupt:
        return assessed, skipped, True
    return assessed, skipped, False


def _run_methods(
    one: Assessed, role: str, run: RunOptions, progress: Callable[..., None] | None
) -> list[Skipped]:
    """A method that cannot model the system is skipped, if another can or it is the whole."""
    options = (_FOR_A_MEMBER if role == "member" else {}) | run
    asked, model = options.pop("method", "auto"), resolve(one.system)
    names = [asked]
    if asked == "all":
        names = [*dict.fromkeys([most_faithful(model), *assessment.METHODS])]
        names.remove("plain")
    assess = partial(assessment.assess, one.system, progress=progress, **options)
    refusals: dict[str, UnsupportedError] = {}
    for name in names:
        try:
            one.results.append(assess(method=name))
        except UnsupportedError as error:
            refusals[name] = error
        except Interrupted as interrupt:
            one.results.append(interrupt.result)
            raise
    if not one.results and role != "whole":
        raise refusals[names[0]]
    return [
        Skipped(name=model.name, method=name, reason=error.problem)
        for name, error in refusals.items()
    ]


def exported(systems: list[System], language: str) -> str:
    from perdure.analytic.formulas import chain_of

    if len(systems) > 1:
        problem = f"prints one chain, and there are {len(systems)} systems; choose one with --pool"
        raise InputError(problem, key="--export")
    try:
        return chain_of(systems[0]).export(language)
    except InputError as error:
        key = "--export" if error.key in (None, "export") else error.key
        raise InputError(error.problem, key=key) from None


def _formula(system: System) -> "Formula":
    from perdure.analytic.formulas import chain_of

    try:
        return chain_of(system).formula()
    except InputError as error:
        raise InputError(error.problem, key=error.key or "--symbolic") from None


def _clock(run: RunOptions) -> "SharedTime":
    """Each starts the time limit afresh."""
    from perdure.planning.options import Run
    from perdure.planning.shared_time import SharedTime

    options: RunOptions = run | {"method": "auto"} if run.get("method") == "all" else run
    return SharedTime(Run(**options))


def add_advice(families: list[list[Assessed]], run: RunOptions) -> None:
    """Advise on the system that stands for each family."""
    from perdure.planning.advice.advise import advice_for

    for family in families:
        one = headline(family)
        result = one.results[0]
        pool = result.name if len(families) > 1 else None
        one.advice = advice_for(one.system, _clock(run).rougher(), result, pool)


def report_text(families: list[list[Assessed]], run: RunOptions) -> str:
    from perdure.planning.review import review
    from perdure.render.report.page import as_html

    reviews = []
    for family in families:
        one = headline(family)
        pools = [each.results[0] for each in family if each.system.pool and len(family) > 1]
        reviews.append((review(one.system, one.results, _clock(run), advice=one.advice), pools))
    return as_html(reviews)
