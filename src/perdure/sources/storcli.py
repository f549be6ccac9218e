"""MegaRAID and PERC controllers, from the JSON of `storcli /call show J` or of perccli."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from perdure.codes import parse_code
from perdure.errors import InputError, quote
from perdure.sources.base import Draft, Reader, TextFile
from perdure.sources.json_text import split_json
from perdure.sources.json_values import count_at, tables_at, text_at, value_at
from perdure.sources.phrases import alert, one_or_each, rounded_size
from perdure.spec.overrides import Document

ARGUMENTS = "/call show J"
_SIGN = re.compile(r'"(?:Command Status|EID:Slo?t|DG/VD)"\s*:')
_WORKING = ("Onln", "Online")
_REBUILDING = ("Rbld", "Rebuild")
_SPARES = ("GHS", "DHS")
# A drive that is being copied to holds no slot until that is done.
_NOT_MEMBERS = (*_SPARES, "Cpybck", "Replace")
_DOWN = ("Offln", "Offline", "Msng", "Missing", "Failed", "UBad", "Bad", "Frgn", "Shld", "Unusable")
_MOST_DRIVES = 5000
_MEND = f"give all of storcli {ARGUMENTS}, unedited"
Row = dict[str, Any]


class _Group(NamedTuple):
    """A drive group. Each of its `spans` is an array, and the data is striped over them."""

    level: str
    state: str
    spans: list[list[Row]]
    notes: list[str]


def _recognises(file: TextFile) -> bool:
    return bool(_SIGN.search(file.head))


def _read(files: Sequence[TextFile]) -> list[Draft]:
    return [draft for file in files for draft in _drafts(file)]


def _drafts(file: TextFile) -> list[Draft]:
    objects, rest = split_json(file)
    if _SIGN.search(rest) or not any("Controllers" in output for _, output in objects):
        raise file.error(f"the start of the JSON is missing; {_MEND}")
    if file.text.count('"EID:Sl') > 3 * _MOST_DRIVES:
        raise file.error(f"lists more than the limit of {_MOST_DRIVES:,} drives; give fewer")
    controllers: dict[int, Row] = {}
    for entry in (entry for _, output in objects for entry in tables_at(output, "Controllers")):
        if text_at(entry, "Command Status", "Status") not in ("Success", ""):
            said = text_at(entry, "Command Status", "Description")
            raise file.error(f"the command failed with {quote(said)}; {_MEND}")
        own = controllers.setdefault(count_at(entry, "Command Status", "Controller") or 0, {})
        for table in (outer := value_at(entry, "Response Data"), value_at(outer, "Response Data")):
            own |= table if isinstance(table, dict) else {}
    try:
        documents = [
            _describe(f"c{number}/d{index}", index, group, data)
            for number, data in controllers.items()
            for index, group in _groups(data)
        ]
    except InputError as error:
        raise file.error(f"{error}; {_MEND}") from None
    if not documents:
        raise file.error(f"lists no virtual drive; {_MEND}, or the layout above its JBOD drives")
    return [Draft(document, file, lambda _key: file.name) for document in documents]


def _rows(data: Row, key: str) -> list[Row]:
    """From every table that has such a column, since each command names its tables anew."""
    return [row for name in data for row in tables_at(data, name) if key in row]


def _state(row: Row) -> str:
    """storcli2 says Conf for any member, and has its health under Status."""
    state = text_at(row, "State")
    return text_at(row, "Status") if state == "Conf" else state


def _cell(row: Row, key: str) -> str:
    """A column may have numbers in some rows, and text in others."""
    return str(number) if (number := count_at(row, key)) is not None else text_at(row, key)


def _slot(row: Row) -> str:
    return (text_at(row, "EID:Slt") or text_at(row, "EID:Slot")).replace(" ", "")


def _groups(data: Row) -> Iterator[tuple[int, _Group]]:
    topology = tables_at(data, "TOPOLOGY")
    volumes = {text_at(row, "DG/VD").partition("/")[0]: row for row in _rows(data, "DG/VD")}
    for row in topology:
        if row.get("Arr") == "-" and text_at(row, "Type").startswith("RAID"):
            volumes[_cell(row, "DG")] = row
    for number, volume in volumes.items():
        if not (number.isascii() and number.isdigit()):
            continue
        level = (text_at(volume, "Type") or text_at(volume, "TYPE")).upper().removeprefix("RAID")
        if level.startswith(("CAC", "NYTRO")):
            continue  # A cache, which holds no volume.
        spans: dict[object, list[Row]] = {}
        for row in (row for row in topology if _cell(row, "DG") == number):
            if text_at(row, "Type") == "DRIVE" and _state(row) not in _NOT_MEMBERS:
                spans.setdefault(_cell(row, "Arr"), []).append(row)
        if spans:
            yield int(number[:9]), _Group(level, _state(volume), list(spans.values()), [])
        else:
            yield int(number[:9]), _from_lists(data, number, level, volume)


def _from_lists(data: Row, number: str, level: str, volume: Row) -> _Group:
    """Without the topology, a member that is missing is not listed, nor are the spans."""
    listed = {_slot(row): row for row in _rows(data, "EID:Slt") if _cell(row, "DG") == number}
    members = [row for row in listed.values() if _state(row) not in _NOT_MEMBERS]
    shape = value_at(data, f"VD{text_at(volume, 'DG/VD').partition('/')[2]} Properties")
    depth, width = (count_at(shape, key) for key in ("Span Depth", "Number of Drives Per Span"))
    is_whole = _state(volume) == "Optl"
    if len(level) == 1:
        depth = 1
        if not (is_whole or width) and all(_state(row) in _WORKING for row in members):
            width = len(members) + 1 + (level == "6" and _state(volume) == "Dgrd")
        members += [{"State": "Msng"}] * min((width or 0) - len(members), 3)
    elif level == "10" and not depth:
        depth = len(members) // 2
    if not (members and depth) or len(members) % depth or (depth > 1 and not is_whole):
        raise InputError(
            f"drive group {number} does not show its {'spans' if members else 'drives'}"
        )
    size = len(members) // depth
    spans = [members[start : start + size] for start in range(0, len(members), size)]
    notes = ["Which drives share a span is a guess; the layout is not."] * (depth > 1)
    return _Group(level, _state(volume), spans, notes)


def _codes(level: str, width: int) -> list[str]:
    """A RAID 1 of more than two drives is pairs, and not more copies."""
    if level in ("1", "10") and not width % 2:
        return ["mirror:2"] * (width // 2)
    if level in ("0", "00"):
        return [f"{width}+0"]
    if level in ("5", "50", "6", "60"):
        return [f"raid{level[0]}:{width}"]
    raise InputError(f"{quote(f'RAID{level}')} on {width} drives cannot be modelled")


def _size(row: Row) -> int:
    """storcli's TB are TiB."""
    size = re.fullmatch(r"([0-9]{1,6}(?:\.[0-9]+)?) ?([KMGTP])i?B", text_at(row, "Size"))
    return rounded_size(size[1], size[2]) if size else 0


def _describe(name: str, number: int, group: _Group, data: Row) -> Document:
    known = {_slot(row): row for row in _rows(data, "EID:Slt")}
    rows = [known.get(_slot(row), {}) | row for span in group.spans for row in span]
    codes = [code for span in group.spans for code in _codes(group.level, len(span))]
    states = [_state(row) for row in rows]
    if odd := set(states) - {*_WORKING, *_REBUILDING, *_DOWN}:
        raise InputError(f"a drive of {name} has the unknown state {quote(min(odd))}")
    drives: Document = {
        "count": len(rows),
        "names": [_name(row, at) for at, row in enumerate(rows)],
    }
    if smallest := min(filter(None, map(_size, rows)), default=0):
        drives["capacity"] = one_or_each([f"{_size(row) or smallest}B" for row in rows])
    # A controller knows nothing of the file system, and rebuilds every block.
    drives["fill"] = "100%"
    if models := [model for row in rows if (model := text_at(row, "Model").strip("-"))]:
        drives["model"] = one_or_each([text_at(r, "Model").strip("-") or models[0] for r in rows])
    if {text_at(row, "Med") for row in rows} - {"", "-"} == {"SSD"}:
        drives["kind"] = "ssd"
    document: Document = {"name": name, "code": one_or_each(codes), "loss_extent": "pool"}
    if failed := [at for at, state in enumerate(states) if state not in _WORKING]:
        drives["failed"] = failed
    if rebuilding := [at for at, state in enumerate(states) if state in _REBUILDING]:
        document["recovery"] = {"under_way": rebuilding}
    if group.state in ("OfLn", "Offln", "Dgrd", "Pdgd") and not failed:
        problem = f"The controller reports {name} {group.state}, though no drive listed has failed."
        document["alerts"] = [alert(problem, "Read the controller's event log.")]
    for code in codes:
        parse_code(code)
    spares = sum(
        _size(row) >= 0.99 * smallest
        and (_state(row) == "GHS" or str(number) in _cell(row, "DG").split(","))
        for row in known.values()
        if _state(row) in _SPARES
    )
    notes = [
        *group.notes,
        "A rebuild is taken to go on past an unreadable block, as MegaRAID's does by puncturing "
        "the stripe; if yours stops, set repair.on_read_error = abort.",
    ]
    keys = [f"drives.{key}" for key in ("capacity", "fill", "model", "kind") if key in drives]
    source = {"tool": "storcli", "keys": keys, "hot_spares": spares, "notes": notes}
    return document | {"drives": drives, "source": source}


def _name(row: Row, position: int) -> str:
    return slot if (slot := _slot(row)).strip("-") else f"missing{position}"


READER = Reader(f"storcli {ARGUMENTS}", _recognises, _read)
