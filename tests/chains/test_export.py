"""Exported chains, held against the Storm model checker in exact arithmetic."""

import re
import tempfile
from fractions import Fraction
from pathlib import Path

import pytest
import stormpy
from checks import close, system
from hypothesis import given, settings
from named_chains import chains, ladder

import perdure

EXAMPLES = Path(__file__).parents[2] / "examples"
AWKWARD = ['say "hi" \\', "a\nendmodule", "\\N &lt; -> }", "état */ //"]


def storm_mttdl(chain):
    text = chain.export("prism")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "chain.sm")).write_text(text)
        program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
    query = re.search("^// MTTDL: +(.*)", text, re.MULTILINE)[1]
    properties = stormpy.parse_properties(query, program)
    model = stormpy.build_model[stormpy.Rational](program, properties)
    result = stormpy.model_checking(model, properties[0])
    return float(Fraction(str(result.get_value(model.initial_states[0]))))


def awkward_chain():
    rates = {"rate": 1e-5, "F": "1/24", "λ": "2*rate", "s": 0}
    a, b, c, lost = AWKWARD
    moves = [[a, b, "λ"], [b, a, "F"], [b, c, "rate"], [c, a, "F - -F"], [c, lost, "rate"]]
    moves += [[a, lost, "s"]]
    return perdure.MarkovChain(start=a, lost=lost, transitions=moves, rates=rates, name=b)


@settings(max_examples=15)
@given(chains())
def test_any_chain(chain):
    assert storm_mttdl(chain) == close(chain.solve().mttdl_hours, 1e-12)


def test_stiff_and_awkward_chains():
    stiff = ladder(7, lambda i: f"{20 - i}*1e-6", lambda i: f"{i}/24")
    for chain in (stiff, awkward_chain(), perdure.load_chain(EXAMPLES / "raid6-chain.toml")):
        assert storm_mttdl(chain) == close(chain.solve().mttdl_hours, 1e-12)


@pytest.mark.parametrize(
    "described",
    [
        system("14+6", mttf="1e6h", rebuild="exp:24h"),
        system("lrc:6,2,2", afr="2%", rebuild="exp:24h", capacity="4TB"),
        system("4+2", afr="2%", rebuild="exp:24h", capacity="4TB", count=18, failed=[0, 1, 6]),
        system("rep2", lifetime="stages:0=33333h,1y=1e5h", age="1y", count=4, rebuild="exp:168h"),
        perdure.load(EXAMPLES / "networked-nodes-no-raid.toml"),
    ],
    ids=["stiff", "lrc", "degraded groups", "aged", "nodes"],
)
def test_systems(described):
    # The Markov method integrates over groups, where the export has their product chain.
    expected = perdure.assess(described, "markov").mttdl_hours
    assert storm_mttdl(perdure.chain_of(described)) == close(expected, 1e-9)


def test_graphviz_keeps_names_as_text():
    text, string = awkward_chain().export("dot"), r'"((?:[^"\\\n]|\\["\\])*)"'
    labels = re.findall(rf"^  s\d \[label={string}, shape=\w+\];$", text, re.MULTILINE)
    shown = [re.sub(r"\\(.)", r"\1", label).replace("&amp;", "&") for label in labels]
    assert shown == [name.replace("\n", "\\n") for name in AWKWARD]
    edges = re.findall(rf"^  s(\d) -> s(\d) \[label={string}\];$", text, re.MULTILINE)
    assert edges[:3] == [("0", "1", "λ"), ("1", "0", "F"), ("1", "2", "rate")]
    assert re.sub(string, "", text).count("}") == 1
