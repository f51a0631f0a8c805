"""The files that a study's result becomes."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import qmc

from mlmc_core import VarianceFit
from mlmc_core.models.box import Box, unused

from ..files import atomically, write_text

GRID_POINTS = {1: 201, 2: 41}  # along each input
SCATTERED_POINTS = 1024
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""

    def as_text(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell

    write_text(path, table.map(as_text).rename(columns=as_text).to_csv(index=False))


def _grid(box: Box) -> pd.DataFrame:
    """An even grid in one or two dimensions, and Sobol' points above that."""
    if box.dim in GRID_POINTS:
        axes = [np.linspace(0, 1, GRID_POINTS[box.dim])] * box.dim
        unit = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, box.dim)
    else:
        unit = qmc.Sobol(box.dim, scramble=False).random(SCATTERED_POINTS)
    return pd.DataFrame(box.columns(box.from_unit(unit))).drop_duplicates(ignore_index=True)


def write_fit(fit: VarianceFit, folder: Path) -> None:
    x, tables = _grid(Box(fit.bounds)), []
    for one in [fit[name] for name in fit.outputs] or [fit]:
        lower, upper = one.interval(x)
        tables.append(
            x.assign(mean=one.mean(x), variance=one.variance(x), lower=lower, upper=upper)
        )
        if len(fit.outputs) > 1:
            tables[-1][unused("output", x)] = one.outputs[0]
    write_csv(pd.concat(tables), folder / "variance.csv")
    for name in ("levels", "importance", "failures"):
        write_csv(getattr(fit, name), folder / f"{name}.csv")
    with atomically(folder / "fit.npz") as partial:
        fit.save(partial)
