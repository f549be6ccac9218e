"""The kinds of value in a description. Each is kept as written, once it is known to parse."""

import re
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, PlainValidator

from perdure import units
from perdure.codes import parse_code
from perdure.errors import InputError, quote
from perdure.laws import parse_downtime, parse_law
from perdure.spec.overrides import DECODABLE
from perdure.spec.symptoms import parse_symptoms
from perdure.units import positive

MAX_DRIVES = 10_000_000

Scalar = str | int | float
PerDrive = Scalar | tuple[Scalar, ...]


def _error_probability(text: str) -> float:
    number = units.parse_number(text) if "%" not in text else units.parse_fraction(text)
    if number >= 1:
        mend = f"; one error in {number:g} is {1 / number:g}" if number > 1 else ""
        raise InputError(f"{quote(text)} must be a probability below 1, like 1e-15{mend}")
    return number


def _as_sequence(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def _checked(parse: Callable[[str], object], *, listable: bool = True) -> PlainValidator:
    def check_one(value: Any) -> Scalar:
        if isinstance(value, bool) or not isinstance(value, Scalar):
            raise InputError(f"{quote(value)} is not a single value; give a string or a number")
        parse(str(value))
        return value

    def check(value: Any) -> PerDrive:
        value = _as_sequence(value)
        if not (listable and isinstance(value, list | tuple)):
            return check_one(value)
        if not value:
            raise InputError("the list is empty; give one entry for each, or a single value")
        seen: set[str] = set()
        for index, entry in enumerate(value):
            if (text := repr(entry)) not in seen:
                seen.add(text)
                try:
                    check_one(entry)
                except InputError as error:
                    raise InputError(f"entry {index}: {error}") from None
        return tuple(value)

    return PlainValidator(check, json_schema_input_type=PerDrive if listable else Scalar)


def _whole_number(value: Any) -> int:
    value = given = _as_sequence(value)
    if isinstance(value, str):
        value = units.parse_number(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or value < 0 or value % 1:
        raise InputError(f"{quote(given)} is not a whole number from 0 up")
    if value > MAX_DRIVES:
        raise InputError(f"{quote(given)} is past the limit of {MAX_DRIVES:,}")
    return int(value)


def _listed(value: Any) -> Any:
    value = _as_sequence(value)
    return (value,) if isinstance(value, Scalar) else value


def _several(value: Any) -> int:
    if not (number := _whole_number(value)):
        raise InputError("must be at least 1")
    return number


def _domain_sizes(value: Any) -> int | tuple[int, ...]:
    value = _as_sequence(value)
    return tuple(map(_several, value)) if isinstance(value, list | tuple) else _several(value)


def _name(value: Any) -> str:
    if not (isinstance(value, str) and re.fullmatch(r"[^\W\d][\w-]{0,39}", value)):
        raise InputError(f"{quote(value)} must be one word of up to 40 letters, like rack")
    return value


def number_or_share(text: str, total: int) -> int:
    """How many of `total` are meant by `3` or `1%`."""
    return round(units.parse_fraction(text) * total) if "%" in text else _several(text)


def _stripe_map(value: Any) -> tuple[tuple[int, ...], ...]:
    try:
        rows = np.array(value)
    except ValueError:
        raise InputError("its stripes differ in length; give each the code's width") from None
    if rows.ndim != 2 or not rows.size or rows.dtype.kind not in "iu":
        raise InputError("must list each stripe's drives by number, like [[0, 1, 2], [1, 2, 3]]")
    return (
        value
        if type(value) is tuple and type(value[0]) is tuple
        else tuple(map(tuple, rows.tolist()))
    )


def _one(parse: Callable[[str], object]) -> PlainValidator:
    return _checked(parse, listable=False)


def _mean_life(text: str) -> float:
    return parse_law(text).mean


def _mean_downtime(text: str) -> float:
    return parse_downtime(text).mean


def _quorum(value: Any) -> int | str:
    if isinstance(value, str) and not value.strip().isdecimal():
        if value == DECODABLE:
            return DECODABLE
        raise InputError(f"{quote(value)} must be a number of symbols, or {DECODABLE}")
    return _several(value)


def _drive_kind(text: str) -> str:
    if text not in ("hdd", "ssd"):
        raise InputError(f"{quote(text)} is not a kind of drive; use hdd or ssd")
    return text


Count = Annotated[int, BeforeValidator(_whole_number)]
DriveKinds = Annotated[str | tuple[str, ...], _checked(_drive_kind)]
Symptoms = Annotated[str | tuple[str, ...], _checked(parse_symptoms)]
DriveNumbers = Annotated[tuple[Count, ...], BeforeValidator(_listed, int | list[int])]
Codes = Annotated[str | tuple[str, ...], _checked(parse_code)]
Period = Annotated[Scalar, _one(positive(units.parse_hours))]
Ages = Annotated[PerDrive, _checked(units.parse_hours)]
MeanTimes = Annotated[PerDrive, _checked(positive(units.parse_hours))]
Durations = Annotated[PerDrive, _checked(parse_law)]
Lifetimes = Annotated[PerDrive, _checked(positive(_mean_life))]
Sizes = Annotated[PerDrive, _checked(positive(units.parse_bytes))]
Bandwidths = Annotated[PerDrive, _checked(positive(units.parse_bytes_per_hour))]
Shares = Annotated[PerDrive, _checked(positive(units.parse_fraction))]
AnnualRates = Annotated[PerDrive, _checked(units.parse_per_year)]
ErrorProbabilities = Annotated[PerDrive, _checked(_error_probability)]
Factor = Annotated[Scalar, _one(positive(units.parse_number))]
Nines = Annotated[Scalar, _one(positive(units.parse_nines))]
Prices = Annotated[PerDrive, _checked(positive(units.parse_price))]
Several = Annotated[int, BeforeValidator(_several)]
DomainSizes = Annotated[int | tuple[int, ...], BeforeValidator(_domain_sizes)]
Name = Annotated[str, BeforeValidator(_name)]
Texts = Annotated[tuple[str, ...], BeforeValidator(_listed, str | list[str])]
StripeMap = Annotated[tuple[tuple[int, ...], ...], PlainValidator(_stripe_map, list[list[int]])]
NumberOrShare = Annotated[Scalar, _one(lambda text: number_or_share(text, 1))]
OneCode = Annotated[str, _one(parse_code)]
Age = Annotated[Scalar, _one(units.parse_hours)]
Duration = Annotated[Scalar, _one(parse_law)]
Lifetime = Annotated[Scalar, _one(positive(_mean_life))]
Size = Annotated[Scalar, _one(positive(units.parse_bytes))]
Bandwidth = Annotated[Scalar, _one(positive(units.parse_bytes_per_hour))]
Share = Annotated[Scalar, _one(positive(units.parse_fraction))]
AnnualRate = Annotated[Scalar, _one(units.parse_per_year)]
Probability = Annotated[Scalar, _one(units.parse_fraction)]
Downtime = Annotated[Scalar, _one(positive(_mean_downtime))]
Quorum = Annotated[int | str, PlainValidator(_quorum, int | str)]
FittedLifetime = Annotated[Scalar, _one(lambda text: parse_law(text).with_hazard_times(1.0))]
