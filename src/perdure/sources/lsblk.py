"""The sizes, models and serial numbers of drives, from lsblk's table, pairs or JSON."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from perdure.sources.base import Draft, Reader, TextFile
from perdure.sources.drive_names import disk_of
from perdure.sources.json_text import split_json
from perdure.sources.json_values import count_at, tables_at, text_at
from perdure.sources.phrases import rounded_size
from perdure.sources.smartctl.report import Report

COMMAND = "lsblk -J -b -o NAME,TYPE,SIZE,ROTA,MODEL,SERIAL,WWN,PARTUUID"
_JSON = re.compile(r'"blockdevices"\s*:')
_OURS = r"MAJ:MIN|TYPE|MODEL|SERIAL|MOUNTPOINTS?|FSTYPE|ROTA|WWN|PARTUUID|TRAN"
_HEADER = re.compile(
    rf"^(?=.*\b(?:K?NAME|PATH)\b)(?=.*\b(?:{_OURS})\b)(?!.*\b(?:ID|PROPERTY|USED)\b)[^a-z\n=]+$",
    re.MULTILINE,
)
_PAIRS = re.compile(r'^[ \t]*(?:[A-Z:_%-]+="[^"\n]*" ?)*K?NAME="[^"\n]*" .*', re.MULTILINE)
# The default columns, for rows whose header is cut off.
_USUAL_ROW = re.compile(
    r"^[^\w\n]*([a-z]\S*)[ \t]+\d+:\d+[ \t]+[01][ \t]+(\d\S*)[ \t]+[01][ \t]+(disk)\b", re.MULTILINE
)
_SIZE = re.compile(r"([0-9]{1,19}(?:[.,][0-9]{1,3})?)([BKMGTPE]?)")
_DISK = re.compile(r"(?:s|v|xv|h)d[a-z]+|nvme\d+n\d+|mmcblk\d+|sata\d+|sas\d+")
_MOST_DEVICES = 20_000
Row = dict[str, Any]


def _recognises(file: TextFile) -> bool:
    return any(sign.search(file.head) for sign in (_JSON, _HEADER, _PAIRS, _USUAL_ROW))


def _read(files: Sequence[TextFile]) -> list[Draft]:
    return [report for file in files for report in _reports_in(file)]


def _reports_in(file: TextFile) -> list[Report]:
    objects, text = split_json(file)
    if text.count("\n") > 10 * _MOST_DEVICES or file.text.count('"name"') > _MOST_DEVICES:
        raise file.error(f"lists more than the limit of {_MOST_DEVICES:,} devices; give fewer")
    if _JSON.search(text):
        raise file.error(f"the start of the JSON is missing; save all of {COMMAND}")
    rows = [row for _, one in objects for row in _flattened(tables_at(one, "blockdevices"))]
    for line in _PAIRS.findall(text):
        rows.append({key.lower(): value for key, value in re.findall(r'(\S+?)="([^"]*)"', line)})
    rows += _table_rows(text)
    rows += [{"name": n, "size": s, "type": t} for n, s, t in _USUAL_ROW.findall(text)]
    disks: dict[str, Row] = {}
    for row in rows:
        name = next(filter(None, (text_at(row, key) for key in ("kname", "name", "path"))), "")
        name = re.sub(r"^[^\w/]*(?:/dev/)?", "", name)
        if _DISK.fullmatch(name) and row.get("type") in (None, "", "disk"):
            disks.setdefault(name, {}).update({k: v for k, v in row.items() if v not in (None, "")})
        elif (disk := disks.get(disk_of(name))) is not None and text_at(row, "partuuid"):
            disk.setdefault("partitions", []).append(text_at(row, "partuuid").replace("-", "_"))
    if not (reports := [one for name, row in disks.items() if (one := _report(file, name, row))]):
        raise file.error(f"shows no drive's size, model or serial number; give {COMMAND}")
    return reports


def _flattened(rows: list[Row]) -> Iterator[Row]:
    for row in rows:
        yield row
        yield from _flattened(tables_at(row, "children"))


def _table_rows(text: str) -> Iterator[Row]:
    for header in _HEADER.finditer(text):
        columns = [(word[0].lower(), *word.span()) for word in re.finditer(r"\S+", header[0])]
        for line in text[header.end() :].split("\n", 10 * _MOST_DEVICES)[1:]:
            if _HEADER.match(line):
                break
            if words := list(re.finditer(r"\S+", line)):
                yield _cells(columns, words)


def _cells(columns: list[tuple[str, int, int]], words: list[re.Match[str]]) -> Row:
    """By place if the row is in line with the header, and else by what each word looks like."""
    row: Row = {}
    starts, ends = ({column[side] for column in columns} for side in (1, 2))
    is_aligned = sum(w.start() in starts or w.end() in ends for w in words[1:]) >= len(words) / 2
    if is_aligned and " ".join(w[0] for w in words) != words[0].string.strip():
        for word in words:
            ending = (c for c in columns if c[2] == word.end() and word[0][0].isdigit())
            begun = [column for column in columns if column[1] <= word.start()] or columns[:1]
            key = next(ending, begun[-1])[0]
            row[key] = f"{row.get(key, '')} {word[0]}".strip()
        return row
    keys, texts = [column[0] for column in columns], [word[0] for word in words]
    if len(texts) == len(keys):
        return dict(zip(keys, texts, strict=True))
    # A model may have spaces in it and any cell may be empty, so only these are sure.
    sizes = [one for one in texts[1:] if (size := _SIZE.fullmatch(one)) and size[2]]
    return {"name": texts[0], "size": sizes[0] if len(sizes) == 1 else ""}


def _report(file: TextFile, name: str, row: Row) -> Report | None:
    written = _SIZE.fullmatch(text_at(row, "size"))
    size = count_at(row, "size") or (rounded_size(*written.groups()) if written else 0)
    model, serial = text_at(row, "model"), text_at(row, "serial")
    if not (size > 2**20 or model or serial):
        return None
    wwn, place = re.sub(r"^(?:0x|eui\.)", "", text_at(row, "wwn")), f"{name} in {file.name}"
    is_flash = name.startswith("nvme") or row.get("rota") in (False, "0")
    return Report(
        {},
        file,
        lambda _key: place,
        place=place,
        device=f"/dev/{name}",
        model=model,
        serial=serial,
        world_names=(*[wwn] * bool(wwn), *row.get("partitions", ())),
        size=size or None,
        kind="ssd" if is_flash else "hdd" * (row.get("rota") in (True, "1")),
        tool="lsblk",
    )


READER = Reader("lsblk", _recognises, _read)
