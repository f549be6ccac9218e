"""Dates in their many spellings, to day numbers. Day and month are never told apart by a guess."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache

from perdure.errors import InputError, quote

ORDERS = ("dmy", "mdy")

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_TIME = re.compile(r"(T|,? )\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([AP]M)? ?(Z|UTC|[+-][\d:]+)?$", re.I)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_SHORT_YEAR = re.compile(r"\d\d[-/.]\d\d?[-/.](\d\d)\b")
_MOST_YEARS = 15
_SPREADSHEET_EPOCH = date(1899, 12, 30).toordinal()
_EARLIEST, _LATEST = date(1980, 1, 1).toordinal(), date(2079, 12, 31).toordinal()


@lru_cache(maxsize=1 << 16)
def readings(text: str) -> tuple[int | None, int | None]:
    """The day that the text names if days come before months, and if they come after."""
    text = _WEEKDAY.sub("", _TIME.sub("", text).casefold())
    if len(text) > 40 or not text.isascii():
        return None, None
    if re.fullmatch(r"\d{5}(\.\d+(e\+04)?)?", text) or re.fullmatch(r"\d\.\d+e\+04", text):
        day = _within_range(_SPREADSHEET_EPOCH + int(min(float(text), 1e6)))
        return day, day
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.split(r"[-/., ]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text).rstrip("."))
    if len(parts) != 3:
        return None, None
    first, second, third = parts
    if len(first) == 4 and first.isdigit():
        return _day(first, second, third), _day(first, second, third)
    day_first, month_first = _day(third, second, first), _day(third, first, second)
    if first.isalpha() or second.isalpha():
        return day_first or month_first, day_first or month_first
    return day_first, month_first


def _day(year: str, month: str, day: str) -> int | None:
    named = [at for at, name in enumerate(_MONTHS, 1) if len(month) > 2 and name.startswith(month)]
    if len(year) not in (2, 4) or max(len(day), 0 if named else len(month)) > 2:
        return None
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < 80 else 1900
        found = date(century + int(year), named[0] if named else int(month), int(day))
    except ValueError:
        return None
    return _within_range(found.toordinal())


def _within_range(day: int) -> int | None:
    return day if _EARLIEST <= day <= _LATEST else None


def is_ambiguous(text: str) -> bool:
    day_first, month_first = readings(text)
    return bool(day_first and month_first and day_first != month_first)


def order_shown_by(texts: Iterable[str]) -> str | None:
    """The order of day and month, if some date can be read in only one."""
    examples: dict[str, str] = {}
    short_years = set()
    for text in texts:
        day_first, month_first = readings(text)
        if day_first and (short := _SHORT_YEAR.match(text)):
            short_years.add(int(short[1]))
        if bool(day_first) != bool(month_first):
            examples.setdefault("dmy" if day_first else "mdy", text)
    if short_years and max(short_years) <= 31 and max(short_years) - min(short_years) > _MOST_YEARS:
        raise InputError("the dates are ambiguous, as the year may come first; write it in full")
    if len(examples) > 1:
        raise InputError(
            f"{quote(examples['dmy'])} has the day first and {quote(examples['mdy'])} the month; "
            "write all dates as 2021-04-03"
        )
    return next(iter(examples), None)


def day_of(text: str, order: str | None) -> int:
    day_first, month_first = readings(text)
    if order is None and is_ambiguous(text):
        raise InputError(
            f"the date {quote(text)} is ambiguous, as no date in the file shows whether the day or "
            "the month comes first; give --dates dmy or --dates mdy"
        )
    day = {"dmy": day_first, "mdy": month_first, None: day_first or month_first}[order]
    if day is None:
        kind = f"a date in the order {order}" if day_first or month_first else "a date"
        raise InputError(f"{quote(text)} is not {kind}; write it like 2021-04-03")
    return day


def is_future(day: int) -> bool:
    """In every time zone."""
    return day > date.today().toordinal() + 1


def format_day(day: int) -> str:
    return date.fromordinal(day).isoformat()
