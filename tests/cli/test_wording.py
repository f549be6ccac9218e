"""One wording for Python and the terminal, in which no warning is lost."""

import sys
from dataclasses import replace

import pytest
from checks import system

import perdure
from perdure.assessment import conclusions
from perdure.notes import Note, NoteKind
from perdure.render.terminal import print_pools, print_summary
from perdure.summary import Summary

# Each names the other's figure, since no decision may go by the words.
DOUBT = Note.warning("the weights are too uneven, but not for the MTTDL.", NoteKind.LOSS_IN_DOUBT)
MTTDL_DOUBT = Note.warning("the chance of loss alone is sound.", NoteKind.MTTDL_IN_DOUBT)
EXACT = ("--afr", "1%", "--rebuild", "exp:1d")


def exact(code, **keys):
    return system(code, afr="1%", rebuild="exp:1d", **keys)


def lead(result):
    """The sentences that come before any table."""
    return " ".join(repr(result).partition("\n\n")[0].split())


@pytest.fixture
def doubting(monkeypatch):
    """Have every method warn about the models that are chosen."""

    def doubt(is_chosen, note=DOUBT):
        notes = conclusions._notes
        monkeypatch.setattr(conclusions, "_notes", lambda m: notes(m) + [note] * is_chosen(m))

    return doubt


@pytest.mark.parametrize(
    ("arguments", "call"),
    [
        (("code", "lrc:6,2,2"), lambda: perdure.profile_code("lrc:6,2,2")),
        (
            ("chain", "examples/mirror-chain.toml"),
            lambda: perdure.load_chain("examples/mirror-chain.toml").solve(),
        ),
        (("fit", "examples/drive-records.csv"), lambda: perdure.fit("examples/drive-records.csv")),
        (
            ("compare", "--code", "8+2", "--code", "7+3", *EXACT),
            lambda: perdure.compare([exact("8+2"), exact("7+3")]),
        ),
        (
            ("sweep", "--code", "8+2", "--vary", "mission=1y,2y", *EXACT),
            lambda: perdure.sweep(exact("8+2"), {"mission": ["1y", "2y"]}),
        ),
    ],
)
def test_python_and_the_terminal_say_the_same(run, arguments, call):
    assert run(*arguments)[1] == f"{call()}\n"


def test_a_comparison_leads_with_a_warning_and_whose_it_is(doubting):
    doubting(lambda model: model.name == "8+2")
    compared = perdure.compare([exact("8+2"), exact("7+3")])
    assert lead(compared).endswith(f"Warning: for 8+2: {DOUBT.text}")


def test_a_sweep_names_the_point_that_is_in_doubt(doubting):
    doubting(lambda model: model.name == "7+3")
    swept = perdure.sweep(exact("8+2"), {"code": ["8+2", "7+3"]})
    assert lead(swept).endswith(f"Warning: at 7+3: {DOUBT.text}")


def small_design():
    settings = {"drives.capacity": "10TB", "repair.rebuild": "exp:1d", "drives.ure": 0}
    settings["placement.kind"] = "clustered"
    return perdure.design(settings, usable="20TB", nines=3, max_width=4)


def test_a_design_that_is_not_the_first_keeps_its_warning(doubting):
    _, second, *_ = small_design().designs
    doubting(lambda model: model.summary == second.assessment.code, MTTDL_DOUBT)
    assert "Warning" not in lead(small_design())
    doubting(
        lambda model: model.summary == second.assessment.code, Note.warning("odd.", NoteKind.MODEL)
    )
    assert f"Warning: for {second.code} on" in lead(small_design())


def test_a_layout_in_doubt_is_no_design(doubting):
    best = small_design().designs[0]
    doubting(lambda model: model.summary == best.assessment.code)
    found = small_design()
    assert best.code not in [one.code for one in found.designs]
    assert not found.proven_optimal
    assert f"{best.code} on {best.drives} drives" in found.notes[0]


@pytest.mark.parametrize(
    ("note", "status", "verdict"), [(DOUBT, 1, "unclear"), (MTTDL_DOUBT, 0, "met")]
)
def test_a_figure_in_doubt_meets_no_goal(run, doubting, note, status, verdict):
    doubting(lambda model: True, note)
    assert run("assess", "--code", "8+2", *EXACT, "--require-nines", 3)[0] == status
    sweep = "sweep", "--vary", "code=8+2,7+3", *EXACT, "--target", 1
    assert run(*sweep)[1].split().count(verdict) == 2
    assert run(*sweep, "--show", "mttdl_hours")[1].split().count("unclear") == 2


def test_a_placement_leads_with_a_warning(doubting):
    doubting(lambda model: model.groups[0].drives[0] != model.groups[0].drives[1])
    mixed = system("raid10:4", afr=["4%", "4%", "1%", "1%"])
    assert "Warning: for the best" in lead(perdure.place(mixed, precision="50%"))


def test_advice_says_which_change_is_in_doubt(doubting):
    doubting(lambda model: model.layout.margin == 3)
    (warning,) = [note for note in perdure.advise(exact("8+2")).notes if "uneven" in note]
    assert warning.startswith("Warning: for 'Add a parity")


def test_the_healthy_twin_and_a_member_pool_keep_their_warnings(capsys):
    sure = perdure.assess(exact("8+2"))
    doubted = replace(sure, name="cold", approximations=(DOUBT,))
    assert "Warning: with every drive healthy: the" in lead(replace(sure, when_healthy=doubted))
    print_pools([sure, doubted], sure)
    assert "Warning: for cold: the" in capsys.readouterr().out


def test_a_wide_table_is_folded_on_a_terminal_only(capsys, monkeypatch):
    wide = Summary((), (), table=[("key", *(letter * 20 for letter in "abc"))], key_columns=1)
    monkeypatch.setenv("COLUMNS", "50")
    print_summary(wide)
    assert capsys.readouterr().out.split() == list(wide.table[0])
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setattr("perdure.render.terminal._print", lambda span: print(span[0]))
    print_summary(wide)
    assert capsys.readouterr().out == f"  key  {'a' * 20}  {'b' * 20}\n\n  key  {'c' * 20}\n"


def test_a_fatal_domain_that_cannot_fail_is_pointed_out():
    def said(**rate):
        hosts = [{"name": "host", "size": 3, **rate}]
        one_host = exact("rep3").replace({"domains": hosts})
        return "hosts never fail" in str(perdure.assess(one_host, precision=0.5))

    assert said()
    assert not said(afr="1e-20")
