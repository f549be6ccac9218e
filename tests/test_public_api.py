"""The public API is the list in public_api.txt. A line may gain a keyword, and nothing else."""

import dataclasses
import inspect
import json
import re
import typing
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import perdure
from perdure import published
from perdure.chains.formula import Formula
from perdure.chains.solution import ChainSolution
from perdure.planning import options

ROOT = Path(__file__).parent.parent
PINNED = (ROOT / "tests/public_api.txt").read_text().splitlines()
EXPORTED = {name: getattr(perdure, name) for name in perdure.__all__}
# These have more, from pydantic or from their instances.
PROMISED = {
    perdure.System: ["name", "pool", "replace", "to_dict"],
    perdure.InputError: ["key", "problem"],
    perdure.Interrupted: ["result"],
    published.ValidityWarning: [],
}
BUILT_BY_USERS = (perdure.System, perdure.MarkovChain, published.rao.Configuration)


def hints(thing):
    return typing.get_type_hints(
        thing, localns={"Formula": Formula, "ChainSolution": ChainSolution, "Figure": Figure}
    )


def signature(function):
    """Without annotations, and with the options spelt out."""
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.name == "options":
            (table,) = typing.get_args(parameter.annotation)
            parameters += [
                inspect.Parameter(name, parameter.KEYWORD_ONLY, default=...)
                for name in sorted(table.__annotations__)
            ]
        elif parameter.name != "self":
            parameters.append(parameter.replace(annotation=parameter.empty))
    return str(inspect.Signature(parameters)).replace("=Ellipsis", "=...")


def parts_in(annotation):
    """Our own classes within a type, other than those that are listed by name."""
    for argument in typing.get_args(annotation):
        yield from parts_in(argument)
    is_ours = inspect.isclass(annotation) and annotation.__module__.startswith("perdure")
    # Of a note, only that it is a string is promised.
    if is_ours and not issubclass(annotation, str) and annotation not in EXPORTED.values():
        yield annotation


def members(path, kind):
    fields = hints(kind) if dataclasses.is_dataclass(kind) else {}
    for name in PROMISED.get(kind, sorted(n for n in {*fields, *dir(kind)} if n[0] != "_")):
        member, annotation = getattr(kind, name, None), fields.get(name)
        if function := member.fget if isinstance(member, property) else inspect.isfunction(member):
            function = member if function is True else function
            assert inspect.getdoc(function), f"{path}.{name} has no docstring"
            annotation = hints(function)["return"]
        yield f"{path}.{name}" + (signature(member) if inspect.isfunction(member) else "")
        for part in parts_in(annotation):
            yield from members(f"{path}.{name}", part)


def surface(module, prefix=""):
    for name in module.__all__:
        thing = getattr(module, name)
        assert thing.__doc__, f"{name} has no docstring"
        if inspect.ismodule(thing):
            yield from surface(thing, f"{prefix}{name}.")
        elif inspect.isclass(thing):
            yield prefix + name + (signature(thing.__init__) if thing in BUILT_BY_USERS else "")
            yield from members(prefix + name, thing)
        else:
            assert not list(parts_in(hints(thing)["return"])), f"{name} returns a private type"
            yield prefix + name + signature(thing)


def test_the_api_is_as_pinned():
    found = [*surface(perdure), *surface(published, "published.")]
    assert [line for line in PINNED if line not in found] == [], "these must keep working"
    assert [line for line in found if line not in PINNED] == [], "pin these, or make them private"


def test_the_options_have_the_defaults_of_assess():
    own = inspect.signature(perdure.assess).parameters
    assert vars(options.Run()) == {"in_field": True} | {
        name: own[name].default for name in options.RunOptions.__annotations__
    }


def test_the_manual_has_every_name():
    def words(*pages):
        spans = (span for page in pages for span in re.findall("`[^`\n]+`", page.read_text()))
        return {word for span in spans for word in re.findall(r"\w+", span)}

    reference = words(ROOT / "docs/api.md")
    missing = []
    for line in PINNED:
        path, _, arguments = line.partition("(")
        names = [*path.split("."), *re.findall(r"(?:^|, )\**(\w+)", arguments)]
        missing += [name for name in names if name not in reference]
    assert missing == []


POOL = perdure.System(name="<b>", code="2+1", repair={"rebuild": "exp:1d"})
RESULTS = {
    "Advice": lambda: perdure.advise(POOL, method="markov"),
    "Assessment": lambda: perdure.assess(POOL),
    "ChainSolution": lambda: perdure.chain_of(POOL).solve(),
    "CodeProfile": lambda: perdure.profile_code("xor:2:1,3"),
    "Comparison": lambda: perdure.compare([POOL, POOL.replace({"code": "rep3"})]),
    "Designs": lambda: perdure.design(
        {"repair.rebuild": "exp:1d", "placement.kind": "clustered"},
        usable="20TB",
        nines=3,
        max_width=3,
    ),
    "FleetFit": lambda: perdure.fit(ROOT / "examples/drive-records.csv"),
    "Formula": lambda: perdure.chain_of(POOL).formula(),
    "Placements": lambda: perdure.place(POOL, simulate=False),
    "Sweep": lambda: perdure.sweep(POOL, {"drives.failed": [(), (0,), (7,)]}),
}


@pytest.mark.parametrize("name", RESULTS)
def test_every_result_shows_itself_in_the_same_ways(name):
    result = RESULTS[name]()
    assert type(result) is EXPORTED[name]
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()
    assert str(result) == repr(result)
    assert not str(result).startswith(f"{name}(")
    if name == "Formula":
        assert r"\lambda" in result._repr_latex_()
    else:
        assert "<table>" in result._repr_html_()
        assert "<b>" not in result._repr_html_()
    with pytest.raises(AttributeError):
        result.notes = ()


CALLS = {
    "advise": lambda **keys: perdure.advise(POOL, **keys),
    "compare": lambda **keys: perdure.compare([POOL, POOL], **keys),
    "design": lambda **keys: perdure.design(usable="1TB", nines=1, **keys),
    "place": lambda **keys: perdure.place(POOL, simulate=False, **keys),
    "report": lambda **keys: perdure.report(POOL, **keys),
    "sweep": lambda **keys: perdure.sweep(POOL, {"mission": ["1y"]}, **keys),
}


@pytest.mark.parametrize("name", CALLS)
def test_every_function_checks_the_options_alike(name):
    for key, value in {"time_limit": "5", "seed": -1, "workers": 0}.items():
        with pytest.raises(perdure.InputError) as refusal:
            CALLS[name](**{key: value})
        assert refusal.value.key == key
    with pytest.raises(TypeError, match="did you mean seed"):
        CALLS[name](seeds=1)


def test_an_unfinished_estimate_is_not_passed_off_as_a_comparison(monkeypatch):
    def interrupted(system, *_, **__):
        result = perdure.assess(system, "markov")
        if system is POOL:
            raise perdure.Interrupted(result)
        return result

    monkeypatch.setattr(options, "assess_with", interrupted)
    with pytest.raises(KeyboardInterrupt) as interrupt:
        CALLS["compare"]()
    assert interrupt.type is KeyboardInterrupt


@pytest.mark.parametrize(
    ("call", "key"),
    [
        (lambda: perdure.advise(POOL, method=None), "method"),
        (lambda: perdure.compare([]), "systems"),
        (lambda: perdure.sweep(POOL, {3: [1]}), "vary"),
        (lambda: perdure.sweep(POOL, {"drives.afr": [0.01, float("nan")]}), "vary"),
    ],
)
def test_a_bad_argument_is_named(call, key):
    with pytest.raises(perdure.InputError) as refusal:
        call()
    assert refusal.value.key == key


def test_systems_with_the_same_keys_are_equal():
    assert {POOL, POOL.replace({"drives.afr": None}), perdure.System(**POOL.to_dict())} == {POOL}
    assert POOL.replace({"mission": "2y"}) != POOL
