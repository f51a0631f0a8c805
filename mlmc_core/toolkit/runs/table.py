"""The cells of a table of runs, wherever they came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from . import names as naming
from .captions import Caption, kind_of
from .numerals import are_mostly_numbers

HEADER_WITHIN = 200  # rows: those above it are titles
SAMPLE_ROWS = 200  # enough to show how wide the rows are, and what a column holds
OTHER_CELLS = 1_000_000  # kept of the columns that were not asked for
MOST_ROWS = 2_000_000  # in a file
LETTER = re.compile(r"[^\W\d_eE]")


@dataclass
class Table:
    source: str
    """What messages call the table."""
    rows: list[Any]
    """What the user would call each row."""
    columns: dict[str, Any]
    """The columns that were asked for, as lists or as arrays of text."""
    others: dict[str, list[Any]] = field(default_factory=dict)
    """The first cells of the other columns."""
    index: list[str] = field(default_factory=list)
    """What `others` calls each level of a DataFrame's index."""
    captions: dict[tuple[int, str], Caption] = field(default_factory=dict)
    separator: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def error(self, index: int, problem: str) -> ValueError:
        return ValueError(f"{self.source}, row {self.rows[index]}: {problem}")

    def listed(self, indices: Any) -> str:
        return listed([self.rows[index] for index in indices[:6]])

    def warn(self, note: str) -> None:
        self.notes.append(note)
        self.warnings.append(note)


class Builder:
    """Makes a table of blocks of rows, so that a wide file is never held whole."""

    def __init__(self, source: str, header: Sequence[Any], names: Sequence[str]) -> None:
        self.positions = naming.positions(header, names, source)
        self.table = Table(source, [], {name: [] for name in names})
        self._names = [str(cell).strip() for cell in header]
        self._others: dict[int, list[Any]] = {}
        self._holds_numbers: dict[int, bool] = {}
        for name, position in self.positions.items():
            if not naming.folded(header[position]).endswith(naming.folded(name)):
                self.table.notes.append(f"{name} was read from the column {header[position]!r}.")
            self._names[position] = name
        for position, name in enumerate(self._names):
            if position not in self.positions.values():
                self._others[position] = self.table.others[name] = []

    def add(self, rows: Sequence[Any], columns: Sequence[Sequence[Any]]) -> None:
        start = len(self.table.rows)
        self.table.rows.extend(rows)
        for name, position in self.positions.items():
            self.table.columns[name].extend(columns[position])
        for position, cells in self._others.items():
            cells.extend(columns[position][: OTHER_CELLS // len(self._others) - len(cells)])
        # Words to the right of the runs are remarks, or belong to sums made beside the table.
        for position in range(max(self.positions.values()) + 1):
            self._find_captions(position, columns[position], start)

    def _find_captions(self, position: int, cells: Sequence[Any], start: int) -> None:
        if position not in self._holds_numbers:
            sample = ["" if kind_of(str(cell)) else cell for cell in cells[:SAMPLE_ROWS]]
            self._holds_numbers[position] = are_mostly_numbers(sample)
        if not LETTER.search("".join([cell for cell in cells if isinstance(cell, str)])):
            return
        for index, cell in enumerate(cells, start):
            if isinstance(cell, str) and (kind := kind_of(cell)):
                key = (position, naming.folded(cell))
                if key not in self.table.captions:
                    column, among_numbers = self._names[position], self._holds_numbers[position]
                    self.table.captions[key] = Caption(cell.strip(), kind, column, among_numbers)
                self.table.captions[key].rows.append(index)


def from_frame(frame: Any, names: Sequence[str], source: str = "runs") -> Table:
    if absent := naming.missing(list(frame.columns), names):
        raise ValueError(
            f"{source} has no column {', '.join(absent)}. It has {list(frame.columns)}."
        )
    # The index may number the runs, or say "Total". It is never one of the named columns.
    levels = [frame.index.get_level_values(k) for k in range(frame.index.nlevels)]
    titles = [
        "the index" if level.name is None or level.name in frame.columns else level.name
        for level in levels
    ]
    titles = [title if naming.missing([title], names) == list(names) else "" for title in titles]
    builder = Builder(source, [*titles, *frame.columns], names)
    builder.table.index = [str(title).strip() for title in titles]
    size = max(OTHER_CELLS // frame.shape[1], SAMPLE_ROWS)
    for start in range(0, len(frame), size):
        block = frame.iloc[start : start + size]
        columns = [level[start : start + size].tolist() for level in levels]
        columns += [column.tolist() for _, column in block.items()]
        builder.add(block.index.tolist(), columns)
    return builder.table


def require_few_rows(count: int, source: str) -> None:
    if count > MOST_ROWS:
        raise ValueError(
            f"{source} has more than {MOST_ROWS:,} rows, the limit for a file. Keep fewer runs."
        )


def is_blank(row: Sequence[Any]) -> bool:
    return not any(str(cell).strip() for cell in row)


def listed(items: Sequence[Any]) -> str:
    """Join the first few items for a message."""
    shown = ", ".join(str(item)[:60] for item in items[:5])
    return f"{shown}, …" if len(items) > 5 else shown


def rows_were(count: int) -> str:
    return "1 row was" if count == 1 else f"{count:,} rows were"


def no_header(source: str, rows: Sequence[Sequence[Any]], names: Sequence[str]) -> ValueError:
    """Say which names are missing from the row that is most like a header."""
    rows = [row for row in rows if not is_blank(row)]
    if not rows:
        return ValueError(f"{source} has no column {', '.join(names)}. It is empty.")
    closest = min(rows, key=lambda row: len(naming.missing(row, names)))
    cells = [str(cell).strip() for cell in closest if str(cell).strip()]
    if not naming.missing([row[0] for row in rows], names):
        cause = (
            "The names run down its first column, but each run must be a row. Transpose it, or "
            "in NetLogo choose the table output."
        )
    elif are_mostly_numbers(cells):
        cause = "It seems to have no header. Add a first line with the columns' names."
    else:
        cause = f"Its header seems to be: {', '.join(cells)[:300]}"
    absent = naming.missing(closest, names) or names
    return ValueError(f"{source} has no column {', '.join(absent)}. {cause}")
