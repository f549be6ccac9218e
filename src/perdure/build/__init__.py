"""From a description to its model. Dotted keys end here."""

from perdure.build.resolving import resolve, resolve_healthy

__all__ = ["resolve", "resolve_healthy"]
