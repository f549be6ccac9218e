"""smartctl's plain text, put under the keys that its JSON has."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from perdure.sources.base import TextFile
from perdure.sources.pastes import PROMPT, command_before

SIGN = re.compile(
    r"^[ \t]*(?:smartctl \d+\.\d+ [(\dp]|=== START OF [A-Z/ ]+ SECTION|ID#[ \t]+ATTRIBUTE_NAME"
    r"|SMART overall-health|SMART Health Status:|(?:Device Model|User Capacity|Percentage Used):"
    r"|\d{1,3}[ \t]+[\w-]+[ \t]+0x00[0-9a-f]{2}[ \t]+\d{3}[ \t])",
    re.MULTILINE,
)
_BANNER = re.compile(r"^[ \t]*(?:smartctl \d+\.\d+ |=== START OF INFORMATION)", re.MULTILINE)
_FIELD = re.compile(r"^[ \t]*([A-Za-z][^:\n]{1,60}):[ \t]*(\S.*)", re.MULTILINE)
# The columns of -A, or the shorter ones of -x.
_ATTRIBUTE = re.compile(
    r"^[ \t]*(\d{1,3})[ \t]+([\w/-]+)[ \t]+(0x[0-9a-f]{4}|[POSRCK-]{6}\+?)(?:[ \t]+[\d-]{3}){3}"
    r"[ \t]+(?:(?:Pre-fail|Old_age)[ \t]+\w+[ \t]+)?(\S+)[ \t]+(\d\S*)",
    re.MULTILINE,
)
_ONCE = re.compile(r"^[ \t]*(Serial [Nn]umber:|ID#[ \t]+ATTRIBUTE_NAME)", re.MULTILINE)


def outputs_in(file: TextFile, text: str) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each run of the command, with its line."""
    marks = (found.start() for sign in (_BANNER, PROMPT) for found in sign.finditer(text))
    line, counted = 1, 0
    for start, end in pairwise(sorted({0, *marks, len(text)})):
        line, counted = line + text.count("\n", counted, start), start
        if not SIGN.search(part := text[start:end]):
            continue
        if len(headings := _ONCE.findall(part)) > len({*headings}):
            raise file.error("several drives' reports run together; keep their first lines", line)
        if output := _output(part):
            command = command_before(text, min(start + part.find("\n") + 1, end))
            yield line, output | _device(command if "smartctl" in command else "")
        elif failure := re.search(r"(?:open device|Unknown USB|Device is in).*", part):
            yield line, {"smartctl": {"messages": [{"string": failure[0]}]}}


def _device(command: str) -> dict[str, Any]:
    """A loop over several devices names none."""
    names, kind = re.findall(r"/dev/\S+", command), re.search(r"(?:-d|--device)[ =]?(\S+)", command)
    if len(names) != 1 or re.search(r"[$*?\[{;]", command):
        return {}
    return {"device": {"name": names[0], "type": kind[1] if kind else ""}}


def _output(text: str) -> dict[str, Any]:
    fields = {key.strip().lower(): value.strip() for key, value in _FIELD.findall(text)}

    def first(*keys: str) -> str:
        return next((fields[key] for key in keys if key in fields), "")

    def number(*keys: str) -> int | None:
        digits = re.match(r"\d(?:\d|[,.' \N{RIGHT SINGLE QUOTATION MARK}](?=\d{3}))*", first(*keys))
        return int(re.sub(r"\D", "", digits[0])[:20]) if digits else None

    table = [
        {
            "id": int(identifier),
            "name": name,
            "flags": {
                "prefailure": flags[0] == "P" or (flags[0] == "0" and int(flags, 16) % 2 > 0)
            },
            "when_failed": "now" * failed.endswith("NOW"),
            "raw": {"string": raw},
        }
        for identifier, name, flags, failed, raw in _ATTRIBUTE.findall(text)
    ]
    health = first("smart overall-health self-assessment test result", "smart health status")
    warning = re.match(r"0x[0-9a-f]{2}", first("critical warning"))
    on_time = re.search(r"(?:hours:minutes|hours powered up =) (\d{1,9})", text)
    read_row = re.search(r"^[ \t]*read:(?:[ \t]+[\d.,]+){6}[ \t]+(\d+)", text, re.MULTILINE)
    flash_log = {
        "critical_warning": int(warning[0], 16) if warning else None,
        "percentage_used": number("percentage used"),
        "media_errors": number("media and data integrity errors"),
    }
    output = {
        "model_name": first("device model", "model number")
        or f"{first('vendor')} {first('product')}".strip(),
        "serial_number": first("serial number"),
        "logical_unit_id": first("lu wwn device id", "logical unit id").replace(" ", ""),
        "user_capacity": {
            "bytes": number("user capacity", "total nvm capacity", "namespace 1 size/capacity")
        },
        "rotation_rate": 0 if "Solid State" in first("rotation rate") else number("rotation rate"),
        "power_on_time": {"hours": int(on_time[1]) if on_time else number("power on hours")},
        "smart_status": {"passed": health.startswith(("PASSED", "OK")) if health else None},
        "ata_smart_attributes": {"table": table or None},
        "nvme_smart_health_information_log": flash_log,
        "endurance_used": {"current_percent": number("percentage used endurance indicator")},
        "scsi_grown_defect_list": number("elements in grown defect list"),
        "scsi_error_counter_log": {"read": {"total_uncorrected_errors": read_row and read_row[1]}},
    }
    return _pruned(output)


def _pruned(table: dict[str, Any]) -> dict[str, Any]:
    inner = {key: _pruned(one) if isinstance(one, dict) else one for key, one in table.items()}
    return {key: value for key, value in inner.items() if value not in (None, "", {})}
