"""The text of `zpool status` and `zpool import`, whole or trimmed."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import deepcopy

from perdure.errors import quote
from perdure.sources.base import TextFile
from perdure.sources.pastes import PROMPT
from perdure.sources.zfs.list_text import LISTING
from perdure.sources.zfs.progress import work_left
from perdure.sources.zfs.tree import (
    GROUP_KINDS,
    HANDOVER_KINDS,
    IMPORT,
    SECTIONS,
    STATES,
    STATUS,
    VITAL_SECTIONS,
    FlatDepths,
    MisindentedError,
    Outline,
    Pool,
    Vdev,
    indent_of,
)

_STATE = f"(?:{'|'.join(sorted(STATES))})"
_COUNT = re.compile(r"[0-9][0-9.,]*[KMGTPE]?")
POOL_LINE = re.compile(r"^[ \t]*pool:[ \t]+(\S+(?: \S+){0,3})[ \t]*$", re.MULTILINE)
TABLE_HEADER = re.compile(r"^[ \t]*NAME[ \t]+STATE[ \t]+READ\b", re.MULTILINE)
# With its three counts, or else a vdev's as `zpool import` prints it.
SURE_ROW = re.compile(
    rf"^[ \t]*(?:\S+[ \t]+{_STATE}(?:[ \t]+{_COUNT.pattern}){{3}}(?!\S)"
    rf"|(?:mirror|raidz\d?|draid\S*)-\d+[ \t]+{_STATE}\b)",
    re.MULTILINE,
)
_AFTER_TABLE = re.compile(r"(?:errors|dedup|device details):(?:\s|$)|DDT entries")
_REBUILD = re.compile(r"resilver \((\S+)\) in progress")
# Old versions write "1.2G resilvered" beside a drive, both during a resilver and after it.
_RESILVER_MARK = re.compile(r"\((?:resilvering|awaiting resilver)\)")
_OLD_RESILVER_MARK = "resilvered"
# A pool that cannot be opened has no error log, so zpool prints no "errors:" line for it.
_UNOPENED = ("UNAVAIL", "FAULTED")
_DRIVE_NAME = re.compile(
    r"/|(?:s|v|xv)d[a-z]{1,3}\d*$|(?:a?da|nvme|nda|nvd|loop|disk|md)\d|c\d+[td]\d|\d+$"
    r"|(?:ata|scsi|wwn|nvme|usb|pci|dm|gptid|gpt|diskid)[-/]|[0-9a-f]{8}-"
)
_ELISION = re.compile(r"[\[(<]? ?(?:\.{2,}|\N{HORIZONTAL ELLIPSIS}|snip|etc\b|\d+ more)", re.I)


def read_status(file: TextFile, lines: Sequence[str]) -> Iterator[Pool]:
    for start, table, end in _blocks(lines):
        named = POOL_LINE.match(lines[start])
        pool = Pool(named[1] if named else "", STATUS, file, (start if named else table or 0) + 1)
        if table is None:
            raise pool.cut_short("there is no table of drives under NAME STATE READ WRITE CKSUM")
        _read_preamble(pool, lines[start:table])
        _read_body(pool, lines[table:end], table + 1)
        # A drive that awaits its turn is not in the estimate.
        if not any("awaiting resilver" in line for line in lines[table:end]):
            pool.seconds_left, pool.bytes_left = work_left(" ".join(lines[start:table]))
        yield pool


def _blocks(lines: Sequence[str]) -> Iterator[tuple[int, int | None, int]]:
    """Where each pool's lines start, where its table does, and where they end."""
    start, table, is_named, is_closed = 0, None, False, False
    for index, line in enumerate(lines):
        is_header, is_prompt = TABLE_HEADER.match(line), PROMPT.match(line)
        names_pool = bool(POOL_LINE.match(line))
        is_next = table is not None and (is_header or (is_closed and SURE_ROW.match(line)))
        if names_pool or is_prompt or is_next:
            if is_named or table is not None:
                yield start, table, index
            start, table, is_named, is_closed = index, None, names_pool, False
        if table is None and (is_header or SURE_ROW.match(line)):
            table = index + bool(is_header)
            while not is_header and table > start and _is_in_table(lines[table - 1]):
                table -= 1
        elif table is None and is_named and re.fullmatch(rf"\s*[^\s:]+\s+{_STATE}\b.*", line):
            table = index if any("config:" in one for one in lines[start:index]) else None
        is_closed |= table is not None and line.lstrip().startswith("errors:")
    if is_named or table is not None:
        yield start, table, len(lines)


def _is_in_table(line: str) -> bool:
    return line.strip() in SECTIONS or bool(re.match(rf"\s*\S*[^\s:]\s+{_STATE}\b", line))


def _read_preamble(pool: Pool, lines: Sequence[str]) -> None:
    for line in lines:
        key, _, value = line.strip().partition(":")
        if key == "state" and value.strip() in STATES:
            pool.state = value.strip()
        if key == "id" and value.strip().isdigit():
            pool.tool = IMPORT
        pool.resilvering |= "resilver in progress" in line
        pool.rebuilding.update(_REBUILD.findall(line))


def _read_body(pool: Pool, lines: Sequence[str], first_number: int) -> None:
    errors = " ".join(line for line in lines if line.lstrip().startswith("errors:"))
    rows = _rows(pool, lines, first_number)
    if not rows:
        raise pool.cut_short("none of its drives is listed")
    if isinstance(top := rows[0][1], Vdev) and _is_pool_row(pool, top):
        pool.name, pool.state = top.name, pool.state or top.state
        section = _grow(pool, rows[1:], rows[0][0])
    else:
        _allow_for_missing_start(pool, top, first_number)
        section = _grow(pool, rows, -1)
    if errors:
        # zpool tries to list the errors only if there are some.
        pool.has_data_errors = bool(re.search(r"Permanent|\d data errors|List of errors", errors))
    else:
        _allow_for_missing_end(pool, section)


def _rows(pool: Pool, lines: Sequence[str], first_number: int) -> list[tuple[int, Vdev | str]]:
    """Each vdev or heading with its indentation, up to the first line that is neither."""
    rows: list[tuple[int, Vdev | str]] = []
    section, is_adjacent = "data", True
    for at, line in enumerate(lines):
        if not (words := line.split()):
            is_adjacent = False
            continue
        if _AFTER_TABLE.match(line.lstrip()) or LISTING.match(line):
            break
        vdev = _read_row(pool, words, first_number + at, is_adjacent)
        # Old versions give the heading of the logs a state.
        is_at_margin = vdev and rows and indent_of(line) <= rows[0][0] and words[0] != "spare"
        if words[0] in SECTIONS and (len(words) == 1 or is_at_margin):
            rows.append((0, section := SECTIONS[words[0]]))
        elif vdev:
            rows.append((indent_of(line), vdev))
        elif section not in VITAL_SECTIONS and len(words) == 1 and is_adjacent:
            # zpool import gives spares and caches no state.
            state = "AVAIL" if pool.tool == IMPORT else None
            rows.append((indent_of(line), Vdev(words[0], first_number + at, state)))
        elif _is_broken_row(words, is_adjacent) or any(map(SURE_ROW.match, lines[at:])):
            evidence = f"{quote(' '.join(words))} is not a whole row"
            raise pool.cut_short(evidence, first_number + at)
        else:
            break
        is_adjacent = True
    return rows


def _is_broken_row(words: list[str], is_adjacent: bool) -> bool:
    if _ELISION.match(" ".join(words)):
        return True
    is_state_begun = len(words) == 2 and any(state.startswith(words[1]) for state in STATES)
    is_state_begun |= len(words) > 3 and all(map(_COUNT.fullmatch, words[2:5]))
    is_a_name = _DRIVE_NAME.match(words[0]) or Vdev(words[0]).kind != "disk"
    return is_adjacent and (is_state_begun or (len(words) == 1 and bool(is_a_name)))


def _read_row(pool: Pool, words: list[str], number: int, is_adjacent: bool) -> Vdev | None:
    at = next((index for index in range(1, len(words)) if words[index] in STATES), None)
    if at is None:
        return None
    counts, remarks = words[at + 1 : at + 4], words[at + 1 :]
    is_counted = bool(counts and _COUNT.fullmatch(counts[0]))
    is_plain = at == 1 and not words[0].endswith(":") and (is_adjacent or not words[0].istitle())
    if not (is_plain or (is_counted and is_adjacent)):
        return None
    return Vdev(
        name=" ".join(words[:at]),
        line=number,
        state=words[at],
        has_errors=is_counted and any(n != "0" and _COUNT.fullmatch(n) for n in counts),
        resilvering=bool(_RESILVER_MARK.search(" ".join(remarks)))
        or (pool.resilvering and _OLD_RESILVER_MARK in remarks),
    )


def _is_pool_row(pool: Pool, top: Vdev) -> bool:
    if pool.name:
        return top.name == pool.name
    return top.kind == "disk" and not _DRIVE_NAME.match(top.name)


def _grow(pool: Pool, rows: list[tuple[int, Vdev | str]], margin: int) -> str:
    """By the indentation if that holds together, or else by the names. Returns the last section."""

    def grown(outline: Outline, depths: FlatDepths | None) -> str:
        pool.sections = {}
        for indent, row in deepcopy(rows):
            if isinstance(row, str):
                outline.start_section(row)
                depths = depths and FlatDepths()
            else:
                outline.add(row, depths.place(row) if depths else indent)
        return outline.section

    with suppress(MisindentedError):
        section = grown(Outline(pool, margin), None)
        if all(map(_nests_rightly, pool.vital)):
            return section
    if any(isinstance(row, Vdev) and row.name.isdigit() and row.serving for _, row in rows):
        raise pool.error("its indentation is lost, and GUIDs hide its vdevs; run zpool without -g")
    section = grown(Outline(pool, 0), FlatDepths())
    if any(vdev.kind in GROUP_KINDS for vdev in pool.vital):
        pool.notes.append(
            "Warning: the indentation is lost, so each drive is taken to be in the vdev above it. "
            "A drive that was added alone would look the same, and the risk then is far higher."
        )
    return section


def _nests_rightly(vdev: Vdev) -> bool:
    is_parent = vdev.kind in (*GROUP_KINDS, *HANDOVER_KINDS)
    if vdev.kind == "unknown" and _DRIVE_NAME.match(vdev.name) and not vdev.name.isdigit():
        return False
    inner = (child.kind not in GROUP_KINDS and _nests_rightly(child) for child in vdev.children)
    return bool(vdev.children or not is_parent) and all(inner)


def _allow_for_missing_start(pool: Pool, top: Vdev | str, number: int) -> None:
    """Vdevs are numbered from 0, so the first shows whether any went before."""
    if isinstance(top, str) or top.kind not in GROUP_KINDS or not top.name.endswith("-0"):
        pool.name = pool.name or "pool"
        raise pool.cut_short("the table starts with neither the pool nor its first vdev", number)
    if not pool.name:
        pool.name = "pool"
        pool.notes.append("The pool's name is cut off.")


def _allow_for_missing_end(pool: Pool, section: str) -> None:
    last = pool.vital[-1] if pool.vital else None
    if pool.state in _UNOPENED and all(vdev.serving for vdev in pool.vital):
        raise pool.error(
            f"it is {pool.state}, but no vdev listed is lost and no 'errors:' line follows; "
            "give the whole output or, if this is all of it, recover the pool first"
        )
    if pool.tool == IMPORT:
        pool.notes.append(
            "zpool import shows no errors or sizes, and nothing marks its end; "
            "check that the count of drives is right."
        )
    elif section not in VITAL_SECTIONS:
        pool.notes.append("The output lacks its 'errors:' line, so spares may be missing from it.")
    elif pool.state in _UNOPENED:
        pool.notes.append("The output has no 'errors:' line to show that no drive was cut off.")
    elif (
        last
        and pool.state == "DEGRADED"
        and all(
            leaf.state == "ONLINE" and not leaf.resilvering
            for one in pool.vital
            for leaf in one.leaves()
        )
    ):
        raise pool.cut_short("it is DEGRADED, but no drive listed is", last.line)
    elif last:
        pool.notes.append(
            "Warning: no 'errors:' line ends this, so it may be cut short. "
            f"{[*last.leaves()][-1].name} is taken to be the last drive."
        )
