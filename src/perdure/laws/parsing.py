"""Laws as users write them."""

import re
from functools import lru_cache
from itertools import pairwise

from perdure.errors import InputError, quote, suggest
from perdure.laws.ageing import Bands, Bathtub, Stages
from perdure.laws.downtime import GOOGLE_DOWNTIME
from perdure.laws.families import Fixed, Gamma, Law, Lognormal, Weibull
from perdure.units import HOURS_PER_YEAR, parse_hours, parse_number, parse_per_year

_MOST_BANDS, _MOST_STAGES = 64, 8
_Family = type[Weibull] | type[Gamma] | type[Lognormal]


# Each family with the range of shapes whose moments and tails a float can hold.
_FAMILIES: dict[str, tuple[_Family, float, float]] = {
    "exp": (Weibull, 1, 1),
    "weibull": (Weibull, 0.1, 100),
    "gamma": (Gamma, 0.1, 10_000),
    "lognormal": (Lognormal, 0.01, 5),
}


_LOGNORMAL_SYNONYMS = {"sigma": "shape", "median": "scale"}


@lru_cache(maxsize=4096)
def parse_law(text: str) -> Law:
    """The law in `24h`, `exp:24h` or `weibull:shape=2,scale=12h,offset=6h`."""
    name, colon, rest = text.partition(":")
    name = name.strip().lower()
    if not colon or name == "fixed":
        return Fixed(parse_hours(rest if colon else text))
    if name == "exponential":
        name = "exp"
    if name not in _FAMILIES:
        if name in PARSERS:
            return PARSERS[name](rest)
        mend = suggest(name, [*_FAMILIES, *PARSERS])
        raise InputError(f"{quote(name)} is not a distribution; {mend}")
    family, lowest, highest = _FAMILIES[name]
    given = named_parameters(name, rest, ["shape"] * (name != "exp") + ["scale", "mean", "offset"])
    if name != "exp" and "shape" not in given:
        raise InputError(f"{name} needs a shape, as in {name}:shape=2,scale=12h")
    if ("scale" in given) == ("mean" in given):
        raise InputError(f"{name} needs either a scale or a mean, and not both")
    shape = parse_number(given.get("shape", 1))
    if not lowest <= shape <= highest:
        raise InputError(f"a {name} shape must be from {lowest:g} to {highest:g}, not {shape:g}")
    offset = parse_hours(given.get("offset", 0))
    if "mean" in given:
        scale = (parse_hours(given["mean"]) - offset) / family(shape, 1.0).mean
    else:
        scale = parse_hours(given["scale"])
    if scale <= 0:
        raise InputError(f"{quote(text)} needs a scale above zero, or a mean above its offset")
    return family(shape, scale, offset)


def named_parameters(family: str, text: str, known: list[str]) -> dict[str, str]:
    given: dict[str, str] = {}
    # A comma starts a parameter only before a name, so `scale=461,386h` stays whole.
    for position, part in enumerate(re.split(r",(?=\s*[A-Za-z]\w*\s*=)", text)):
        key, equals, value = part.partition("=")
        key = key.strip().lower()
        if not equals:
            if family != "exp" or position:
                example = "afr=1%,infant=5%" if "afr" in known else "shape=2,scale=12h"
                raise InputError(f"name the parameters, as in {family}:{example}")
            key, value = "scale", part
        if family == "lognormal":
            key = _LOGNORMAL_SYNONYMS.get(key, key)
        if key not in known:
            raise InputError(f"{family} has no parameter {quote(key)}; {suggest(key, known)}")
        if key in given:
            raise InputError(f"{family} has its {key} twice; remove one")
        given[key] = value.strip()
    return given


def parse_downtime(text: str) -> Law:
    """Any law, or `google`."""
    return GOOGLE_DOWNTIME if text.strip().lower() == "google" else parse_law(text)


def _rate(text: str) -> float:
    """Failures an hour, from an AFR or a mean time to failure."""
    is_time = text.rstrip()[-1:].isalpha()
    number = parse_hours(text) if is_time else parse_per_year(text)
    if not number:
        raise InputError(f"{quote(text)} must be more than zero")
    return 1 / number if is_time else number / HOURS_PER_YEAR


def _by_age(family: str, text: str, most: int) -> tuple[tuple[float, ...], tuple[float, ...]]:
    example = f"as in {family}:0=4%,90d=2%,1y=1.2%"
    pairs = [part.split("=") for part in text.split(",")]
    if not 2 <= len(pairs) <= most or any(len(pair) != 2 for pair in pairs):
        raise InputError(
            f"give 2 to {most} ages, each with its AFR or MTTF from then on, {example}"
        )
    starts = tuple(parse_hours(age) for age, _ in pairs)
    if starts[0] or any(later <= earlier for earlier, later in pairwise(starts)):
        raise InputError(f"the ages must start at 0 and rise, {example}")
    return starts, tuple(_rate(rate) for _, rate in pairs)


def parse_bands(text: str) -> Law:
    return Bands(*_by_age("bands", text, _MOST_BANDS))


def parse_stages(text: str) -> Law:
    starts, rates = _by_age("stages", text, _MOST_STAGES)
    return Stages(rates, (*(1 / (later - earlier) for earlier, later in pairwise(starts)), 0.0))


def parse_bathtub(text: str) -> Law:
    names = ["afr", "infant", "settles", "wearout", "shape"]
    given = named_parameters("bathtub", text, names)
    if missing := [name for name in names if name not in given]:
        raise InputError(
            f"bathtub needs {missing[0]}, as in "
            "bathtub:afr=1%,infant=5%,settles=90d,wearout=12y,shape=4"
        )
    law = Bathtub(
        _rate(given["afr"]),
        _rate(given["infant"]),
        parse_hours(given["settles"]),
        parse_hours(given["wearout"]),
        parse_number(given["shape"]),
    )
    if not (law.settles and law.wearout and 1.1 <= law.shape <= 20 and law.infant >= law.rate):
        raise InputError(
            "a bathtub needs times above zero, a shape from 1.1 to 20, and infant at least afr"
        )
    return law


PARSERS = {"bands": parse_bands, "stages": parse_stages, "bathtub": parse_bathtub}
