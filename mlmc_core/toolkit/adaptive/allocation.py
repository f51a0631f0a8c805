"""Which levels get the next outputs: "Allocation" in docs/method.md.

A round's steps depend on the outputs so far and on the seed, but not on the target. So every run is
the beginning of one endless run, and a tighter target reuses all of a looser one's outputs.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mlmc_core.arrays import Array

from ..models.box import Box
from ..sampling.noise import Noise, SeparateNoise
from ..sampling.sampler import Step
from . import designs
from .forecast import Forecast
from .reach import Reach
from .variance import VarianceEstimate

MIN_REPLICATIONS, SEPARATE_REPLICATIONS = 4, 8
WEAK_COUPLING = 0.6  # below this correlation, points do better with seeds of their own
WAVE = 256  # a round costs a multiple of this, so that as many workers stay busy
LONG_RUN = 3000  # beyond this cost, further fits take more time than they save calls
STEPS = 3  # in each round, so that it can buy size, shape and detail
COST_EXPONENT = 0.75
LARGEST_LEVEL = 128
EVEN_SHARE = 0.12
SPREAD_SHARE = 0.25
DEPTH_SHARE = 1 / 3
CHOICE = 8
# Each kind of run numbers its levels from here, so that one cache can serve all kinds.
FIRST_NUMBERS = {"random": 1000, "sobol": 2000}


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
    """The levels as they will be when the steps so far are taken."""

    @property
    def spent(self) -> int:
        return sum(level.cost for level in self.levels.values())

    def replications(self, key: str) -> int:
        return self.levels[key].replications if key in self.levels else 0

    def take(self, step: Step) -> Step:
        self.levels[step.key] = step
        return step

    def pilot(self) -> list[Step]:
        points = designs.pilot(self.box, min(designs.PILOT_POINTS, self.max_points), self.rng)
        return [self.take(self._new(self.noise, points, MIN_REPLICATIONS))]

    def search(self, replications: int, size: int) -> list[Step]:
        """The pilot's points again, or its first few, while no output has varied."""
        points = next(iter(self.levels.values())).points[:size]
        return [self.take(self._new(SeparateNoise, points, replications))]

    def next_round(self, estimate: VarianceEstimate, reach: Reach) -> list[Step]:
        growth = 2 if self.spent > LONG_RUN else 1
        cost = WAVE * max(round(growth * self.spent / WAVE), 1)
        candidates = self._candidates(estimate, reach)
        if estimate.coupling.correlation < WEAK_COUPLING:
            return self._separate_round(estimate, candidates, reach, cost)
        return self._shared_round(estimate, candidates, cost)

    def _separate_round(
        self, estimate: VarianceEstimate, candidates: Array, reach: Reach, cost: int
    ) -> list[Step]:
        """A level of separate seeds, after a look if the coupling may be stronger than it seems.

        Separate seeds say nothing of the coupling, so without looks a pilot's error would last.
        """
        looks = self._looks() if estimate.coupling.neighbours_correlation >= WEAK_COUPLING else []
        cost -= sum(look.cost for look in looks)
        replications = max(SEPARATE_REPLICATIONS, math.ceil(cost / LARGEST_LEVEL))
        size = cost // replications
        # Where no rare event has shown yet, V seems tiny, and no forecast would send runs there.
        even = reach.within(
            self.box.snap(designs.even(self.box, int(SPREAD_SHARE * size), self.rng))
        )
        if len(self._points(even, candidates, *(look.points for look in looks))) > self.max_points:
            even = even[:0]
        forecast = Forecast(estimate, [candidates, even, *(look.points for look in looks)])
        for look in looks:
            forecast.take(self.take(look), 0)
        if len(even):
            forecast.take(self._new(SeparateNoise, even, replications), 0)
        chosen = forecast.design(candidates, size - len(even), replications, SeparateNoise)
        points = np.vstack([even, chosen])
        return [*looks, self.take(self._new(SeparateNoise, points, replications))]

    def _shared_round(self, estimate: VarianceEstimate, candidates: Array, cost: int) -> list[Step]:
        """A look at even points, and then a few steps, each the best for its cost."""
        end = self.spent + cost
        looks = self._looks() if len(self._points()) < 3 * LARGEST_LEVEL else []
        levels = [*self._extensible(), *looks]
        forecast, steps = Forecast(estimate, [candidates, *(each.points for each in levels)]), []
        for look in looks:
            forecast.take(look, 0)
            steps.append(self.take(look))
        fresh = self._shared_designs(forecast, candidates, (end - self.spent) / STEPS)
        for remaining in range(STEPS, 0, -1):
            options = self._options(fresh, (end - self.spent) / remaining)
            if best := max(options, key=lambda step: self._merit(forecast, step), default=None):
                forecast.take(best, self.replications(best.key))
                fresh = [level for level in fresh if level.points is not best.points]
                steps.append(self.take(best))
        return steps

    def _extensible(self) -> list[Step]:
        return [
            each
            for each in self.levels.values()
            if each.noise is self.noise and len(each.points) <= 4 * LARGEST_LEVEL
        ]

    @property
    def is_full(self) -> bool:
        """Whether the cap on points keeps out a further level."""
        return len(self._points()) + min(LARGEST_LEVEL, self.max_points) / 2 > self.max_points

    def lasting_share(self, estimate: VarianceEstimate) -> float:
        """The share of the error that no replications at the present points would remove."""
        points = self._points()
        forecast = Forecast(estimate, [points])
        forecast.take(self._new(SeparateNoise, points, 2**40), 0)
        return forecast.squared_error / estimate.squared_error

    def top_up(
        self, estimate: VarianceEstimate, taken: Sequence[Step], allowance: int
    ) -> list[Step]:
        """The best use, in the levels that exist, of what some steps leave of an allowance."""
        limit, steps = self.spent + allowance, list[Step]()
        after = (self.levels | {step.key: step for step in taken}).values()
        left = limit - sum(level.cost for level in after)
        levels = [level for level in after if len(level.points) <= left]
        if not levels:
            return []
        forecast = Forecast(estimate, [each.points for each in (*levels, *taken)])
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

    def next_key(self, noise: type[Noise]) -> str:
        return f"level/{noise.name}/{FIRST_NUMBERS[self.noise.name] + len(self.levels)}"

    def _new(self, noise: type[Noise], points: Array, replications: int) -> Step:
        return Step(self.next_key(noise), points, replications)

    def _merit(self, forecast: Forecast, step: Step) -> float:
        before = self.replications(step.key)
        cost = (step.replications - before) * len(step.points)
        return forecast.gain(step, before) / cost**COST_EXPONENT

    def _points(self, *more: Array) -> Array:
        return np.unique(
            np.vstack([*(each.points for each in self.levels.values()), *more]), axis=0
        )

    def _fewest_replications(self, allowance: float) -> int:
        """A longer run takes more, since the working response is linear only in their limit."""
        return rounded(self.noise, max(DEPTH_SHARE * math.sqrt(allowance), MIN_REPLICATIONS))

    def _looks(self) -> list[Step]:
        """A level of even points, or none. It may find a feature that the fit does not expect."""
        replications = self._fewest_replications(self.spent / STEPS)
        count = int(min(EVEN_SHARE * self.spent / replications, LARGEST_LEVEL))
        if count < MIN_REPLICATIONS:
            return []
        points = designs.distinct(self.box, designs.even(self.box, count, self.rng))
        is_allowed = len(self._points(points)) <= self.max_points
        return [self._new(self.noise, points, replications)] if is_allowed else []

    def _candidates(self, estimate: VarianceEstimate, reach: Reach) -> Array:
        """Some of the points so far, and new ones as far as the cap allows."""
        known = self.rng.permutation(reach.within(self._points()))[:LARGEST_LEVEL]
        weights = estimate.probe_weights + 1e-300
        weighted = self.rng.choice(estimate.probes, LARGEST_LEVEL, p=weights / weights.sum())
        new = reach.within(designs.candidates(self.box, weighted, 2 * LARGEST_LEVEL, self.rng))
        room = max(self.max_points - len(self._points()), 0)
        return designs.distinct(self.box, np.vstack([known, new[:room]]))

    def _shared_designs(
        self, forecast: Forecast, candidates: Array, allowance: float
    ) -> list[Step]:
        """Levels that the round may open, each with its fewest replications."""
        fewest = self._fewest_replications(allowance)
        largest = int(max(min(allowance // fewest, LARGEST_LEVEL, len(candidates)), 1))
        sizes = [*(4**power for power in range(4) if 4**power < largest / 1.5), largest]
        levels = []
        for size in sizes:
            replications = max(rounded(self.noise, allowance / size), fewest)
            # The very best place for a lone point is the middle, which is often an odd one.
            some = self.rng.permutation(candidates)[: CHOICE * size]
            points = forecast.design(some, size, replications, self.noise)
            levels.append(self._new(self.noise, points, fewest))
        return levels

    def _options(self, fresh: Sequence[Step], allowance: float) -> Iterator[Step]:
        new = [
            self._new(level.noise, level.points, level.replications)
            for level in fresh
            if len(self._points(level.points)) <= self.max_points
        ]
        for level in [*self._extensible(), *new]:
            have, size = self.replications(level.key), len(level.points)
            most = have + int(allowance / size)
            count = rounded(level.noise, most)
            count = count if count > have else most
            if count > have and count >= level.replications:
                yield Step(level.key, level.points, count)
