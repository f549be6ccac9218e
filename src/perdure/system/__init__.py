"""The description of a storage system, and the model that it resolves to."""

from perdure.system.cluster import Cluster
from perdure.system.description import System
from perdure.system.group import Drive, Group
from perdure.system.model import Assumption, Layout, Model, Part
from perdure.system.resolve import resolve, resolve_healthy

__all__ = [
    "Assumption",
    "Cluster",
    "Drive",
    "Group",
    "Layout",
    "Model",
    "Part",
    "System",
    "resolve",
    "resolve_healthy",
]
