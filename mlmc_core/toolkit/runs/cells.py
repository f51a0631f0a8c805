"""From columns of cells as people type them to numbers, labels and seeds."""

import collections
import contextlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from mlmc_core.arrays import Array

from ..models.box import Box
from ..models.inputs import Categorical, Input, Label
from . import names as naming
from . import numerals
from .numerals import MISSING
from .table import SAMPLE_ROWS, Table

MARKS = ("point", "comma")
FEW_LABELS = 20  # so few texts such as "1a" and "1b" are labels, not numbers in mixed units
# Texts that pandas reads as NaN, though they may be labels.
READ_AS_NAN = {"na", "n/a", "#n/a", "nan", "<na>", "none", "null", ""}


class Column:
    """A column's cells as numbers, under each decimal mark."""

    def __init__(self, cells: Sequence[Any]) -> None:
        fields = [("point", float), ("comma", float), ("unit", object)]
        parsed = np.fromiter(map(numerals.parse, cells), fields, len(cells))
        self.values = {mark: parsed[mark].copy() for mark in MARKS}
        self.units = parsed["unit"].copy()
        point, comma = (~np.isnan(parsed[mark]) for mark in MARKS)
        self.is_number = point | comma
        self.is_text = np.equal(self.units, np.array(None))
        self.is_ambiguous = point & comma & (parsed["point"] != parsed["comma"])
        needs = {"point": point & ~comma, "comma": comma & ~point}
        self.marks = {mark for mark in MARKS if needs[mark].any()}
        """The decimal marks that some cell needs. 1,234 and 1.234 would do under either."""

    @property
    def holds_numbers(self) -> bool:
        return bool(self.is_number.sum() >= self.is_text.sum())

    def read(self, mark: str) -> Array:
        """Read each cell with this decimal mark, or with the other where it must."""
        either = np.fmax(*self.values.values())
        return np.where(np.isnan(self.values[mark]), either, self.values[mark])


class Cells:
    """Reads a table's columns. Each method looks only at the `rows` that it is given."""

    def __init__(self, table: Table, numeric: Iterable[str]) -> None:
        self._table = table
        self.columns = {name: Column(table.columns[name]) for name in numeric}
        """The columns that may hold numbers."""

    def are_numbers(self, name: str, rows: Any) -> bool:
        """Say whether an input that has no bounds is a number, rather than a label."""
        column, cells = self.columns[name], self._table.columns[name]
        numbers = rows[column.is_number[rows]]
        if len(numbers) < column.is_text[rows].sum():
            return False
        first = {naming.folded(cells[index]) for index in numbers[:SAMPLE_ROWS]}
        if first and first <= {"true", "false"}:
            return False
        units = set(column.units[numbers])
        if len(units) > 1 and all(unit.isalpha() for unit in units):
            return len({cells[index] for index in numbers}) > FEW_LABELS
        return True

    def numbers(self, name: str, rows: Any) -> Array:
        """Read numbers, with NaN for a cell that is empty or says that its value is missing."""
        column = self.columns[name]
        self._refuse(name, rows[column.is_text[rows]], "is no number")
        mark = self.decimal_mark(name)
        ambiguous = rows[column.is_ambiguous[rows]]
        if mark is None:
            problem = "may have a decimal mark or a thousands separator. Save it without the latter"
            self._refuse(name, ambiguous, problem)
        values = column.read(mark or "point")[rows]
        if np.isinf(values).any():
            raise self._table.error(rows[np.isinf(values).argmax()], f"{name} is infinite")
        if len(ambiguous) and not column.marks and self._table.separator != ",":
            cell, value = self._table.columns[name][ambiguous[0]], values[rows == ambiguous[0]][0]
            if self._table.separator == ";" or value % 1 == 0:
                self._table.notes.append(f"In {name}, {cell!r} was read as {value:g}.")
        self._check_units(name, rows, values)
        return values

    def decimal_mark(self, name: str) -> str | None:
        """Decide by the column's own cells, or else by the table's. Return None if it is open."""
        column = self.columns[name]
        if not column.is_ambiguous.any():
            return "point"
        named = [each.marks for each in self.columns.values() if each.holds_numbers]
        marks = column.marks or set().union(*named)
        if not marks:
            others = [Column(cells[:SAMPLE_ROWS]) for cells in self._table.others.values()]
            marks = set().union(*(each.marks for each in others if each.holds_numbers))
            if "comma" in marks and self._table.separator == ",":
                return None  # an unused cell such as "1,5" may be a list
        if marks:
            return next(iter(marks)) if len(marks) == 1 else None
        point, comma = (np.abs(column.values[mark][column.is_ambiguous]) for mark in MARKS)
        if (point > comma).any():  # as for 1,017
            return None
        # A program that writes 1.017 for a fraction would seldom write 993 beside it.
        if not (column.is_number & ~column.is_ambiguous).any():
            return "point"
        # Among commas it may, by dropping zeros at the end. It then never writes 1.010.
        drops_zeros = (comma % 10 != 0).all()
        return "point" if drops_zeros and self._table.separator == "," else None

    def _refuse(self, name: str, rows: Any, problem: str) -> None:
        if len(rows):
            cell = repr(self._table.columns[name][rows[0]])[:100]
            raise self._table.error(rows[0], f"{name} is {cell}, which {problem}")

    def _check_units(self, name: str, rows: Any, values: Array) -> None:
        units = self.columns[name].units[rows]
        counts = ~np.isnan(values) & ((values != 0) | (units != ""))  # 0 needs no unit
        if not counts.any():
            return
        unit = collections.Counter(units[counts]).most_common(1)[0][0]
        usual = f"in {unit}" if unit else "plain numbers"
        problem = f"is no number like the others: they are {usual}"
        self._refuse(name, rows[counts & (units != unit)], problem)
        if unit == "%":
            self._table.notes.append(f"Percentages in {name} were read as fractions: 50% is 0.5.")
        elif unit:
            self._table.notes.append(f"{name} was read as numbers, without its unit, {unit}.")

    def labels(self, name: str, rows: Any, known: Sequence[Label] = ()) -> list[Any]:
        """Read labels, with NaN for a missing one.

        Spellings that differ only in case or spaces become one: a known one, or the commonest.
        """
        column = self._table.columns[name]
        exact = {str(label): label for label in known}
        loose = {_canonical(label): label for label in known}
        if None in known:
            loose.setdefault("", None)  # as pandas writes it
        lost = [label for label in known if _canonical(label) in READ_AS_NAN]
        spellings: dict[Any, Any] = {}
        for cell, _ in collections.Counter(
            _hashable(column[index]) for index in rows
        ).most_common():
            text = _canonical(cell)
            if cell is None and len(lost) == 1:
                spellings[cell] = lost[0]
                if lost[0] is not None:
                    self._table.notes.append(f"Missing values of {name} were read as {lost[0]!r}.")
            elif cell is None:
                spellings[cell] = None if None in known else np.nan
            else:
                # "None" is a common label, and "NA" is seldom one.
                unknown = np.nan if text in MISSING and text != "none" else cell
                spellings[cell] = exact.get(str(cell), loose.setdefault(text, unknown))
        return [spellings[_hashable(column[index])] for index in rows]

    def seeds(self, name: str, rows: Any) -> Any:
        """Give equal seeds equal codes, and a missing one −1."""
        column = self._table.columns[name]
        spellings, texts = _numbered(naming.folded(column[index]) for index in rows)
        is_known = np.array([text not in MISSING for text in texts])
        # 1e3 is 1000 among numbers, but not among hexadecimal seeds.
        codes, values = _numbered(
            text if text in MISSING else numerals.exact(text) for text in texts
        )
        if None in values:
            codes = np.arange(len(texts))
        return np.where(is_known, codes, -1)[spellings]


def points(box: Box, x: Any) -> Any:
    """Read named columns as a file's are read, so that `Box.to_unit` takes them.

    Whatever cannot be read is left for `Box.to_unit` to refuse.
    """
    if not (isinstance(x, Mapping) or hasattr(x, "columns")):
        return x
    keys = list(x if isinstance(x, Mapping) else x.columns)
    found = naming.matches(keys, box.names)
    if any(len(each) != 1 for each in found):
        return x
    columns = {
        name: _converted(each, name, x[keys[position]])
        for name, each, (position,) in zip(box.names, box.inputs, found, strict=True)
    }
    if all(name in keys and columns[name] is x[name] for name in box.names):
        return x
    return x.assign(**columns) if hasattr(x, "assign") else columns


def _converted(each: Input, name: str, column: Any) -> Any:
    with contextlib.suppress(TypeError, ValueError):
        if not isinstance(each, Categorical) and np.asarray(column).dtype.kind in "biuf":
            return column
        given = np.asarray(column, dtype=object)
        cells, rows = given.ravel().tolist(), np.arange(given.size)
        table = Table("x", rows.tolist(), {name: cells}, separator=",")
        if not isinstance(each, Categorical):
            return Cells(table, [name]).numbers(name, rows).reshape(given.shape)
        if not set(cells) <= set(each.labels):
            labels = Cells(table, []).labels(name, rows, each.labels)
            pairs = zip(labels, cells, strict=True)
            read = [label if label in each.labels else cell for label, cell in pairs]
            return np.array(read, dtype=object).reshape(given.shape)
    return column


def _numbered(items: Iterable[Any]) -> tuple[Any, list[Any]]:
    """Give each item its position among the distinct ones, and list those."""
    positions: dict[Any, int] = {}
    codes = np.fromiter((positions.setdefault(item, len(positions)) for item in items), int)
    return codes, list(positions)


def _hashable(cell: Any) -> Any:
    """Strip a text, and give None for each of pandas' missing values."""
    if isinstance(cell, str):
        return cell.strip()
    if naming.folded(cell) in MISSING:
        return None
    return cell if isinstance(cell, Label | np.generic) else str(cell)


def _canonical(cell: Any) -> str:
    """Spell a label in one way. NetLogo puts quotes around its texts."""
    return numerals.exact(cell) or naming.folded(cell).removeprefix("'").strip('"')
