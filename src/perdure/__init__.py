"""How likely a storage system is to lose data, how much, and why."""

from perdure.errors import InputError
from perdure.methods import Assessment, assess
from perdure.sources import load, load_all
from perdure.system import System

__all__ = ["Assessment", "InputError", "System", "assess", "load", "load_all"]
