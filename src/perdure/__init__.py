"""How likely a storage system is to lose data, how much, and why.

Only the names in `__all__`, and those of `perdure.published`, are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from perdure.analytic.formulas import chain_of as chain_of
    from perdure.assessment import Assessment as Assessment
    from perdure.assessment import Interrupted as Interrupted
    from perdure.assessment import assess as assess
    from perdure.chains.formula import Formula as Formula
    from perdure.chains.named import MarkovChain as MarkovChain
    from perdure.chains.solution import ChainSolution as ChainSolution
    from perdure.codes.profile import CodeProfile as CodeProfile
    from perdure.codes.profile import profile_code as profile_code
    from perdure.errors import InputError as InputError
    from perdure.fleet.fitting import fit as fit
    from perdure.fleet.results import FleetFit as FleetFit
    from perdure.planning.advice.advise import advise as advise
    from perdure.planning.advice.result import Advice as Advice
    from perdure.planning.comparing.result import Comparison as Comparison
    from perdure.planning.comparing.result import compare as compare
    from perdure.planning.design.design import design as design
    from perdure.planning.design.result import Designs as Designs
    from perdure.planning.placement.place import place as place
    from perdure.planning.placement.result import Placements as Placements
    from perdure.planning.sweeping.result import Sweep as Sweep
    from perdure.planning.sweeping.running import sweep as sweep
    from perdure.render.report.page import report as report
    from perdure.sources import load as load
    from perdure.sources import load_all as load_all
    from perdure.sources.chain_file import load_chain as load_chain
    from perdure.spec import System as System

    __version__: str
else:
    # Hidden from type checkers, which would otherwise accept any name.
    def __getattr__(name):
        if name == "__version__":
            return import_module("importlib.metadata").version("perdure")
        if name not in _HOMES:
            raise AttributeError(f"module 'perdure' has no attribute {name!r}")
        return getattr(import_module(f"perdure.{_HOMES[name]}"), name)


# Each name is imported on first use, so that a command loads only what it needs.
_HOMES = {
    "Advice": "planning.advice.result",
    "Assessment": "assessment",
    "ChainSolution": "chains.solution",
    "CodeProfile": "codes.profile",
    "Comparison": "planning.comparing.result",
    "Designs": "planning.design.result",
    "FleetFit": "fleet.results",
    "Formula": "chains.formula",
    "InputError": "errors",
    "Interrupted": "assessment",
    "MarkovChain": "chains.named",
    "Placements": "planning.placement.result",
    "Sweep": "planning.sweeping.result",
    "System": "spec",
    "advise": "planning.advice.advise",
    "assess": "assessment",
    "chain_of": "analytic.formulas",
    "compare": "planning.comparing.result",
    "design": "planning.design.design",
    "fit": "fleet.fitting",
    "load": "sources",
    "load_all": "sources",
    "load_chain": "sources.chain_file",
    "place": "planning.placement.place",
    "profile_code": "codes.profile",
    "report": "render.report.page",
    "sweep": "planning.sweeping.running",
}
__all__ = [
    "Advice",
    "Assessment",
    "ChainSolution",
    "CodeProfile",
    "Comparison",
    "Designs",
    "FleetFit",
    "Formula",
    "InputError",
    "Interrupted",
    "MarkovChain",
    "Placements",
    "Sweep",
    "System",
    "advise",
    "assess",
    "chain_of",
    "compare",
    "design",
    "fit",
    "load",
    "load_all",
    "load_chain",
    "place",
    "profile_code",
    "report",
    "sweep",
]


def __dir__() -> list[str]:
    return __all__
