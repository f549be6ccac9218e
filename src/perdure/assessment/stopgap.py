"""An analytic estimate, to show while the simulator is being compiled."""

from perdure.analytic import direct_path, markov
from perdure.errors import UnsupportedError
from perdure.model import Model
from perdure.model.findings import Effort
from perdure.units import format_hours, format_number

_METHODS = {"the direct-path method": direct_path, "a Markov chain": markov}


def stopgap_estimate(model: Model, effort: Effort) -> str | None:
    """None if no analytic method takes the system."""
    for name, method in _METHODS.items():
        try:
            found = method.solve(model, effort)
        except UnsupportedError:
            continue
        return (
            f"A rough estimate meanwhile, by {name}: the chance that {model.name} loses data in "
            f"{format_hours(model.mission)} is {'below' if found.upper_bound else 'about'} "
            f"{format_number(found.loss_probability, 2)}. The simulated answer will replace it."
        )
    return None
