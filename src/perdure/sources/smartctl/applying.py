"""Reports laid under the descriptions: they fill in whatever the user has not said."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from statistics import median_high
from typing import Any, NamedTuple

from perdure.errors import InputError
from perdure.sources.drive_names import disk_of
from perdure.sources.phrases import one_or_each, some
from perdure.sources.smartctl.joining import joined
from perdure.sources.smartctl.matching import Candidate, match
from perdure.sources.smartctl.report import COMMAND, Report
from perdure.spec.keys import count_drives
from perdure.spec.overrides import Document, flatten, override
from perdure.spec.symptoms import in_words
from perdure.units import format_bytes

_TOOL = "smartctl"
_ALREADY = " It counts as failed already."


class Layout(NamedTuple):
    """A valid description, the file that it came from, and its drives' other names."""

    document: Document
    origin: object
    aliases: Sequence[Sequence[str]]


class _Trait(NamedTuple):
    """A key that reports supply, and how one is chosen for a drive that has none."""

    key: str
    of: Callable[[Report], Any]
    unit: str
    choice: str
    choose: Callable[[list[Any]], Any]


_TRAITS = (
    _Trait(
        "model",
        lambda r: r.model or None,
        "",
        "commonest",
        lambda v: Counter(v).most_common()[0][0],
    ),
    _Trait("kind", lambda r: r.kind or None, "", "more cautious", lambda _: "hdd"),
    # A group uses only as much as its smallest drive holds, so a small guess would shrink it.
    _Trait("capacity", lambda r: r.size, "B", "largest", max),
    _Trait("age", lambda r: r.hours, "h", "median", median_high),
)


def apply_reports(layouts: Sequence[Layout], reports: Sequence[Report]) -> list[Document]:
    usable = joined([report for report in reports if not report.fault])
    if not usable:
        first = reports[0]
        raise InputError(f"{first.place}: {first.fault}; save {COMMAND} again, as root")
    found, unmatched = match(usable, [*_candidates(layouts)])
    is_nameless = not any(layout.document.get("drives", {}).get("names") for layout in layouts)
    # lsblk lists every drive, whether or not it is in a pool.
    strays = [] if is_nameless else [*_stray_notes([u for u in unmatched if u[0].tool == _TOOL])]
    strays += [f"{r.place} is not used: {r.fault.rstrip('.')}." for r in reports if r.fault]
    if not found and not is_nameless and not any("source" in one.document for one in layouts):
        raise InputError(
            f"{usable[0].place}: matches no drive; "
            "give each drive's device, serial number or WWN in drives.names"
        )
    documents, tool = [], usable[0].tool
    for index, (document, _, _) in enumerate(layouts):
        count = count_drives(flatten(document))
        if is_nameless:
            documents.append(_as_sample(document, count, usable, strays))
            continue
        own = [found.get((index, number)) for number in range(count)]
        is_touched = any(own) or "source" in document
        documents.append(_as_matched(document, tool, own, strays) if is_touched else document)
    return documents


def _candidates(layouts: Sequence[Layout]) -> Iterator[Candidate]:
    for index, (document, origin, aliases) in enumerate(layouts):
        names = document.get("drives", {}).get("names", ())
        for number, name in enumerate(names):
            others = aliases[number] if len(aliases) == len(names) else ()
            yield Candidate(index, number, origin, (name, *others))


def _stray_notes(unmatched: list[tuple[Report, bool]]) -> Iterator[str]:
    for report, _ in unmatched:
        if report.alarms or report.symptoms:
            yield f"{_alarm(report, report.device or 'a drive')} It is matched to no drive here."
    if places := [report.place for report, is_in_doubt in unmatched if is_in_doubt]:
        yield (
            "Warning: smartctl reports that fit more than one drive, or whose drive another "
            f"fits too, are not used: {', '.join(places)}. Give one host's files at a time."
        )
    if places := [report.place for report, is_in_doubt in unmatched if not is_in_doubt]:
        yield f"These smartctl reports match no drive, and are not used: {', '.join(places)}."


def _alarm(report: Report, name: str) -> str:
    label = ", ".join(filter(None, (report.model, report.serial, f"in {report.place}")))
    if report.alarms:
        return f"Warning: {name} ({label}) reports that it is failing: {'; '.join(report.alarms)}."
    return f"Warning: {name} ({label}) {in_words(report.symptoms)}."


def _as_matched(
    document: Document, tool: str, own: list[Report | None], strays: list[str]
) -> Document:
    drives = document.get("drives", {})
    names, failed = drives.get("names", ()), list(drives.get("failed", ()))
    notes = []
    for number, report in enumerate(own):
        if report and (report.alarms or report.symptoms):
            notes.append(_alarm(report, names[number]) + _ALREADY * (number in failed))
    known = [report for report in own if report]
    if not known:
        return _with(document, tool, {}, [*strays, f"No {tool} report matches these drives."])
    changes, stand_ins = _traits(document, own, known)
    if silent := [name for name, report in zip(names, own, strict=True) if not report]:
        notes.append(f"No {tool} report matches {some(silent)}.")
    notes += stand_ins + _health_notes(known)
    if "drives.capacity" in changes and any(not name.endswith(disk_of(name)) for name in names):
        notes.append("A partition is taken to be as large as its whole disk.")
    return _with(document, tool, changes, notes + strays, _health(document, own))


def _as_sample(
    document: Document, count: int, reports: list[Report], strays: list[str]
) -> Document:
    """With no names to go by, the reports are the drives in order, or else a sample of them."""
    reports = list({(report.identity, report.device): report for report in reports}.values())
    if len(reports) > count:
        # The smallest that lsblk lists is likelier to hold the system than to be a member.
        listed = sorted((one for one in reports if one.tool != _TOOL), key=lambda r: r.size or 0)
        if left_out := listed[: len(reports) - count]:
            reports = [one for one in reports if not any(one is other for other in left_out)]
            names = some(one.device for one in left_out)
            strays = [*strays, f"Warning: the smallest drives are taken not to be in it: {names}."]
    is_complete = len(reports) == count
    failed = list(document.get("drives", {}).get("failed", ()))
    notes = [
        _alarm(report, report.device or "a drive") + _ALREADY * (number in failed and is_complete)
        for number, report in enumerate(reports)
        if report.alarms or report.symptoms
    ]
    changes, stand_ins = _traits(document, [*reports] if is_complete else [None], reports)
    how = "the drives in order" if is_complete else "a sample of them"
    places = some(report.place for report in reports)
    notes.append(f"The drives have no names, so the reports are taken as {how}: {places}.")
    own: list[Report | None] = [*reports]
    if not is_complete:
        # Which drives ail is not known, so they are put side by side, which is the worst case.
        ailing = iter([report for report in reports if report.symptoms])
        own = [None if number in failed else next(ailing, None) for number in range(count)]
    notes += stand_ins + _health_notes(reports) + strays
    return _with(document, reports[0].tool, changes, notes, _health(document, own))


def _health(document: Document, own: list[Report | None]) -> Document:
    """The drives' serial numbers and symptoms, beside any that are known already."""
    drives, keys = document.get("drives", {}), {}
    known = drives.get("serials") or [""] * len(own)
    serials = [old or (new.serial if new else "") for old, new in zip(known, own, strict=True)]
    if any(serials):
        keys["drives.serials"] = serials
    given = drives.get("symptoms", ())
    # What the user wrote stands, but a report says more than a pool's count of errors.
    if any(report and report.symptoms for report in own) and isinstance(given, tuple):
        pairs = zip(given or [""] * len(own), own, strict=True)
        keys["drives.symptoms"] = [
            new.symptoms if new and new.symptoms and old in ("", "errors") else old
            for old, new in pairs
        ]
    return keys


def _health_notes(reports: list[Report]) -> list[str]:
    places = [report.place for report in reports if report.tool == _TOOL and not report.has_health]
    return [f"No health is shown in {some(places)}; save {COMMAND}."] if places else []


def _traits(
    document: Document, own: list[Report | None], known: list[Report]
) -> tuple[Document, list[str]]:
    """The keys to set, and a note of what stands in where a report is lacking."""
    drives, from_tool = document.get("drives", {}), document.get("source", {}).get("keys", ())
    changes, stand_ins = {}, []
    for trait in _TRAITS:
        key, present = f"drives.{trait.key}", drives.get(trait.key)
        values = [value for value in map(trait.of, known) if value is not None]
        # A tool's size is that of the partition in use, which is the one that matters.
        is_settled = key not in from_tool or trait.key == "capacity"
        if not values or (present is not None and is_settled):
            continue
        each = [report and trait.of(report) for report in own]
        others = f"{trait.choose(values)}{trait.unit}" if present is None else present
        if None in each and present is None:
            shown = format_bytes(trait.choose(values)) if trait.key == "capacity" else others
            stand_ins.append(f"the {trait.choice} {trait.key} ({shown})")
        changes[key] = one_or_each(
            [
                f"{value}{trait.unit}"
                if value is not None
                else (others[number] if isinstance(others, tuple) else others)
                for number, value in enumerate(each)
            ]
        )
    note = f"Where no report tells, a drive takes {', '.join(stand_ins)}."
    return changes, [note] if stand_ins else []


def _with(
    document: Document,
    tool: str,
    changes: Document,
    notes: list[str],
    health: Document | None = None,
) -> Document:
    source = document.get("source", {})
    first = source.get("tool", tool)
    added: Document = {
        "source.tool": f"{first} and {tool}" if changes and tool not in first else first,
        "source.keys": list(dict.fromkeys([*source.get("keys", ()), *changes])),
        "source.notes": [*source.get("notes", ()), *dict.fromkeys(notes)],
    }
    if not source and not document.get("repair", {}).keys() & {"delay", "rebuild"}:
        # Having a source would otherwise give a system described by hand a day's delay.
        added["repair.delay"] = "0h"
        added["source.notes"].append("No delay is given, so a repair starts at once.")
    return override(override(document, changes | (health or {})), added)
