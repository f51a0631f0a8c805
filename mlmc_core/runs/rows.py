"""A table of runs as arrays: points in the unit cube, outputs and seeds."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import Array
from ..models.box import Bounds, Box, is_outside, unit_column
from ..models.inputs import Categorical, Input, Integer, Real
from ..models.outputs import LARGEST_OUTPUT
from . import files
from .cells import Cells
from .files import Table

MAX_LABELS = 200  # a column with more is more likely an identifier than an input


@dataclass(frozen=True)
class Rows:
    box: Box
    points: Array
    """(rows, inputs), in the unit cube."""
    coordinates: Array
    """The same points as the table gives them, with a label's position."""
    outputs: Array
    """(rows, outputs), with NaN where one is missing."""
    seeds: Array
    """Equal for rows with common random numbers, and −1 where that is unknown."""
    notes: list[str]
    warnings: list[str]
    """Those of the notes that an entry point must also give as a `UserWarning`."""


def read(
    runs: Any,
    inputs: Sequence[str] | Bounds,
    outputs: Sequence[str],
    seed: str | None,
    sheet: str | None = None,
) -> Rows:
    names = [*inputs, *outputs, *([] if seed is None else [seed])]
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise ValueError(f"inputs, output and seed must name different columns, got {names}")
    table = (
        files.read(runs, names, sheet)
        if isinstance(runs, str | os.PathLike)
        else _frame(runs, names)
    )
    cells = Cells(table)
    declared = (
        dict(zip(inputs, Box(inputs).inputs, strict=True)) if isinstance(inputs, Mapping) else {}
    )
    columns = [_column(cells, name, declared.get(name)) for name in inputs]
    values = np.column_stack([cells.numbers(name) for name in outputs])
    if (huge := np.argwhere(np.abs(values) >= LARGEST_OUTPUT)).size:
        raise table.error(huge[0, 0], f"{outputs[huge[0, 1]]} is above {LARGEST_OUTPUT:g} in size")

    is_known = np.array([column == column for column in columns]).all(axis=0)
    kept = np.flatnonzero(is_known & ~np.isnan(values).all(axis=1))
    if not len(kept):
        raise ValueError(f"{table.source} has no row with every input and an output")
    notes = list(table.notes)
    if left_out := sorted(set(range(len(values))) - set(kept)):
        examples = ", ".join(str(table.rows[index]) for index in left_out[:5])
        notes.append(
            f"{len(left_out):,} of {len(values):,} rows were left out, for a missing input or "
            f"output: {examples}{', …' * (len(left_out) > 5)}. If those runs failed, the fit is "
            "conditional on success."
        )
    parts = zip(inputs, columns, strict=True)
    box = Box(declared or {name: _inferred(name, column[kept]) for name, column in parts})
    points = np.column_stack(
        [unit_column(each, c[kept]) for each, c in zip(box.inputs, columns, strict=True)]
    )
    if (outside := np.argwhere(is_outside(points))).size:
        index, column = kept[outside[0, 0]], outside[0, 1]
        value, name = columns[column][index], box.names[column]
        raise table.error(index, f"{name} is {value}, which is not in {box.inputs[column]}")
    seeds = np.full(len(values), -1) if seed is None else cells.seeds(seed)
    coordinates = np.column_stack(
        [
            each.from_unit(unit) if each.count else column[kept]
            for each, unit, column in zip(box.inputs, points.T, columns, strict=True)
        ]
    )
    return Rows(box, np.clip(points, 0, 1), coordinates, values[kept], seeds[kept], notes, [])


def _frame(frame: Any, names: Sequence[str]) -> Table:
    if not hasattr(frame, "iloc"):
        raise ValueError(
            f"runs must be a pandas DataFrame or a file's path, got {type(frame).__name__}"
        )
    if not (found := files.positions(list(frame.columns), names, "runs")):
        missing = [
            name for name in names if not files.positions(list(frame.columns), [name], "runs")
        ]
        raise ValueError(f"runs has no column {', '.join(missing)}. It has {list(frame.columns)}.")
    columns = {name: frame.iloc[:, k].tolist() for name, k in zip(names, found, strict=True)}
    return Table("runs", list(frame.index), dict(columns))


def _column(cells: Cells, name: str, declared: Input | None) -> Any:
    """Floats, or objects if they are labels."""
    if isinstance(declared, Categorical):
        return np.array(cells.labels(name, declared.labels), dtype=object)
    if declared or cells.are_numbers(name):
        return cells.numbers(name)
    return np.array(cells.labels(name), dtype=object)


def _inferred(name: str, column: Any) -> Input:
    values = sorted(set(column.tolist()), key=str if column.dtype == object else float)
    if len(values) < 2:
        raise ValueError(f"input {name} is {values[0]!r} in every row. Leave it out of inputs.")
    if column.dtype != object:
        is_counted = values[0] == int(values[0]) and (np.diff(values) == 1).all()
        return (Integer if is_counted else Real)(values[0], values[-1])
    if len(values) > MAX_LABELS:
        raise ValueError(f"input {name} holds {len(values):,} different texts, too many for labels")
    return Categorical(values)
