"""`perdure chain`, and the formulas and exports of `assess`."""

import json
import subprocess
import sys

import pytest
import sympy
from checks import close

import perdure

# The transitions come after [rates], where TOML makes them part of that table.
MIRROR = """
start = "ok"
lost = ["lost"]
[rates]
lam = 1e-5
mu = "1/mttr"
mttr = 168
transitions = [["ok", "degraded", "2*lam"], ["degraded", "ok", "mu"], ["degraded", "lost", "lam"]]
"""
ASSESS = ("assess", "--code", "rep2", "--mttf", "1e5h", "--rebuild", "exp:168h")


@pytest.fixture
def chain(run, tmp_path):
    def run_chain(*flags, old="", new=""):
        assert old in MIRROR
        (tmp_path / "m.toml").write_text(MIRROR.replace(old, new, 1))
        return run("chain", tmp_path / "m.toml", *flags)

    return run_chain


def test_a_mirror_agrees_with_its_closed_form_and_with_assess(chain, run):
    result = json.loads(chain("--json", "--symbolic", "--mission", "10y")[1])
    (assessed,) = json.loads(run(*ASSESS, "--json", "--symbolic", "--mission", "10y")[1])["results"]
    assert result["mttdl_hours"] == close((1 / 168 + 3e-5) / 2e-10, 1e-13)
    assert result["loss_probability"] == close(assessed["loss_probability"], 1e-11)
    assert result["steady_state"]["degraded"] == close(2e-5 / (1 / 168 + 3e-5), 1e-13)
    for keys in (result, assessed):
        value = sympy.sympify(keys["mttdl_formula"]).subs(keys["formula"]["symbols"])
        assert float(value) == close(result["mttdl_hours"], 1e-13)


def test_an_override_reaches_the_rates_defined_through_it(chain):
    result = json.loads(chain("--json", "--set", "mttr=2*12", "--set", "rates.lam=1e-6")[1])
    assert result["mttdl_hours"] == close((1 / 24 + 3e-6) / 2e-12, 1e-13)


@pytest.mark.parametrize(
    ("old", "new", "flags", "message"),
    [
        ('"lost", "lam"', '"ok", "lam"', (), "line 3: lost: 'lost' is unreachable"),
        ('"degraded", "lost"', '"other", "lost"', (), "'lost' is unreachable from 'ok'"),
        ('"degraded", "ok"', '"degraded", "okay"', (), "no path leads from 'okay'"),
        ("1e-5", "-1e-5", (), "line 5: rates.lam: '-1e-05' is negative"),
        ("2*lam", "2*lamb", (), "from 'ok' to 'degraded': '2*lamb' has the unknown name 'lamb'"),
        ("2*lam", "lam - mu", (), "'lam - mu' is negative"),
        (', "2*lam"', "", (), "transition 1: \"['ok', 'degraded']\" must be two states"),
        ('start = "ok"', 'start = "OK"', (), "start: 'OK' is in no transition"),
        ('start = "ok"', 'start = "lost"', (), "is a lost state"),
        ('start = "ok"', "", (), "start: is missing"),
        ("[rates]", "[rate]", (), "did you mean rates?"),
        ("\n", "format = 2\n", (), "line 1: format: this version reads format 1"),
        ("", "", ("--set", "lam=0"), "the rate '2*lam' from 'ok' to 'degraded', which is zero"),
        ("", "", ("--set", "lamb=1"), "has no rate 'lamb'; did you mean lam?"),
        ("", "", ("--set", "mu=-1"), "--set mu: '-1' is negative"),
        ("", "", ("--mission", "3"), "--mission: '3' has no unit"),
        ("", "", ("--export", "png"), "--export: 'png' is not a language"),
        ("", "", ("--export", "dot", "--json"), "--json: has no effect with --export"),
    ],
)
def test_messages(chain, old, new, flags, message):
    status, output, errors = chain(*flags, old=old, new=new)
    assert (status, output) == (2, "")
    assert message in errors


def test_what_has_no_effect_is_noted(chain):
    more = 'spare = 1\ntransitions = [["lost", "ok", 1], ["ok", "ok", 1], ["attic", "ok", 1], '
    result = json.loads(chain("--json", old="transitions = [", new=more)[1])
    assert result["mttdl_hours"] == json.loads(chain("--json")[1])["mttdl_hours"]
    for note, name in zip(result["notes"], ("lost", "ok", "attic", "spare"), strict=True):
        assert repr(name) in note


def test_assess_exports_only_the_chain(run):
    assert "-> (2.0*r_lam) :" in run(*ASSESS, "--export", "prism")[1]
    assert run(*ASSESS, "--export", "dot", "--require-nines", "3")[0] == 2


def test_sympy_is_loaded_only_for_formulas(in_repository):
    script = (
        "import sys, perdure, perdure.cli.app, perdure.chains.wording\n"
        "chain = perdure.load_chain('examples/mirror-chain.toml')\n"
        "chain.solve(), chain.export('prism'), perdure.chain_of\n"
        "sys.exit('sympy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_the_chain_in_the_help_is_the_mirror(run, tmp_path):
    text = run("chain", "--help")[1].partition("per hour:\n")[2].partition("\n\n")[0]
    (path := tmp_path / "mirror-chain.toml").write_text(text)
    lam, mu = 1e-5, 1 / 168
    solved = perdure.load_chain(path).solve()
    assert solved.mttdl_hours == close((3 * lam + mu) / (2 * lam**2), 1e-12)


@pytest.mark.parametrize("wrong", [{"rates": [1e-5]}, {"rates": "lam=1"}, {"transitions": None}])
def test_an_argument_of_the_wrong_kind_is_named(wrong):
    keys = {"start": "ok", "lost": "lost", "transitions": [("ok", "lost", 1)]}
    with pytest.raises(perdure.InputError, match=f"{next(iter(wrong))}: must be"):
        perdure.MarkovChain(**keys | wrong)
