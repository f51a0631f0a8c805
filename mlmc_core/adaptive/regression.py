"""Bayesian linear regression with correlated errors: "The regression" in docs/method.md."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ..checks import Array
from .algebra import diagonal, inverse_factor, times
from .basis import Basis
from .prior import Prior

MIN_TERMS, MAX_TERMS = 24, 768
# A term is left out if its prior variance is below this share of its sampling variance, or if it
# and all smaller terms together are below this share of the squared error.
NEGLIGIBLE = 0.02
NO_GAIN = 0.05  # in twice the log-likelihood
MAX_STEP = 2.5  # in a log variance: scoring is trusted no further
CLEAR = 3  # standard errors by which residuals must exceed their noise to count as misfit
HEAVIEST = 40  # the variance of a squared residual is taken to be at most this; if normal, it is 2
# The likelihood cannot see the terms that are left out, so their prior is trusted up to this share.
LARGEST_TAIL = 0.05
LARGE_ERROR = 0.02  # a larger squared error is mostly the constant's, and excuses no term
STEP_LENGTH = 0.75  # whole scoring steps tend to overshoot, since many terms are barely measured


@dataclass(frozen=True)
class Observations:
    """Noisy values of the function. Different sets are independent."""

    points: Array
    response: Array
    covariance: Array
    """A matrix, or its diagonal."""
    errors: Array
    """(groups, points): errors.T @ errors is a second, model-free estimate of the covariance."""
    slack: Array
    """A variance at each point that no replication removes, besides the misfit."""
    slope: Array
    """A factor at each point on all terms but the constant."""


class Regression:
    """The posterior of the coefficients. It is refined step by step, from where it last was."""

    def __init__(self, prior: Prior) -> None:
        self._prior, self._hyperparameters = prior, prior.centre
        self._chosen = np.zeros(1, dtype=int)
        self.basis = Basis(prior.counts, prior.terms[self._chosen])
        self.coefficients = np.zeros(1)
        self.root = np.zeros((1, 1))
        """The posterior covariance is root @ root.T."""
        self.misfit = 0.0
        """The mean square of what the chosen terms cannot express."""
        self.deviance = np.inf
        """Minus twice the log of the marginal likelihood, times the hyperparameters' prior."""
        self._resolution, self._excess, self._tail = 0.0, 0.0, 0.0

    @property
    def next_misfit(self) -> float:
        """What the next update will take the misfit to be."""
        signal = float(self.coefficients[1:] @ self.coefficients[1:])
        return max(min(self._tail, LARGEST_TAIL * signal), self._excess)

    def __call__(self, x: Array) -> Array:
        return self.basis(x) @ self.coefficients

    def features(self, x: Array, slope: Array) -> Array:
        features = self.basis(x)
        features[:, 1:] *= slope[:, None]
        return features

    def distance(self, coefficients: Array) -> float:
        """From the posterior mean, in standard deviations (Mahalanobis's)."""
        gap = linalg.solve_triangular(
            self.root, self.coefficients - coefficients, check_finite=False
        )
        return float(np.linalg.norm(gap))

    def choose_terms(self, points: int, squared_error: float, may_shrink: bool = True) -> None:
        """Take the terms of the largest prior variance, as far as they can matter."""
        variances = self._prior.variances(self._hyperparameters)
        most = min(2 * points + MIN_TERMS, MAX_TERMS, len(variances))
        ranked = np.argpartition(-variances, most - 1)[:most]
        ranked = ranked[np.lexsort([ranked, -variances[ranked]])]
        rest = variances[ranked][::-1].cumsum()[::-1]
        useful = (variances[ranked] > NEGLIGIBLE * self._resolution) & (
            rest > NEGLIGIBLE * min(squared_error, LARGE_ERROR)
        )
        # Half as many again, so that the data can speak for terms that the prior dismisses.
        fewest = MIN_TERMS if may_shrink else len(self._chosen)
        chosen = np.sort(ranked[: max(useful.sum() * 3 // 2, fewest)])
        known = np.zeros(len(variances))
        known[self._chosen] = self.coefficients
        self._chosen, self.coefficients = chosen, known[chosen]
        self.basis = Basis(self._prior.counts, self._prior.terms[chosen])
        self._tail = np.delete(variances, chosen).sum()

    def update(self, data: Sequence[Observations], scoring_steps: int) -> bool:
        """Raise the marginal likelihood, and find the posterior there. True if it is at its top."""
        size, self.misfit = len(self._chosen), self.next_misfit
        gram, moment = np.zeros((size, size)), np.zeros(size)
        constant = 0.0
        for each, whiten, features in self.whitened(data):
            response = times(whiten, each.response) - features @ self.coefficients
            gram += features.T @ features
            moment += response @ features
            constant += response @ response - 2 * np.log(diagonal(whiten)).sum()
        # All is taken about the last coefficients, or exact data would drown it in rounding.
        start = self.coefficients
        self._resolution = min(self._resolution or 1, 1 / np.median(gram.diagonal()))
        prior, traits = self._prior, self._prior.traits[self._chosen]
        trial, best, length = self._hyperparameters, np.inf, 1.0
        for _ in range(scoring_steps + 1):
            sizes = np.sqrt(prior.variances(trial, self._chosen))
            factor = inverse_factor(np.eye(size) + sizes[:, None] * gram * sizes)
            origin, deviation = start / sizes, (trial - prior.centre) / prior.spread
            projected = factor @ (sizes * moment - origin)
            loss = constant + origin @ origin - projected @ projected + deviation @ deviation
            if (loss := loss - 2 * np.log(factor.diagonal()).sum()) > best:
                length /= 2.5
            else:
                self.deviance = best = loss
                scale, scores = sizes, origin + projected @ factor
                self._hyperparameters = trial
                self.root, self.coefficients = scale[:, None] * factor.T, scale * scores
                unexplained = factor.T @ factor
                explained = np.eye(size) - unexplained
                gradient = (
                    scores**2 - explained.diagonal()
                ) @ traits / 2 - deviation / prior.spread
                # Midway between the expected and the average information.
                curvature = explained * (explained + np.outer(scores, scores)) / 4
                information = traits.T @ curvature @ traits + np.diag(prior.spread**-2)
                change = np.linalg.solve(information, gradient)
                change *= min(STEP_LENGTH, MAX_STEP / np.abs(traits @ change).max(initial=1e-300))
            if length * change @ gradient < NO_GAIN:
                break
            trial = self._hyperparameters + length * change
        # How the coefficients would move with the hyperparameters (Kass and Steffey, 1989).
        movement = scale[:, None] * (unexplained @ (scores[:, None] * traits))
        self.doubt = movement @ inverse_factor(information).T
        return bool(length * change @ gradient < 10 * NO_GAIN)

    def whitened(self, data: Sequence[Observations]) -> Iterator[tuple[Observations, Array, Array]]:
        for each in data:
            extra = each.slack + self.misfit * each.slope**2
            if each.covariance.ndim == 1:
                whiten = (each.covariance + extra) ** -0.5
            else:
                whiten = inverse_factor(each.covariance + np.diag(extra))
            yield each, whiten, times(whiten, self.features(each.points, each.slope))

    def measure_misfit(self, data: Sequence[Observations]) -> None:
        """One scoring step for the misfit, held back by its standard error."""
        terms, precisions = [], []
        for each, whiten, features in self.whitened(data):
            residuals = times(whiten, each.response) - features @ self.coefficients
            leverage = times(whiten.T, features @ self.root)
            total = whiten**2 if whiten.ndim == 1 else (whiten**2).sum(axis=0)
            precisions.append(np.maximum(total - (leverage**2).sum(axis=1), 0) * each.slope**2)
            terms.append((each.slope * times(whiten.T, residuals)) ** 2 - precisions[-1])
        score, precision = np.concatenate(terms), np.concatenate(precisions)
        if information := precision @ precision:
            clear = score.sum() - CLEAR * np.sqrt(
                np.clip(score @ score, 2 * information, HEAVIEST * information)
            )
            self._excess = float(np.clip(self.misfit + clear / information, 0, 1))
