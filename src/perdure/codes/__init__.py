"""Which erasures lose data."""

from perdure.codes.base import Code
from perdure.codes.draid import Draid
from perdure.codes.mds import Mds
from perdure.codes.parse import parse_code

__all__ = ["Code", "Draid", "Mds", "parse_code"]
