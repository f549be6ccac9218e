"""One row a drive: when it came, when it went, and whether it failed."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from perdure.errors import InputError, quote
from perdure.fleet import dates
from perdure.fleet.cells import decimal_mark, flag_of, number_of
from perdure.fleet.exposure import OLDEST_DAYS, Exposure, LifeTable, ModelNames, exposure_from
from perdure.fleet.streams import naming
from perdure.fleet.tables import Table
from perdure.fleet.tally import Tally, check_mostly_read

_DATED = ("installed", "first_seen", "last_seen", "removed", "failed_on", "failed")
_MOST_NAMED = 8
_LACKING = "a model or a first date"


@dataclass(frozen=True)
class _Spell:
    """The days on which one drive was watched. `last` is None if it still runs."""

    first: int
    last: int | None
    failed_on: int | None
    installed: int | None
    final_age: int | None


class DriveRows:
    def __init__(self, tally: Tally, order: str | None, until: int | None) -> None:
        self._tally, self._order, self._until = tally, order, until
        self._models = ModelNames()
        self._spells: dict[tuple[int, str], list[_Spell]] = defaultdict(list)

    def read(self, table: Table) -> None:
        positions = table.header.positions
        rows = [
            (place, {role: cells[at] for role, at in positions.items()})
            for place, cells in table.rows(self._tally)
        ]
        texts = (row[role] for _, row in rows for role in _DATED if role in row)
        order = self._order or dates.order_shown_by(texts)
        mark = decimal_mark(row.get("hours", "") for _, row in rows)
        unread = 0
        for place, row in rows:
            try:
                spell = _spell_of(row, order, mark)
            except InputError:
                with naming(place):
                    raise
            if spell is None:
                self._tally.skip(f"for lack of {_LACKING}", place=place)
                unread += 1
            else:
                serial = row.get("serial", "").casefold() or place
                self._spells[self._models.number(row["model"]), serial].append(spell)
        check_mostly_read(unread, len(rows) - unread, _LACKING)
        if unused := table.header.unused:
            names = ", ".join(map(quote, unused[:_MOST_NAMED]))
            self._tally.note(f"Columns not used ({names})", len(unused))

    def exposures(self) -> Iterator[Exposure]:
        spells = [spell for each in self._spells.values() for spell in each]
        end = self._until or max(max(s.first, s.last or 0, s.failed_on or 0) for s in spells)
        if not self._until:
            if end > date.today().toordinal() + 1:
                raise InputError(
                    f"{dates.format_day(end)} is in the future; correct it, or give the last day "
                    "that the records cover with --until"
                )
            self._tally.note(
                f"Drives taken to run until {dates.format_day(end)}, the latest date in the "
                "records (--until sets another)",
                sum(spell.last is None for spell in spells),
            )
        by_model: dict[int, list[_Spell]] = defaultdict(list)
        for (model, _), each in self._spells.items():
            by_model[model] += self._merge(each, end)
        for model, merged in by_model.items():
            if merged:
                yield _exposure(self._models.names[model], merged)

    def _merge(self, spells: list[_Spell], end: int) -> list[_Spell]:
        """One drive's spells, cut off at the end, with those that overlap made one."""
        merged: list[_Spell] = []
        for spell in sorted(spells, key=lambda spell: spell.first):
            last = spell.last or end
            if spell.installed is None and spell.final_age is not None:
                final_day = min(spell.failed_on or last, last)
                # A counter that is younger than the drive's own record has been reset.
                if spell.final_age + 2 >= 0.9 * (final_day - spell.first):
                    spell = replace(
                        spell, installed=min(final_day + 1 - spell.final_age, spell.first)
                    )
            if spell.first > end:
                self._tally.skip("as later than --until")
                continue
            if spell.failed_on and spell.failed_on > end:
                self._tally.note("Failures not counted, as later than --until")
                spell = replace(spell, failed_on=None)
            spell = replace(spell, last=min(last, end))
            if merged and spell.first <= (merged[-1].last or end):
                self._tally.note("Rows merged with another for the same drive and days")
                earlier = merged.pop()
                failures = filter(None, (earlier.failed_on, spell.failed_on))
                last = max(earlier.last or end, spell.last or end)
                spell = replace(earlier, last=last, failed_on=min(failures, default=None))
            merged.append(spell)
        return merged


def _spell_of(row: dict[str, str], order: str | None, mark: str | None) -> _Spell | None:
    said, status = flag_of(row.get("failed", "")), flag_of(row.get("status", ""))
    if status is None and not row.keys() & {"failed", "failed_on"}:
        raise InputError(
            f"the status {quote(row['status'])} is unknown; write failed, ok or retired"
        )
    days = {
        role: dates.day_of(row[role], order)
        for role in _DATED
        if row.get(role) and not (role == "failed" and said is not None)
    }
    failed_on = days.get("failed_on") or days.get("failed")
    if failed_on and said is False:
        raise InputError("has a failure date but is marked as not failed; correct one")
    gone = min(filter(None, (days.get("last_seen"), days.get("removed"))), default=None)
    if (said or status) and not (failed_on := failed_on or gone):
        raise InputError("is marked as failed but has no date of failure; add it")
    first = max(days.get("installed", 0), days.get("first_seen", 0))
    if not (first and row["model"]):
        if failed_on:
            raise InputError(f"records a failure but lacks {_LACKING}; correct it")
        return None
    if min(filter(None, (failed_on, gone, first))) < first:
        raise InputError(f"ends before it starts, on {dates.format_day(first)}; correct its dates")
    if failed_on and gone and failed_on > gone + 1:
        raise InputError(f"fails after it is gone, on {dates.format_day(gone)}; correct its dates")
    # A failed drive that waits to be removed is not in service, but one that is still seen may be.
    last = max(failed_on, gone if gone and "last_seen" in days else 0) if failed_on else gone
    age = round(number_of(row["hours"], mark, counts=True) / 24) if row.get("hours") else None
    return _Spell(first, last, failed_on, days.get("installed"), age)


def _exposure(model: str, spells: list[_Spell]) -> Exposure:
    first, last, failed_on, installed = np.array(
        [(s.first, s.last, s.failed_on or 0, s.installed or 0) for s in spells], np.int64
    ).T
    has_failed = failed_on > 0
    stop = np.where(has_failed, failed_on, last) + 1
    is_aged = stop - installed <= OLDEST_DAYS
    entries, exits = (first - installed)[is_aged], (stop - installed)[is_aged]
    size = int(exits.max(initial=0)) + 1
    life = LifeTable(
        np.cumsum(np.bincount(entries, minlength=size) - np.bincount(exits, minlength=size)),
        np.bincount(exits[has_failed[is_aged]] - 1, minlength=size),
    )
    days, after = int((stop - first).sum()), int((last + 1 - stop).sum())
    exposure = exposure_from(model, days, after, int(has_failed.sum()), life)
    if has_failed.all():
        warning = "Every drive failed. If the records list only failures, the AFR is far too high."
        return replace(exposure, notes=(*exposure.notes, warning))
    return exposure
