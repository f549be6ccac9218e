"""Decisions built on assessments."""

from perdure.planning.placement.place import place
from perdure.planning.placement.result import Placements, PlacingInterrupted

__all__ = ["Placements", "PlacingInterrupted", "place"]
