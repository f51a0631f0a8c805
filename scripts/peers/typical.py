"""What is typical of a ratio over the problems: its median."""

import numpy as np
import pandas as pd

from ..engine.reporting.text import with_error

DRAWS, SEED = 2000, 0  # for a median's standard error


def median(rows: pd.DataFrame, column: str) -> str:
    """The standard error is from the runs alone: the problems are taken as given.

    Each ratio is drawn again with its own standard error, on a log scale.
    """
    if (rows := rows[rows[column].notna()]).empty:
        return ""
    values, errors = rows[column].to_numpy(), rows[f"{column}_se"].to_numpy()
    scores = np.random.default_rng(SEED).standard_normal((DRAWS, len(values)))
    log_medians = np.median(np.log(values) + scores * errors / values, axis=1)
    middle = float(np.median(values))
    return with_error(middle, middle * float(log_medians.std()))
