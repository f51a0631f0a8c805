"""What further outputs would do for the error: "Allocation" in docs/method.md."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from mlmc_core.arrays import Array

from ..sampling.noise import Noise, SeparateNoise
from ..sampling.sampler import Step
from .algebra import inverse, scaled
from .blocks import depth_of
from .observations import ROUNDING
from .variance import VarianceEstimate

FORECAST_PROBES = 256


class Forecast:
    """The posterior covariance as it would be after some steps. That needs no outputs.

    All steps must be at the points that it is made for.
    """

    def __init__(self, estimate: VarianceEstimate, designs: Sequence[Array]) -> None:
        fit, self._coupling = estimate.surface.process, estimate.coupling
        self._points = np.unique(np.vstack(designs), axis=0)
        self._positions = {point.tobytes(): k for k, point in enumerate(self._points)}
        size = len(self._points)
        probes, weights = resampled(estimate.probes, estimate.probe_weights)
        joint = fit.covariance_with(np.vstack([self._points, probes]))(self._points)
        self._covariance = joint[:, :size].copy()
        # The covariance with the probes, weighted so that squares add up to a fall in the error.
        self._effects = joint[:, size:] * np.sqrt(weights)
        log_variance = estimate.surface.log(self._points)
        self._heights, self._slopes = log_variance - estimate.typical, fit.link.slope(log_variance)
        self._censoring = (estimate.surface.floor * np.exp(-log_variance)) ** 2
        kernel = fit.hyperparameters.kernel
        self._rounding = _rounding(
            self._covariance, kernel.variances(kernel.space.sites(self._points))
        )
        self.squared_error = estimate.squared_error

    def gain(self, step: Step, before: int) -> float:
        """The fall in the squared error that a step would bring, from `before` replications."""
        return self._gain(*self._update(step, before))

    def take(self, step: Step, before: int) -> None:
        rows, kept = self._update(step, before)
        self.squared_error -= self._gain(rows, kept)
        shifts = self._covariance[:, rows] @ kept
        self._effects -= shifts @ self._effects[rows]
        self._covariance -= shifts @ self._covariance[rows]

    def design(self, candidates: Array, size: int, replications: int, noise: type[Noise]) -> Array:
        """A level whose every point is the best next one. With separate noise, some may repeat."""
        rows = self._rows(candidates)
        errors = self._noise(rows, replications, noise)
        total, effects = self._covariance[np.ix_(rows, rows)] + errors, self._effects[rows]
        gram = effects @ effects.T
        spread, gains = total.diagonal().copy(), gram.diagonal().copy()
        # A pivoted Cholesky factor of the candidates' covariance, and its rows' effects on them.
        factor, reach = np.zeros((2, size, len(rows)))
        available, chosen = np.ones(len(rows), dtype=bool), list[int]()
        for k in range(size):
            spread = np.maximum(spread, self._rounding[rows])
            best = int(np.where(available, gains / spread, -np.inf).argmax())
            chosen.append(best)
            pivot = np.sqrt(spread[best])
            factor[k] = (total[best] - factor[:k, best] @ factor[:k]) / pivot
            if noise is SeparateNoise:  # the same point, run again, has other noise
                factor[k, best] -= errors[best, best] / pivot
            else:
                available[best] = False
            row = (gram[best] - factor[:k, best] @ reach[:k] - reach[:k, best] @ factor[:k]) / pivot
            reach[k] = row - factor[k] * gains[best] / (2 * pivot**2)
            gains -= 2 * factor[k] * reach[k]
            spread -= factor[k] ** 2
        return candidates[chosen]

    def _rows(self, points: Array) -> list[int]:
        return [self._positions[point.tobytes()] for point in points]

    def _noise(self, rows: list[int], replications: int, noise: type[Noise]) -> Array:
        """The covariance of a level's working response, on the scale of f."""
        if noise is SeparateNoise:
            one = np.diag(self._coupling.variance(self._heights[rows]))
        else:
            parts = self._coupling.parts(depth_of(replications, noise), replications)
            one = self._coupling.covariance(self._points[rows], self._heights[rows], parts)
        of_log = one / (replications - 1) + np.diag(self._censoring[rows])
        return scaled(of_log, self._slopes[rows]) + np.diag(self._rounding[rows])

    def _update(self, step: Step, before: int) -> tuple[list[int], Array]:
        """With S the covariance at the step's points, and P the precision gained: (P⁻¹ + S)⁻¹."""
        rows = self._rows(step.points)
        covariance = self._covariance[np.ix_(rows, rows)]
        noise = self._noise(rows, step.replications, step.noise)
        if before < 2:
            return rows, inverse(covariance + noise)
        gained = inverse(noise) - inverse(self._noise(rows, before, step.noise))
        return rows, np.linalg.solve(np.eye(len(rows)) + gained @ covariance, gained).astype(float)

    def _gain(self, rows: list[int], kept: Array) -> float:
        effects = self._effects[rows]
        return float(np.vdot(kept, effects @ effects.T))


def _rounding(posterior: Array, prior_variances: Array) -> Array:
    """The variances below which a posterior covariance is lost in the rounding of the prior's.

    No outputs can make the fit surer than that. It matters only in runs of millions.
    """
    rounding = ROUNDING * prior_variances
    while linalg.lapack.dpotrf(posterior + np.diag(rounding / 10))[1] and rounding.max() < 1:
        rounding = 10 * rounding
    return rounding


def resampled(probes: Array, weights: Array) -> tuple[Array, Array]:
    """Fewer probes that stand for all, by systematic resampling in the order of their weights."""
    order, share = np.argsort(weights), weights.sum() / FORECAST_PROBES
    marks = share * (np.arange(FORECAST_PROBES) + 0.5)
    chosen, counts = np.unique(weights[order].cumsum().searchsorted(marks), return_counts=True)
    return probes[order[chosen]], share * counts
