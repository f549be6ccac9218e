"""The chance that each of some stripes is out of reach, under any code."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from perdure.analyses.availability.sources import Rule
from perdure.analyses.availability.tallies import Layer, Numbers, count_down
from perdure.laws import Floats

_MOST_SETS = 30_000
_MOST_PATTERNS = 64
SHUFFLED = "Each stripe counts as the mean over the orders that its symbols could lie in."


class Stripes:
    """Works out stripes, and keeps whether any answer was only a bound, and what it assumed."""

    def __init__(self, *, is_shuffled: bool) -> None:
        self._is_shuffled = is_shuffled
        self.is_bound = False
        self.notes: set[str] = set()

    def out_of_reach(self, rows: Numbers, layers: Sequence[Layer], rule: Rule) -> Floats:
        layers = [layers[0], *(layer for layer in layers[1:] if layer.chances.any())]
        if rule.fewest == rule.too_many:
            return count_down(rows, layers, rule.too_many)[:, -1]
        is_symmetric = all(_treats_symbols_alike(rows, layer) for layer in layers)
        if not (is_symmetric and _fatal_shares(rule)[1]):
            if (exact := _by_sets(rows, layers, rule)) is not None:
                return exact
            if not (is_symmetric or self._is_shuffled):
                self.is_bound = True
                return count_down(rows, layers, rule.fewest)[:, -1]
            self.notes.update([SHUFFLED] * (not is_symmetric))
        return self.in_any_order(count_down(rows, layers, rule.too_many), rule)

    def in_any_order(self, counts: Floats, rule: Rule) -> Floats:
        """From the chance of each number down, if every set of that number is as likely."""
        shares, are_known = _fatal_shares(rule)
        self.is_bound |= not are_known
        return counts @ shares


@lru_cache(maxsize=64)
def _fatal_shares(rule: Rule) -> tuple[Floats, bool]:
    """A number whose sets cannot be counted is taken as always fatal."""
    shares = np.ones(rule.too_many + 1)
    shares[: rule.fewest] = 0.0
    for down in range(rule.fewest, rule.too_many):
        if (survives := rule.code.recoverability(down)) is None:
            return shares, False
        shares[down] = float(1 - survives)
    return shares, True


def _treats_symbols_alike(rows: Numbers, layer: Layer) -> bool:
    blocks = np.sort(layer.block_of[rows], axis=1)
    chances, is_new = layer.chances[blocks], np.diff(blocks, axis=1) != 0
    is_even = np.ptp(chances, axis=1) <= 1e-12 * chances.max(axis=1)
    return bool((~is_new.any(axis=1) | (is_new.all(axis=1) & is_even)).all())


def _by_sets(rows: Numbers, layers: Sequence[Layer], rule: Rule) -> Floats | None:
    """Follow the chance of every set of symbols that leaves a stripe in reach, if they are few."""
    width = rule.code.width
    if width > 62 or sum(math.comb(width, n) for n in range(rule.too_many)) > _MOST_SETS:
        return None
    bits, columns = 1 << np.arange(width), []
    for layer in layers:
        blocks = layer.block_of[rows]
        columns += [(blocks[:, :, None] == blocks[:, None]) @ bits]
        columns += [layer.chances[blocks].view(np.int64)]
    patterns = np.hstack(columns)
    numbers: dict[bytes, int] = {}
    pattern_of = [numbers.setdefault(row.tobytes(), len(numbers)) for row in patterns]
    if len(numbers) > _MOST_PATTERNS:
        return None
    chances = [_follow(np.frombuffer(row, np.int64).reshape(-1, 2, width), rule) for row in numbers]
    return np.asarray(np.array(chances)[pattern_of])


def _follow(pattern: NDArray[np.int64], rule: Rule) -> float:
    state, out = np.eye(1, len(_safe_sets(rule)))[0], 0.0
    for symbols, chances in pattern:
        blocks = dict(zip(symbols.tolist(), chances.view(float).tolist(), strict=True))
        for taken, chance in blocks.items():
            moved = np.bincount(_moves(rule, taken), state * chance, len(state) + 1)
            state, out = state * (1 - chance) + moved[:-1], out + moved[-1]
    return float(out)


@lru_cache(maxsize=16)
def _safe_sets(rule: Rule) -> NDArray[np.int64]:
    """As bitmaps, in rising order."""
    return np.sort(
        [
            sum(1 << symbol for symbol in down)
            for size in range(rule.too_many)
            for down in combinations(range(rule.code.width), size)
            if size < rule.fewest or not rule.code.is_fatal(down)
        ]
    )


@lru_cache(maxsize=256)
def _moves(rule: Rule, taken: int) -> Numbers:
    """Where each safe set goes if these symbols go down too; past the end if out of reach."""
    sets = _safe_sets(rule)
    places = np.minimum(np.searchsorted(sets, sets | taken), len(sets) - 1)
    return np.where(sets[places] == sets | taken, places, len(sets))
