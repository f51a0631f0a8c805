"""Spending a budget on Sobol' indices: one sample, and pairs of calls for what its fit misses."""

from collections.abc import Sequence

import numpy as np

from mlmc_core.arrays import Array

from ..sampling import repeats
from ..sampling.runner import Runner
from ..sampling.sampler import Batch
from . import indices
from .basis import HELD_SHARE
from .draws import Draws
from .fitting import Fit, Fitter
from .indices import Groups, Indices
from .residual import NO_NOISE, Pairs, Share
from .sample import Sample
from .sampled import NO_POINT, Sampled

MAX_CALLS, MAX_VALUES = 500_000, 10**7  # the values are those of all inputs, or of all outputs
# Of the budget: for pairs that differ in one group, and for pairs that differ only in the seed.
PAIRS_SHARE, REPLICATES_SHARE = 0.25, 0.125
FEWEST_PAIRS, FEWEST_REPLICATES = 100, 8
NOTABLE_RESIDUAL = 0.02  # a smaller share of the variance is not worth calls of its own
PROBED_OUTPUTS = 8  # at most so many outputs are fitted early, to decide how to go on
SUSPECT_CALLS = 4  # the calls that the fit misses most are made again, in case f is random
BATCHES, MAX_BATCH = 32, 2**12
CONSTANT_ROWS = 2**13  # an output that has not varied in so many is taken for a constant


def smallest_run(dim: int) -> int:
    return max(64, 8 * dim)


def largest_run(width: int) -> int:
    """The most calls that memory allows, if each has `width` inputs or outputs."""
    return min(MAX_CALLS, MAX_VALUES // width)


class Run:
    """When `finish` returns, `indices` has an entry for each output."""

    def __init__(
        self, runner: Runner, groups: Groups, quasi: bool, earlier: Sequence[Sample] = ()
    ) -> None:
        assert isinstance(runner.simulator, Sampled)
        self._runner, self._sampled, self._groups = runner, runner.simulator, groups
        self._quasi, self._earlier = quasi, earlier
        self._draws = Draws(self._sampled, runner.seed, quasi)
        self._dim = len(self._sampled.marginals)
        self._rows = np.empty((0, self._sampled.noise_dim))
        self._outputs: list[Array] = []
        self._replicates: Sample | None = None
        self._pairs: list[Sample] = []
        self.sample: Sample
        self.indices: list[Indices] = []
        self.difference: str | None = None
        """Describes a point at which a plain function was seen to give two outputs."""
        self.limit = largest_run(self._dim)
        """The most calls that the run may make, whatever the budget."""

    @property
    def cost(self) -> int:
        return self._runner.cost + sum(len(each.x) for each in self._earlier)

    @property
    def names(self) -> list[str]:
        return [each.name for each in self._sampled.marginals]

    @property
    def is_random_function(self) -> bool:
        """Whether a plain function was seen not to repeat."""
        differs = not self._runner.is_repeatable or bool(self.difference)
        return differs and not self._sampled.is_random

    @property
    def _is_random(self) -> bool:
        return self._sampled.is_random or self.is_random_function

    def outcomes(self) -> tuple[Array, Array, Array]:
        """The sample's inputs, their probabilities, and whether each call failed."""
        failed = np.isnan(np.concatenate([each[:, 0] for each in self._outputs]))
        return self._sampled.inputs(self._rows), self._rows[:, : self._dim], failed

    def finish(self, budget: int) -> None:
        budget = min(budget, self.limit)
        self._runner.expect(budget)
        stored = self.cost
        self._runner.check_repeats(max(budget - stored, 0))
        # The first calls show how many outputs there are, and whether any of them varies.
        self._extend(min(self._plan(budget - stored)[0], CONSTANT_ROWS))
        self.sample = self._sample()
        self.limit = largest_run(max(self._dim, self.sample.outputs.shape[1]))
        if np.ptp(self.sample.outputs, axis=0).any():
            self._spend(min(budget, self.limit), stored)
        fitter = self._fitter()
        self.indices = [
            self._indices(fitter.fit(y), output) for output, y in enumerate(self.sample.outputs.T)
        ]

    def _plan(self, calls: int) -> tuple[int, int, int]:
        """The sizes of the first sample, of the replicates, and of each group's pairs."""
        # Released caches hold the calls of this plan, in which only a Model reserves its repeats.
        calls = max(calls - repeats.MOST_CALLS if self._sampled.is_random else calls, 0)
        replicates = int(REPLICATES_SHARE * calls)
        pairs = int(PAIRS_SHARE * calls) // len(self._groups)
        pairs = min(pairs, int(HELD_SHARE * calls / 2)) if pairs >= FEWEST_PAIRS else 0
        return calls - replicates - pairs * len(self._groups), replicates, pairs

    def _spend(self, budget: int, stored: int) -> None:
        """Measure the noise and the misfit if they are notable, and put the rest in the sample."""
        first, replicates, pairs = self._plan(budget - stored)
        self._extend(first)
        probes = self._probes() if pairs or not self._is_random else {}
        if not self._is_random:
            self._repeat_suspects(probes, budget - self.cost)
        replicates = min(replicates, budget - self.cost - pairs * len(self._groups))
        if self._is_random and replicates >= FEWEST_REPLICATES:
            self._replicates = self._redrawn([], replicates)
        misfits = (self._indices(fit, output).misfit for output, fit in probes.items())
        if pairs and any(misfit > NOTABLE_RESIDUAL for misfit in misfits):
            pairs = min(pairs, (budget - self.cost) // len(self._groups))
            self._pairs = [self._redrawn(group, pairs) for group in self._groups]
        self._extend(len(self._rows) + budget - self.cost)

    def _probes(self) -> dict[int, Fit]:
        """The fits that leave a notable residual, among outputs spread evenly over all."""
        fitter = self._fitter()
        varying = np.flatnonzero(np.ptp(self.sample.outputs, axis=0))
        spread = np.unique(np.linspace(0, len(varying) - 1, PROBED_OUTPUTS).round().astype(int))
        fits = {int(k): fitter.fit(self.sample.outputs[:, k]) for k in varying[spread]}
        return {k: fit for k, fit in fits.items() if fit and fit.expansion.error > NOTABLE_RESIDUAL}

    def _repeat_suspects(self, probes: dict[int, Fit], room: int) -> None:
        """The runner's check can miss noise that is rare, or that only some points have."""
        if not probes or not self._outputs or room < SUSPECT_CALLS:
            return
        outputs = np.vstack(self._outputs)
        succeeded = np.flatnonzero(~np.isnan(outputs[:, 0]))
        sizes = np.max([np.abs(fit.expansion.left_out) for fit in probes.values()], axis=0)
        suspects = succeeded[np.argsort(-sizes[: len(succeeded)], kind="stable")[:SUSPECT_CALLS]]
        name = "again " + ",".join(map(str, suspects))
        again = np.vstack(self._simulated(name, self._rows[suspects], 0))
        tolerance = repeats.ROUNDING * np.ptp(self.sample.outputs, axis=0) + 1e-12 * np.abs(again)
        for row, output in np.argwhere(np.abs(again - outputs[suspects]) > tolerance)[:1]:
            point = self._sampled.named(NO_POINT, self._rows[suspects[row]])
            both = f"{outputs[suspects[row], output]} and {again[row, output]}"
            self.difference = f"{both} at {point}"

    def _simulated(self, name: str, rows: Array, start: int) -> list[Array]:
        size = int(np.clip((len(rows) - start) // BATCHES, 32, MAX_BATCH))
        key = f"level/{'sobol' if self._quasi else 'random'}/{name}"
        batches = (
            Batch(key, NO_POINT, k, rows[k : k + size]) for k in range(start, len(rows), size)
        )
        return [table[:, 0] for _, table in self._runner.tables(batches)]

    def _extend(self, count: int) -> None:
        if count > (done := len(self._rows)):
            self._rows = self._draws.sample(count)
            self._outputs += self._simulated("sample", self._rows, done)

    def _redrawn(self, group: Sequence[int], count: int) -> Sample:
        rows = self._draws.redrawn(group, self._rows[:count])
        outputs = self._simulated("new " + ",".join(map(str, group)), rows, 0)
        return Sample.drawn(self._sampled.inputs(rows), np.vstack(outputs))

    def _sample(self) -> Sample:
        drawn = (
            [Sample.drawn(self._sampled.inputs(self._rows), np.vstack(self._outputs))]
            if self._outputs
            else []
        )
        return Sample.joined([*drawn, *self._earlier])

    def _fitter(self) -> Fitter:
        self.sample = self._sample()
        return Fitter(self.sample, self._sampled.marginals, self.sample.outputs.shape[1])

    def _indices(self, fit: Fit | None, output: int) -> Indices:
        if fit is None:
            return indices.constant(len(self._groups))
        noise: Share | None = None if self._is_random else NO_NOISE
        if self._replicates:
            noise = self._paired(fit, output, self._replicates).share()
        pairs = [self._paired(fit, output, each) for each in self._pairs]
        return indices.estimate(
            fit.expansion, self.sample, self._groups, noise, pairs, is_quasi=self._quasi
        )

    def _paired(self, fit: Fit, output: int, redrawn: Sample) -> Pairs:
        """Both residuals are from the fit without the pair's first call."""
        before = np.concatenate([each[:, output] for each in self._outputs])[: len(redrawn.x)]
        rows = np.flatnonzero(~np.isnan(before))
        y = fit.standardised(redrawn.outputs[rows, output])
        first = fit.expansion.left_out[: len(rows)]
        second = y - fit.expansion.without_rows(redrawn.x[rows])
        change = fit.standardised(before[rows]) - y
        return Pairs(*(each[~np.isnan(y)] for each in (first, second, change)))
