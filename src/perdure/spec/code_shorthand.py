"""A code that counts its groups (`2 x raidz2:6`), or leaves its width to the drives (`raidz2`)."""

import re
from typing import Any

from perdure.codes.parse import parse_code
from perdure.codes.spelling import MIRRORS, lacks_width, standard_spelling
from perdure.errors import InputError, quote

COUNTED = re.compile(r"\s*([1-9][\d,]{0,9}) ?[x*\N{MULTIPLICATION SIGN}] ?(\S.*)", re.IGNORECASE)
_MOST_LISTED = 100_000


def spelt_out(keys: dict[str, Any]) -> dict[str, Any]:
    """The same keys with the code in full. What is not understood is left to be refused."""
    code, drives = keys.get("code"), keys.get("drives", {})
    if not (isinstance(code, str) and isinstance(drives, dict)):
        return keys
    groups = [_counted(part) for part in code.split(" and ")]
    count = _count(drives)
    if len(groups) == 1 and count:
        groups = [(groups[0][0], _with_width(*groups[0], count))]
    if len(groups) == 1 and not COUNTED.fullmatch(code):
        return keys | {"code": groups[0][1]}
    try:
        needed = sum(number * parse_code(name).width for number, name in groups)
    except InputError as error:
        raise InputError(error.problem, key="code") from None
    if "local" in keys or (groups[1:] and needed > _MOST_LISTED):
        raise InputError("cannot count its groups here; give one code, and the drives", key="code")
    if count not in (None, needed):
        raise InputError(f"is {count:,}, but {quote(code)} has {needed:,}", key="drives.count")
    names = [name for number, name in groups for _ in range(number)] if groups[1:] else groups[0][1]
    return keys | {"code": names, "drives": {"count": needed} | drives}


def _counted(text: str) -> tuple[int, str]:
    found = COUNTED.fullmatch(text)
    number, name = (int(found[1].replace(",", "")), found[2]) if found else (1, text)
    standard = standard_spelling(name)
    # A name that differs only in case or spaces is kept, as a saved sweep compares it.
    is_respelt = "".join(standard.split()) != "".join(name.lower().split())
    return number, standard if is_respelt else name


def _count(drives: dict[str, Any]) -> int | None:
    if given := re.fullmatch(r"\d{1,9}", str(drives.get("count")).replace(",", "")):
        return int(given[0])
    lists = (drives.get(key) for key in ("capacity", "names", "afr", "age"))
    return next((len(one) for one in lists if isinstance(one, list | tuple)), None)


def _with_width(groups: int, name: str, count: int) -> str:
    text = standard_spelling(name)
    if not lacks_width(text) or count % groups:
        return name
    if text in MIRRORS and groups == 1 and count > 3:
        raise InputError(
            f"{quote(name)} on {count} drives is ambiguous; write mirror:2 for pairs, "
            f"or mirror:{count} for {count} copies",
            key="code",
        )
    return f"{text}:{count // groups}"
