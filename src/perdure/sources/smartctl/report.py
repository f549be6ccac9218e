"""One drive's report, whether it is ATA, SCSI or NVMe."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from perdure.sources.base import Draft, TextFile
from perdure.sources.json_values import count_at, tables_at, text_at, value_at

COMMAND = "smartctl --json --all /dev/DEVICE"
# Behind these, the device's name is the controller's and not the drive's.
_CONTROLLERS = re.compile(r"megaraid|cciss|3ware|areca|aacraid|hpt|sssraid|jmb39x|jms56x|intelli")
# Makers use the same numbers for other things, so attributes go by smartctl's names for them.
_COUNTERS = {
    "Reported_Uncorrect": "uncorrectable",
    "Offline_Uncorrectable": "uncorrectable",
    "Uncorrectable_Error_Cnt": "uncorrectable",
    "Current_Pending_Sector": "pending",
    "Reallocated_Sector_Ct": "reallocated",
}
_NVME_LOG, _ONLY_TOO_HOT = "nvme_smart_health_information_log", 2
_NVME_WARNINGS = (
    "its spare space is low",
    "its temperature is out of range",
    "its reliability is degraded",
    "it has become read-only",
    "its memory backup has failed",
)


@dataclass(frozen=True)
class Report(Draft):
    """A draft that sets no key until it is matched to a drive.

    `alarms` are the ways in which the drive says that it is failing, and `symptoms` is as the
    spec writes them. `fault` is why the report
    tells nothing, if so.
    """

    place: str = ""
    device: str = ""
    model: str = ""
    serial: str = ""
    world_names: tuple[str, ...] = ()
    size: int | None = None
    hours: int | None = None
    taken_at: int = 0
    has_health: bool = False
    alarms: tuple[str, ...] = ()
    symptoms: str = ""
    kind: str = ""
    fault: str = ""
    tool: str = "smartctl"

    @property
    def identity(self) -> tuple[object, ...]:
        """Equal for two reports of one drive."""
        is_named = self.serial or self.world_names
        return (self.model, self.serial, self.world_names) if is_named else (self.place,)


def read_report(file: TextFile, place: str, output: dict[str, Any]) -> Report:
    # SCSI keys gained their prefix in smartmontools 7.3.
    model = text_at(output, "model_name") or text_at(output, "scsi_model_name")
    size = count_at(output, "user_capacity", "bytes") or count_at(output, "nvme_total_capacity")
    hours = _hours(output)
    has_health = isinstance(value_at(output, "smart_status", "passed"), bool)
    is_hidden = _CONTROLLERS.search(text_at(output, "device", "type"))
    alarms, kind = tuple(_alarms(output)), _kind(output)
    symptoms = _symptoms(output, bool(alarms), kind)
    has_health |= bool(tables_at(output, "ata_smart_attributes", "table")) or _NVME_LOG in output
    is_empty = not (model or size or has_health or alarms or symptoms) and hours is None
    return Report(
        {},
        file,
        lambda _key: place,
        place=place,
        device="" if is_hidden else text_at(output, "device", "name"),
        model=model,
        serial=text_at(output, "serial_number"),
        world_names=tuple(_world_names(output)),
        size=size or None,
        hours=hours,
        taken_at=count_at(output, "local_time", "time_t") or 0,
        has_health=has_health,
        alarms=alarms,
        symptoms=symptoms,
        kind=kind,
        fault=_fault(output) if is_empty else "",
    )


def _hours(output: dict[str, Any]) -> int | None:
    counts = [
        count_at(output, "power_on_time", "hours"),
        count_at(output, _NVME_LOG, "power_on_hours"),
    ]
    for attribute in tables_at(output, "ata_smart_attributes", "table"):
        if text_at(attribute, "name") in ("Power_On_Hours", "Power_On_Hours_and_Msec"):
            shown = re.match(r"[0-9]{1,6}(?![0-9])", text_at(attribute, "raw", "string"))
            counts.append(int(shown[0]) if shown else None)
    return next((count for count in counts if count is not None), None)


def _fault(output: dict[str, Any]) -> str:
    messages = (text_at(message, "string") for message in tables_at(output, "smartctl", "messages"))
    return next(filter(None, messages), "it describes no drive")[:200]


def _world_names(output: dict[str, Any]) -> Iterator[str]:
    """The WWN or EUI in hexadecimal, as the names under /dev/disk/by-id hold it."""
    naa, oui, number = (count_at(output, "wwn", key) for key in ("naa", "oui", "id"))
    if naa and oui is not None and number:
        yield f"{naa:x}{oui:06x}{number:09x}"
    if unit := text_at(output, "logical_unit_id"):
        yield unit.lower().removeprefix("0x")
    for namespace in tables_at(output, "nvme_namespaces"):
        oui, number = (count_at(namespace, "eui64", key) for key in ("oui", "ext_id"))
        if oui is not None and number:
            yield f"{oui:06x}{number:010x}"


def _alarms(output: dict[str, Any]) -> Iterator[str]:
    if value_at(output, "smart_status", "passed") is False:
        yield "it fails its own health check"
    for attribute in tables_at(output, "ata_smart_attributes", "table"):
        # An old-age attribute past its threshold, such as temperature, predicts no failure.
        is_vital = value_at(attribute, "flags", "prefailure") is not False
        if is_vital and attribute.get("when_failed") == "now":
            yield f"{text_at(attribute, 'name') or 'an attribute'} is past its threshold"
    warnings = count_at(output, _NVME_LOG, "critical_warning") or 0
    yield from (words for bit, words in enumerate(_NVME_WARNINGS) if warnings >> bit & 1)
    if cause := text_at(output, "smart_status", "scsi", "ie_string"):
        yield cause


def _kind(output: dict[str, Any]) -> str:
    turns = count_at(output, "rotation_rate")
    is_nvme = text_at(output, "device", "protocol") == "NVMe" or _NVME_LOG in output
    return "ssd" if is_nvme or turns == 0 else "hdd" if turns else ""


def _symptoms(output: dict[str, Any], has_alarms: bool, kind: str) -> str:
    counts = {
        "uncorrectable": count_at(output, _NVME_LOG, "media_errors")
        or count_at(output, "scsi_error_counter_log", "read", "total_uncorrected_errors")
        or 0,
        "pending": count_at(output, "scsi_pending_defects", "count") or 0,
        "reallocated": count_at(output, "scsi_grown_defect_list") or 0,
    }
    for attribute in tables_at(output, "ata_smart_attributes", "table"):
        if name := _COUNTERS.get(text_at(attribute, "name")):
            # The raw value may have other counters packed above it, which its text shows apart.
            shown = re.match(r"[0-9]{1,15}", text_at(attribute, "raw", "string"))
            count = int(shown[0]) if shown else count_at(attribute, "raw", "value") or 0
            counts[name] = max(counts[name], count)
    if kind == "ssd":
        # Flash retires blocks as a matter of course.
        del counts["reallocated"]
    used = count_at(output, _NVME_LOG, "percentage_used") or count_at(
        output, "endurance_used", "current_percent"
    )
    is_failing = has_alarms and count_at(output, _NVME_LOG, "critical_warning") != _ONLY_TOO_HOT
    sectors = [f"{min(count, 10**15)} {name}" for name, count in counts.items() if count]
    return ", ".join(["failing"] * is_failing + sectors + ["worn"] * ((used or 0) >= 100))
