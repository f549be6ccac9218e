"""A named chain in the languages of other programs."""

import json
from collections.abc import Iterator
from fractions import Fraction

from perdure.chains.expressions import Expression, Operation, evaluate, is_rational, parse
from perdure.chains.graph import ChainGraph
from perdure.errors import InputError, quote, suggest

# The PRISM language has no random start, so one more state makes the choice at this rate.
_CHOOSING_RATE = "1000000.0"


def export(chain: ChainGraph, language: str) -> str:
    if language not in _WRITERS:
        problem = f"{quote(language)} is not a language; {suggest(language, _WRITERS)}"
        raise InputError(problem, key="export")
    return "".join(f"{line}\n" for line in _WRITERS[language](chain))


def _prism(chain: ChainGraph) -> Iterator[str]:
    numbers = {state: n for n, state in enumerate((*chain.states, *chain.lost))}
    working, last = len(chain.states), len(numbers) - 1
    # The prefix keeps a name such as `rate` or `F` from being a keyword.
    constants = {
        name: f"r_{name}" if name.isascii() else f"r{index}"
        for index, name in enumerate(chain.named.expressions)
    }

    def written(expression: Expression) -> str:
        if not is_rational(expression):
            expression = Fraction(repr(float(evaluate(expression, chain.named.values))))
        return _arithmetic(expression, constants)

    yield f"// {json.dumps(chain.name)}. Rates are per hour."
    yield from (f"// {json.dumps(note)[1:-1]}" for note in chain.notes)
    yield '// MTTDL:          R{"hours"}=? [ F "lost" ]'
    yield '// Loss in a year: P=? [ F<=8760 "lost" ]'
    yield "ctmc\n"
    for name, expression in chain.named.expressions.items():
        origin = "" if is_rational(expression) else f" // {json.dumps(chain.named.texts[name])}"
        yield f"const double {constants[name]} = {written(expression)};{origin}"
    yield "\nmodule chain"
    yield from (f"  // s={number}: {json.dumps(state)}" for state, number in numbers.items())
    if len(chain.starts) == 1:
        yield f"  s : [0..{last}] init {numbers[chain.starts[0].target]};"
    else:
        yield f"  // s={last + 1} picks the first state, in a moment that the MTTDL leaves out."
        yield f"  s : [0..{last + 1}] init {last + 1};"
        for move in chain.starts:
            rate = f"{_CHOOSING_RATE}*{written(parse(move.text))}"
            yield f"  [] s={last + 1} -> {rate} : (s'={numbers[move.target]});"
    for source, target, text, _ in chain.moves:
        yield f"  [] s={numbers[source]} -> {written(parse(text))} : (s'={numbers[target]});"
    is_lost = f"s>={working} & s<={last}"
    yield f"  [] {is_lost} -> 1.0 : true;"
    yield "endmodule\n"
    yield f'label "lost" = {is_lost};\n'
    yield f'rewards "hours"\n  s<{working} : 1;\nendrewards'


def _arithmetic(expression: Expression, constants: dict[str, str]) -> str:
    if isinstance(expression, str):
        return constants[expression]
    if not isinstance(expression, Operation):
        return _literal(expression)
    if expression.kind == "power":
        base, exponent = expression.operands
        power = int(evaluate(exponent, {}))
        raised = f"pow({_arithmetic(base, constants)}, {abs(power)})"
        return raised if power >= 0 else f"(1.0/{raised})"
    parts = [_arithmetic(operand, constants) for operand in expression.operands]
    if expression.kind == "negative":
        return f"(-{parts[0]})"
    if expression.kind == "inverse":
        return f"(1.0/{parts[0]})"
    text, (sign, opposite) = parts[0], _SIGNS[expression.kind]
    for operand, part in zip(expression.operands[1:], parts[1:], strict=True):
        is_opposite = isinstance(operand, Operation) and operand.kind == opposite
        text += part.removeprefix("(").removeprefix("1.0")[:-1] if is_opposite else sign + part
    return f"({text})"


def _literal(number: Fraction) -> str:
    """Always with a point or an exponent, since some checkers divide integers as integers."""
    if number < 1e300 and Fraction(short := repr(float(number))) == number:
        return short
    return f"({number.numerator}.0/{number.denominator}.0)"


def _dot(chain: ChainGraph) -> Iterator[str]:
    numbers = {state: n for n, state in enumerate((*chain.states, *chain.lost))}
    values = ", ".join(f"{name} = {value:g}" for name, value in chain.rates.items())
    yield from (f"// {json.dumps(note)[1:-1]}" for note in chain.notes)
    yield "digraph chain {"
    yield f"  label={_label(f'{chain.name}, rates per hour' + f': {values}' * bool(values))};"
    yield "  rankdir=LR;"
    yield "  start [shape=point];"
    for state, number in numbers.items():
        shape = "ellipse" if number < len(chain.states) else "doubleoctagon"
        yield f"  s{number} [label={_label(state)}, shape={shape}];"
    for move in chain.starts:
        chance = f" [label={_label(move.text)}]" if len(chain.starts) > 1 else ""
        yield f"  start -> s{numbers[move.target]}{chance};"
    for source, target, text, _ in chain.moves:
        yield f"  s{numbers[source]} -> s{numbers[target]} [label={_label(text)}];"
    yield "}"


def _label(text: str) -> str:
    """A quoted string in which Graphviz finds no escape or entity of its own."""
    shown = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
    return '"' + shown.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") + '"'


_SIGNS = {"sum": ("+", "negative"), "product": ("*", "inverse")}
_WRITERS = {"prism": _prism, "dot": _dot}
