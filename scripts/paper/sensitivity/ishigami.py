"""The parts of the paper's Sobol' estimator, which Table 2 and its diagnoses share."""

import math
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from mlmc_core import procedures, smc
from mlmc_core.arrays import Array
from mlmc_core.examples import ISHIGAMI_GIVEN, ISHIGAMI_VARIANCE, ishigami
from mlmc_core.hierarchy import Hierarchy
from mlmc_core.indices import from_conditional_variance
from mlmc_core.noise import RandomNoise
from mlmc_core.options import PaperOptions
from mlmc_core.streams import child_seed, stream

from ...engine import streams
from .read_ahead import ReadAhead

# An estimate is smooth on the scale of its bandwidth, so it is computed here and interpolated.
GRID = np.linspace(0, 1, 1025)
GIVEN = list(ISHIGAMI_GIVEN.values())


class Curve(NamedTuple):
    """An estimate of Var(Y | X_i) on the grid."""

    values: Array
    cost: int
    finest_points: int

    def indices(self, ranks: Array, output_variances: dict[str, float]) -> dict[str, float]:
        """The first-order index under each reading of Var(Y), from a sample of the input."""
        values = np.interp(ranks, GRID, self.values)
        return {
            reading: from_conditional_variance(values, variance)
            for reading, variance in output_variances.items()
        }


def scaled(ranks: Array) -> Array:
    return np.pi * (2 * ranks - 1)


def outputs(ranks: Array) -> Array:
    return ishigami(*scaled(ranks.T))


def output_variances(seed: int, samples: int) -> dict[str, float]:
    """Var(Y) under each reading."""
    engine = qmc.Sobol(3, rng=stream(seed, streams.QUASI_SAMPLE))
    quasi = engine.random_base2(math.ceil(math.log2(samples)))[:samples]
    return {
        "estimated": float(outputs(stream(seed, streams.OUTPUT_SAMPLE).random((samples, 3))).var()),
        "quasi_random": float(outputs(quasi).var()),
        "exact": ISHIGAMI_VARIANCE,
    }


def input_ranks(seed: int, index: int, samples: int) -> Array:
    """In order, since interpolation is then several times faster."""
    return np.sort(stream(seed, streams.INPUT_SAMPLE, index).random(samples))


def conditional_variances(
    seed: int,
    index: int,
    budget: int,
    options: PaperOptions,
    noise: type[RandomNoise] = RandomNoise,
) -> dict[str, Curve]:
    """By Algorithm 2, and by SMC on its finest design."""
    sampler = ReadAhead(GIVEN[index].problem, child_seed(seed, streams.FIT, index), noise)
    hierarchy = Hierarchy(sampler, options)
    mlmc = procedures.spend_budget(hierarchy, budget)
    finest = hierarchy.levels[-1].points
    single_level, single_level_cost = smc.spend_budget(sampler, finest, budget, options)
    x = scaled(GRID[:, None])
    return {
        "mlmc": Curve(mlmc(x), hierarchy.cost, len(finest)),
        "smc": Curve(single_level(x), single_level_cost, len(finest)),
    }
