"""The Markov method: every time is exponential, and the answer is then exact."""

from perdure.methods.markov.fidelity import is_exact
from perdure.methods.markov.method import solve

__all__ = ["is_exact", "solve"]
