"""The ways of turning a system into an assessment."""

from perdure.methods.assessment import Assessment, Interrupted
from perdure.methods.dispatch import METHODS, assess

__all__ = ["METHODS", "Assessment", "Interrupted", "assess"]
