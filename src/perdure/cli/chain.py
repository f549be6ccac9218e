"""`perdure chain`, and the flags that `assess` shares with it."""

from typing import Annotated

import typer

from perdure.cli import flags as common
from perdure.errors import InputError, quote
from perdure.render.as_json import dumps

Symbolic = Annotated[
    bool, typer.Option("--symbolic", help="Also give the MTTDL as a formula, in text and LaTeX.")
]
Export = Annotated[
    str | None,
    typer.Option(metavar="prism|dot", help="Print only the Markov chain, for PRISM or Graphviz."),
]
_FILE_HELP = "A chain in TOML; - is standard input."
_MISSION_HELP = "The period that the risk is for; by default 1y."
_SET_HELP = "Replace a rate of the file, such as mu=1/24. Repeatable."


def chain(
    file: Annotated[str, typer.Argument(metavar="FILE", help=_FILE_HELP)],
    mission: Annotated[list[str] | None, typer.Option(metavar="TIME", help=_MISSION_HELP)] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=RATE", help=_SET_HELP)
    ] = None,
    symbolic: Symbolic = False,
    export: Export = None,
    json: common.Json = False,
) -> None:
    """Solve a Markov chain of your own, as numbers or as a formula.

    \b
    Examples:
      perdure chain mirror.toml --mission 10y --set mu=1/24
      perdure chain mirror.toml --symbolic
      perdure chain mirror.toml --export dot | dot -Tsvg > mirror.svg
    """
    from perdure.sources.chain_file import load_chain

    check_export(export, {"--mission": mission, "--symbolic": symbolic, "--json": json})
    if len(set(mission or ())) > 1:
        raise InputError("is given twice; give only one", key="--mission")
    rates = _rates(settings or [])
    flag_of = {"mission": "--mission", "export": "--export", "rates": "--set"}
    flag_of |= {f"rates.{name}": f"--set {name}" for name in rates}
    try:
        loaded = load_chain(file, rates=rates)
        if export is not None:
            print(loaded.export(export), end="")
            return
        formula = loaded.formula() if symbolic else None
        solution = loaded.solve(mission[0] if mission else "1y")
    except InputError as error:
        raise InputError(error.problem, key=flag_of.get(error.key or "", error.key)) from None
    if json:
        print(dumps(**solution.to_dict(), **(formula.to_dict() if formula else {})))
        return
    from perdure.render.chain import print_solution

    print_solution(solution)
    if formula:
        from perdure.render.formula import print_formula

        print_formula(formula, solution.notes)


def check_export(export: str | None, others: dict[str, object]) -> None:
    """Refuse any flag that an export would ignore."""
    for flag, value in others.items():
        if export is not None and value:
            raise InputError(f"prints only the chain; leave out {flag}", key="--export")


def _rates(settings: list[str]) -> dict[str, str]:
    rates: dict[str, str] = {}
    for setting in settings:
        name, equals, rate = (part.strip() for part in setting.partition("="))
        if not (name and equals):
            raise InputError(f"{quote(setting)} must be name=rate, like mu=1/24", key="--set")
        name, rate = name.removeprefix("rates."), rate.strip("\"'")
        if rates.setdefault(name, rate) != rate:
            raise InputError(f"{quote(name)} is given twice; give only one", key="--set")
    return rates
