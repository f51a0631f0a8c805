"""A table of runs as arrays: points in the unit cube, outputs and seeds."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mlmc_core.arrays import Array

from ..models.box import Bounds, Box, is_outside, unit_column
from ..models.inputs import Categorical, Input, Integer, Real
from ..models.outputs import LARGEST_OUTPUT
from . import dependence, files, labels, summaries
from .cells import FEW_LABELS, MAX_LABELS, Cells
from .names import folded
from .table import Table, from_frame, listed

# Among labels, each of these may mark a missing value, or be a label itself.
DOUBTFUL = ("na", "nan", "nat", "null", ".", *sorted(labels.DASHES))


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
    """Read a DataFrame or a file. The notes say what was chosen or left out on the way."""
    names, outputs = list(inputs), list(outputs)
    table = _table(runs, [*names, *outputs, *([] if seed is None else [seed])], outputs, sheet)
    declared: dict[str, Input] = {}
    if isinstance(inputs, Mapping):
        declared = dict(zip(names, Box(inputs).inputs, strict=True))
    known = {name: each.labels for name, each in declared.items() if isinstance(each, Categorical)}
    cells = Cells(table, [name for name in [*names, *outputs] if name not in known])

    candidates = summaries.runs_of(table, cells, names, outputs, known)
    values = _outputs(table, cells, outputs, candidates)
    has_output = ~np.isnan(values).all(axis=1)
    rows, values = candidates[has_output], values[has_output]
    columns = {name: _column(table, cells, name, declared.get(name), rows) for name in names}
    is_known = _known(table, columns, rows)
    rows, values = rows[is_known], values[is_known]
    columns = {name: column[is_known] for name, column in columns.items()}
    _note_left_out(table, candidates, rows)

    box = Box(declared or {name: _inferred(table, name, columns[name]) for name in names})
    points, coordinates = _points(table, box, list(columns.values()), rows)
    seeds = np.full(len(rows), -1)
    if seed is not None:
        seeds = _ordered(cells.seeds(seed, rows), points, values)
    _note_dependence(
        table, rows, dict(zip(names, points.T, strict=True)), values, outputs, seed, seeds
    )
    return Rows(box, points, coordinates, values, seeds, table.notes, table.warnings)


def _table(runs: Any, names: Sequence[str], outputs: Sequence[str], sheet: str | None) -> Table:
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise ValueError(f"inputs, output and seed must name different columns, got {names}")
    if not isinstance(sheet, str | None):
        raise ValueError(f"sheet must be a sheet's name, got {sheet!r}")
    if isinstance(runs, str | os.PathLike):
        return files.read(runs, names, outputs, sheet)
    if not (hasattr(runs, "iloc") and hasattr(runs, "columns")):
        raise ValueError(
            f"runs must be a pandas DataFrame or a file's path, got {type(runs).__name__}"
        )
    if sheet is not None:
        raise ValueError("sheet is for .xlsx workbooks, and runs is a DataFrame")
    return from_frame(runs, names)


def _outputs(table: Table, cells: Cells, names: Sequence[str], rows: Any) -> Array:
    values = np.column_stack([cells.numbers(name, rows) for name in names])
    if (huge := np.argwhere(np.abs(values) >= LARGEST_OUTPUT)).size:
        row, column = huge[0]
        raise table.error(rows[row], f"{names[column]} is above {LARGEST_OUTPUT:g} in size")
    return values


def _column(table: Table, cells: Cells, name: str, declared: Input | None, rows: Any) -> Any:
    """Read an input as floats, or as objects if it holds labels."""
    if isinstance(declared, Categorical):
        return np.array(labels.read(table, name, rows, declared.labels), dtype=object)
    if declared or cells.are_numbers(name, rows):
        return cells.numbers(name, rows)
    return np.array(labels.read(table, name, rows), dtype=object)


def _known(table: Table, columns: Mapping[str, Any], rows: Any) -> Any:
    """Find the rows with every input, and warn where a missing one may mean something else."""
    is_known = np.ones(len(rows), dtype=bool)
    for name, column in columns.items():
        is_missing = column != column
        if len(rows) and is_missing.all():
            raise ValueError(f"{table.source}: {name} is missing in every row that has an output")
        is_known &= ~is_missing
        texts = {folded(table.columns[name][index]) for index in rows[is_missing]}
        if column.dtype == object and (doubtful := [text for text in DOUBTFUL if text in texts]):
            mark = "NA" if doubtful[0] == "nan" else doubtful[0].upper()
            table.warn(
                f"{mark} in {name} was taken for a missing value. If it is a label, name it in the "
                f"bounds: {{{name!r}: Categorical([..., {mark!r}])}}."
            )
        elif 2 * is_missing.sum() >= len(rows) > 0 and not is_missing[0]:
            table.warn(
                f"{name} is missing in {is_missing.mean():.0%} of the rows. If a blank stands for "
                "the value above it, as merged cells leave it, fill the column down."
            )
    return is_known


def _note_left_out(table: Table, candidates: Any, kept: Any) -> None:
    if not len(kept):
        problem = f"{table.source} has no row with every input and an output."
        raise ValueError(" ".join([problem, *table.notes]))
    if len(left_out := np.setdiff1d(candidates, kept, assume_unique=True)):
        table.notes.append(
            f"{len(left_out):,} of {len(candidates):,} rows were left out, for a missing input or "
            f"output: {table.listed(left_out)}. If those runs failed, the fit is conditional on "
            "success."
        )


def _inferred(table: Table, name: str, column: Any) -> Input:
    values = sorted(set(column), key=str) if column.dtype == object else np.unique(column).tolist()
    if len(values) < 2:
        problem = f"input {name} is {values[0]!r} in every row. Leave it out of inputs."
        raise ValueError(" ".join([problem, *table.warnings]))
    if column.dtype != object:
        is_counted = values[0] == int(values[0]) and (np.diff(values) == 1).all()
        return (Integer if is_counted else Real)(values[0], values[-1])
    if len(values) > min(MAX_LABELS, max(len(column) / 2, FEW_LABELS / 2)):
        raise ValueError(
            f"input {name} holds {len(values):,} different texts in {len(column):,} rows, too many "
            f"for labels: {listed([repr(value) for value in values[:6]])}. Write them as numbers, "
            "or name them in the bounds with Categorical."
        )
    table.notes.append(f"{name} was taken for {len(values)} labels: {listed(values)}.")
    return Categorical(values)


def _points(table: Table, box: Box, columns: Sequence[Any], rows: Any) -> tuple[Array, Array]:
    """Give the points in the unit cube, and as coordinates."""
    points = np.column_stack(list(map(unit_column, box.inputs, columns)))
    if (outside := np.argwhere(is_outside(points))).size:
        row, column = outside[0]
        value, name = columns[column][row], box.names[column]
        raise table.error(rows[row], f"{name} is {value}, which is not in {box.inputs[column]}")
    coordinates = [
        each.from_unit(unit) if each.count else column
        for each, unit, column in zip(box.inputs, points.T, columns, strict=True)
    ]
    return np.clip(points, 0, 1), np.column_stack(coordinates)


def _ordered(seeds: Any, points: Array, outputs: Array) -> Any:
    """Renumber the seeds by a hash of their rows, so that no spelling or row order matters."""
    content = dependence.codes(*points.T, *np.nan_to_num(outputs, nan=np.inf).T)
    distinct = np.unique(dependence.codes(seeds, content), return_index=True)[1]
    distinct = distinct[seeds[distinct] >= 0]
    weights = np.random.default_rng(0).integers(2**64, size=content.max() + 1, dtype=np.uint64)
    hashes = np.zeros(seeds.max() + 1, dtype=np.uint64)
    np.add.at(hashes, seeds[distinct], weights[content[distinct]])
    ranks = np.append(np.argsort(np.argsort(hashes)), -1)  # where an unknown seed's −1 points
    return ranks[seeds]


def _note_dependence(
    table: Table,
    rows: Any,
    inputs: dict[str, Array],
    values: Array,
    outputs: Sequence[str],
    seed: str | None,
    seeds: Any,
) -> None:
    found = (dependence.warning(table, rows, inputs, y, seed, seeds) for y in values.T)
    if warning := next(filter(None, found), None):
        table.warn(warning)
    is_replicated = dependence.codes(*inputs.values()).max() + 1 < len(rows)
    if note := dependence.wide_note(table, outputs, is_replicated):
        table.notes.append(note)
