import math
from itertools import combinations, product
from pathlib import Path

import exact
import mpmath as mp
import pytest
from checks import close
from hypothesis import given, settings
from hypothesis import strategies as st

from perdure import load
from perdure.analytic import markov
from perdure.analytic.markov import node_chain
from perdure.build import resolve
from perdure.errors import UnsupportedError
from perdure.model.findings import NO_SAMPLING

EXAMPLES = Path(__file__).parents[2] / "examples"
WITH_RAID = load(EXAMPLES / "networked-nodes.toml")
NO_RAID = load(EXAMPLES / "networked-nodes-no-raid.toml")


def chain(base, changes=None):
    """Short of `assess`, which also samples the spare capacity."""
    return markov.solve(resolve(base.replace(changes or {})), NO_SAMPLING)


def rebuild_hours(data):
    """Of one of 64 nodes, when the drives are what limits it."""
    return (data + 1) / 63 * 225e9 / (0.1 * 150 * 128e3) / 3600


def recursive_generator(tolerated, nodes, errors, node, drive):
    """The construction in the paper's appendix. `node` and `drive` are (lambda, mu) for a node.

    `errors` maps each word of failures to its h. The last state is the loss.
    """
    if not tolerated:
        lost = nodes * (node[0] + drive[0])
        return mp.matrix([[-lost, lost], [0, 0]])
    size = 2**tolerated - 1
    generator = mp.zeros(2 * size + 2)
    for letter, (fails, repairs), first in (("N", node, 1), ("d", drive, 1 + size)):
        inner = {word[1:]: h for word, h in errors.items() if word[0] == letter}
        copy = recursive_generator(tolerated - 1, nodes - 1, inner, node, drive)
        generator[first : first + size, first : first + size] = copy[:size, :size]
        generator[first : first + size, 2 * size + 1] = copy[:size, size]
        h = inner.get("", 0)
        generator[0, first] = nodes * fails * (1 - h)
        generator[0, 2 * size + 1] += nodes * fails * h
        generator[0, 0] -= nodes * fails
        generator[first, 0] = repairs
        generator[first, first] -= repairs
    return generator


@pytest.mark.parametrize(("tolerated", "life"), [(1, 3e5), (2, 3e5), (3, 900), (4, 3e7)])
def test_the_recursive_chain_in_high_precision(tolerated, life):
    data = 8 - tolerated
    changes = {"code": f"{data}+{tolerated}", "drives.mttf": f"{life}h", "drives.ure": 1e-15}
    found = chain(NO_RAID, changes)
    with mp.workdps(60):
        critical = mp.binomial(64 - tolerated, data) / mp.binomial(63, 7)
        errors = {
            "".join(word): 12 * critical * data * mp.mpf("0.0024") / 12 ** word.count("d")
            for word in product("Nd", repeat=tolerated)
        }
        repair = 1 / mp.mpf(rebuild_hours(data))
        node, drive = (1 / mp.mpf(4e5), repair), (12 / mp.mpf(life), 12 * repair)
        generator = recursive_generator(tolerated, 64, errors, node, drive)
        states = generator.rows - 1
        assert found.mttdl_hours == close(float(exact.mean_time(generator, states)), 1e-9)
        if tolerated < 3:
            lost = exact.loss_probability(generator, states, 8760)
            assert found.loss_probability == close(float(lost), 1e-9)


def test_the_hierarchical_chain_is_the_papers_exact_form():
    drive, restripe, repair = 1 / 3e4, 1 / 31.25, 1 / rebuild_hours(7)
    array = 12 * 11 * drive**2 / (23 * drive + restripe)
    sector = 12 * drive * (11 * drive + restripe) / (23 * drive + restripe) * 11 * 0.024
    node = 1 / 4e5 + array
    expected = (repair + 127 * node + 63 * sector) / (64 * 63 * node * (node + sector))
    found = chain(WITH_RAID, {"code": "7+1", "drives.mttf": "3e4h"})
    assert found.mttdl_hours == close(expected, 1e-9)


def test_a_loss_is_charged_to_read_errors_and_then_to_any_node_that_takes_part():
    found = chain(NO_RAID, {"code": "7+1", "drives.ure": 1e-19})
    node, drive, hours = 1 / 4e5, 1 / 3e5, rebuild_hours(7)
    # A node's twelve drives are each rebuilt in a twelfth of its time.
    by_drives = 63 * drive * hours * 12 * drive
    rates = {
        "drive_failures": by_drives,
        "read_errors": 12 * (node + drive) * 7 * 2.4e-7,
        "node_failures": 63 * (node + drive) * hours * (node + 12 * drive) - by_drives,
    }
    shares = {cause: rate / sum(rates.values()) for cause, rate in rates.items()}
    assert found.causes == close(shares, 0.012)


def test_the_size_of_a_loss_against_a_count_of_the_stripes():
    changes = {"code": "2+2", "drives.count": 84, "drives.ure": 0, "drives.mttf": "1e15h"}
    found = chain(NO_RAID, changes | {"domains.node.mttf": "1e7h", "mission": "100y"})
    stripes = list(combinations(range(7), 4))
    on_three = sum({0, 1, 2} <= set(stripe) for stripe in stripes) / len(stripes)
    # Three symbols of four, on the third of the stripes that neither rebuild has reached.
    assert found.eafdl * found.mttdl_hours / 8760 == close(on_three * 3 / 4 / 3, 1e-3)


def test_a_group_as_wide_as_its_code_is_the_counting_chain():
    clustered = NO_RAID.replace(
        {"repair.rebuild": "exp:30h", "drives.ure": 0, "drives.mttf": "5000h", "domains": None}
        | {"placement.across": None, "placement.kind": "clustered"}
    )
    found = chain(clustered, {"placement.kind": "declustered", "placement.spread": 8})
    for figure in ("loss_probability", "mttdl_hours", "eafdl"):
        assert getattr(found, figure) == close(getattr(chain(clustered), figure), 1e-9)


def test_an_array_with_no_parity_fails_like_its_node():
    striped = chain(WITH_RAID, {"local.code": "12+0"})
    rate = 1 / 4e5 + 12 / 3e5
    as_nodes = chain(NO_RAID, {"drives.mttf": "1e20h", "domains.node.mttf": f"{1 / rate}h"})
    assert (striped.mttdl_hours, striped.eafdl) == close(
        (as_nodes.mttdl_hours, as_nodes.eafdl), 1e-9
    )


def test_forgetting_the_order_of_failures_changes_little_and_is_stated(monkeypatch):
    ordered = chain(NO_RAID, {"code": "12+5"})
    monkeypatch.setattr(node_chain, "MAX_STATES", 30)
    unordered = chain(NO_RAID, {"code": "12+5"})
    assert unordered.mttdl_hours != ordered.mttdl_hours
    assert unordered.mttdl_hours == close(ordered.mttdl_hours, 0.005)
    assert any("order of failures" in note for note in unordered.approximations)


@settings(max_examples=30)
@given(
    st.sampled_from([NO_RAID, WITH_RAID]),
    st.integers(1, 10),
    st.integers(0, 5),
    st.floats(4, 7),
    st.floats(-17, -12),
)
def test_worse_drives_never_help(base, data, tolerated, life, error):
    def figures(life, error):
        changes = {"drives.mttf": f"{10**life}h", "drives.ure": 10**error}
        return chain(base, changes | {"code": f"{data}+{tolerated}"})

    found = figures(life, error)
    assert math.fsum(found.causes.values()) == close(1, 1e-12)
    for worse in (figures(life - 0.5, error), figures(life, error + 0.5)):
        assert worse.mttdl_hours <= found.mttdl_hours * (1 + 1e-12)


@pytest.mark.parametrize(
    ("base", "changes", "words"),
    [
        (NO_RAID, {}, "exponential"),
        (NO_RAID, {}, "only the latest failure"),
        (NO_RAID, {}, "whole capacity"),
        (WITH_RAID, {}, "whole capacity"),
        (NO_RAID, {"repair.delay": "1h"}, "delays"),
        (NO_RAID, {"drives.mttf": "1000h"}, "not rare"),
        (WITH_RAID, {"domains.node.lifetime": "weibull:shape=2,scale=40y"}, "no ageing"),
    ],
)
def test_each_departure_is_stated(base, changes, words):
    assert any(words in note for note in chain(base, changes).approximations)


def test_the_chain_of_a_cluster_is_never_called_exact():
    changes = {"repair.rebuild": "exp:3h", "drives.ure": 0}
    assert not markov.is_exact(resolve(NO_RAID.replace(changes)))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"repair.policy": "priority"}, "most exposed"),
        ({"placement.kind": "random"}, "a map of stripes"),
        ({"placement.per_domain": 2}, "a failing domain"),
        ({"placement.across": None}, "a failing domain"),
        ({"domains.rack.size": 96, "domains.rack.afr": "1%"}, "more than one kind"),
        ({"domains.node.size": [12] * 62 + [8, 16]}, "differ in size"),
        ({"bursts.surge.every": "9y", "bursts.surge.takes": 2}, "bursts"),
        ({"contagion": {"within": "node", "factor": 2, "lasts": "1d"}}, "contagion"),
        ({"code": "lrc:4,2,2"}, "not MDS"),
        ({"local.code": "lrc:8,2,2"}, "not MDS"),
        ({"drives.failed": [3]}, "already failed"),
        ({"local.code": "raid6:12", "drives.failed": [3]}, "already failed"),
        ({"drives.mttf": ["1e5h", "2e5h"] * 384}, "unlike drives"),
        ({"code": "10+40"}, "512 states"),
    ],
)
def test_what_it_cannot_model_is_refused(changes, words):
    with pytest.raises(UnsupportedError, match=f"{words}.*simulation"):
        chain(NO_RAID, changes)
