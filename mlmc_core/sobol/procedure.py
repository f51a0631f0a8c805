"""Spending a budget on Sobol' indices: one sample, and pairs of calls for what its fit misses."""

import dataclasses
from collections.abc import Sequence

import numpy as np
from scipy.stats import qmc

from ..checks import Array
from ..sampling.noise import RandomNoise
from ..sampling.sampler import Batch, Sampler
from ..streams import Key, stream
from . import expansion, indices
from .expansion import Expansion, Table
from .factors import MAX_POWER, Factors
from .indices import Indices, Pairs
from .sample import Sample
from .sampled import NO_POINT, Sampled

MAX_INPUTS = 100
# Of the budget: for pairs that differ in one group, and for pairs that differ only in the seed.
PAIRS_SHARE, REPLICATES_SHARE = 0.25, 0.125
FEWEST_PAIRS, FEWEST_REPLICATES = 100, 8  # fewer pairs say less than a guess does
NOTABLE_RESIDUAL = 0.02  # below this share of the variance, a guess will do
MAX_FUNCTIONS, ROWS_A_FUNCTION = 128, 16  # of each input
MAX_TABLE = 800  # functions of all inputs together
BATCHES, MAX_BATCH = 32, 2**12
CONSTANT_ROWS = 2**13  # an output that has not varied in so many is taken for a constant


def smallest_run(dim: int) -> int:
    return max(64, 8 * dim)


class Run:
    """When `finish` returns, `indices` has an entry for each output."""

    def __init__(
        self,
        sampler: Sampler,
        groups: Sequence[Sequence[int]],
        quasi: bool,
        earlier: Sequence[Sample] = (),
    ) -> None:
        assert isinstance(sampler.simulator, Sampled)
        self._sampler, self._sampled, self._groups = sampler, sampler.simulator, groups
        self._quasi, self._earlier = quasi, earlier
        self._dim = len(self._sampled.marginals)
        self._rows = np.empty((0, self._sampled.noise_dim))
        self._outputs: list[Array] = []
        self.sample: Sample
        self.indices: list[Indices] = []

    @property
    def cost(self) -> int:
        return self._sampler.cost + sum(len(each.x) for each in self._earlier)

    @property
    def names(self) -> list[str]:
        return [each.name for each in self._sampled.marginals]

    def outcomes(self) -> tuple[Array, Array, Array]:
        """The sample's inputs, their probabilities, and whether each call failed."""
        failed = np.isnan(np.vstack(self._outputs)[:, 0])
        return self._sampled.inputs(self._rows), self._rows[:, : self._dim], failed

    def finish(self, budget: int, reserve: int = 0) -> "Run":
        """`reserve` is what the sampler may spend on checks of its own."""
        self._sampler.expect(budget)
        left = max(budget - self.cost - reserve, 0)
        replicates = int(REPLICATES_SHARE * left) * self._sampled.is_random
        replicates *= replicates >= FEWEST_REPLICATES
        pairs = int(PAIRS_SHARE * left) // len(self._groups)
        pairs = min(pairs, int(expansion.HELD_SHARE * left / 2)) * (pairs >= FEWEST_PAIRS)
        first = left - replicates - pairs * len(self._groups)
        self._extend(min(first, CONSTANT_ROWS))
        if np.ptp(self._sample().outputs, axis=0).any():
            self._extend(first)
        again = self._redrawn([], replicates)
        fits, others = self._fits(), None
        if pairs and any(
            each.residual > NOTABLE_RESIDUAL for each in self._indices(fits, again, None)
        ):
            others = [self._redrawn(group, pairs) for group in self._groups]
        elif pairs and any(fits):
            self._extend(left - replicates)
            fits = self._fits()
        self.indices = self._indices(fits, again, others)
        return self

    def _drawn(self, count: int, number: int) -> Array:
        """The first rows of one sequence, so that a larger budget reuses them."""
        seed, own = self._sampler.seed, self._sampled.noise_dim - self._dim
        rng = stream(seed, Key.SOBOL_DESIGN, number)
        if self._quasi and not number:
            engine = qmc.Sobol(self._dim, bits=30, rng=rng)
            inputs = engine.random_base2(max(count - 1, 0).bit_length())[:count] + 2.0**-31
        else:
            inputs = RandomNoise(rng, self._dim).draw(count)
        return np.hstack(
            [inputs, RandomNoise(stream(seed, Key.SOBOL_NOISE, number), own).draw(count)]
        )

    def _simulated(self, name: str, rows: Array, start: int) -> list[Array]:
        size = int(np.clip((len(rows) - start) // BATCHES, 32, MAX_BATCH))
        key = f"level/{'sobol' if self._quasi else 'random'}/{name}"
        batches = (
            Batch(key, NO_POINT, k, rows[k : k + size]) for k in range(start, len(rows), size)
        )
        return [table[:, 0] for _, table in self._sampler.tables(batches)]

    def _extend(self, count: int) -> None:
        done, self._rows = len(self._rows), self._drawn(count, 0)
        self._outputs += self._simulated("sample", self._rows, done)

    def _redrawn(self, group: Sequence[int], count: int) -> Sample | None:
        """The sample's first rows, with new values of a group's inputs and a new seed."""
        if not count:
            return None
        rows = self._drawn(count, 1 + sum(1 << index for index in group))
        kept = [index for index in range(self._dim) if index not in group]
        rows[:, kept] = self._rows[:count, kept]
        outputs = self._simulated("new " + ",".join(map(str, group)), rows, 0)
        return Sample.drawn(self._sampled.inputs(rows), np.vstack(outputs))

    def _sample(self) -> Sample:
        drawn = (
            [Sample.drawn(self._sampled.inputs(self._rows), np.vstack(self._outputs))]
            if self._outputs
            else []
        )
        return Sample.joined([*drawn, *self._earlier])

    def _fits(self) -> list["_Fit | None"]:
        """For each output that varies, the better of the expansions in few powers and in many."""
        self.sample = sample = self._sample()
        count, fits = len(sample.x), list[_Fit | None]([None] * sample.outputs.shape[1])
        functions = min(
            MAX_FUNCTIONS, count // ROWS_A_FUNCTION, expansion.MAX_ENTRIES // count // self._dim
        )
        for table in self._tables(sample, max(min(functions, MAX_TABLE // self._dim), 3)):
            for output, y in enumerate(sample.outputs.T):
                centre, known = np.median(y), fits[output]
                if np.ptp(y) and not (known and known.expansion.error < expansion.EXACT):
                    spread = np.sqrt(np.average((y - centre) ** 2, weights=sample.weights))
                    cluster_size = count / (sample.clusters.max() + 1)
                    found = expansion.fit(
                        table, (y - centre) / spread, sample.weights, cluster_size
                    )
                    if not known or found.error < known.expansion.error:
                        fits[output] = _Fit(found, centre, spread)
        return fits

    def _tables(self, sample: Sample, functions: int) -> list[Table]:
        marginals, tables = self._sampled.marginals, []
        # For a uniform input, powers and ranks are the same.
        are_uniform = all(
            abs(np.corrcoef(*each.rule[:2])[0, 1]) > 1 - 1e-9
            for each in marginals
            if len(each.rule[0]) > 1
        )
        for powers in (1,) if are_uniform else (MAX_POWER, 1):
            known: dict[int, Factors] = {}
            for each in marginals:
                if id(each.given) not in known:
                    known[id(each.given)] = Factors.of(each, functions, len(sample.x), powers)
            tables.append(Table([known[id(each.given)] for each in marginals], sample.x))
        return tables

    def _indices(
        self,
        fits: Sequence["_Fit | None"],
        again: Sample | None,
        others: Sequence[Sample | None] | None,
    ) -> list[Indices]:
        results = []
        for output, fit in enumerate(fits):
            if fit is None:
                results.append(indices.constant(len(self._groups)))
                continue
            pairs = [self._pairs(fit, output, each) for each in others if each] if others else None
            replicates = self._pairs(fit, output, again) if again else None
            arguments = self._groups, pairs, replicates, self._sampled.is_random
            results.append(indices.estimate(fit.expansion, self.sample, *arguments))
        return results

    def _pairs(self, fit: "_Fit", output: int, redrawn: Sample) -> Pairs:
        """Both residuals are from the fit without the pair's first call."""
        outputs = np.vstack(self._outputs)[: len(redrawn.x), output]
        rows = np.flatnonzero(~np.isnan(outputs))
        first = fit.expansion.left_out[: len(rows)]
        y, x = (redrawn.outputs[rows, output] - fit.centre) / fit.spread, redrawn.x[rows]
        second = y - fit.expansion.without_rows(x)
        change = (outputs[rows] - fit.centre) / fit.spread - y
        first, second, change = (each[~np.isnan(y)] for each in (first, second, change))
        squares = (first**2 + second**2) / 2 + np.finfo(float).tiny
        return Pairs((first - second) ** 2 / 2, squares, change**2 / 2)


@dataclasses.dataclass(frozen=True)
class _Fit:
    expansion: Expansion
    """Of (y − centre) / spread."""
    centre: float
    spread: float
