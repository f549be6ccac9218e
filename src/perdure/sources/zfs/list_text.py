"""The text of `zpool list`, with or without its header."""

import re
from collections.abc import Iterator, Sequence

from perdure.errors import InputError, quote
from perdure.sources.base import TextFile
from perdure.sources.zfs.tree import (
    GROUP_KINDS,
    HANDOVER_KINDS,
    LIST,
    SECTIONS,
    STATES,
    FlatDepths,
    Outline,
    Pool,
    Space,
    Vdev,
    indent_of,
)

_NUMBER = r"(?:-|[0-9][0-9.,]{0,24}[BKMGTPE%x]?)"
_STATE = f"(?:{'|'.join(sorted(STATES))})"
_CELL = re.compile(f"{_NUMBER}|{_STATE}")
_POOL_NAME = re.compile(r"[A-Za-z][\w.:-]*")
_COLUMN = r"(?:SIZE|ALLOC|FREE|CAP|HEALTH)\b"
# lsblk has a NAME and a SIZE too.
_NOT_OURS = r"(?!.*\b(?:TYPE|MODEL|SERIAL|MOUNTPOINTS?|FSTYPE|ROTA|WWN|PARTUUID|TRAN)\b)"
_HEADER = rf"[ \t]*NAME{_NOT_OURS}(?:[ \t]+[A-Z_]+){{0,40}}?[ \t]+{_COLUMN}"
# Under -H only the default columns can be told apart: numbers, then health and altroot.
_BARE_POOL_ROW = (
    rf"[ \t]*{_POOL_NAME.pattern}(?:[ \t]+{_NUMBER}){{5,8}}[ \t]+{_STATE}[ \t]+[-/]\S*[ \t]*$"
)
_BARE_GROUP_ROW = r"\t(?:mirror|raidz|draid)\S*\t"
LISTING = re.compile(f"^(?:{_HEADER}|{_BARE_POOL_ROW}|{_BARE_GROUP_ROW})", re.MULTILINE)

_LEADING_COLUMNS = ["SIZE", "ALLOC", "FREE"]
_USED_COLUMNS = {*_LEADING_COLUMNS, "CAP", "HEALTH"}


def read_list(file: TextFile, lines: Sequence[str]) -> Iterator[Pool]:
    table: _Table | None = None
    for number, line in enumerate(lines, 1):
        words = line.split()
        if not words:
            continue
        if table and not re.match(_HEADER, line) and table.read(line, number):
            continue
        if table:
            yield from table.pools
            table = None
        if re.match(_HEADER, line):
            table = _Table(file, words[1:], indent_of(line), last_line=len(lines))
        elif re.match(_BARE_POOL_ROW, line):
            table = _Table(file, None, indent_of(line), last_line=len(lines))
            table.read(line, number)
        elif re.match(_BARE_GROUP_ROW, line) or _is_stray_row(line):
            raise file.error(
                "this row of zpool list has no pool and columns above it that can be read; "
                "give the whole output of zpool list -v, without -H or -o",
                number,
            )
    if table:
        yield from table.pools


def _is_stray_row(line: str) -> bool:
    words = line.split()
    return bool(indent_of(line) and len(words) > 6 and all(map(_CELL.fullmatch, words[1:])))


class _Table:
    """One run of the command. `columns` are those after NAME, or None under -H."""

    def __init__(
        self, file: TextFile, columns: list[str] | None, margin: int, last_line: int
    ) -> None:
        self.pools: list[Pool] = []
        self._file = file
        self._columns = columns
        self._margin = margin
        self._last_line = last_line
        self._outline: Outline | None = None
        self._vdev_cells: int | None = None
        self._depths = FlatDepths()
        self._is_flat = columns is None
        self._group_indent: int | None = None

    def read(self, line: str, number: int) -> bool:
        """Take in a line, or return False if it comes after the table."""
        words = line.split()
        if words[0] == "pool:":
            return False
        at = next((i for i in range(1, len(words)) if _CELL.fullmatch(words[i])), len(words))
        name, cells = " ".join(words[:at]), words[at:]
        if indent_of(line) > self._margin and (cells or not words[2:]):
            self._add_vdev(name, cells, line, number)
        elif self._outline and name in SECTIONS and set(cells) <= {"-"}:
            self._outline.start_section(name)
            self._depths = FlatDepths()
        elif self._outline and self._is_flat_vdev(name, cells):
            self._add_vdev(name, cells, line, number)
        elif pool := self._read_pool(line, number):
            self.pools.append(pool)
            self._outline, self._depths = Outline(pool, self._margin), FlatDepths()
        elif _POOL_NAME.fullmatch(name) and (
            all(map(_CELL.fullmatch, cells[:-1])) and (cells or number == self._last_line)
        ):
            raise self._broken_row(line, number)
        else:
            return False
        return True

    def _is_flat_vdev(self, name: str, cells: list[str]) -> bool:
        """Under the usual columns, only a pool's row has a DEDUP such as 1.00x."""
        if not (self._columns and "DEDUP" in self._columns and cells):
            return False
        is_pool = any(cell.endswith("x") for cell in cells) or len(cells) >= len(self._columns)
        return all(map(_CELL.fullmatch, cells)) and not is_pool and name not in SECTIONS

    def _read_pool(self, line: str, number: int) -> Pool | None:
        name, *cells = line.split()
        if self._columns is None:
            if not re.match(_BARE_POOL_ROW, line):
                return None
            row = dict(zip(_LEADING_COLUMNS, cells, strict=False), HEALTH=cells[-2])
        else:
            row = dict(zip(self._columns, cells, strict=False))
            used = [cell for column, cell in row.items() if column in _USED_COLUMNS]
            if len(cells) < len(self._columns) or not all(map(_CELL.fullmatch, used)):
                return None
        return Pool(name, LIST, self._file, number, _state(cells), _space(row))

    def _add_vdev(self, name: str, cells: list[str], line: str, number: int) -> None:
        self._vdev_cells = self._vdev_cells or len(cells)
        is_whole = cells and len(cells) == self._vdev_cells and all(map(_CELL.fullmatch, cells))
        if self._outline is None or not is_whole:
            raise self._broken_row(line, number)
        vdev = Vdev(name, number, _state(cells), space=_space(self._vdev_row(cells)))
        indent, depth = indent_of(line), self._depths.place(vdev)
        # A member that stands level with its vdev shows that the indentation is lost.
        self._is_flat |= indent <= self._margin or indent == self._group_indent
        self._group_indent = indent if vdev.kind in GROUP_KINDS else None
        if not self._is_flat:
            self._outline.add(vdev, indent)
            return
        base = max(indent - 1, self._margin) if self._columns else self._margin
        self._outline.add(vdev, base + depth)
        if vdev.kind in HANDOVER_KINDS:
            self.pools[-1].notes.append(
                "With no indentation, a spare is taken to be one of a pair."
            )

    def _vdev_row(self, cells: list[str]) -> dict[str, str]:
        """Older versions print the default columns for vdevs, whatever -o asks for."""
        columns = self._columns or []
        follows_header = len(cells) == len(columns) and all(
            (cell in STATES) == (column == "HEALTH")
            for column, cell in zip(columns, cells, strict=True)
        )
        return dict(zip(columns if follows_header else _LEADING_COLUMNS, cells, strict=False))

    def _broken_row(self, line: str, number: int) -> InputError:
        return self._file.error(
            f"{quote(' '.join(line.split()))} is not a whole row, so the output is incomplete; "
            "give the whole output of zpool list -v",
            number,
        )


def _state(cells: list[str]) -> str | None:
    return next((cell for cell in cells if cell in STATES), None)


def _space(row: dict[str, str]) -> Space:
    return Space.from_columns(row.get("SIZE"), row.get("ALLOC"), row.get("FREE"), row.get("CAP"))
