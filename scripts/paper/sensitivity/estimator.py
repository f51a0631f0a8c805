"""The paper's Sobol' estimator and its rivals, on the Ishigami function or on a user's own."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import qmc

from mlmc_core import procedures, smc
from mlmc_core.arrays import Array
from mlmc_core.examples import ISHIGAMI_GIVEN, ISHIGAMI_VARIANCE, ishigami
from mlmc_core.hierarchy import Hierarchy
from mlmc_core.indices import from_conditional_variance, nadaraya_watson, wavelet
from mlmc_core.noise import RandomNoise
from mlmc_core.options import PaperOptions
from mlmc_core.problem import Problem
from mlmc_core.sampler import Sampler
from mlmc_core.streams import child_seed, stream

from ...engine import streams
from .read_ahead import ReadAhead

# An estimate is smooth on the scale of its bandwidth, so it is computed here and interpolated.
GRID = np.linspace(0, 1, 1025)


class Function(NamedTuple):
    """A deterministic function of independent, uniform inputs."""

    outputs: Callable[[Array], Array]
    """It takes the inputs' ranks, (n, d)."""
    given: dict[str, Problem]
    """For each input, the problem whose variance function is Var(Y | X_i)."""
    variance: float = math.nan
    sampler: type[Sampler] = Sampler


ISHIGAMI = Function(
    lambda ranks: ishigami(*np.pi * (2 * ranks.T - 1)),
    {name: example.problem for name, example in ISHIGAMI_GIVEN.items()},
    ISHIGAMI_VARIANCE,
    ReadAhead,
)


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


def output_variances(function: Function, seed: int, samples: int) -> dict[str, float]:
    """Var(Y) under each reading."""
    dim = len(function.given)
    engine = qmc.Sobol(dim, rng=stream(seed, streams.QUASI_SAMPLE))
    quasi = engine.random_base2(math.ceil(math.log2(samples)))[:samples]
    independent = stream(seed, streams.OUTPUT_SAMPLE).random((samples, dim))
    return {
        "estimated": float(function.outputs(independent).var()),
        "quasi_random": float(function.outputs(quasi).var()),
        "exact": function.variance,
    }


def input_ranks(seed: int, index: int, samples: int) -> Array:
    """In order, since interpolation is then several times faster."""
    return np.sort(stream(seed, streams.INPUT_SAMPLE, index).random(samples))


def conditional_variances(
    function: Function,
    seed: int,
    index: int,
    budget: int,
    options: PaperOptions,
    noise: type[RandomNoise] = RandomNoise,
) -> dict[str, Curve]:
    """By Algorithm 2, and by SMC on its finest design."""
    problem = list(function.given.values())[index]
    sampler = function.sampler(problem, child_seed(seed, streams.FIT, index), noise)
    hierarchy = Hierarchy(sampler, options)
    mlmc = procedures.spend_budget(hierarchy, budget)
    finest = hierarchy.levels[-1].points
    single_level, single_level_cost = smc.spend_budget(sampler, finest, budget, options)
    x = problem.box.from_unit(GRID[:, None])
    return {
        "mlmc": Curve(mlmc(x), hierarchy.cost, len(finest)),
        "smc": Curve(single_level(x), single_level_cost, len(finest)),
    }


def four_methods(
    function: Function,
    seed: int,
    budget: int,
    input_samples: int,
    output_samples: int,
    options: PaperOptions,
) -> list[dict[str, Any]]:
    """Return a row for each input and method. Those of MLMC and SMC have their `curve`."""
    variances = output_variances(function, seed, output_samples)
    ranks = stream(seed, streams.BASELINE_SAMPLE).random((budget, len(function.given)))
    sample = function.outputs(ranks)
    rows: list[dict[str, Any]] = []
    for index, name in enumerate(function.given):
        inputs = input_ranks(seed, index, input_samples)
        for method, curve in conditional_variances(function, seed, index, budget, options).items():
            row: dict[str, Any] = {
                "input": name,
                "method": method,
                "cost": curve.cost + output_samples,
            }
            row |= {"finest_points": curve.finest_points, **curve.indices(inputs, variances)}
            rows.append(row | {"curve": curve.values, "sampled_variance": variances["estimated"]})
        for baseline in (nadaraya_watson, wavelet):
            value = dict.fromkeys(variances, float(baseline(ranks[:, index], sample)))
            rows.append({"input": name, "method": baseline.__name__, "cost": budget, **value})
    return rows
