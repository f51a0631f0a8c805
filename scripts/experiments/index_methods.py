"""Four ways to estimate Sobol' indices within a budget. SALib and OpenTURNS are optional."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from scipy import stats

from mlmc_core.checks import Array
from mlmc_core.sensitivity import sobol_indices
from mlmc_core.streams import stream

from ..peers.problems.sensitivity import Function
from . import streams

CHAOS_TERMS, HYPERBOLIC_NORM = 300, 0.7


@dataclass(frozen=True)
class Found:
    cost: int
    indices: Array
    """First-order and total, (2, inputs). NaN for an order that the method lacks."""
    intervals: Array | None = None
    """[order, low or high, input]."""

    def covers(self, truth: Array) -> Array:
        if self.intervals is None:
            return np.full(truth.shape, np.nan)
        return np.where((self.intervals[:, 0] <= truth) & (truth <= self.intervals[:, 1]), 1.0, 0.0)


def _ours(function: Function, budget: int, seed: int) -> Found:
    inputs = {f"x{number}": each for number, each in enumerate(function.distributions, 1)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = sobol_indices(function.f, inputs, budget=budget, rng=seed, progress=False)
    intervals = np.array([result.interval(order="first"), result.interval(order="total")])
    return Found(result.cost, np.array([result.first_order, result.total_order]), intervals)


def _scipy(function: Function, budget: int, seed: int) -> Found:
    """It takes n(d + 2) evaluations, with n a power of two: the one nearest the budget."""
    calls = len(function.ranges) + 2
    count = 2 ** round(math.log2(budget / calls))
    result = stats.sobol_indices(
        func=lambda x: function.f(x.T), n=count, dists=function.distributions, rng=seed
    )
    return Found(count * calls, np.array([result.first_order, result.total_order]))


def _outputs(function: Function, unit: Array) -> Array:
    return function.f(stats.qmc.scale(unit, *np.transpose(function.ranges)))


def _salib(function: Function, budget: int, seed: int) -> Found:
    """RBD-FAST, which has no total order. Its manual pairs it with a Latin hypercube."""
    from SALib.analyze import rbd_fast

    engine = stats.qmc.LatinHypercube(len(function.ranges), rng=stream(seed, streams.PEER_DESIGN))
    unit = engine.random(budget)
    y = _outputs(function, unit)
    problem = {"num_vars": unit.shape[1], "names": list(map(str, range(unit.shape[1])))}
    first = rbd_fast.analyze(problem, unit, y, num_resamples=2)["S1"]
    return Found(budget, np.array([first, np.full(len(first), np.nan)]))


def _openturns(function: Function, budget: int, seed: int) -> Found:
    """Sparse polynomial chaos: least-angle regression, stopped by corrected leave-one-out."""
    import openturns as ot

    ot.TBB.Disable()  # a job has one core
    ot.ResourceMap.SetAsString("LeastSquaresMetaModelSelection-DecompositionMethod", "Cholesky")
    dim = len(function.ranges)
    engine = stats.qmc.Sobol(dim, rng=stream(seed, streams.PEER_DESIGN))
    unit = engine.random_base2((budget - 1).bit_length())[:budget]
    y = _outputs(function, unit)
    order = ot.HyperbolicAnisotropicEnumerateFunction(dim, HYPERBOLIC_NORM)
    basis = ot.OrthogonalProductPolynomialFactory([ot.LegendreFactory()] * dim, order)
    selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
    chaos = ot.FunctionalChaosAlgorithm(
        ot.Sample(2 * unit - 1),
        ot.Sample(y[:, None]),
        ot.JointDistribution([ot.Uniform(-1, 1)] * dim),
        ot.FixedStrategy(basis, CHAOS_TERMS),
        ot.LeastSquaresStrategy(selection),
    )
    chaos.run()
    found = ot.FunctionalChaosSobolIndices(chaos.getResult())
    both = [(found.getSobolIndex(k), found.getSobolTotalIndex(k)) for k in range(dim)]
    return Found(budget, np.transpose(both))


METHODS = {"adaptive": _ours, "scipy": _scipy, "salib": _salib, "openturns": _openturns}
