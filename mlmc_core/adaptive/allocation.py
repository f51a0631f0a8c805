"""Which levels get the next outputs: "Allocation" in docs/method.md.

A round's steps depend on the outputs so far and on the seed, but not on the target. So every run is
the beginning of one endless run, and a tighter target reuses all of a looser one's outputs.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import Array
from ..models.box import Box
from ..sampling.noise import Noise, SeparateNoise
from ..sampling.sampler import Step
from . import designs
from .coupling import COMMON, STRONG_COUPLING, WEAK_COUPLING
from .forecast import Forecast
from .variance import VarianceRegression

MIN_REPLICATIONS = 4  # a level loses one to its mean, and needs the rest to measure its errors
MIN_SEPARATE_REPLICATIONS = 8  # without coupling, each point must also show its own kurtosis
# A round costs as much as all before it, in whole waves of calls for any power of two of workers.
# In a long run it costs twice that: fits are then dear, and have less to learn.
WAVE, STEPS, LONG_RUN = 256, 3, 3000
# Steps compete by gain / cost^this. At 1, many small steps would win by a hair, and slow the run.
COST_EXPONENT = 0.75
# A Sobol' sequence pays more the longer it is, which a forecast of one step does not see.
NEW_SOBOL_LEVEL = 0.7
SOBOL_PAYS_FROM = 1000  # outputs: before that, its sequences are too short to gain
LARGEST_LEVEL, CANDIDATES = 256, 512
# No forecast can allow for a feature that is unseen. So a share of each round goes into evenly
# spread points, until the design has this many.
LOOK_SHARE, LOOK_POINTS = 0.12, 256


def rounded(noise: type[Noise], count: float, rounding: Callable[[float], int] = round) -> int:
    """Sobol' noise does best at powers of two."""
    if noise.independent or count <= noise.groups:
        return int(count)
    return 1 << rounding(math.log2(count))


@dataclass
class Allocator:
    box: Box
    noise: type[Noise]
    max_points: int
    rng: np.random.Generator
    levels: dict[str, Step]
    """As they will be when the steps so far are taken."""

    @property
    def spent(self) -> int:
        return sum(level.cost for level in self.levels.values())

    def replications(self, key: str) -> int:
        return self.levels[key].replications if key in self.levels else 0

    def pilot(self) -> list[Step]:
        count = min(designs.pilot_size(self.box.dim), self.max_points)
        points = designs.pilot(self.box, count, self.rng)
        return [self.take(self._new(self.noise, points, MIN_REPLICATIONS))]

    def search(self, replications: int, size: int) -> list[Step]:
        """The pilot's points again, or its first few, while no output has varied."""
        points = next(iter(self.levels.values())).points[:size]
        return [self.take(self._new(SeparateNoise, points, replications))]

    def next_round(self, fit: VarianceRegression) -> list[Step]:
        forecast, steps = Forecast(fit), []
        kinds = [self.noise] * (fit.coupling.correlation > WEAK_COUPLING)
        # Separate noise is never quasi-random, so it must make up for that too.
        limit = (
            STRONG_COUPLING
            if self.noise.independent or self.spent < SOBOL_PAYS_FROM
            else WEAK_COUPLING
        )
        kinds += [SeparateNoise] * (fit.coupling.correlation <= limit)
        cost = WAVE * max(round((1 + (self.spent > LONG_RUN)) * self.spent / WAVE), 1)
        end, count = self.spent + cost, STEPS if cost > WAVE else STEPS - 1
        least = {kind: self._least_replications(fit, kind, cost / count) for kind in kinds}
        if look := self._look(kinds[-1], least[kinds[-1]]):
            forecast.take(look, 0)
            steps.append(self.take(look))
        fresh = self._designs(fit, forecast, least, (end - self.spent) / count)
        for remaining in range(count, 0, -1):
            options = self._options(fresh, kinds, (end - self.spent) / remaining)
            if best := max(options, key=lambda step: self._merit(forecast, step), default=None):
                forecast.take(best, self.replications(best.key))
                fresh = [level for level in fresh if level.points is not best.points]
                steps.append(self.take(best))
        return steps

    @property
    def is_full(self) -> bool:
        """Whether the cap on points keeps out a further level."""
        return len(self._points()) + min(LARGEST_LEVEL, self.max_points) / 2 > self.max_points

    def lasting_share(self, fit: VarianceRegression) -> float:
        """The share of the error that no replications at the present points would remove."""
        forecast = Forecast(fit)
        for level in self.levels.values():
            forecast.take(Step(level.key, level.points, 2**40), level.replications)
        return forecast.squared_error / fit.squared_error

    def top_up(self, fit: VarianceRegression, taken: Sequence[Step], allowance: int) -> list[Step]:
        """The best use, in the levels that exist, of what some steps leave of an allowance."""
        limit, forecast, steps = self.spent + allowance, Forecast(fit), list[Step]()
        for step in taken:
            forecast.take(step, self.replications(step.key))
            self.take(step)
        while True:
            options = [
                Step(key, level.points, count)
                for key, level in self.levels.items()
                for most in [level.replications + (limit - self.spent) // len(level.points)]
                for count in sorted({most, rounded(level.noise, most, math.floor)})
                if count > level.replications
            ]
            merits = [self._merit(forecast, step) for step in options]
            if max(merits, default=0) <= 0:
                return steps
            best = options[int(np.argmax(merits))]
            forecast.take(best, self.replications(best.key))
            steps.append(self.take(best))

    def _new(self, noise: type[Noise], points: Array, replications: int) -> Step:
        return Step(f"level/{noise.name}/{len(self.levels)}", points, replications)

    def take(self, step: Step) -> Step:
        self.levels[step.key] = step
        return step

    def _merit(self, forecast: Forecast, step: Step) -> float:
        before = self.replications(step.key)
        cost = (step.replications - before) * len(step.points)
        discount = 1 if before or step.noise.independent else NEW_SOBOL_LEVEL
        return discount * forecast.gain(step, before) / cost**COST_EXPONENT

    def _points(self, *more: Array) -> Array:
        return np.unique(
            np.vstack([*(each.points for each in self.levels.values()), *more]), axis=0
        )

    def _least_replications(
        self, fit: VarianceRegression, noise: type[Noise], allowance: float
    ) -> int:
        """A level's common factor should seldom be near 0, so its variance is kept below 1/2."""
        if noise is SeparateNoise:
            return MIN_SEPARATE_REPLICATIONS
        wanted = min(1 + 2 * fit.coupling.shared, allowance / 8, 64)
        return rounded(noise, max(wanted, MIN_REPLICATIONS))

    def _look(self, noise: type[Noise], least: int) -> Step | None:
        count = int(min(LOOK_SHARE * self.spent / least, LOOK_POINTS))
        if count < 4 or len(self._points()) >= 2 * LOOK_POINTS:
            return None
        points = designs.distinct(self.box, designs.even(self.box, count, self.rng))
        is_allowed = len(self._points(points)) <= self.max_points
        return self._new(noise, points, least) if is_allowed else None

    def _designs(
        self,
        fit: VarianceRegression,
        forecast: Forecast,
        least: dict[type[Noise], int],
        allowance: float,
    ) -> list[Step]:
        """Levels that the round may open, each with its fewest replications."""
        known = fit.reach.within(self._points())
        candidates = self.rng.permutation(known)[: CANDIDATES // 4]
        if (room := self.max_points - len(self._points())) > 0:
            weighted = fit.probes[_sample(fit.probe_weights, CANDIDATES // 2, self.rng)]
            new = fit.reach.within(designs.candidates(self.box, weighted, CANDIDATES, self.rng))
            candidates = designs.distinct(self.box, np.vstack([candidates, new[:room]]))
        shapes = []
        most = min(LARGEST_LEVEL, len(candidates), len(fit.regression.coefficients))
        for noise, fewest in least.items():
            largest = int(max(min(allowance // fewest, most), 1))
            sizes = [*(4**power for power in range(4) if 4**power < largest / 1.5), largest]
            common = fit.coupling.sizes[COMMON] / fit.coupling.sizes.sum()
            if not noise.independent and common < STRONG_COUPLING:
                sizes[0] = min(3, largest)  # one long sequence must then show the shape too
            if noise is SeparateNoise:
                sizes = sorted({largest, *(-(-largest // k) for k in (3, 8))})
            shapes += [(n, max(rounded(noise, allowance / n), fewest), noise) for n in sizes]
        # A single point speaks for V's overall size, so it must be a known and typical one.
        heights = fit.elevation(fit.log_variance(fit.regression(known)))
        typical = known[np.argsort(np.abs(heights), kind="stable")[: len(known) // 4 + 1]]
        singles = [shape for shape in shapes if shape[0] == 1]
        shapes = [shape for shape in shapes if shape[0] > 1]
        found = [*forecast.designs(typical, singles), *forecast.designs(candidates, shapes)]
        chosen = zip([*singles, *shapes], found, strict=True)
        return [self._new(noise, points, least[noise]) for (*_, noise), points in chosen]

    def _options(
        self, fresh: Sequence[Step], kinds: Sequence[type[Noise]], allowance: float
    ) -> Iterator[Step]:
        new = [
            self._new(level.noise, level.points, level.replications)
            for level in fresh
            if len(self._points(level.points)) <= self.max_points
        ]
        for level in [*self.levels.values(), *new]:
            have, size = self.replications(level.key), len(level.points)
            most = have + int(allowance / size)
            count = rounded(level.noise, most)
            count = count if count > have else most
            is_allowed = level.noise in kinds and size <= 2 * LARGEST_LEVEL
            if is_allowed and count > have and count >= level.replications:
                yield Step(level.key, level.points, count)


def _sample(weights: Array, count: int, rng: np.random.Generator) -> Any:
    """Weighted, without replacement (Efraimidis and Spirakis, 2006)."""
    return np.argsort(np.log(rng.exponential(size=len(weights))) - np.log(weights + 1e-300))[:count]
