"""The description of a storage system, and the model that it resolves to."""

from perdure.system.description import System
from perdure.system.model import Assumption, Drive, Group, Layout, Model
from perdure.system.resolve import resolve

__all__ = ["Assumption", "Drive", "Group", "Layout", "Model", "System", "resolve"]
