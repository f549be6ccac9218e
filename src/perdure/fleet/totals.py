"""Totals for each model: its time in service, and its failures."""

import re
from collections.abc import Iterator

from perdure.errors import InputError, quote
from perdure.fleet.cells import decimal_mark, number_of
from perdure.fleet.columns import DAYS_IN
from perdure.fleet.exposure import OLDEST_DAYS, Exposure, ModelNames
from perdure.fleet.streams import naming
from perdure.fleet.tables import Table
from perdure.fleet.tally import Tally, check_mostly_read

_SUM = re.compile(
    r"(grand |sub-? ?)?totals?\b.*|.* totals?|sum|all( drives| models)?|overall", re.I
)


class TotalRows:
    def __init__(self, tally: Tally) -> None:
        self._tally = tally
        self._models = ModelNames()
        self._totals: dict[int, tuple[float, int]] = {}
        self._seen: set[tuple[str, ...]] = set()

    def read(self, table: Table) -> None:
        positions = table.header.positions
        unit = next(role for role in DAYS_IN if role in positions)
        model_at, time_at, failures_at = positions["model"], positions[unit], positions["failed"]
        numbers, rows = table.records(self._tally)
        mark = decimal_mark(cells[at] for cells in rows for at in (time_at, failures_at))
        mark = mark or decimal_mark(cell for cells in rows for cell in cells)
        read = 0
        for place, cells in zip(map(table.place, numbers), rows, strict=True):
            name = cells[model_at]
            if _SUM.fullmatch(name or cells[0]):
                self._tally.skip("as a sum of other rows", place=place)
                continue
            if not (cells[time_at] or cells[failures_at]):
                self._tally.skip("for lack of figures", place=place)
                continue
            with naming(place):
                if not name:
                    raise InputError("has no model; name it, or remove the row if it is a sum")
                days = number_of(cells[time_at], mark, counts=unit != "years") * DAYS_IN[unit]
                failures = number_of(cells[failures_at], mark, counts=True)
                if failures > days or not failures.is_integer():
                    raise InputError(
                        f"{quote(cells[failures_at])} cannot be the failures in {days:,g} drive "
                        "days; give a whole number, at most one for each day"
                    )
            read += 1
            if days < 1:
                self._tally.skip("for lack of drive days", place=place)
            elif cells in self._seen:
                self._tally.skip("as a copy of another row", place=place)
            else:
                # Rows that each stand for one drive are often alike, and are no copies.
                if failures > 1 or days > OLDEST_DAYS:
                    self._seen.add(cells)
                self._add(self._models.number(name), days, int(failures), place)
        check_mostly_read(0, read, "figures")

    def _add(self, model: int, days: float, failures: int, place: str) -> None:
        if model in self._totals:
            self._tally.note("Rows added to an earlier one for the same model", place=place)
        earlier_days, earlier_failures = self._totals.get(model, (0.0, 0))
        self._totals[model] = earlier_days + days, earlier_failures + failures

    def exposures(self) -> Iterator[Exposure]:
        for model, (days, failures) in self._totals.items():
            yield Exposure(
                self._models.names[model], int(days) if days % 1 == 0 else days, failures
            )
