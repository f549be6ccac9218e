"""Quantities as people write them, to and from hours, bytes and fractions."""

import math
import re
from collections.abc import Callable
from decimal import Decimal

from perdure.errors import InputError, quote

HOURS_PER_YEAR = 8760.0

_QUANTITY = re.compile(
    r"""(?P<number>[+-]?(?:[1-9]\d{0,2}(?:[,_ ]\d{3})+(?!\d)(?:\.\d*)?|\d+\.?\d*|\.\d+)
        (?:[eE][+-]?\d+)?)\s*(?P<unit>.*)""",
    re.VERBOSE | re.ASCII,
)
_POWER_OF_TEN = re.compile(
    r"(?:([\d.]+) ?[x*\N{MULTIPLICATION SIGN}] ?)?10(?:\^|\*\*)[({]?([+-]?\d+)[)}]?"
)
_RAISED = re.compile("(?<=10)[⁻⁰¹²³⁴-⁹]+")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻\N{MINUS SIGN}", "0123456789--")
_CURRENCY = "(?:[A-Z]{0,2}[$€£¥₹]|[A-Z]{3})"
_HOURS = {
    name: hours
    for names, hours in (
        ("s sec secs second seconds", 1 / 3600),
        ("min mins minute minutes", 1 / 60),
        ("h hr hrs hour hours", 1.0),
        ("d day days", 24.0),
        ("w wk week weeks", 168.0),
        ("mo month months", HOURS_PER_YEAR / 12),
        ("y yr yrs year years", HOURS_PER_YEAR),
    )
    for name in names.split()
}
_MULTIPLIERS = {"k": 1e3, "K": 1e3, "thousand": 1e3, "M": 1e6, "million": 1e6}
_SIZE_UNIT = re.compile(r"(?P<prefix>[kmgtpe]i?)?(?P<base>b|bytes?|bits?)", re.IGNORECASE)
# Above this, a bare failure rate is more likely a percentage that lost its sign.
_LARGEST_BARE_AFR = 0.2
# Products of a few such quantities still fit a float.
_SMALLEST, _LARGEST = 1e-60, 1e60


def _split(value: str | float, example: str) -> tuple[float, str]:
    text = _RAISED.sub(lambda raised: f"^{raised[0]}", " ".join(str(value).split()))
    text = text.translate(_SUPERSCRIPTS)
    if power := _POWER_OF_TEN.match(text):
        text = f"{power[1] or 1}e{power[2]}{text[power.end() :]}"
    match = _QUANTITY.fullmatch(text)
    if not match:
        raise InputError(f"{quote(value)} does not start with a number; write it like {example}")
    if re.match(r"[,.]\d", match["unit"]):
        raise InputError(
            f"the separators in {quote(value)} are ambiguous; use a point for decimals"
        )
    number = float(re.sub("[,_ ]", "", match["number"]))
    if number < 0:
        raise InputError(f"{quote(value)} is negative; write it like {example}")
    if number and not _SMALLEST <= number <= _LARGEST:
        raise InputError(f"{quote(value)} is out of range; write it like {example}")
    return abs(number), match["unit"]


def parse_number(value: str | float) -> float:
    """A number with no unit, zero or more."""
    number, unit = _split(value, "1.5")
    if unit:
        raise InputError(f"{quote(value)} must be a plain number, like 1.5")
    return number


def parse_price(value: str | float) -> float:
    """A number, with or without the sign or the code of any currency."""
    return parse_number(re.sub(f"^{_CURRENCY}|{_CURRENCY}$", "", str(value).strip()))


def parse_nines(value: str | float) -> float:
    """Nines, written `11`, `11 nines` or `99.999999999%`."""
    number, unit = _split(value, "11 or 99.999%")
    if unit == "nines" or not (unit or str(value).startswith("99.")):
        return number
    if not (written := re.fullmatch(r"([0-9]{1,2}(?:\.[0-9]*)?) ?%?", str(value).strip())):
        raise InputError(f"{quote(value)} is not a number of nines; write it like 11 or 99.999%")
    # A float would lose the last nines.
    return float(-((100 - Decimal(written[1])) / 100).log10())


def parse_hours(value: str | float) -> float:
    """Hours in a time such as `6.5 days`, `1,200,000 h` or `1.2M hours`."""
    number, unit = _split(value, "24h")
    if not unit:
        if number == 0:
            return 0.0
        raise InputError(f"{quote(value)} has no unit; write {value}h, {value}d or {value}y")
    if unit.lower() in _HOURS:
        return number * _HOURS[unit.lower()]
    for prefix, multiplier in _MULTIPLIERS.items():
        rest = unit.removeprefix(prefix).strip().lower()
        if unit.startswith(prefix) and rest in _HOURS:
            return number * multiplier * _HOURS[rest]
    if unit.lower() == "m":
        raise InputError(f"{quote(value)} is ambiguous; write min for minutes or mo for months")
    raise InputError(f"{quote(value)} is not a time; use one of s, min, h, d, w, mo, y")


def _bytes_in(unit: str) -> float | None:
    match = _SIZE_UNIT.fullmatch(unit)
    if not match:
        return None
    prefix = (match["prefix"] or "").lower()
    power = "kmgtpe".index(prefix[0]) + 1 if prefix else 0
    size = (1024.0 if prefix.endswith("i") else 1000.0) ** power
    is_bits = match["base"] == "b" or match["base"].lower().startswith("bit")
    return size / 8 if is_bits else size


def parse_bytes(value: str | float) -> float:
    """Bytes in a size such as `12 TB` or `10.9TiB`."""
    number, unit = _split(value, "12TB")
    if not unit:
        if number == 0:
            return 0.0
        raise InputError(f"{quote(value)} has no unit; write {value}B, {value}GB or {value}TB")
    # Nobody sizes a drive in bits, so "12Tb" and "12T" are bytes.
    size = _bytes_in(re.sub(r"(?i)^([kmgtpe]i?)b?$|^b$", r"\1B", unit))
    if size is None:
        raise InputError(f"{quote(value)} is not a size; use B, GB, TB (10^12), TiB (2^40) or such")
    return number * size


def parse_bytes_per_hour(value: str | float) -> float:
    """Bytes an hour in a bandwidth such as `50MB/s`, `10Gb/s` or `1TB/day`."""
    number, unit = _split(value, "50MB/s")
    amount, _, per = (part.strip() for part in re.sub("ps$", "/s", unit).partition("/"))
    size = _bytes_in(amount)
    if size is None or per.lower() not in _HOURS:
        raise InputError(f"{quote(value)} is not a bandwidth; write it like 50MB/s or 10Gb/s")
    if amount.islower() and amount.endswith("b"):
        raise InputError(f"{quote(value)} is ambiguous; write MB/s for bytes or Mbit/s for bits")
    return number * size / _HOURS[per.lower()]


def parse_fraction(value: str | float) -> float:
    """A share from 0 to 1, written `70%` or `0.7`."""
    number, unit = _split(value, "70% or 0.7")
    if unit not in ("", "%"):
        raise InputError(f"{quote(value)} is not a share; write it like 70% or 0.7")
    fraction = number / 100 if unit else number
    if fraction > 1:
        mend = f"; did you mean {value}%?" if not unit and number <= 100 else ""
        raise InputError(f"{quote(value)} is more than 100%{mend}")
    return fraction


def parse_per_year(value: str | float) -> float:
    """Failures a year in an annual failure rate such as `1.4%` or `0.014`."""
    number, unit = _split(value, "1.4%")
    if unit == "%":
        return number / 100
    if unit:
        raise InputError(f"{quote(value)} is not an annual failure rate; write it like 1.4%")
    if number > _LARGEST_BARE_AFR:
        raise InputError(f"{quote(value)} is ambiguous; write {number:g}% or {100 * number:g}%")
    return number


def format_number(number: float, digits: int = 3) -> str:
    """A number to so many significant digits: `0.25`, `12,300` or `2.56e-4`."""
    if number == 0 or not math.isfinite(number):
        return f"{number:g}"
    rounded = float(f"{number:.{digits}g}")
    if 0.01 <= abs(rounded) < 1e6:
        return f"{rounded:,.{max(digits, 6)}g}"
    mantissa, exponent = f"{number:.{digits - 1}e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.') if '.' in mantissa else mantissa}e{int(exponent)}"


def format_interval(interval: tuple[float, float], digits: int = 3) -> str:
    """Both ends, with more digits where a narrow interval would look like none at all."""
    low, high = interval
    enough = (n for n in range(digits, 13) if format_number(low, n) != format_number(high, n))
    digits = next(enough, digits)
    return f"{format_number(low, digits)} to {format_number(high, digits)}"


def format_hours(hours: float) -> str:
    """A time in the unit that suits it."""
    scales = (
        (HOURS_PER_YEAR, 1, "year"),
        (24.0, 3, "day"),
        (1.0, 1, "hour"),
        (1 / 60, 1, "minute"),
    )
    size, name = next(
        ((size, name) for size, fewest, name in scales if hours >= size * fewest),
        (1 / 3600, "second"),
    )
    count = format_number(hours / size)
    return f"{count} {name}{'' if count == '1' else 's'}"


def format_bytes(size: float) -> str:
    """A size in decimal units."""
    power = min(max(int(math.log10(size) // 3), 0), 6) if size > 0 else 0
    return f"{format_number(size / 1000**power)} {('', *'kMGTPE')[power]}B"


def format_percent(fraction: float, digits: int = 3) -> str:
    """A share as a percentage."""
    return f"{format_number(100 * fraction, digits)}%"


def positive(parse: Callable[[str], float]) -> Callable[[str], float]:
    """The same parser, refusing zero."""

    def parse_positive(text: str) -> float:
        number = parse(text)
        if number == 0:
            raise InputError(f"must be more than zero, not {quote(text)}")
        return number

    return parse_positive
