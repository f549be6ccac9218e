"""The Markov method: every time is exponential, and the answer is then exact."""

from perdure.analytic.markov.fidelity import is_exact
from perdure.analytic.markov.method import solve

__all__ = ["is_exact", "solve"]
