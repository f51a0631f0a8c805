"""Confidence intervals from the spread between groups of replications. See docs/method.md."""

import numpy as np
from scipy import special

from mlmc_core.arrays import Array


def cautious_variance(errors: Array) -> Array:
    """The sum of squared errors plus its standard error: runs tend to stop on a low estimate."""
    unit = np.abs(errors).max(initial=0) or 1.0  # keeps fourth powers in range
    squares = (errors / unit) ** 2
    return unit**2 * (squares.sum(axis=0) + np.sqrt(len(squares) * squares.var(axis=0, ddof=1)))


def half_width(total: Array, variances: Array, groups: Array, level: float) -> Array:
    """Student's interval for a squared error `total` that includes the estimated `variances`.

    Each row of `variances` comes from the spread of that many `groups` (Welch–Satterthwaite).
    """
    shares = np.divide(variances, total, out=np.zeros_like(variances), where=total > 0)
    freedom = 1 / np.maximum((shares**2 / (groups[:, None] - 1)).sum(axis=0), 1e-9)
    return special.stdtrit(freedom, (1 + level) / 2) * np.sqrt(total)
