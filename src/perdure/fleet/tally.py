"""What was left out or assumed while reading, counted so that it can be reported."""

from collections import Counter
from threading import Lock

from perdure.errors import InputError

_MOST_UNREADABLE = 0.1
_SKIPPED = "Rows skipped"


class Tally:
    def __init__(self) -> None:
        self._lock = Lock()
        self._counts: Counter[str] = Counter()
        self._first_places: dict[str, str] = {}

    @property
    def skipped_rows(self) -> int:
        return sum(count for what, count in self._counts.items() if what.startswith(_SKIPPED))

    def note(self, what: str, count: int = 1, place: str = "") -> None:
        if count:
            with self._lock:
                self._counts[what] += count
                self._first_places.setdefault(what, place)

    def skip(self, why: str, count: int = 1, place: str = "") -> None:
        self.note(f"{_SKIPPED} {why}", count, place)

    def sentences(self) -> tuple[str, ...]:
        return tuple(self._sentence(what, count) for what, count in sorted(self._counts.items()))

    def _sentence(self, what: str, count: int) -> str:
        place = self._first_places[what]
        return f"{what}: {count:,}" + (f" ({'first ' * (count > 1)}{place})." if place else ".")


def check_mostly_read(unread: int, read: int, lacking: str) -> None:
    """Refuse a table whose remaining rows could not stand for it."""
    if unread > _MOST_UNREADABLE * (unread + read):
        raise InputError(
            f"{unread:,} of {unread + read:,} rows lack {lacking}; fill them in or remove them"
        )
    if not read:
        raise InputError("has a header and no records; check that it was saved whole")
