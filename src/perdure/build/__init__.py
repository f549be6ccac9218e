"""From a description to its model. Dotted keys end here."""

from perdure.build.resolving import resolve, resolve_healthy, settings_of

__all__ = ["resolve", "resolve_healthy", "settings_of"]
