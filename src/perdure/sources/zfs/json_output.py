"""The JSON of `zpool status -j` and `zpool list -v -j`."""

from collections.abc import Iterator
from typing import Any

from perdure.errors import quote
from perdure.sources.base import TextFile
from perdure.sources.files import plain
from perdure.sources.zfs.sizes import Size, parse_size
from perdure.sources.zfs.tree import LIST, SECTIONS, STATES, STATUS, Pool, Space, Vdev

Table = dict[str, Any]

_KNOWN_MAJOR_VERSION = "0"
# JSON uses the kernel's names for two states that the text calls something else.
_STATES = {state: state for state in STATES} | {"CANT_OPEN": "UNAVAIL", "CLOSED": "OFFLINE"}
_ERROR_COUNTS = ("read_errors", "write_errors", "checksum_errors")


def read_json(file: TextFile, line: int, output: Table) -> Iterator[Pool]:
    version = _table(output, "output_version")
    tool = version.get("command")
    if tool not in (STATUS, LIST):
        raise file.error(
            f"this is the output of {quote(tool)}; give that of zpool status or zpool list -v", line
        )
    if str(version.get("vers_major", _KNOWN_MAJOR_VERSION)) != _KNOWN_MAJOR_VERSION:
        raise file.error("this version of zpool's JSON is not known; run it without -j", line)
    for key, entry in _entries(file, line, output, "pools").items():
        pool = Pool(plain(str(entry.get("name") or key)), tool, file, line)
        pool.state = plain(str(entry["state"])).strip().upper() if "state" in entry else None
        (_read_status if tool == STATUS else _read_list)(pool, entry)
        yield pool


def _read_status(pool: Pool, entry: Table) -> None:
    scan = _table(entry, "scan_stats")
    pool.resilvering = (scan.get("function"), scan.get("state")) == ("RESILVER", "SCANNING")
    rebuilds = _table(scan, "rebuild_stats")
    pool.rebuilding = {name for name in rebuilds if _table(rebuilds, name).get("state") == "ACTIVE"}
    pool.has_data_errors = _is_nonzero(entry.get("error_count"))
    listed = _entries(pool.file, pool.line, entry, "vdevs")
    for key, vdev in listed.items():
        if vdev.get("vdev_type") == "root" or key == pool.name:
            pool.space = _space(vdev)
            pool.sections["data"] = _children(pool, vdev, key, listed)
        elif "parent" not in vdev:
            # --json-flat-vdevs puts every class here, beside the root.
            _add_by_class(pool, vdev, key, listed)
    for heading, section in SECTIONS.items():
        for key, vdev in _entries(pool.file, pool.line, entry, heading).items():
            pool.sections.setdefault(section, []).append(_read_vdev(pool, vdev, key, {}))


def _add_by_class(pool: Pool, entry: Table, key: str, flat: dict[str, Table]) -> None:
    is_spare = entry.get("state") in ("AVAIL", "INUSE")
    section = "spares" if is_spare else SECTIONS.get(str(entry.get("class")))
    if section is None:
        raise pool.error(
            f"nothing shows where {quote(key)} belongs; run zpool status -j with no other option"
        )
    pool.sections.setdefault(section, []).append(_read_vdev(pool, entry, key, flat))


def _read_list(pool: Pool, entry: Table) -> None:
    pool.space = _space(entry)
    for key, vdev in _entries(pool.file, pool.line, entry, "vdevs").items():
        if key in SECTIONS and not isinstance(vdev.get("name"), str):
            pool.sections[SECTIONS[key]] = [
                _read_vdev(pool, inner, name, {})
                for name, inner in _entries(pool.file, pool.line, entry["vdevs"], key).items()
            ]
        else:
            pool.sections.setdefault("data", []).append(_read_vdev(pool, vdev, key, {}))


def _children(pool: Pool, entry: Table, key: str, flat: dict[str, Table]) -> list[Vdev]:
    """Flat output keeps the nested copies too, which are safer: names such as spare-0 repeat."""
    if nested := _entries(pool.file, pool.line, entry, "vdevs"):
        return [_read_vdev(pool, child, name, {}) for name, child in nested.items()]
    if any(other.get("parent") == key for other in flat.values()):
        raise pool.cut_short(f"{quote(key)} has lost its own list of vdevs")
    return []


def _read_vdev(pool: Pool, entry: Table, key: str, flat: dict[str, Table]) -> Vdev:
    name = plain(str(entry.get("name") or key))
    state = entry.get("state", _property(entry, "health"))
    if state is None and ("not_present" in entry or "aux" in entry):
        state = "UNAVAIL"
    if state is not None and str(state) not in _STATES:
        raise pool.error(f"{quote(name)} has the unknown state {quote(state)}; run it without -j")
    # scan_processed outlives the scan, and counts a scrub's repairs too.
    is_written = _is_nonzero(entry.get("scan_processed")) or "resilver_deferred" in entry
    return Vdev(
        name=name,
        state=_STATES.get(str(state)),
        stated_kind=str(entry["vdev_type"]) if "vdev_type" in entry else None,
        space=_space(entry),
        has_errors=any(_is_nonzero(entry.get(count)) for count in _ERROR_COUNTS),
        resilvering=pool.resilvering and is_written,
        children=_children(pool, entry, key, flat),
    )


def _space(entry: Table) -> Space:
    if "properties" in entry:
        columns = ("size", "allocated", "free", "capacity")
        return Space.from_columns(*(_property(entry, column) for column in columns))
    room = parse_size(entry.get("total_space"))
    # A count of zero is left out.
    allocated = parse_size(entry.get("alloc_space")) or (Size(0) if room else None)
    return Space(parse_size(entry.get("phys_space")), allocated, room)


def _property(entry: Table, name: str) -> object:
    return _table(_table(entry, "properties"), name).get("value")


def _is_nonzero(count: object) -> bool:
    size = parse_size(count)
    return size is not None and size.bytes > 0


def _table(parent: Table, key: str) -> Table:
    value = parent.get(key)
    return value if isinstance(value, dict) else {}


def _entries(file: TextFile, line: int, parent: Table, key: str) -> dict[str, Table]:
    """An object of objects, of which none may be skipped."""
    entries = parent.get(key, {})
    if not isinstance(entries, dict) or not all(isinstance(e, dict) for e in entries.values()):
        raise file.error(f"{quote(key)} is not as zpool writes it; give its output unedited", line)
    return entries
