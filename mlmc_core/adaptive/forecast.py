"""What further outputs would do for the error: "Allocation" in docs/method.md."""

from collections.abc import Iterator

import numpy as np

from ..checks import Array
from ..sampling.noise import Noise, SeparateNoise
from ..sampling.sampler import Step
from .algebra import inverse, inverse_factor, square_root
from .blocks import depth_of
from .variance import VarianceRegression

Shape = tuple[int, int, type[Noise]]
"""A level's points, replications and noise."""


class Forecast:
    """The posterior covariance as it would be after some steps. That needs no outputs."""

    def __init__(self, fit: VarianceRegression) -> None:
        self._fit = fit
        # In these coordinates the posterior covariance is the identity, and stays so.
        self._root = square_root(fit.covariance)
        self._weights = self._root.T @ fit.weights @ self._root
        self._known: dict[int, tuple[Array, Array, Array]] = {}

    @property
    def squared_error(self) -> float:
        return float(self._weights.trace() + self._fit.lasting_error)

    def _at(self, points: Array) -> tuple[Array, Array]:
        """The points' features, in the current coordinates, and their log variances."""
        if id(points) not in self._known:
            fit, features = self._fit, self._fit.regression.basis(points)
            log_variance = fit.log_variance(features @ fit.regression.coefficients)
            features[:, 1:] *= fit.slope(log_variance)[:, None]
            self._known[id(points)] = points, features, log_variance
        _, features, log_variance = self._known[id(points)]
        return features @ self._root, log_variance

    def _lasting(self, log_variance: Array) -> Array:
        fit = self._fit
        return fit.regression.misfit * fit.slope(log_variance) ** 2 + fit.slack(log_variance)

    def _precision(self, step: Step, log_variance: Array, replications: int) -> Array | float:
        if not replications:
            return 0.0
        elevation, coupling = self._fit.elevation(log_variance), self._fit.coupling
        lasting = self._lasting(log_variance)
        if step.noise is SeparateNoise:
            return np.diag(1 / (coupling.variance(elevation) / (replications - 1) + lasting))
        noise = coupling.covariance(step.points, elevation, depth_of(replications, step.noise))
        return inverse(noise / (replications - 1) + np.diag(lasting))

    def _information(self, step: Step, before: int) -> tuple[Array, Array]:
        features, log_variance = self._at(step.points)
        gained = self._precision(step, log_variance, step.replications)
        return features, np.asarray(gained - self._precision(step, log_variance, before))

    def gain(self, step: Step, before: int) -> float:
        """The fall in the squared error, from `before` replications, by Woodbury's identity."""
        features, precision = self._information(step, before)
        if len(features) > len(self._weights):
            gram = features.T @ precision @ features
            kept = np.linalg.solve(np.eye(len(gram)) + gram, gram)
            return float(np.vdot(kept, self._weights))
        kept = np.linalg.solve(
            np.eye(len(features)) + precision @ (features @ features.T), precision
        )
        return float(np.vdot(kept, features @ self._weights @ features.T))

    def take(self, step: Step, before: int) -> None:
        features, precision = self._information(step, before)
        gram = features.T @ precision @ features
        shrink = inverse_factor(np.eye(len(gram)) + (gram + gram.T) / 2).T
        self._root, self._weights = self._root @ shrink, shrink.T @ self._weights @ shrink

    def designs(self, candidates: Array, shapes: list[Shape]) -> Iterator[Array]:
        """For each shape, a design whose every point is the best next one."""
        features, log_variance = self._at(candidates)
        features = np.ascontiguousarray(features)
        pulls = features @ self._weights
        elevation, coupling = self._fit.elevation(log_variance), self._fit.coupling
        lasting = self._lasting(log_variance)
        signal, first_gains = (np.einsum("cp,cp->c", features, each) for each in (features, pulls))
        for size, replications, noise in shapes:
            depth, freedom = depth_of(replications, noise), replications - 1
            row_of = coupling.rows(candidates, elevation, depth)
            total = signal + coupling.variance(elevation, depth) / freedom + lasting
            spread, gains = total.copy(), first_gains.copy()
            # A pivoted Cholesky factor of the candidates' covariance, and its rows' effects.
            factor, effects = np.zeros((size, len(candidates))), np.zeros((size, features.shape[1]))
            chosen: list[int] = []
            for k in range(size):
                scores = gains / np.maximum(spread, 1e-12 * total)
                scores[chosen] = -np.inf
                chosen.append(best := int(scores.argmax()))
                pivot, known = np.sqrt(max(spread[best], 1e-12 * total[best])), factor[:k, best]
                row = features @ features[best]
                if noise is not SeparateNoise:
                    row += row_of(best) / freedom
                factor[k] = (row - known @ factor[:k]) / pivot
                effects[k] = (features[best] - known @ effects[:k]) / pivot
                pull = self._weights @ effects[k]
                cross = pulls @ effects[k] - (effects[:k] @ pull) @ factor[:k]
                gains += factor[k] * (factor[k] * (pull @ effects[k]) - 2 * cross)
                spread -= factor[k] ** 2
            yield candidates[chosen]
