"""The entry points for runs that already exist."""

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np

from mlmc_core.checks import one_of

from .adaptive.procedure import require_few_inputs
from .models.box import Bounds
from .results import assembly
from .results.fit import VarianceFit
from .results.record import FitRecord
from .runs import arrangement, cached, estimator, rows

if TYPE_CHECKING:
    from pandas import DataFrame

FEWEST_ROWS = 10  # with fewer, even a constant variance is unknown to within a factor of 3


def fit_runs(
    runs: "DataFrame | str | os.PathLike[str]",
    inputs: Sequence[str] | Bounds,
    output: str | Sequence[str],
    *,
    seed: str | None = None,
    error: Literal["absolute", "relative"] = "absolute",
    sheet: str | None = None,
) -> VarianceFit:
    """Fit the variance function to runs that exist, with or without replications.

    Parameters
    ----------
    runs : DataFrame or path-like
        One row a run. A file may be .xlsx, Parquet, or text with any usual separator, encoding
        and decimal mark, perhaps compressed. It may hold 2 million rows, and 500 MB once unpacked.
    inputs : list of str, or mapping
        The inputs' columns, or their bounds as for `Model`. Without bounds, text is taken for
        labels, whole numbers with none skipped for an `Integer`, and the rest for reals.
    output : str or list of str
        The outputs' columns.
    seed : str, optional
        A column whose equal values mean common random numbers. Name it if there is one: runs that
        share seeds are not independent, and the intervals depend on that.
    error : {"absolute", "relative"}
        As for `estimate_variance`.
    sheet : str, optional
        The name of a workbook's sheet. The default is the active one, or else the first visible
        one with the columns.

    Returns
    -------
    VarianceFit
        Its notes say what the reader chose: the sheet, the header's row, the rows left out, and
        the columns taken for labels.

    Raises
    ------
    ValueError
        If a column is missing, a cell cannot be read, or the file is too large. The message gives
        the row and the cause.
    OSError
        If the file cannot be opened.

    Warns
    -----
    HeavyTailWarning
        If the outputs seem to have no fourth moment.
    UserWarning
        If the fit disagrees with the runs: see `VarianceFit.check`. Also if several rows seem to
        belong to one run, or the table leaves open what was meant.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> sigma = np.repeat(np.linspace(1, 3, 50), 40)
    >>> runs = pd.DataFrame({"sigma": sigma, "y": np.random.default_rng(1).normal(0, sigma)})
    >>> fit_runs(runs, inputs=["sigma"], output="y").std([2.0]).round()
    array([2.])
    """
    one_of("error", error, "absolute", "relative")
    inputs = [inputs] if isinstance(inputs, str) else inputs
    names = [output] if isinstance(output, str) else output
    for argument, given in (("inputs", inputs), ("output", names)):
        if not isinstance(given, Mapping | Sequence) and not hasattr(given, "tolist"):
            raise ValueError(f"{argument} must be a list of column names, got {given!r}")
        if not len(given):
            raise ValueError(f"{argument} must name at least one column")
    require_few_inputs(len(inputs))
    table = rows.read(runs, inputs, names, seed, sheet)
    fits = []
    for name, values in zip(names, table.outputs.T, strict=True):
        if (known := ~np.isnan(values)).sum() < FEWEST_ROWS:
            problem = f"runs must have at least {FEWEST_ROWS} rows with a value of {name}."
            raise ValueError(" ".join([problem, *table.notes]))
        arranged = arrangement.arrange(table.points[known], values[known], table.seeds[known])
        outcome = estimator.fit(table.box, arranged.levels, error == "relative")
        notes = arranged.notes
        if missing := (~known).sum():
            notes.append(f"{missing:,} more rows were left out, for a missing {name}.")
        notes += assembly.gap_notes(table.box, table.points[known])
        fits.append(assembly.output_fit(table.box, name, outcome, 0, notes, gaps_cost=False))
    for warning in table.warnings:
        warnings.warn(warning, UserWarning, stacklevel=2)
    assembly.warn(fits)
    record = FitRecord(
        method="runs",
        noise="recorded",
        error=error,
        seed=None,
        cost=max(sum(level["cost"] for level in each.levels) for each in fits),
        converged=True,
        notes=tuple(table.notes),
        box=table.box,
        outputs=tuple(fits),
    )
    return VarianceFit(record)


def load_runs(cache: str | os.PathLike[str]) -> "DataFrame":
    """The calls that a cache of `estimate_variance` holds. The model is not needed.

    Parameters
    ----------
    cache : path-like
        A cache from this release or an earlier one. It is only read.

    Returns
    -------
    DataFrame
        One row for each call that succeeded: the inputs, `seed`, and `output` or the outputs'
        names. A vectorized model takes no seed, so `seed` numbers its rows of uniforms.

    Raises
    ------
    CacheError
        If the file is missing, is no such cache, or is in use by a run.

    Examples
    --------
    >>> runs = load_runs("waits.sqlite")  # doctest: +SKIP
    >>> fit_runs(runs, inputs=["load"], output="output", seed="seed")  # doctest: +SKIP
    """
    import pandas as pd  # slow to import

    return pd.DataFrame(cached.columns(cache))
