"""How likely a storage system is to lose data, how much, and why."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from perdure.chains.named import MarkovChain as MarkovChain
    from perdure.codes.profile import CodeProfile as CodeProfile
    from perdure.codes.profile import profile_code as profile_code
    from perdure.errors import InputError as InputError
    from perdure.fleet.fitting import fit as fit
    from perdure.methods import Assessment as Assessment
    from perdure.methods import assess as assess
    from perdure.methods.formulas import chain_of as chain_of
    from perdure.planning import place as place
    from perdure.planning.advice.advise import advise as advise
    from perdure.planning.comparison import compare as compare
    from perdure.planning.design.design import design as design
    from perdure.planning.sweeping.running import sweep as sweep
    from perdure.render.report.page import report as report
    from perdure.sources import load as load
    from perdure.sources import load_all as load_all
    from perdure.sources.chain_file import load_chain as load_chain
    from perdure.system import System as System

# Each name is imported on first use, so that a command loads only what it needs.
_HOMES = {
    "Assessment": "methods",
    "CodeProfile": "codes.profile",
    "InputError": "errors",
    "MarkovChain": "chains.named",
    "System": "system",
    "advise": "planning.advice.advise",
    "assess": "methods",
    "chain_of": "methods.formulas",
    "compare": "planning.comparison",
    "design": "planning.design.design",
    "fit": "fleet.fitting",
    "load": "sources",
    "load_all": "sources",
    "load_chain": "sources.chain_file",
    "profile_code": "codes.profile",
    "place": "planning",
    "report": "render.report.page",
    "sweep": "planning.sweeping.running",
}
__all__ = [
    "Assessment",
    "CodeProfile",
    "InputError",
    "MarkovChain",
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


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'perdure' has no attribute {name!r}")
    return getattr(import_module(f"perdure.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
