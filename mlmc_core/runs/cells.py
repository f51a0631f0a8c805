"""From cells as people type them to numbers, labels and seeds."""

import collections
import decimal
import numbers
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..checks import Array
from ..models.inputs import Label
from .files import Table, folded

MISSING = {"", "na", "n/a", "#n/a", "nan", "<na>", "nat", "none", "null", "-", "–", "—", "."}
TRUTHS = {"true": 1.0, "false": 0.0}
# For each decimal mark, the numbers that it allows: with the other mark or a space for thousands.
STYLES = {
    mark: re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}([{other}'’ ]\d{{3}})+)([{mark}]\d*)?([ed][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def _text(cell: Any) -> str:
    return folded(cell).replace("−", "-").removeprefix("'")


def _number(text: str, mark: str) -> float | None:
    if not (STYLES[mark].fullmatch(text) and re.match(r"[+-]?[.,]?\d", text)):
        return None
    return float(re.sub(rf"[^\ded+\-{mark}]", "", text).replace(mark, ".").replace("d", "e"))


def _marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that some cell needs. 1,234 and 1.234 would do under either."""
    needed = set()
    for text in (_text(cell) for cell in cells if isinstance(cell, str)):
        if len(possible := [mark for mark in STYLES if _number(text, mark) is not None]) == 1:
            needed.add(possible[0])
            if len(needed) == len(STYLES):
                break
    return needed


class Cells:
    def __init__(self, table: Table) -> None:
        self._table = table
        texts = ([c for c in column if isinstance(c, str)] for column in table.columns.values())
        self._has_commas = any("," in "".join(column) for column in texts)

    def are_numbers(self, name: str) -> bool:
        """Whether most of a column's first cells are."""
        texts = [
            text for text in map(_text, self._table.columns[name][:200]) if text not in MISSING
        ]
        count = sum(any(_number(text, mark) is not None for mark in STYLES) for text in texts)
        return 2 * count >= len(texts)

    def numbers(self, name: str) -> Array:
        """NaN for a cell that is empty, or says that its value is missing."""
        cells = self._table.columns[name]
        try:
            if self._has_commas:
                raise ValueError
            values = np.array(cells, dtype=float)
        except (TypeError, ValueError):
            marks = _marks(cells) or _marks(
                c for each in self._table.columns.values() for c in each
            )
            values = np.array([self._number(name, k, cell, marks) for k, cell in enumerate(cells)])
        if np.isinf(values).any():
            raise self._table.error(int(np.isinf(values).argmax()), f"{name} is infinite")
        return values

    def _number(self, name: str, index: int, cell: Any, marks: set[str]) -> float:
        if isinstance(cell, numbers.Real):
            return float(cell)
        if (text := _text(cell)) in MISSING or text in TRUTHS:
            return TRUTHS.get(text, np.nan)
        readings = {_number(text, mark) for mark in marks or (".," if "," in text else ".")} - {
            None
        }
        if len(readings) == 1:
            return readings.pop() or 0.0
        problem = "may have a decimal mark or a thousands separator" if readings else "is no number"
        raise self._table.error(index, f"{name} is {cell!r}, which {problem}")

    def labels(self, name: str, known: Sequence[Label] = ()) -> list[Any]:
        """Spellings that differ only in case or spaces become one: a known one, or the commonest.

        A missing label is NaN.
        """
        cells = [
            cell.strip() if isinstance(cell, str) else cell for cell in self._table.columns[name]
        ]
        exact = {str(label): label for label in known}
        loose = {_canonical(label): label for label in known}
        spellings: dict[Any, Any] = {}
        for cell, _ in collections.Counter(cells).most_common():
            text = _canonical(cell)
            # "None" is a common label, and "NA" is seldom one.
            is_missing = text in MISSING and not (isinstance(cell, str) and text == "none")
            unknown = np.nan if is_missing else cell
            spellings[cell] = exact.get(str(cell), loose.setdefault(text, unknown))
        return [spellings[cell] for cell in cells]

    def seeds(self, name: str) -> Array:
        """Equal seeds get equal codes, in the order of the seeds. A missing one gets −1."""
        cells = self._table.columns[name]
        texts = {cell: _canonical(cell) for cell in set(cells)}
        ordered = sorted(set(texts.values()) - MISSING, key=lambda text: (len(text), text))
        codes = {text: code for code, text in enumerate(ordered)}
        return np.array([codes.get(texts[cell], -1) for cell in cells])


def _canonical(cell: Any) -> str:
    """One spelling for 7, 7.0 and 7,00. Seeds may have more digits than a float."""
    text = _text(cell)
    for mark in STYLES:
        if _number(text, mark) is not None and "d" not in text:
            digits = re.sub(rf"[^\de+\-{mark}]", "", text).replace(mark, ".")
            return f"{decimal.Decimal(digits).normalize(decimal.Context(prec=99)):f}"[:200]
    return text
