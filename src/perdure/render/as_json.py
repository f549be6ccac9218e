"""The JSON that every command prints."""

import json
from typing import Any

FORMAT = 1


def dumps(**keys: Any) -> str:
    """One strict JSON object, led by its format."""
    return json.dumps({"format": FORMAT, **keys}, indent=2, allow_nan=False)
