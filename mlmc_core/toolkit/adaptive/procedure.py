"""The adaptive procedure: fit, allocate a round of outputs, simulate, and repeat."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from mlmc_core.streams import stream

from ..multilevel.goal import Goal
from ..multilevel.level import Level, add_replications
from ..sampling.noise import Noise, SeparateNoise, noise_of
from ..sampling.sampler import Sampler, Step
from ..streams import Key
from . import choice, designs, report
from .allocation import MIN_REPLICATIONS, Allocator, rounded
from .blocks import blocks_of
from .forecast import Forecast
from .kernel import Space
from .reach import Reach
from .variance import VarianceEstimate

MAX_DIM, MAX_POINTS = 30, 2**12 + 1
# An event that this many independent outputs never show has a chance below 1 in 170 (95%).
RARE_EVENT_OUTPUTS = 512
# While no output has varied: the replications and the points of the rounds after the pilot.
SEARCHES = {1: (32, MAX_POINTS), 2: (RARE_EVENT_OUTPUTS, 3)}
ROWS_TO_KEEP, OUTPUTS_TO_KEEP = 2**14, 2**16
# A run stops when its estimated error first dips below the target, which favours low estimates.
MARGIN = 0.8
LARGEST_EXCESS = 1e250  # of an error over its target, so that an absurd target cannot overflow
CHECK_SPACING = 0.08  # it may stop each time that its cost has grown by this share
SOBOL_OPTIMISM = 0.3  # forecasts understate what Sobol' noise gains, so the first check is early
# A projected cost ends a run if it is this many times max_cost. Early ones are far too high.
BEYOND_REACH, EARLY_BEYOND_REACH, EARLY_COST = 4, 100, 4000
STALLED_ROUNDS = 3  # they multiply the cost by up to 27, and must at least halve the error
# With more outputs than this, half as many are fitted in each round, and the rest at the end.
MAX_STEERING = 8


def smallest_run(dim: int) -> int:
    """The pilot, and one point's worth of calls for the sampler's own checks."""
    return (designs.PILOT_POINTS + 1) * MIN_REPLICATIONS


def require_few_inputs(dim: int) -> None:
    if dim > MAX_DIM:
        raise ValueError(
            f"there must be at most {MAX_DIM} inputs, got {dim}. "
            "Fix the inputs that matter least; sobol_indices can find them."
        )


class Run:
    """One run. With several outputs, the one that is furthest from its target steers it."""

    def __init__(
        self,
        sampler: Sampler,
        goal: Goal,
        noise: type[Noise],
        held: Callable[[Step], int] = lambda step: 0,
    ) -> None:
        """`held` gives the replications of a step that a cache holds already."""
        self._held = held
        self.sampler, self.goal, self.noise, self.box = sampler, goal, noise, sampler.simulator.box
        require_few_inputs(self.box.dim)
        goal.require(smallest_run(self.box.dim))
        goal.require_points(self.box.dim + 2)
        self.levels: dict[str, Level] = {}
        self.fits: dict[int, VarianceEstimate] = {}
        """The fit of each output that has varied. Until the end, some may be left out."""
        self._lagging: list[int] = []
        """The outputs that steer the run because they once missed the target."""
        self.shortfall: str | None = None
        self._fitted_at = 0
        self._errors: list[float] = []

    def finish(self) -> "Run":
        for number in itertools.count():
            plan = functools.partial(self._plan, number)
            steps = self.sampler.planned(self.noise.name, number, plan)
            if not steps or self._follow(steps, number):
                break
        self._fit(self._varied())
        return self

    def outcomes(self) -> list[report.CheckedOutcome]:
        levels = list(self.levels.values())
        outcomes = (
            report.outcome(self.box, levels, output, self.fits.get(output))
            for output in range(len(levels[0].tallies))
        )
        return [dataclasses.replace(each, shortfall=self.shortfall) for each in outcomes]

    @property
    def _lead(self) -> VarianceEstimate:
        return max(self.fits.values(), key=self._excess)

    def _excess(self, fit: VarianceEstimate) -> float:
        """The estimated error over the one to stop at."""
        if self.goal.mise:
            return min(fit.mise, LARGEST_EXCESS * self.goal.mise) / (MARGIN * self.goal.mise)
        rtol = max(self.goal.rtol or 1, LARGEST_EXCESS**-0.5)
        return fit.squared_error / (MARGIN * rtol**2)

    def _allocator(self, number: int = 0) -> Allocator:
        levels = {k: Step(k, each.points, each.replications) for k, each in self.levels.items()}
        rng = stream(self.sampler.seed, Key.DESIGN, number)
        return Allocator(self.box, self.noise, self.goal.max_points, rng, levels)

    def _plan(self, number: int) -> list[Step]:
        allocator = self._allocator(number)
        if self.fits:
            return allocator.next_round(self._lead, Reach.of(list(self.levels.values())))
        if not self.levels:
            return allocator.pilot()
        return allocator.search(*SEARCHES[number]) if number in SEARCHES else []

    def _follow(self, steps: Sequence[Step], number: int) -> bool:
        """Take a round's steps, or as many as the goal needs. True if the run is over."""
        affordable, is_cut = self._affordable(steps)
        if self.goal.budget or number > 1:  # a projection from the pilot alone can be wild
            self.sampler.expect(self.goal.budget or min(self._projected_cost(), self.goal.max_cost))
        if self.goal.budget:
            is_inherited = not number and steps[0].key != self._allocator().next_key(self.noise)
            if is_cut and self.fits:
                affordable += self._top_up(affordable)
            self._simulate(affordable)
            return (is_cut and not is_inherited) or self._left <= 0
        if self.fits and affordable and self._stops_within(affordable):
            return True
        self._simulate(affordable)
        if self.fits and self._is_met():
            return True
        self.shortfall = self._why_beyond_reach(is_cut) if self.fits else None
        return is_cut or self.shortfall is not None

    def _top_up(self, taken: Sequence[Step]) -> list[Step]:
        """Spend the rest of the budget in the levels that exist.

        A cache stores no plan for this, and the release that filled it may have chosen other
        levels. So if its further outputs come to just that rest, they are taken.
        """
        levels = (self._allocator().levels | {step.key: step for step in taken}).values()
        left = self._left + self._allocator().spent - sum(level.cost for level in levels)
        cached, rest = [], left
        for level in levels:
            size = len(level.points)
            count = self._held(Step(level.key, level.points, level.replications + left // size + 1))
            if count > level.replications:
                cached.append(Step(level.key, level.points, count))
                rest -= (count - level.replications) * size
        if cached and 0 <= rest < min(len(level.points) for level in levels):
            return cached
        return self._allocator().top_up(self._lead, taken, self._left)

    @property
    def _left(self) -> int:
        return self.goal.spending_limit - self.sampler.cost

    def _affordable(self, steps: Sequence[Step]) -> tuple[list[Step], bool]:
        """The steps within the caps, and whether the cap on cost cut any short."""
        allocator, left, kept, is_cut = self._allocator(), self._left, [], False
        for step in steps:
            have, size = allocator.replications(step.key), len(step.points)
            count = min(step.replications, have + left // size)
            if count < step.replications:
                count, is_cut = rounded(step.noise, count, math.floor), True
            is_worthwhile = count > have and count >= min(MIN_REPLICATIONS, step.replications)
            fits_cap = len(np.unique(step.points, axis=0)) <= self.goal.max_points
            if is_worthwhile and (fits_cap or not allocator.levels):
                kept.append(allocator.take(Step(step.key, step.points, count)))
                left -= (count - have) * size
        return kept, is_cut

    def _stops_within(self, steps: Sequence[Step]) -> bool:
        """Simulate up to each place at which the target may be met, and see whether it is."""
        lead = self._lead
        per_error = self._excess(lead) / lead.squared_error
        correction = 1.0 if self.noise.independent else SOBOL_OPTIMISM
        for so_far, forecast in self._forecasts(steps, lead, 1 / (correction * per_error)):
            if correction * per_error * forecast <= 1 and self._can_show_rare_events(so_far):
                self._simulate(so_far)
                if self._is_met():
                    return True
                correction = self._excess(self._lead) / (per_error * forecast)
        return False

    def _forecasts(
        self, steps: Sequence[Step], fit: VarianceEstimate, highest_error: float
    ) -> Iterator[tuple[list[Step], float]]:
        """Places in the round at which the run may stop, each with the error expected there."""
        allocator, forecast = self._allocator(), Forecast(fit, [step.points for step in steps])
        for index, step in enumerate(steps):
            before = count = allocator.replications(step.key)
            stride = math.ceil(CHECK_SPACING * allocator.spent / len(step.points))
            is_near = forecast.squared_error - forecast.gain(step, before) <= highest_error
            while is_near and count < step.replications:
                count = rounded(step.noise, max(count + stride, MIN_REPLICATIONS), math.ceil)
                part = Step(step.key, step.points, count := min(count, step.replications))
                yield [*steps[:index], part], forecast.squared_error - forecast.gain(part, before)
            forecast.take(step, before)
            allocator.take(step)

    def _simulate(self, steps: Sequence[Step]) -> None:
        """Take the steps, and fit again."""
        seed, noise_dim = self.sampler.seed, self.sampler.simulator.noise_dim
        for step in steps:
            if step.key not in self.levels:
                noise = noise_of(step.key, seed, noise_dim, len(step.points))
                rows = min(ROWS_TO_KEEP, OUTPUTS_TO_KEEP // len(step.points))
                self.levels[step.key] = Level(step.key, step.points, noise, max(rows, 16))
        wanted = {self.levels[step.key]: step.replications for step in steps}
        lacking = {level: count - level.replications for level, count in wanted.items()}
        add_replications(self.sampler, {level: n for level, n in lacking.items() if n > 0})
        if self.sampler.cost == self._fitted_at:
            return
        self._fitted_at, self.fits, steering = self.sampler.cost, {}, self._varied()
        if len(steering) > MAX_STEERING:
            spread = np.linspace(0, len(steering) - 1, MAX_STEERING // 2).astype(int)
            steering = [*(steering[index] for index in spread), *self._lagging]
        self._fit(steering)

    def _varied(self) -> list[int]:
        """The outputs whose variance is not 0 everywhere."""
        levels = list(self.levels.values())
        return [
            output
            for output in range(len(levels[0].tallies))
            if any(level.tallies[output].variance().any() for level in levels)
        ]

    def _fit(self, outputs: Sequence[int]) -> None:
        """Fit those of these outputs that have no fit yet."""
        levels = list(self.levels.values())
        space, probes = Space.of(self.box), Reach.of(levels).within(designs.probes(self.box))
        for output in outputs:
            if output not in self.fits:
                blocks = blocks_of(levels, output, "variance")
                self.fits[output] = choice.best_fit(space, blocks, probes, self.goal.relative)

    def _can_show_rare_events(self, steps: Sequence[Step] = ()) -> bool:
        """Whether the levels, after these steps, have enough independent outputs."""
        outputs, correlation = 0.0, max(fit.coupling.correlation for fit in self.fits.values())
        for level in (self._allocator().levels | {step.key: step for step in steps}).values():
            others = 0 if level.noise is SeparateNoise else len(level.points) - 1
            outputs += level.cost / (1 + others * correlation)  # Kish's effective sample size
        return outputs >= RARE_EVENT_OUTPUTS

    def _is_met(self) -> bool:
        if self._excess(self._lead) > 1 or not self._can_show_rare_events():
            return False
        self._fit(self._varied())
        worst = max(self.fits, key=lambda output: self._excess(self.fits[output]))
        if self._excess(self.fits[worst]) > 1:
            self._lagging.append(worst)
            return False
        return True

    def _projected_cost(self) -> float:
        excess = self._excess(self._lead) if self.fits else 1
        return self.sampler.cost * max(excess, 1) ** (1 / self.noise.assumed_rate)

    def _why_beyond_reach(self, is_cut: bool) -> str | None:
        projected, lead, allocator = self._projected_cost(), self._lead, self._allocator()
        is_early = self.sampler.cost < EARLY_COST
        if is_cut or projected > self.goal.max_cost * (
            EARLY_BEYOND_REACH if is_early else BEYOND_REACH
        ):
            return self.goal.over_cost(projected)
        if allocator.is_full and self._excess(lead) * allocator.lasting_share(lead) > 1:
            return self.goal.over_points(2 * self.goal.max_points, projected)
        self._errors += [] if is_early else [self._excess(lead)]
        if len(self._errors) > STALLED_ROUNDS and self._errors[-1] > max(
            self._errors[-1 - STALLED_ROUNDS] / 2, 1
        ):
            return (
                f"The error has stopped falling, at a cost of {self.sampler.cost:,}, so the "
                "projected cost is beyond any max_cost. The variance may jump, or the outputs may "
                "have heavy tails. Loosen the target, or narrow the bounds."
            )
        return None
