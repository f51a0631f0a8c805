"""The files that a study's result becomes."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import qmc

from mlmc_core import SobolResult, VarianceFit
from mlmc_core.toolkit.adaptive.check import Row
from mlmc_core.toolkit.models.box import Box, unused

from ..engine.files import atomically, write_text

GRID_POINTS = {1: 201, 2: 41}  # along each input
SCATTERED_POINTS = 1024
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
CHECK_COLUMNS = [field.name for field in dataclasses.fields(Row) if field.name != "point"]
Limits = dict[str, float]


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""

    def as_text(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell

    # The writer quotes a carriage return only if lines end with one. Those ends are taken off
    # again: splitting at the quotes puts all unquoted text in the even places.
    text = table.map(as_text).rename(columns=as_text).to_csv(index=False, lineterminator="\r\n")
    pieces = text.split('"')
    pieces[::2] = [piece.replace("\r\n", "\n") for piece in pieces[::2]]
    write_text(path, '"'.join(pieces))


def _grid(box: Box) -> pd.DataFrame:
    """An even grid in one or two dimensions, and Sobol' points above that."""
    if box.dim in GRID_POINTS:
        axes = [np.linspace(0, 1, GRID_POINTS[box.dim])] * box.dim
        unit = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, box.dim)
    else:
        unit = qmc.Sobol(box.dim, scramble=False).random(SCATTERED_POINTS)
    return pd.DataFrame(box.columns(box.from_unit(unit))).drop_duplicates(ignore_index=True)


def _spread(
    fit: VarianceFit, x: pd.DataFrame, quantiles: Sequence[float], limits: Limits | None
) -> dict[str, Any]:
    """Give the last columns of variance.csv, which are on the scale of the output or a chance."""
    columns: dict[str, Any] = {"std": fit.std(x)}
    mean_interval = (np.nan, np.nan) if fit.method == "paper" else fit.mean_interval(x)
    columns["mean_lower"], columns["mean_upper"] = mean_interval
    if quantiles:
        for level, values in zip(quantiles, fit.quantile(x, quantiles).T, strict=True):
            columns[f"quantile_{level}"] = values
    if limits:
        columns["probability"] = fit.probability(x, **limits)
    return columns


def _beside(table: pd.DataFrame, columns: dict[str, Any]) -> pd.DataFrame:
    """Add columns. One whose name the table has already gets an underscore after it."""
    table = table.copy()
    for name, values in columns.items():
        table[unused(name, table)] = values
    return table


def write_fit(
    fit: VarianceFit, output: Mapping[str, Path], quantiles: Sequence[float], limits: Limits | None
) -> None:
    x, tables = _grid(Box(fit.bounds)), []
    for one in [fit[name] for name in fit.outputs] or [fit]:
        columns: dict[str, Any] = {"mean": one.mean(x), "variance": one.variance(x)}
        columns["lower"], columns["upper"] = one.interval(x)
        if len(fit.outputs) > 1:
            columns["output"] = one.outputs[0]
        tables.append(_beside(x, columns | _spread(one, x, quantiles, limits)))
    write_csv(pd.concat(tables), output["variance"])
    for name in ("levels", "importance", "failures"):
        write_csv(getattr(fit, name), output[name])
    check = _beside(x[:0], dict.fromkeys(CHECK_COLUMNS)) if fit.method == "paper" else fit.check()
    write_csv(check, output["check"])
    with atomically(output["fit"]) as partial:
        fit.save(partial)


def write_indices(result: SobolResult, output: Mapping[str, Path]) -> None:
    write_csv(result.to_frame(), output["sobol"])
    write_csv(result.failures, output["sobol_failures"])
    tables = []
    for one in [result[name] for name in result.outputs] or [result]:
        pairs = one.second_order
        table = pairs.reset_index(names=unused("input", pairs))
        tables.append(_beside(table, {"output": one.outputs[0]} if len(result.outputs) > 1 else {}))
    write_csv(pd.concat(tables), output["second_order"])
