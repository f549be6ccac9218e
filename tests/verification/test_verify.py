"""The quick run, and faults planted for it to find."""

import json
import math
import tomllib

import pytest
from checks import close

from perdure import InputError, System, assess
from perdure.analytic.markov import building
from perdure.build import layouts
from perdure.simulation import rare_event
from perdure.simulation.common.kernels.tallies import PROBED
from perdure.simulation.common.probe_job import ProbeJob
from perdure.verification.agreements import MARKOV, PLAIN
from perdure.verification.cases import Case, cases
from perdure.verification.laws import EXPLICIT
from perdure.verification.trying import try_case

pytestmark = pytest.mark.statistical


def disagreement(check, feature):
    return try_case(Case(1, 1, check, feature, added=0, precision=0.1), 1).disagreements[0].figures


@pytest.fixture
def wrong_chains(monkeypatch):
    right = building.counting_chain
    monkeypatch.setattr(
        building,
        "counting_chain",
        lambda model, group, rate, term: right(model, group, 1.1 * rate, term),
    )


def test_the_quick_run_exercises_everything_and_finds_nothing(run):
    status, output, _ = run("verify", "--json", "--workers", 1)
    found = json.loads(output)
    assert (status, found["failures"], found["stopped"]) == (0, [], None)
    assert [t["name"] for t in found["checks"] + found["features"] if not t["held"]] == []
    held, undecided, refused = (
        sum(tally[key] for tally in found["checks"]) for key in ("held", "undecided", "refused")
    )
    assert undecided < held / 10
    assert refused <= 2


def test_a_wrong_rate_in_the_chains_is_reported(run, wrong_chains, monkeypatch):
    case = next(each.number for each in cases(1) if (each.check, each.leads) == (MARKOV, "table"))
    status, output, _ = run("verify", "--case", case, "--json")
    (failure,) = json.loads(output)["failures"]
    assert (status, failure["case"], failure["check"]) == (1, case, "markov")
    chain, simulated = (failure["disagreements"][0][side] for side in ("first", "second"))

    status, output, _ = run("verify", "--case", case)
    assert status == 1
    assert f"perdure verify --seed 1 --case {case}" in output
    assert chain["spec"] in output

    system = System(**tomllib.loads(chain["spec"]))
    assert assess(system, "markov").loss_probability == close(chain["value"], 1e-9)
    monkeypatch.undo()
    assert assess(system, "markov").loss_probability == close(simulated["value"], 0.02)


def test_a_biased_probe_is_caught_by_plain_trials(monkeypatch):
    merge = ProbeJob.merge

    def biased(job, scores, units):
        scores.tallies[:, PROBED] *= 1.5
        merge(job, scores, units)

    monkeypatch.setattr(ProbeJob, "merge", biased)
    plain, probed = disagreement(PLAIN, "MDS")
    assert probed.value / plain.value == close(1.5, 0.1)


def test_a_result_that_doubts_itself_is_undecided(monkeypatch):
    monkeypatch.setattr(rare_event, "_SMALLEST_SAMPLE", math.inf)
    trial = try_case(Case(1, 1, PLAIN, "MDS", added=0, precision=0.1), 1)
    assert {judgement.verdict for judgement in trial.judgements} == {"undecided"}


def test_a_map_that_drops_a_stripe_is_caught(monkeypatch):
    checked = layouts._checked_map
    monkeypatch.setattr(layouts, "_checked_map", lambda *given: checked(*given)[:-1])
    described, mapped = disagreement(EXPLICIT, "several groups")
    assert mapped.value < described.value


@pytest.mark.parametrize(("error", "status"), [(ZeroDivisionError, 1), (InputError, 0)])
def test_a_crash_fails_and_a_refusal_does_not(run, monkeypatch, error, status):
    def broken(*_):
        raise error("no luck")

    monkeypatch.setattr(ProbeJob, "merge", broken)
    found, output, _ = run("verify", "--systems", 2)
    assert found == status
    assert ("ZeroDivisionError: no luck" in output) == bool(status)
    assert ("2 refused. Comparisons: 0 held" in output) != bool(status)


def test_a_case_is_the_same_on_any_number_of_workers(run):
    alone, shared = (run("verify", "--case", 4, "--workers", workers) for workers in (1, 2))
    assert alone == shared != run("verify", "--case", 4, "--seed", 2)


def test_the_time_limit_ends_a_run(run):
    found = json.loads(run("verify", "--time-limit", "0.001s", "--json")[1])
    assert (found["stopped"], sum(t["systems"] for t in found["checks"])) == ("time-limit", 1)


@pytest.mark.parametrize(
    "flags",
    [
        "--systems 0",
        "--case 0",
        "--seed -1",
        "--workers 0",
        "--time-limit 5",
        "--systems 2 --case 1",
    ],
)
def test_bad_flags_are_named(run, flags):
    status, output, errors = run("verify", *flags.split())
    assert (status, output) == (2, "")
    assert errors.startswith(f"perdure: {flags.split()[0]}: ")
