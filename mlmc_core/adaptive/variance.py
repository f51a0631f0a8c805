"""The variance function, fitted to the sample variances of all levels. See docs/method.md."""

import collections
import copy
import dataclasses
import functools
from collections.abc import Sequence

import numpy as np
from scipy.stats import qmc

from ..checks import Array
from ..models.box import Box
from . import coupling_fit, working
from .algebra import diagonal
from .blocks import Block
from .calibration import calibrate
from .links import LinearLink, Link, LogLink
from .prior import Prior
from .reach import Reach
from .regression import Regression
from .working import Tangent

# After this many iterations the prior and the coupling are held, and steps are halved.
FREE_ITERATIONS, MAX_ITERATIONS = 7, 11
MAX_STEP = 2.0  # in log V
SETTLED = 1.5  # the iteration ends with a step of this many standard errors
# No link can follow a variance down to 0, and none need. So no sample variance is taken to be more
# exact than a share of the root MISE: the first for one that is 0, the second for any other.
ZERO_FLOOR, FLOOR = 0.3, 0.03
LARGEST_ERROR = 0.1  # a squared error beyond this does not raise the floors
RELATIVE_FLOOR = 1e-3  # where the error is relative, a share of the smallest variance seen
HEADROOM = 0.5  # log V is kept below its highest value at any design point, plus this
# Twice the log Bayes factor that the linear link needs: "very strong" (Kass and Raftery, 1995).
DECISIVE = 10
# Standard errors added to the estimated error, which heavy tails make too low more often than not.
CAUTION = 0.7
# A fit is doubted if it misses the data's total, or raises the error, by more than this factor.
SETBACK = 3
FREEDOMS = 4, 1000


@functools.lru_cache(maxsize=4)
def _probes(dim: int) -> Array:
    return qmc.Sobol(dim, rng=1).random(1024 if dim == 1 else 2048)


class VarianceRegression:
    """Variances here are in units of `scale`, so that their own units never matter."""

    def __init__(self, box: Box, relative: bool) -> None:
        self.box, self.relative = box, relative
        self.reach = Reach()
        self.probes = box.snap(_probes(box.dim))
        """The points over which errors are averaged."""
        self.coupling = coupling_fit.assumed(box.dim)
        self.link: Link = LogLink()
        self.regression, self._rival = Regression(Prior.on(box)), Regression(Prior.on(box))
        self.scale, self.ceiling, self._typical, self.smallest = 0.0, np.inf, 0.0, 0.0
        self.mean_square = 1.0
        self.squared_error = LARGEST_ERROR
        """What the goal is about: the MISE over `mean_square`, or the mean of (V̂/V − 1)²."""
        self.lasting_error = 0.0
        """The part of that which the regression's terms cannot express."""

    def refitted(self, blocks: Sequence[Block], reach: Reach | None = None) -> "VarianceRegression":
        """A new fit that starts from this one. Some output must have varied."""
        fit = copy.copy(self)
        fit.reach = reach or Reach()
        fit.probes = fit.reach.within(self.box.snap(_probes(self.box.dim)))
        fit._fit(blocks)  # noqa: SLF001
        if self.scale and (fit.is_astray or fit.squared_error > SETBACK * self.squared_error):
            # Beside a region without noise, the linear link's iteration can run away.
            fresh = VarianceRegression(self.box, self.relative).refitted(blocks, reach)
            return min(fit, fresh, key=lambda each: (each.is_astray, each.squared_error))
        return fit

    def log_variance(self, f: Array) -> Array:
        """From the regression's values."""
        constant = self.regression.coefficients[0]
        return np.minimum(constant + self.link(f - constant), self.ceiling)

    def slope(self, log_variance: Array) -> Array:
        return self.link.slope(log_variance - self.regression.coefficients[0])

    def elevation(self, log_variance: Array) -> Array:
        return log_variance - self._typical

    def floor(self, is_zero: Array | bool) -> Array:
        """The error that a sample variance is taken to have at least."""
        if self.relative:
            return np.where(is_zero, 1, RELATIVE_FLOOR) * self.smallest
        root_mise = np.sqrt(min(self.squared_error, LARGEST_ERROR) * self.mean_square)
        return np.where(is_zero, ZERO_FLOOR, FLOOR) * root_mise

    def slack(self, log_variance: Array, is_zero: Array | bool = False) -> Array:
        """The floor, as a variance of log V."""
        return working.slack_of(np.log(self.floor(is_zero)), log_variance)

    def _fit(self, blocks: Sequence[Block]) -> None:
        self.regression, self._rival = copy.copy(self.regression), copy.copy(self._rival)
        values = np.concatenate([block.values for block in blocks])
        is_first, self.scale = not self.scale, self.scale or float(values.mean())
        self.smallest = float(values[values > 0].min() / self.scale)
        self.has_zeros = not values.all()
        self.ceiling = np.log(values.max() / self.scale) + 3 * HEADROOM
        blocks = [
            dataclasses.replace(b, values=b.values / self.scale, errors=b.errors / self.scale)
            for b in blocks
        ]
        if is_first:
            self._start(blocks)
        tangents = self._iterate(blocks)
        if not (self.relative or is_first) and self._rival_wins(tangents):
            tangents = self._iterate(blocks, [each.at for each in tangents])
        self.ceiling = min(self.ceiling, max(each.at.max() for each in tangents) + HEADROOM)
        self._assess([block.key for block in blocks])
        sums = np.zeros(2)
        for block in blocks:
            fitted = np.exp(self.log_variance(self.regression(block.points)))
            sums += np.array([block.values, fitted]) @ (1 / diagonal(block.overlap))
        self.is_astray = not sums[1] / SETBACK < sums[0] < sums[1] * SETBACK

    def _start(self, blocks: Sequence[Block]) -> None:
        data = [working.logarithms(block, self.smallest) for block in blocks]
        self.regression.choose_terms(_count(blocks), self.squared_error)
        self.regression.update(data, scoring_steps=1)
        ratios = np.concatenate([b.values * np.exp(-self.regression(b.points)) for b in blocks])
        weights = np.concatenate([1 / each.covariance for each in data])
        self.regression.coefficients[0] += np.log(np.average(ratios, weights=weights))
        self._locate(self.log_variance(self.regression(self.probes)))

    def _locate(self, log_variance: Array) -> None:
        variance = np.exp(log_variance)
        self.mean_square = float(np.mean(variance**2))
        self._typical = float(np.average(log_variance, weights=None if self.relative else variance))

    def _iterate(self, blocks: Sequence[Block], at: list[Array] | None = None) -> list[Tangent]:
        """Fisher scoring, along with the coupling and the prior."""
        regression, misfit = self.regression, np.inf
        at = at or [self.log_variance(regression(block.points)) for block in blocks]
        for iteration in range(MAX_ITERATIONS):
            is_free = iteration < FREE_ITERATIONS
            if is_free and (iteration % 2 or np.isinf(self.coupling.seen)):
                self._measure_coupling(blocks, at)
            if is_free:
                # With fewer terms the misfit would grow, and the next choice would take more again.
                regression.choose_terms(
                    _count(blocks), self.squared_error, may_shrink=iteration < 2
                )
            tangents = [
                working.tangent(block, each, self._covariance, self.floor)
                for block, each in zip(blocks, at, strict=True)
            ]
            before = regression.coefficients
            data = [each.under(self.link, before[0]) for each in tangents]
            is_tuned = regression.update(data, scoring_steps=3 * is_free) or not is_free
            if is_free and (iteration % 2 or regression.misfit > 2 * misfit):
                misfit = regression.misfit
                regression.measure_misfit(data)
                is_tuned &= regression.next_misfit <= 2 * misfit
            if iteration and is_tuned and regression.distance(before) < SETTLED:
                break
            moves = [self.log_variance(regression(t.points)) - t.at for t in tangents]
            at = [
                each.at + np.clip(move, -MAX_STEP, MAX_STEP) / (1 if is_free else 2)
                for each, move in zip(tangents, moves, strict=True)
            ]
        self._data = data
        return tangents

    def _covariance(self, block: Block, log_variance: Array) -> Array:
        return self.coupling.of_block(block, self.elevation(log_variance))

    def _measure_coupling(self, blocks: Sequence[Block], at: Sequence[Array]) -> None:
        standardised, elevations = [], []
        for block, log_variance in zip(blocks, at, strict=True):
            seen = self.slack(log_variance, block.values == 0) < 1
            part = block.part(seen)
            errors = part.errors * np.exp(-log_variance[seen])
            standardised.append(dataclasses.replace(part, errors=errors))
            elevations.append(self.elevation(log_variance[seen]))
        self.coupling = coupling_fit.measured(standardised, elevations, self.coupling)

    def _rival_wins(self, tangents: Sequence[Tangent]) -> bool:
        """Fit the same tangents under the other link, and take that if the evidence is for it."""
        is_log = not isinstance(self.link, LinearLink)
        other = LinearLink() if is_log else LogLink()
        log_mean = np.log(np.exp(self.log_variance(self.regression(self.probes))).mean())
        data = [each.under(other, log_mean) for each in tangents]
        for _ in range(2):
            self._rival.choose_terms(_count(tangents), self.squared_error)
            is_tuned = self._rival.update(data, scoring_steps=5)
            lead = self.regression.deviance - self._rival.deviance
            if is_tuned or lead > DECISIVE:
                break
        if lead < (DECISIVE if is_log else -DECISIVE / 2):
            return False
        self.link, self.regression, self._rival = other, self._rival, self.regression
        return True

    def _assess(self, keys: Sequence[str]) -> None:
        """The covariance of the coefficients, and the errors that follow from it."""
        regression = self.regression
        log_variance = self.log_variance(regression(self.probes))
        self._locate(log_variance)
        slope = self.slope(log_variance)
        features = regression.features(self.probes, slope)
        absolute = np.exp(2 * log_variance) / np.exp(2 * log_variance).sum()
        self.probe_weights = absolute
        if self.relative:
            counted = (log_variance >= min(np.log(self.smallest), log_variance.max())) | (
                not self.has_zeros
            )
            self.probe_weights = counted / counted.sum()
        weighted = features * np.sqrt(self.probe_weights)[:, None]
        self.weights = weighted.T @ weighted
        """A change c of the coefficients adds c @ weights @ c to `squared_error`."""

        calibration = calibrate(regression, self._data, self.weights)
        sampling = float(np.vdot(calibration.covariance, self.weights))
        self.covariance = calibration.covariance * (1 + CAUTION * calibration.error / sampling)
        # Satterthwaite's: a variance with ν degrees of freedom has a relative error of √(2/ν).
        self.freedom = np.clip(2 * sampling**2 / (calibration.error**2 + 1e-300), *FREEDOMS)
        self.lasting_error = float(regression.misfit * self.probe_weights @ slope**2)
        self.squared_error = float(np.vdot(self.covariance, self.weights)) + self.lasting_error
        self.absolute_error = self.squared_error
        """The MISE over `mean_square`."""
        if self.relative:
            pointwise = np.einsum("xp,xp->x", features @ self.covariance, features)
            self.absolute_error = float(absolute @ (pointwise + regression.misfit))
        self.contributions: dict[str, Array] = collections.defaultdict(lambda: np.zeros(2))
        """For each level, its sampling error's part in `squared_error`, and its squared pull."""
        for key, contribution in zip(keys, calibration.contributions, strict=True):
            self.contributions[key] += contribution


def _count(blocks: Sequence[Block | Tangent]) -> int:
    return sum(len(block.points) for block in blocks)
