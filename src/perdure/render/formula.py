"""A formula on a terminal."""

from perdure.chains.formula import Formula
from perdure.chains.printing import latex
from perdure.render.terminal import print_summary
from perdure.summary import Summary
from perdure.units import format_number


def print_formula(formula: Formula, already_said: tuple[str, ...] = ()) -> None:
    # Formulas are never wrapped, so that they can be copied.
    print("\nThe MTTDL of the chain, in hours:\n")
    print(f"  Exact    {formula.exact}")
    print(f"  LaTeX    {latex(formula.exact)}")
    print(f"  Leading  {formula.leading_term}")
    print(f"  LaTeX    {latex(formula.leading_term)}")
    values = ", ".join(f"{name}={format_number(v, 6)}" for name, v in formula.symbols.items())
    exact, leading = (
        "over 1e308" if hours is None else format_number(hours, 7)
        for hours in (formula.mttdl_hours, formula.leading_term_hours)
    )
    facts = [("Symbols", values or "none: name the rates under [rates]")]
    facts.append(("Value", f"{exact} hours, and {leading} by the leading term"))
    facts += [("Note", note) for note in formula.notes if note not in already_said]
    print()
    print_summary(Summary((), tuple(facts)))
