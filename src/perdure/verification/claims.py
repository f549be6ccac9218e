"""What a check says must hold."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from random import Random
from typing import Literal

from perdure.model import Model
from perdure.spec.overrides import Document
from perdure.verification.rewriting import model_of

LOSS, MTTDL, EAFDL = DURABILITY = ("loss_probability", "mttdl_hours", "eafdl")
KINDS = ("major_loss", "sector_loss", "object")
# Two exact answers may differ by this much, since an MTTDL of several groups is an integral.
ROUNDING = 1e-5

Question = Literal["durability", "availability", "what-if", "traffic"]


@dataclass(frozen=True)
class Side:
    """One method's answer for one spec."""

    spec: Document
    method: str
    question: Question = "durability"

    @cached_property
    def model(self) -> Model:
        return model_of(self.spec)


@dataclass(frozen=True)
class Claim:
    """The second side's figure is `factor` times the first's, or at most or at least that.

    `slack` is the relative error that the methods own up to.
    """

    first: Side
    second: Side
    figure: str
    relation: Literal["equal to", "at most", "at least"] = "equal to"
    factor: float = 1.0
    slack: float = ROUNDING


@dataclass(frozen=True)
class Check:
    """`claims` gives what must hold of a spec; none if the check does not apply to it.

    Its systems have one of each kind that it `needs`, and nothing that it `shuns`. `exposure` and
    `repairs_in_mission` are ranges to draw from. If it `counts_losses`, the exposure is then tuned
    so that plain trials can see them.
    """

    name: str
    claims: Callable[[Document, Random], list[Claim]]
    shuns: tuple[str, ...] = ()
    needs: tuple[tuple[str, ...], ...] = ()
    exposure: tuple[float, float] = (1e-6, 3e-2)
    repairs_in_mission: tuple[float, float] = (3, 300)
    counts_losses: bool = False
