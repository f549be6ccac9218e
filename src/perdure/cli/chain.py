"""`perdure chain`, and the flags that `assess` shares with it."""

from typing import Annotated

import typer

from perdure.cli.flags import naming_flags, option, refuse_beside
from perdure.cli.outputs import Json, output
from perdure.cli.system_flags import split_setting, system_option
from perdure.errors import InputError
from perdure.render.as_json import dumps

_FILE_HELP = "A chain in TOML; - is standard input."
_SET_HELP = "Set a rate of the file, such as mu=1/24."
_SYMBOLIC_HELP = "Also give the MTTDL as a formula."
_EXPORT_HELP = "Print only the Markov chain, as {choices} (Graphviz)."

Symbolic = Annotated[bool, output(None, _SYMBOLIC_HELP, "--symbolic")]
Export = Annotated[str | None, output("NAME", _EXPORT_HELP, choices=("prism", "dot"))]


def chain(
    file: Annotated[str, typer.Argument(metavar="FILE", help=_FILE_HELP)],
    mission: Annotated[str | None, system_option("mission")] = None,
    settings: Annotated[
        list[str] | None, option("KEY=VALUE", _SET_HELP, "--set", heading="System")
    ] = None,
    symbolic: Symbolic = False,
    export: Export = None,
    json: Json = False,
) -> None:
    """Solve a Markov chain of your own, as numbers or as a formula.

    \b
    A chain, such as mirror-chain.toml, with its rates per hour:
      start = "ok"
      lost = ["lost"]
      transitions = [["ok", "degraded", "2*lam"],
                     ["degraded", "ok", "mu"],
                     ["degraded", "lost", "lam"]]
      [rates]
      lam = 1e-5
      mu = "1/168"

    \b
    Examples:
      perdure chain mirror-chain.toml --mission 10y --set mu=1/24
      perdure chain mirror-chain.toml --symbolic
      perdure chain mirror-chain.toml --export dot | dot -Tsvg > mirror.svg
    """
    from perdure.sources.chain_file import load_chain

    if export is not None:
        refuse_beside("--export", {"--mission": mission, "--symbolic": symbolic, "--json": json})
    rates = _rates(settings or [])
    flag_of = {"rates": "--set"} | {f"rates.{name}": f"--set {name}" for name in rates}
    with naming_flags("mission", "export", **flag_of):
        loaded = load_chain(file, rates=rates)
        if export is not None:
            print(loaded.export(export), end="")
            return
        formula = loaded.formula() if symbolic else None
        solution = loaded.solve() if mission is None else loaded.solve(mission=mission)
    if json:
        print(dumps(**solution.to_dict(), **(formula.to_dict() if formula else {})))
        return
    from perdure.chains.wording import summarise
    from perdure.render.terminal import print_summary

    print_summary(summarise(solution))
    if formula:
        from perdure.render.formula import print_formula

        print_formula(formula, solution.notes)


def _rates(settings: list[str]) -> dict[str, str]:
    rates: dict[str, str] = {}
    for setting in settings:
        key, rate = split_setting(setting, "mu=1/24")
        if (name := key.removeprefix("rates.")) in rates:
            raise InputError("is given twice; give only one", key=f"--set {name}")
        rates[name] = rate.strip("\"'")
    return rates
