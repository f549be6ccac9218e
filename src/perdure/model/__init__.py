"""A system with every value known, typed, and in hours and bytes."""

from perdure.model.cluster import Cluster
from perdure.model.group import Drive, Group
from perdure.model.repair import RepairPolicy
from perdure.model.system import Assumption, Layout, Model, Part

__all__ = ["Assumption", "Cluster", "Drive", "Group", "Layout", "Model", "Part", "RepairPolicy"]
