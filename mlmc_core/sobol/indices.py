"""First-order Sobol' indices from fitted conditional means and variances."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import Array
from ..multilevel.moments import Moments
from ..multilevel.outcome import Outcome
from ..multilevel.smoother import Smoother
from ..multilevel.telescope import TelescopeMetamodel
from . import ladder
from .conditional import Marginal
from .survey import variance_curves

GRID = (np.arange(2**12)[:, None] + 0.5) / 2**12
DISAGREEMENT = 6  # standard errors, which are themselves uncertain


class IndexCurves:
    """What the survey must get right for an index: the variance, and the shape of the mean."""

    def __init__(self, marginal: Marginal) -> None:
        self._marginal, self._spread = marginal, 0.0

    def __call__(self, smoother: Smoother, moments: Moments, probes: Array) -> Array:
        weights = self._marginal.weights(probes[:, 0])
        means = smoother(np.vstack([moments.mean - moments.mean[0], moments.mean_errors]), probes)
        means -= (means @ weights)[:, None]
        variances = variance_curves(smoother, moments, probes)
        # An error e in the mean moves Var(m) by up to 2σ‖e‖. The pilot's σ serves all levels.
        if not self._spread:
            pilot = ladder.smoother(1, ladder.rung_in_1d(len(moments.mean)))
            mean, variance = pilot(np.array([moments.mean, moments.variance]), probes)
            self._spread = np.sqrt(_spread(mean, weights) + abs(variance @ weights))
        scale = np.sqrt(weights * len(weights))
        return np.hstack([variances * scale, 2 * self._spread * means * scale])


def _spread(values: Array, weights: Array) -> Array:
    values = values - values[..., :1]
    return (values - (values @ weights)[..., None]) ** 2 @ weights


@dataclass(frozen=True)
class VarianceSplit:
    """One input's estimate of Var(Y) = Var(m) + E V."""

    explained: float
    total: float
    errors: Array
    """(rows, 2): errors.T @ errors is the covariance of (explained, total), bias included."""

    @classmethod
    def of(cls, outcome: Outcome[TelescopeMetamodel], marginal: Marginal) -> "VarianceSplit":
        telescope, weights = outcome.metamodel.telescope, marginal.weights(GRID[:, 0])
        mean, variance = telescope("mean", GRID), telescope("variance", GRID)
        mean_errors = np.vstack(list(telescope.errors("mean", GRID)))
        variance_errors = np.vstack(list(telescope.errors("variance", GRID)))
        # Noise in the fitted mean adds to its spread.
        explained = _spread(mean, weights) - _spread(mean_errors, weights).sum()

        # What the last doubling of the design changed stands in for the bias that is left.
        fine, moments = telescope.smoothers[-1], telescope.moments[-1]
        coarse = ladder.smoother(1, ladder.rung_in_1d(len(fine.points)) - 1)
        values = np.array([moments.mean, moments.variance])
        mean_change, variance_change = (fine(values, GRID) - coarse(values, GRID)) / 2
        centred = mean - mean[0] - (mean - mean[0]) @ weights
        of_explained = 2 * np.vstack([mean_errors, mean_change]) @ (centred * weights)
        of_rest = np.vstack([variance_errors, variance_change]) @ weights
        errors = np.column_stack([of_explained, of_explained + of_rest])
        return cls(float(explained), float(explained + variance @ weights), errors)


def combine(splits: Sequence[VarianceSplit], groups: int) -> tuple[Array, Array, Any]:
    """The indices, their standard errors, and which inputs' runs missed part of the variance.

    Every input estimates the same Var(Y), independently. Pooling those gives a better denominator,
    and a control variate for each numerator.
    """
    unit = max(split.total for split in splits)
    if unit <= 0:
        undefined = np.full(len(splits), np.nan)
        return undefined, undefined, np.zeros(len(splits), dtype=bool)
    explained, totals = np.array([[each.explained, each.total] for each in splits]).T / unit
    covariances = np.array([(each.errors / unit).T @ (each.errors / unit) for each in splits])
    variances = covariances[:, 1, 1] + 1e-24  # a split may be exact, but for rounding

    # A run that misses a feature finds too little variance, and is too sure of it.
    gaps = (totals - totals[:, None]) / np.sqrt(variances + variances[:, None])
    doubtful = (gaps.max(axis=1) > DISAGREEMENT) | (totals <= 0)
    precisions = np.where(doubtful, 0, 1 / variances)
    weights = precisions / precisions.sum()
    total = weights @ totals
    # The weights are estimates themselves (Meier), and the totals may scatter more than they say.
    scatter = precisions @ (totals - total) ** 2 / max((~doubtful).sum() - 1, 1)
    inflation = max(1 + 4 * weights @ (1 - weights) / (groups - 1), scatter)

    slopes = np.where(doubtful, 0, covariances[:, 0, 1] / variances)
    indices = (explained - slopes * (totals - total)) / total
    residual = np.maximum(covariances[:, 0, 0] - slopes**2 * variances, 0)
    pooled = (slopes - indices) ** 2 * inflation / precisions.sum()
    missed = np.where(doubtful, (total - totals) / 2, 0)  # two of these reach all of it
    return np.clip(indices, 0, 1), np.sqrt(residual + pooled + missed**2) / total, doubtful
