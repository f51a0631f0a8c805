"""Other libraries' estimators of Sobol' indices. SALib and OpenTURNS are optional.

Nothing here imports our estimator, so a change to it reruns none of these.
"""

import math
from typing import Any

import numpy as np
from scipy import stats

from mlmc_core.arrays import Array
from mlmc_core.limits import Limits
from mlmc_core.streams import stream

from ...engine import streams
from ..problems.sensitivity import FUNCTIONS, Function
from .scoring import Found, scored

CHAOS_TERMS, HYPERBOLIC_NORM = 300, 0.7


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


METHODS = {"scipy": _scipy, "salib": _salib, "openturns": _openturns}


def replicate(seed: int, limits: Limits, function: str, method: str, budget: int) -> dict[str, Any]:
    problem = FUNCTIONS[function]
    return scored(METHODS[method](problem, budget, seed), problem.indices())
