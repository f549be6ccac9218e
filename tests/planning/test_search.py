"""The search, against brute force over permutations and against Greenan, Miller and Wylie."""

import math
from collections import Counter
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from perdure.codes import parse_code
from perdure.planning.placement import symmetry as symmetry_module
from perdure.planning.placement.bounding import branch_and_bound
from perdure.planning.placement.classes import count_classes
from perdure.planning.placement.listing import list_erasures
from perdure.planning.placement.local_search import tabu_search
from perdure.planning.placement.objective import Erasures
from perdure.planning.placement.search import BEST, WORST, Search
from perdure.planning.placement.symmetry import find_symmetry
from perdure.planning.placement.tree import Tree

RAID10, FLAT_5_3, FLAT_6_2 = "xor:4:1,2,4,8", "xor:5:7,11,29", "xor:6:15,51"


def close(value):
    # Ties are pruned at 1e-12, and sums taken in another order round differently.
    return pytest.approx(value, rel=1e-10, abs=0)


def search_of(code, drives, **options):
    erasures = list_erasures(parse_code(code))
    return Search(erasures, find_symmetry(erasures), np.asarray(drives), **options)


def uniform(width):
    return 12 / np.linspace(1e5, 5e5, width)


def as_sets(erasures):
    return {frozenset(row) for block in erasures.blocks for row in block.tolist()}


def every_risk(erasures, drives):
    placed = np.array(list(permutations(drives)))
    return sum(placed[:, sorted(erasure)].prod(axis=1) for erasure in as_sets(erasures))


def automorphisms(erasures):
    sets = as_sets(erasures)
    return [
        renaming
        for renaming in permutations(range(erasures.width))
        if all(frozenset(renaming[symbol] for symbol in erasure) in sets for erasure in sets)
    ]


@st.composite
def problems(draw, widest=7):
    """Any family of sets, often closed under a renaming, with drives that often repeat."""
    width = draw(st.integers(3, widest))
    subsets = st.frozensets(st.integers(0, width - 1), min_size=1, max_size=4)
    sets = draw(st.sets(subsets, min_size=1, max_size=6))
    renaming = draw(st.permutations(range(width)))
    for _ in range(12):
        sets |= {frozenset(renaming[symbol] for symbol in each) for each in sets}
    blocks = [sorted(sorted(each) for each in sets if len(each) == size) for size in range(1, 5)]
    scale = draw(st.sampled_from([1e-5, 1e-2]))
    drives = draw(st.lists(st.integers(1, 9), min_size=width, max_size=width))
    return Erasures(width, blocks), scale * np.array(drives)


def test_the_two_examples_of_section_4_1():
    erasures = list_erasures(parse_code(RAID10))
    poor, good = 1.2e-4, 2.4e-5
    assert 1 / erasures.risk(np.repeat([poor, good], 4)) == pytest.approx(86.8e6, rel=1e-3)
    assert 1 / erasures.risk(np.tile([good, poor], 4)) == pytest.approx(33.4e6, rel=1e-3)


def test_erasures_one_larger_than_the_parity_count():
    assert [block.shape for block in list_erasures(parse_code(FLAT_6_2)).blocks] == [
        (7, 2),
        (18, 3),
    ]


@pytest.mark.parametrize(
    ("code", "bimodal", "distinct"), [(RAID10, 3, 105), (FLAT_5_3, 7, 840), (FLAT_6_2, 6, 280)]
)
def test_the_class_counts_of_section_5_1(code, bimodal, distinct):
    erasures = list_erasures(parse_code(code))
    symmetry = find_symmetry(erasures)
    assert count_classes(symmetry, [4, 4]) == bimodal
    assert count_classes(symmetry, [1] * 8) == distinct
    # The paper counts different RMEs instead, which comes to the same.
    values = {
        sum(math.prod(placed[symbol] for symbol in erasure) for erasure in as_sets(erasures))
        for kinds in set(permutations([1] * 4 + [5] * 4))
        for placed in [[Fraction(24 * kind, 10**6) for kind in kinds]]
    }
    assert len(values) == bimodal


@given(problems(widest=6))
@settings(max_examples=60)
def test_classes_are_the_orbits_of_placements(problem):
    erasures, drives = problem
    group, symmetry = automorphisms(erasures), find_symmetry(erasures)
    assert symmetry.order == len(group)
    unseen, orbits = set(permutations(drives.tolist())), 0
    while unseen:
        placed = unseen.pop()
        unseen -= {tuple(placed[symbol] for symbol in renaming) for renaming in group}
        orbits += 1
    assert count_classes(symmetry, Counter(drives.tolist()).values()) == orbits


@given(problems())
@settings(max_examples=60)
def test_the_search_finds_both_extremes(problem):
    erasures, drives = problem
    risks = every_risk(erasures, drives)
    search = Search(erasures, find_symmetry(erasures), drives)
    for found, expected in ((search.best(), risks.min()), (search.worst(), risks.max())):
        assert found.proven
        assert sorted(found.drives) == list(range(erasures.width))
        assert found.risk == erasures.risk(drives[found.drives]) == close(expected)


@given(problems(), st.sampled_from([BEST, WORST]))
@settings(max_examples=100)
def test_bounds_never_cut_off_the_extreme(problem, sign):
    erasures, drives = problem
    tree = Tree(-np.sort(-drives), find_symmetry(erasures).leaders)
    found, proven = branch_and_bound(erasures, tree, sign, drives, math.inf)
    assert proven
    assert sorted(found) == sorted(drives)
    assert sign * erasures.risk(found) == close((sign * every_risk(erasures, drives)).min())


@given(problems(), st.sampled_from([BEST, WORST]))
@settings(max_examples=25)
def test_tabu_search_solves_small_problems(problem, sign):
    erasures, drives = problem
    found = tabu_search(erasures, drives, sign, np.random.default_rng(1), 3e6)
    assert sorted(found) == sorted(drives)
    assert sign * erasures.risk(found) == close((sign * every_risk(erasures, drives)).min())


@pytest.mark.parametrize("code", [RAID10, "raid10:6", FLAT_5_3, "lrc:4,2,2", "product:2+1x1+1"])
def test_real_codes_against_every_permutation(code):
    width = parse_code(code).width
    search = search_of(code, np.random.default_rng(width).permutation(uniform(width)))
    risks = every_risk(search.erasures, search.unavailability)
    assert (search.best().risk, search.worst().risk) == close((risks.min(), risks.max()))
    # The rank of a median of 2,001 has a deviation of 1.1%.
    assert np.quantile(risks, 0.45) <= search.median().risk <= np.quantile(risks, 0.55)


@pytest.mark.parametrize("code", ["xor:10:127,911", "xor:9:31,227,365"])
def test_twelve_distinct_drives_are_proven(code):
    search = search_of(code, uniform(12))
    tree = Tree(search.unavailability, search.symmetry.leaders)
    from_the_worst, proven = branch_and_bound(
        search.erasures, tree, BEST, search.unavailability[search.worst().drives], math.inf
    )
    assert proven
    assert search.best().proven
    assert search.best().risk == close(search.erasures.risk(from_the_worst))


def test_the_tree_has_one_leaf_for_each_class_of_distinct_drives():
    search = search_of("xor:10:127,911", uniform(12))
    assert len(Tree(search.unavailability, search.symmetry.leaders).leaves(10_000)) == 5775


def test_a_large_search_repeats_claims_no_proof_and_ends_where_no_swap_helps():
    search = search_of("xor:16:511,7711,26215,43691", uniform(20), effort=0.1)
    found = search.best()
    assert not found.proven
    assert found.drives.tolist() == search.best().drives.tolist()
    for first, second in permutations(range(20), 2):
        swapped = search.unavailability[found.drives]
        swapped[[first, second]] = swapped[[second, first]]
        assert search.erasures.risk(swapped) >= found.risk * (1 - 1e-10)


def test_symmetry_found_in_part_still_gives_the_best_but_no_count(monkeypatch):
    expected = search_of(FLAT_5_3, uniform(8)).best().risk
    monkeypatch.setattr(symmetry_module, "_MOST_WORK", 45_000)
    search = search_of(FLAT_5_3, uniform(8))
    assert count_classes(search.symmetry, [1] * 8) is None
    assert search.best().risk == close(expected)


def test_a_code_too_wide_for_masks_is_still_searched():
    # Each array of three is best with one of the poor drives.
    found = search_of("raid50:22x3", np.repeat([1e-4, 1e-5], [22, 44]), effort=0.1).best()
    assert found.risk == close(22 * (2 * 1e-9 + 1e-10))
