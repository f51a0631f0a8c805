"""From columns of cells as people type them to numbers, labels and seeds."""

import collections
import contextlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from mlmc_core.arrays import Array

from ..models.box import Box
from ..models.inputs import Categorical, Input
from . import labels, numerals
from . import names as naming
from .numerals import MISSING
from .table import SAMPLE_ROWS, Table, listed

MARKS = ("point", "comma")
FEW_LABELS = 20  # so few texts such as "1a" and "1b" are labels, not numbers in mixed units
MAX_LABELS = 200  # a column with more is more likely an identifier than an input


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
        texts = (cells[index] for index in rows[column.is_text[rows]])
        if not column.read("point")[numbers].any() and any(map(labels.is_plus, texts)):
            return False  # the levels -, 0 and +
        first = {naming.folded(cells[index]) for index in numbers[:SAMPLE_ROWS]}
        if first and first <= {"true", "false"}:
            return False
        units = set(column.units[numbers])
        if len(units) > 1 and all(unit.isalpha() for unit in units):
            return len({cells[index] for index in numbers}) > FEW_LABELS
        return not self._are_codes(name, numbers)

    def _are_codes(self, name: str, rows: Any) -> bool:
        """Say whether numbers such as 1.1 and 1.10 are different labels, and warn either way."""
        if len(np.unique(self.columns[name].read("point")[rows])) > MAX_LABELS:
            return False
        cells = self._table.columns[name]
        counts = collections.Counter(cells[index] for index in rows)
        if not (groups := labels.zeros_apart(counts)):
            return False
        common = [group for group in groups if not labels.are_strays(group)]
        are_codes = bool(common) and len(counts) <= FEW_LABELS
        found = f"{name} has the values {listed([repr(cell) for cell in (common or groups)[0]])}"
        if are_codes:
            self._table.warn(
                f"{found}, so it was read as labels. If they are one number, give its bounds."
            )
        else:
            self._table.warn(
                f"{found}, which were read as one number. If they are different labels, name each "
                "in the bounds with Categorical."
            )
        return are_codes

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

    def seeds(self, name: str, rows: Any) -> Any:
        """Give equal seeds equal codes, and a missing one −1."""
        column = self._table.columns[name]
        spellings, texts = _numbered(naming.visible(column[index]) for index in rows)
        is_known = np.array([text.casefold() not in MISSING for text in texts])
        # 1e3 is 1000 among numbers, but not among hexadecimal seeds.
        codes, values = _numbered(
            text if text.casefold() in MISSING else numerals.exact(text) for text in texts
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
            pairs = zip(labels.read(table, name, rows, each.labels), cells, strict=True)
            read = [label if label in each.labels else cell for label, cell in pairs]
            return np.array(read, dtype=object).reshape(given.shape)
    return column


def _numbered(items: Iterable[Any]) -> tuple[Any, list[Any]]:
    """Give each item its position among the distinct ones, and list those."""
    positions: dict[Any, int] = {}
    codes = np.fromiter((positions.setdefault(item, len(positions)) for item in items), int)
    return codes, list(positions)
