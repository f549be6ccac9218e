"""Putting together what several commands say of one drive."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from perdure.sources.smartctl.report import Report


def joined(reports: Sequence[Report]) -> list[Report]:
    """Partial reports of one drive, such as those of -i, -A and lsblk, as one.

    They must share a serial number, or else a device that no other drive has.
    """
    serials: dict[str, set[str]] = defaultdict(set)
    for report in reports:
        serials[report.device] |= {report.serial} - {""}
    merged: dict[object, Report] = {}
    for index, report in sorted(enumerate(reports), key=lambda pair: pair[1].tool != "smartctl"):
        known = serials[report.device] if report.device else {report.serial}
        is_one_drive = len(known) <= 1 and (report.device or report.serial)
        key: object = (report.device, *known) if is_one_drive else index
        if report.tool != "smartctl" and report.serial and key not in merged:
            # smartctl's text names no device, and its JSON names an NVMe drive's controller.
            same = (at for at, one in merged.items() if one.serial == report.serial)
            key = next((at for at in same if merged[at].device in report.device), key)
        if (first := merged.get(key)) is None:
            merged[key] = report
        elif first.tool == report.tool and first.hours is not None and report.hours is not None:
            # Two whole readings, of which the later is to be used, or two hosts' drives.
            merged[index] = report
        else:
            merged[key] = _completed(first, report)
    return list(merged.values())


def _completed(report: Report, other: Report) -> Report:
    lacking = {
        key: getattr(other, key)
        for key in ("device", "model", "serial", "size", "hours", "kind", "has_health")
        if getattr(report, key) in (None, "") or getattr(report, key) is False
    }
    symptoms = filter(None, f"{report.symptoms}, {other.symptoms}".split(", "))
    return replace(
        report,
        **lacking,
        world_names=tuple(dict.fromkeys(report.world_names + other.world_names)),
        alarms=tuple(dict.fromkeys(report.alarms + other.alarms)),
        symptoms=", ".join({one.split()[-1]: one for one in symptoms}.values()),
    )
