import json
import pickle

import pytest
from checks import system

import perdure
from perdure import InputError, System, assess, clock
from perdure.analytic.direct_path import method as direct_path
from perdure.analytic.markov import building as markov
from perdure.assessment import conclusions
from perdure.assessment.doubt import doubts_loss
from perdure.model.features import Feature
from perdure.notes import Note, NoteKind
from perdure.simulation import plain, rare_event
from perdure.simulation.cluster.job import ClusterJob

METHODS = {"markov": markov, "direct-path": direct_path, "plain": plain, "simulation": rare_event}
DOUBT = Note.warning("few samples.", NoteKind.LOSS_IN_DOUBT)


@pytest.mark.parametrize("method", METHODS)
def test_a_feature_that_a_method_does_not_list_is_refused(method, monkeypatch):
    for module in METHODS.values():
        monkeypatch.setattr(module, "SUPPORTED", module.SUPPORTED - {Feature.READ_ERRORS})
    with pytest.raises(InputError, match="cannot model read errors"):
        assess(system("4+1", capacity="1TB"), method)


def test_some_method_supports_each_feature():
    assert set(Feature) == plain.SUPPORTED


def test_a_note_is_a_string_to_users_and_keeps_its_kind_on_the_way():
    assert json.dumps(DOUBT) == '"Warning: few samples."'
    for copy in (pickle.loads(pickle.dumps(DOUBT)), DOUBT.about("For 8+2")):
        assert (copy.kind, copy.is_warning) == (NoteKind.LOSS_IN_DOUBT, True)


@pytest.mark.parametrize("is_from_first_release", [False, True])
def test_a_resumed_sweep_keeps_its_doubts(is_from_first_release, tmp_path, monkeypatch):
    def swept():
        described, vary = system("4+1", rebuild="exp:1d"), {"code": ["4+1", "4+2"]}
        return perdure.sweep(described, vary, resume=tmp_path / "saved", method="simulation")

    with monkeypatch.context() as patch:
        patch.setattr(conclusions, "_notes", lambda model: [DOUBT])
        swept()
    if is_from_first_release:
        text = (tmp_path / "saved").read_text().replace('"note_kinds"', '"unknown"')
        (tmp_path / "saved").write_text(text.replace("few samples", "the weights are too uneven"))
    assert all(doubts_loss(point.result) for point in swept().points)


def test_the_time_limit_covers_the_first_probes_and_every_part_of_an_answer(monkeypatch):
    """By a clock that goes by the probes run: 10 microseconds each."""
    probes, run = [0], ClusterJob.run

    def counted(job, chunk, units):
        probes[0] += units * 1024
        return run(job, chunk, units)

    monkeypatch.setattr(ClusterJob, "run", counted)
    monkeypatch.setattr(clock, "now", lambda: 1e-5 * probes[0])
    described = System(
        code="17+3",
        drives={"count": 320, "lifetime": "bands:0=4%,90d=2%,1y=1.2%", "failed": [3]},
        domains=[{"name": "host", "size": 10, "afr": "1%", "outage_every": "90d"}],
        placement={"kind": "declustered", "across": "host"},
        contagion={"within": "host", "factor": 10, "lasts": "12h"},
    )
    found = assess(described, time_limit="0.2s", workers=1)
    assert clock.now() < 0.3
    assert found.stopped == "time-limit"
    assert doubts_loss(found)
    assert found.when_healthy.availability
