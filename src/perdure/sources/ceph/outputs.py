"""Which of Ceph's commands wrote a file, and the records in it."""

import re
from typing import Any, NamedTuple

from pydantic import ValidationError

from perdure.sources.base import TextFile
from perdure.sources.ceph.formats import CrushMap, Json, Listing, OsdMap, Record, Statistics, Tree
from perdure.sources.files import plain
from perdure.sources.json_text import split_json_lists

USE_REPORT = "give the output of ceph report"

_JSON_SIGN = re.compile(
    r'"(?:cluster_fingerprint|crush_version|pg_ready|pg_stats|pg_stats_sum|pgid|crush_weight'
    r"|osd_objectstore|bluestore_bdev_size|pg_placement_num|pg_num|quorum_names|osdmap|crushmap"
    r'|type_id|back_addr|total_used_raw_bytes|can_update_at_runtime)"\s*:|"name"\s*:\s*"osd\.\d'
)
_TEXT_SIGNS = {
    "ceph osd dump": r"^epoch \d+\n+fsid ",
    "ceph osd pool ls detail": r"^ *pool \d+ '.*' (?:replicated|erasure) ",
    "ceph osd df tree": r"^ *ID +(?:CLASS +)?WEIGHT +REWEIGHT ",
    "ceph osd tree": r"^ *(?:ID +(?:CLASS +)?WEIGHT +TYPE NAME|\d+ +[a-z]* *\d+\.\d{3,5} "
    ".*\bosd\\.\\d)",
    "ceph pg dump": r"^(?:PG_STAT|pg_stat|PG) +(?:OBJECTS|objects|STATE) ",
    "ceph osd crush dump": r"^# begin crush map",
    "ceph report": r"^ *cluster:\n +id: +[0-9a-f-]{36}",
}
_KINDS: dict[str, type[Record]] = {
    "osds": OsdMap,
    "buckets": CrushMap,
    "nodes": Tree,
    "pg_stats": Statistics,
}
_FRAGMENT = re.compile(r'^[ \t]*(?:[\[\]{},]+[ \t]*$|"\w+"[ \t]*:)', re.MULTILINE)
# Ceph prints these bare, for a ratio over an empty OSD or pool.
_NOT_A_NUMBER = re.compile(r'(?<=":)( ?)-?(?:nan|inf)(?=\s*[,}])')


class Output(NamedTuple):
    file: TextFile
    record: Record
    is_report: bool


def is_from_ceph(file: TextFile) -> bool:
    return bool(_JSON_SIGN.search(file.head) or command_of_text(file))


def command_of_text(file: TextFile) -> str | None:
    """The command whose JSON would stand in for this plain text."""
    for command, sign in _TEXT_SIGNS.items():
        if re.search(
            sign.replace(" +", r"[ \t]+").replace(" *", r"[ \t]*"), file.head, re.MULTILINE
        ):
            return command
    return None


def read_outputs(file: TextFile) -> list[Output]:
    """Empty if the file is plain text."""
    outputs = []
    for line, value in _json_values(file):
        is_report = isinstance(value, dict) and "crushmap" in value
        parts = _report_parts(value) if is_report else _parts(value)
        if not parts:
            raise file.error(
                f"this JSON is not the whole output of a command that is read; {USE_REPORT}", line
            )
        for kind, part in parts:
            try:
                outputs.append(Output(file, kind.model_validate(part), is_report))
            except ValidationError as error:
                raise file.error(explain(error), line) from None
    if not outputs and not command_of_text(file):
        raise file.error(f"holds only a part of Ceph's JSON; {USE_REPORT}, unedited")
    return outputs


def _json_values(file: TextFile) -> list[tuple[int, Any]]:
    values, rest = split_json_lists(file, _NOT_A_NUMBER.sub(r"\1null", file.text))
    if stray := _FRAGMENT.search(rest.replace("[]", "")):
        line = 1 + stray.string.count("\n", 0, stray.start())
        raise file.error("the JSON is cut short; save the whole output again", line)
    return values


def _report_parts(report: Json) -> list[tuple[type[Record], Any]]:
    return [
        (OsdMap, report.get("osdmap", {})),
        (CrushMap, report["crushmap"]),
        (Listing, {"osd_metadata": report.get("osd_metadata", [])}),
        # Up to Kraken, a report holds the whole PG map.
        (Statistics, report.get("pgmap", report)),
    ]


def _parts(value: Json | list[Json]) -> list[tuple[type[Record], Any]]:
    if isinstance(value, list):
        if "pgid" in value[0] and "acting" in value[0]:
            return [(Statistics, {"pg_stats": value})]
        if "section" in value[0]:
            return [(Listing, {"options": value})]
        if "pool_name" in value[0]:
            return [(Listing, {"pools": value})]
        is_metadata = any(isinstance(one, dict) and "hostname" in one for one in value)
        return [(Listing, {"osd_metadata": value})] if is_metadata else []
    value = value.get("pg_map", value)
    return [(kind, value) for key, kind in _KINDS.items() if type(value) is dict and key in value]


def explain(error: ValidationError) -> str:
    first = error.errors()[0]
    place = plain(".".join(map(str, first["loc"])))[:100] or "a section"
    fault = "is missing" if first["type"] == "missing" else "has a value that Ceph does not write"
    return f"{place} {fault}; save the output again, unedited"
