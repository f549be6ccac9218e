"""Many small chains of one size, solved at once. The first index is the chain.

As for one chain, nothing is subtracted.
"""

from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from perdure.chains.chain import Floats
from perdure.chains.transient import halvings

# A panel of time is cut into 2 ** this many equal steps.
_LEVELS, _MOST_PANELS = 5, 80


def after(rates: Floats, hours: float, rewards: Floats | None = None) -> Floats:
    """From state 0: the chance of each state after `hours`, and then each of the rewards earned."""
    squarings = halvings(hours, rates.sum(axis=2).max())
    matrices = next(
        islice(_doublings(rates, rewards, np.ldexp(hours, -squarings)), squarings, None)
    )
    return np.asarray(matrices[:, 0])


def first_among(rates: Floats, size: int, copies: int, mission: float) -> tuple[Floats, Floats]:
    """For copies of each chain: each cause's weight in the first loss, and the mean hours to it.

    The first `size` states are working, and each of the rest is a cause. The copies' joint survival
    is integrated over panels that double in length, until it decays at a constant rate. The mean
    is NaN if it never does.
    """
    losses, (chains, states, _) = rates[:, :size, size:], rates.shape
    fastest = max(rates.sum(axis=2).max(), copies * losses.sum(axis=2).max())
    length = np.ldexp(mission, -halvings(mission, fastest))
    steps = _doublings(rates, None, length / 2**_LEVELS)
    path = np.zeros((2**_LEVELS + 1, chains, 1, states))
    path[-1, :, 0, 0] = 1.0
    weights, step, now = _romberg_weights(), next(steps), 0.0
    by_cause, mean = np.zeros((chains, states - size)), np.zeros(chains)
    for _ in range(_MOST_PANELS):
        path[0] = path[-1]
        for node in range(2**_LEVELS):
            np.matmul(path[node], step, out=path[node + 1])
        working, gone = path[:, :, 0, :size], path[:, :, 0, size:].sum(axis=2)
        alive = np.maximum(working.sum(axis=2), 1e-300)
        logs = np.where(gone < 0.5, np.log1p(-np.minimum(gone, 0.5)), np.log(alive))
        survival, given = np.exp(copies * logs), working / alive[..., None]
        mean += length * weights @ survival
        if now < mission:
            visits = np.einsum("n,nc,ncs->cs", length * weights, survival, given)
            by_cause += copies * np.einsum("cs,csk->ck", visits, losses)
        now += length
        is_settled = (abs(given[0] - given[-1]) <= 1e-11 * given[-1]).all(axis=1)
        if (is_over := is_settled | (survival[-1] < 1e-200)).all():
            break
        if now > length:
            length, step = now, next(steps)
    hazards = copies * np.einsum("cs,csk->ck", given[-1], losses)
    hazard = np.maximum(hazards.sum(axis=1), 1e-300)
    tail = survival[-1] / hazard
    by_cause += hazards * (tail * -np.expm1(-hazard * max(mission - now, 0.0)))[:, None]
    return by_cause, np.where(is_over, mean + tail, np.nan)


def _romberg_weights() -> Floats:
    """For the integral from 0 to 1, from equally spaced points."""
    rules = np.zeros((_LEVELS + 1, 2**_LEVELS + 1))
    for level, rule in enumerate(rules):
        rule[:: 2 ** (_LEVELS - level)] = 0.5**level
    rules[:, [0, -1]] /= 2
    for order in range(1, _LEVELS + 1):
        rules = (4**order * rules[1:] - rules[:-1]) / (4**order - 1)
    return np.asarray(rules[0])


def _doublings(rates: Floats, rewards: Floats | None, step: float) -> Iterator[Floats]:
    """The transitions over a short `step`, twice that, and so on. The last columns are rewards."""
    chains, size, _ = rates.shape
    rewards = np.zeros((chains, size, 0)) if rewards is None else rewards
    kept = np.eye(rewards.shape[2])
    outflow = rates.sum(axis=2)
    fastest = outflow.max()
    shifted = np.zeros((chains, size + len(kept), size + len(kept)))
    shifted[:, :size, :size], shifted[:, :size, size:] = rates, rewards
    shifted[:, range(size), range(size)] = fastest - outflow
    shifted[:, size:, size:] = fastest * kept
    term = np.broadcast_to(np.eye(shifted.shape[1]), shifted.shape)
    matrices = term.copy()
    for power in count(1):
        term = term @ shifted * (step / power)
        matrices += term
        if not power % 3 and (term <= 1e-17 * matrices).all():
            break
    matrices *= np.exp(-fastest * step)
    while True:
        matrices[:, :size, :size] /= matrices[:, :size, :size].sum(axis=2, keepdims=True)
        matrices[:, size:, size:] = kept
        yield matrices
        matrices = matrices @ matrices
