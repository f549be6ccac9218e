"""The questions under `what_if`: which drives or domains fail at once."""

import re
from dataclasses import dataclass
from typing import Any

from perdure.codes import parse_code
from perdure.errors import InputError, quote, suggest
from perdure.spec.fields import number_or_share
from perdure.spec.keys import code_names, domain_edges

_AT_RANDOM = re.compile(r"(\d[\d,._]*(?:e-?\d+)? ?%?)(?: ?(?:of (?:the )?)?([^\W\d][\w-]*))?")
_NAMED = re.compile(r"([^\W\d][\w-]*) (.+)")
_FORMS = 'write it like "1%", "50 drives" or "3 hosts", or name them, as in "hosts 0, 7"'


@dataclass(frozen=True)
class Scenario:
    """`count` of the drives or of a domain fail: those `named`, or else any that work."""

    text: str
    of: str
    count: int
    named: tuple[int, ...] = ()


def plural(name: str) -> str:
    if name.endswith("is"):
        return name
    if re.search("[^aeiou]y$", name):
        return name[:-1] + "ies"
    if name.endswith("lf"):
        return name[:-1] + "ves"
    return name + ("es" if name.endswith(("s", "x", "ch", "sh")) else "s")


def parse_scenarios(given: dict[str, Any], drives: int) -> tuple[Scenario, ...]:
    if "what_if" not in given:
        return ()
    codes = {*code_names(given), given.get("local.code")} - {None}
    if not all(parse_code(name).knows_sets for name in codes):
        raise InputError(
            "a table does not say which erasures are fatal; give the code by its family or matrix",
            key="what_if",
        )
    totals = {"drive": drives} | {
        domain["name"]: len(domain_edges(domain, drives)) - 1 for domain in given.get("domains", ())
    }
    scenarios = []
    for text in given["what_if"]:
        try:
            scenarios.append(_parse(" ".join(text.split()), totals, given))
        except InputError as error:
            raise InputError(f"{quote(text)}: {error.problem}", key="what_if") from None
    return tuple(scenarios)


def _parse(text: str, totals: dict[str, int], given: dict[str, Any]) -> Scenario:
    if match := _AT_RANDOM.fullmatch(text):
        of = _level(match[2] or "drive", totals)
        count = number_or_share(match[1], totals[of])
        working = totals[of] - (len(given.get("drives.failed", ())) if of == "drive" else 0)
        if not 1 <= count <= working:
            raise InputError(f"comes to {count:,} {plural(of)}; it must be from 1 to {working:,}")
        return Scenario(text, of, count)
    if not (match := _NAMED.fullmatch(text)):
        raise InputError(_FORMS)
    of = _level(match[1], totals)
    names = given.get("drives.names", ()) if of == "drive" else ()
    words = [word for word in re.split("[, ]+", match[2]) if word not in ("", "and")]
    named = tuple(_number(word, of, totals[of], names) for word in words)
    if not named or len(set(named)) < len(named):
        raise InputError(f"name each {of} once")
    return Scenario(text, of, len(named), named)


def _level(word: str, totals: dict[str, int]) -> str:
    for spell in (str, plural, "{}s".format):
        for name in totals:
            if word == spell(name):
                return name
    mend = suggest(word, map(plural, totals))
    if not mend.endswith("?"):
        mend += ", or describe it under [[domains]]"
    raise InputError(f"there is no domain {quote(word)}; {mend}")


def _number(word: str, of: str, total: int, names: tuple[str, ...]) -> int:
    if names.count(word) == 1:
        return names.index(word)
    if not (re.fullmatch("[0-9]{1,9}", word) and int(word) < total):
        labels = f", and named like {names[0]}" if names else ""
        problem = "is more than one" if word in names else "is no"
        raise InputError(f"there {problem} {of} {quote(word)}; they are 0 to {total - 1}{labels}")
    return int(word)
