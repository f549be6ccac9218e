"""The spells in which drives were watched, to time in service and failures by age."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from perdure.fleet.dates import format_day
from perdure.fleet.exposure import (
    OLDEST_DAYS,
    REPEATED_FAILURES,
    Exposure,
    LifeTable,
    exposure_from,
)
from perdure.fleet.tally import Tally

NO_AGE = -1


class _Spell(NamedTuple):
    """Zero stands for no serial number or no date; a drive with no `last` day still runs."""

    model: int
    serial: int
    first: int
    last: int
    is_gone: int
    failed_on: int
    installed: int
    final_age: int


# An array with the fields of `_Spell`.
Spells = NDArray[np.void]
_FIELDS = np.dtype([(name, np.int64) for name in _Spell._fields])


def spells_from(**columns: NDArray[Any]) -> Spells:
    return np.asarray(np.rec.fromarrays([columns[name] for name in _Spell._fields], _FIELDS))


def exposures_of(
    spells: Spells, names: list[str], end: int, tally: Tally, *, is_given: bool
) -> Iterator[Exposure]:
    """Up to the day `end`, which the user gave or else the records imply."""
    is_late = spells["first"] > end
    tally.skip("as later than --until", int(is_late.sum()))
    spells = spells[~is_late]
    _date_by_counters(spells, end)
    spells = _with_repeats_joined(spells, tally)
    last, failed_on = spells["last"], spells["failed_on"]
    if not is_given:
        tally.note(
            f"Drives taken to run until {format_day(end)}, the latest date in the records "
            "(--until sets another)",
            int((last == 0).sum()),
        )
    tally.note("Failures not counted, as later than --until", int((failed_on > end).sum()))
    failed_on[failed_on > end] = 0
    last[(last == 0) | (last > end)] = end
    for model in np.unique(spells["model"]):
        yield _exposure(names[model], spells[spells["model"] == model])


def _date_by_counters(spells: Spells, end: int) -> None:
    """Where no install date is given, take it from the power-on hours."""
    first, age = spells["first"], spells["final_age"]
    last = np.where(spells["last"], spells["last"], end)
    final_day = np.where(spells["failed_on"], spells["failed_on"], last)
    # A counter that is younger than the drive's own record has been reset.
    is_believed = (age != NO_AGE) & (age + 2 >= 0.9 * (final_day - first))
    rows = is_believed & (spells["installed"] == 0)
    spells["installed"][rows] = np.minimum(final_day + 1 - age, first)[rows]


def _with_repeats_joined(spells: Spells, tally: Tally) -> Spells:
    drives = spells["model"] << 32 | spells["serial"]
    _, numbers, counts = np.unique(drives, return_inverse=True, return_counts=True)
    is_repeated = (counts[numbers] > 1) & (spells["serial"] > 0)
    joined: list[_Spell] = []
    for spell in sorted(map(_Spell._make, spells[is_repeated].tolist())):
        if joined and (joined[-1].model, joined[-1].serial) == (spell.model, spell.serial):
            joined += _join(joined.pop(), spell, tally)
        else:
            joined.append(spell)
    return np.concatenate([spells[~is_repeated], np.array(joined, _FIELDS)])


def _join(earlier: _Spell, later: _Spell, tally: Tally) -> tuple[_Spell, ...]:
    """Two spells of one serial number, so that no day or failure counts twice."""
    if 0 < earlier.failed_on <= later.installed and later.first > earlier.first:
        tally.note("Drives installed again after a failure, and counted as new")
        return earlier, later
    failures = {earlier.failed_on, later.failed_on} - {0}
    tally.note(REPEATED_FAILURES, int(len(failures) > 1))
    failed_on = min(failures, default=0)
    # Moving a drive does not make it new.
    installed = earlier.installed or later.installed * (later.installed <= earlier.first)
    if 0 < earlier.last < later.first:
        return earlier, later._replace(failed_on=failed_on, installed=installed)
    tally.note("Rows merged with another for the same drive and days")
    shorter, longer = sorted((earlier, later), key=lambda spell: (not spell.last, spell.last))
    # A row with no end is out of date if another says that the drive went after it began.
    is_stale = not longer.last and shorter.is_gone and longer.first < shorter.last
    ending = shorter if is_stale else longer
    return (
        earlier._replace(
            last=ending.last, is_gone=ending.is_gone, failed_on=failed_on, installed=installed
        ),
    )


def _exposure(model: str, spells: Spells) -> Exposure:
    first, last, failed_on, installed = (
        spells[name] for name in ("first", "last", "failed_on", "installed")
    )
    # A spell that follows its drive's failure holds neither service nor a failure.
    has_failed = failed_on >= first
    stop = np.maximum(np.where(failed_on, failed_on, last) + 1, first)
    is_aged = stop - installed <= OLDEST_DAYS
    entries, exits = (first - installed)[is_aged], (stop - installed)[is_aged]
    size = int(exits.max(initial=0)) + 1
    life = LifeTable(
        np.cumsum(np.bincount(entries, minlength=size) - np.bincount(exits, minlength=size)),
        np.bincount(exits[has_failed[is_aged]] - 1, minlength=size),
    )
    days, after = int((stop - first).sum()), int((last + 1 - stop).sum())
    exposure = exposure_from(model, days, after, int(has_failed.sum()), life)
    if failed_on.all():
        warning = "Every drive failed. If the records list only failures, the AFR is far too high."
        return replace(exposure, notes=(*exposure.notes, warning))
    return exposure
