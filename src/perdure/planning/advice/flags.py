"""Changed keys as the flags that set them."""

import json
import re
import shlex
from typing import Any

from perdure.planning.advice.proposal import Keys

_OWN_FLAGS = {
    "code": "--code",
    "drives.count": "--drives",
    "drives.fill": "--fill",
    "drives.age": "--age",
    "latent.scrub": "--scrub",
    "repair.rebuild": "--rebuild",
    "repair.bandwidth": "--bandwidth",
    "repair.delay": "--delay",
    "placement.kind": "--placement",
}
# Such text is no number, date or boolean in TOML, and needs no quotes.
_QUANTITY = re.compile(r"[1-9][\d.]*[A-Za-z/]*[A-Za-z%]|0h|rep\d+|\d+\+\d+")


def as_flags(overrides: Keys, pool: str | None) -> str:
    """Quoted for a POSIX shell."""
    words = [] if pool is None else [f"--pool={pool}"]
    for key, value in overrides.items():
        if key in _OWN_FLAGS:
            words += [_OWN_FLAGS[key], value if isinstance(value, str) else _toml(value)]
        else:
            words += ["--set", f"{key}={_toml(value)}"]
    return shlex.join(words)


def _toml(value: Any) -> str:
    if isinstance(value, str) and (_QUANTITY.fullmatch(value) or _is_word(value)):
        return value
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def _is_word(text: str) -> bool:
    return text.isalpha() and text not in ("true", "false", "inf", "nan")
