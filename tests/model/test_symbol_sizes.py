"""No drive holds more than it has room for, and what comes to groups is built as groups."""

import numpy as np
import pytest
from checks import close, system
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from perdure import System, assess
from perdure.build import resolve
from perdure.build.maps import linked_units

UNEQUAL = system("6+2", capacity=["4TB"] * 2 + ["16TB"] * 6, policy="parallel")
BURST = {"bursts": [{"every": "1e60h", "takes": 1}]}
WHOLE = [list(range(8))]


def usable(described):
    return resolve(described).layout.usable_bytes


@pytest.mark.parametrize(
    "placement", [{"map": WHOLE}, {"kind": "random"}, {"scatter": 14}, {"kind": "declustered"}]
)
def test_stripes_on_all_the_drives_are_a_group(placement):
    described = UNEQUAL.replace({"placement": placement})
    assert usable(described) == usable(described.replace(BURST)) == 24e12
    assert resolve(described).groups == resolve(UNEQUAL).groups
    assert assess(described, "markov").eafdl == assess(UNEQUAL, "markov").eafdl


@pytest.mark.parametrize("pool", [{"map": WHOLE}, {"stripes": 32}, {"map": WHOLE, "stored": "9TB"}])
def test_so_are_pools(pool):
    drives = UNEQUAL.to_dict()["drives"] | {"count": 8}
    described = System(drives=drives, pools=[{"name": "one", "code": "6+2"} | pool])
    assert usable(described) == close(24e12, 1e-9)
    assert not any(note.is_warning for note in resolve(described).approximations)


def test_data_that_cannot_fit_is_warned_of():
    drives = UNEQUAL.to_dict()["drives"] | {"count": 8}
    pools = [{"name": "one", "code": "6+2", "map": WHOLE, "stored": "30TB"}]
    notes = resolve(System(drives=drives, pools=pools)).approximations
    assert ["does not fit" in note for note in notes if note.is_warning] == [True]


@pytest.mark.parametrize(
    ("keys", "changes", "expected"),
    [
        # Drives 1 and 2 have two symbols each.
        ({"count": 4}, {"placement.map": [[0, 1, 2], [1, 2, 3]]}, 12e12),
        # Each host has a copy of everything, and the smallest has two drives.
        (
            {"count": 10},
            {"domains": [{"name": "host", "size": [2, 4, 4]}], "placement.across": "host"},
            24e12,
        ),
        ({"count": 30, "capacity": ["3TB"] + ["12TB"] * 29}, {"placement.scatter": 4}, 30e12),
        ({"count": 300}, {}, 1200e12),
    ],
    ids=["explicit", "a small host", "copysets", "chance alone"],
)
def test_the_fullest_drive_limits_a_map(keys, changes, expected):
    kind = None if changes.keys() & {"placement.map", "placement.scatter"} else "random"
    drives = {f"drives.{key}": value for key, value in keys.items()}
    described = system("rep3", capacity="12TB").replace(drives | {"placement.kind": kind} | changes)
    assert usable(described) == close(expected, 0.01)


@given(st.lists(st.lists(st.integers(0, 29), min_size=2, max_size=2), min_size=1, max_size=90))
def test_groups_are_the_connected_components(pairs):
    pairs = np.array(pairs, np.int32)
    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(30, 30))
    assert linked_units([pairs], 30).tolist() == connected_components(graph)[1].tolist()
