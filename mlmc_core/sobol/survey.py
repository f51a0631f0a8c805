"""The adaptive method's levels, and what their outputs say about every rung up to their own.

Designs are nested, so a level also measures each coarser refinement, on its first columns. A rung
therefore needs no pilot run of its own before the planner can judge it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ..checks import Array
from ..multilevel.level import Level, add_replications
from ..multilevel.moments import Moments
from ..multilevel.smoother import Smoother
from ..multilevel.tails import kurtosis
from ..sampling.noise import Noise
from ..sampling.sampler import Sampler
from ..streams import Key, stream
from . import ladder

ROWS_TO_KEEP, OUTPUTS_TO_KEEP = 2**14, 2**18
MIN_REPLICATIONS, KURTOSIS_ROWS = 16, 1024
# Stopping as soon as a noisy variance estimate looks small enough favours underestimates.
CAUTION = 1.0  # standard errors

Curves = Callable[[Smoother, Moments, Array], Array]
"""The function whose error counts, at the probes: row 0 is its estimate, the rest its errors."""


def variance_curves(smoother: Smoother, moments: Moments, probes: Array) -> Array:
    return smoother(np.vstack([moments.variance, moments.variance_errors]), probes)


@dataclass(frozen=True)
class Reading:
    """One level's measurements. Detail k is rung k's smoother less rung k − 1's."""

    variances: Array
    """[j, k]: the integrated variance of the sum of details j to k."""
    variances_se: Array
    details: Array
    """[k]: detail k's squared norm without sampling noise, its standard error, and that noise."""
    norms: Array
    """[j, k]: the squared norm of the sum of details j to k, as observed."""


def read(curves: Array) -> Reading:
    """Summarise a level's curves, (rungs, 1 + groups, probes)."""
    details = np.diff(curves, axis=0, prepend=0) / np.sqrt(curves.shape[2])
    unit = np.abs(details).max() or 1.0  # keeps fourth powers in range
    details /= unit
    by_row = details.transpose(1, 0, 2)
    spans = _span_sums(by_row @ by_row.transpose(0, 2, 1))
    norms, by_group = spans[0], spans[1:]

    # With common random numbers, much of a level's error is one factor on the whole function,
    # which scales the details but does not blur them. Survey.details corrects for that factor.
    whole = details.sum(axis=0)
    if norms[0, -1]:
        details[:, 1:] -= (whole[1:] @ whole[0] / norms[0, -1])[:, None] * details[:, :1]
    products = details @ details.transpose(0, 2, 1)
    noise = np.einsum("kgg->kg", products[:, 1:, 1:])
    noise_squared = (products[:, 1:, 1:] ** 2).sum(axis=(1, 2)) - (noise**2).sum(axis=1)
    noise_squared = np.maximum(noise_squared, 0)
    # For an estimate μ + e, Var ‖μ + e‖² = 4 μᵀΣμ + 2 tr Σ². The sum here has 2 tr Σ² too many.
    spread = 4 * (products[:, 0, 1:] ** 2).sum(axis=1) - 2 * noise_squared
    noise, se = noise.sum(axis=1), np.sqrt(np.maximum(spread, 2 * noise_squared))
    return Reading(
        variances=unit**2 * by_group.sum(axis=0),
        variances_se=unit**2 * np.sqrt(len(by_group) * by_group.var(axis=0, ddof=1)),
        details=unit**2 * np.column_stack([products[:, 0, 0] - noise, se, noise]),
        norms=unit**2 * norms,
    )


def _ratio(best: float, own: float) -> float:
    """A correction factor. A level that has not yet met a rare shock needs a large one."""
    return float(np.clip(best / own, 0.1, 1e6)) if best and own else 1.0


def _span_sums(gram: Array) -> Array:
    """[..., j, k]: the sum of gram[..., j:k+1, j:k+1], without subtracting large from small."""
    new_terms = 2 * np.triu(gram, 1) + np.triu(np.tril(gram))
    return np.maximum(new_terms[..., ::-1, :].cumsum(axis=-2)[..., ::-1, :].cumsum(axis=-1), 0)


class Survey:
    def __init__(self, sampler: Sampler, noise: type[Noise], seed: int, curves: Curves) -> None:
        self.sampler, self.noise, self._seed, self.curves = sampler, noise, seed, curves
        self.dim = sampler.simulator.box.dim
        self.levels: dict[int, Level] = {}
        self.readings: dict[int, Reading] = {}
        self._kurtosis = 0.0

    @property
    def top(self) -> int:
        """The finest rung simulated."""
        return max(self.levels)

    def replications(self, rung: int) -> int:
        return self.levels[rung].replications if rung in self.levels else 0

    def witness(self, rung: int) -> int:
        """The level that measures a rung best. Picking by the measurements would bias them."""
        return max((each for each in sorted(self.levels) if each >= rung), key=self.replications)

    def varied(self, rung: int) -> bool:
        return bool(self.readings[rung].norms.any())

    def is_constant(self) -> bool:
        return not any(map(self.varied, self.levels))

    def least_replications(self) -> int:
        """For a new level. A sample variance says little until M exceeds the kurtosis."""
        return max(MIN_REPLICATIONS, 1 << int(self._kurtosis).bit_length())

    def cost_of(self, replications: Mapping[int, int]) -> int:
        return sum(
            max(count - self.replications(rung), 0) * ladder.size(self.dim, rung)
            for rung, count in replications.items()
        )

    def grow_to(self, replications: Mapping[int, int]) -> None:
        additions = {rung: count - self.replications(rung) for rung, count in replications.items()}
        additions = {rung: count for rung, count in additions.items() if count > 0}
        for rung in additions.keys() - self.levels.keys():
            noise = self.noise(
                stream(self._seed, Key.VERSION_1_NOISE, rung), self.sampler.simulator.noise_dim
            )
            rows = min(ROWS_TO_KEEP, OUTPUTS_TO_KEEP // ladder.size(self.dim, rung))
            key = f"adaptive/{noise.name}/{rung}"
            self.levels[rung] = Level(key, ladder.design(self.dim, rung), noise, max(rows, 16))
        add_replications(
            self.sampler, {self.levels[rung]: count for rung, count in additions.items()}
        )
        for rung in additions:
            moments, probes = self.levels[rung].moments(), ladder.probes(self.dim, rung)
            smoothers = [ladder.smoother(self.dim, each) for each in range(rung + 1)]
            curves = np.array([self.curves(each, moments, probes) for each in smoothers])
            self.readings[rung] = read(curves)
        if (deepest := self.witness(0)) in additions:
            outputs = self.levels[deepest].first_rows[:KURTOSIS_ROWS]
            self._kurtosis = np.nan_to_num(kurtosis(outputs))

    def details(self, rung: int) -> Array:
        """A row of `Reading.details`, on the scale of the level with the most replications."""
        deepest, reading = self.witness(0), self.readings[self.witness(rung)]
        best, own = self.readings[deepest].norms[0, deepest], reading.norms[0, deepest]
        return reading.details[rung] * _ratio(best, own)

    def variance_constants(self, rung: int) -> Array:
        """[j] = c, such that M replications estimate details j to `rung` with variance c / M^rate.

        A few replications of skewed outputs misjudge the variance, and mostly on the low side. The
        level with the most replications shows by how much, since all levels measure its rung.
        """

        def constants(level: int, rung: int) -> Array:
            reading = self.readings[level]
            cautious = reading.variances[:, rung] + CAUTION * reading.variances_se[:, rung]
            return cautious[: rung + 1] * self.replications(level) ** self.noise.assumed_rate

        deepest, witness = self.witness(0), self.witness(rung)
        if rung and not self.varied(witness):  # it saw no event, which does not make it exact
            coarser = self.variance_constants(rung - 1)
            return np.append(coarser + coarser[-1], coarser[-1])
        ratio = _ratio(constants(deepest, deepest)[0], constants(witness, deepest)[0])
        result = constants(witness, rung)
        result[0] *= ratio
        result[1:] *= max(ratio, 1)
        return result

    def uncoupled_share(self) -> float:
        """The finest refinement's variance over a whole level's: near 1 for independent points."""
        refinement, whole = self.readings[self.top].variances[[self.top, 0], self.top]
        return float(refinement / whole) if whole else 0.0

    def is_uncoupled(self) -> bool:
        return self.uncoupled_share() > 0.6

    def mean_square(self) -> float:
        """The function's mean square, on the low side of its uncertainty."""
        deepest = self.witness(0)
        top = max(filter(self.varied, self.levels), default=self.top)
        finest = self.readings[max(top, deepest)]
        best = self.readings[deepest]
        norm, error = np.sqrt([best.norms[0, deepest], best.variances[0, deepest]])
        ratio = _ratio(max(norm - error, norm / 2) ** 2, finest.norms[0, deepest])
        observed, noise = finest.norms[0, -1], finest.details[deepest + 1 :, 2].sum()
        return float(ratio * max(observed - noise, observed / 4))
