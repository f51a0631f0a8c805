"""Indices from a table of runs with independent inputs: ours and SALib's, on the same rows."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from mlmc_core.arrays import Array
from mlmc_core.limits import Limits
from mlmc_core.streams import stream
from mlmc_core.toolkit.sensitivity import sobol_from_runs

from ...engine import streams
from ..problems.sensitivity import FUNCTIONS, Function
from .scoring import ORDERS, Found, scored

HDMR_PIECES = (2, 4)  # of its splines: the default, and one that suits a wavy function


def _ours(function: Function, x: Array, y: Array) -> Found:
    inputs = {f"x{number}": each for number, each in enumerate(function.distributions, 1)}
    result = sobol_from_runs(pd.DataFrame(x, columns=list(inputs)).assign(y=y), inputs, "y")
    intervals = np.array([result.interval(order=order) for order in ORDERS])
    return Found(len(y), np.array([result.first_order, result.total_order]), intervals)


def _salib(function: Function, x: Array, y: Array) -> dict[str, Found]:
    """Its methods for given data. HDMR alone has a total order, from terms in up to two inputs."""
    from SALib.analyze import delta, hdmr, rbd_fast

    dim = x.shape[1]
    problem = {"num_vars": dim, "names": list(map(str, range(dim))), "bounds": function.ranges}
    missing = np.full(dim, np.nan)
    fast = rbd_fast.analyze(problem, x, y, num_resamples=2, seed=1)["S1"]
    binned = delta.analyze(problem, x, y, num_resamples=10, seed=1, method="sobol")["S1"]
    indices = {"rbd_fast": [fast, missing], "delta": [binned, missing]}
    for pieces in HDMR_PIECES:
        terms = hdmr.analyze(problem, x, y, K=1, m=pieces, seed=1)
        indices[f"hdmr_{pieces}"] = [terms["Sa"][:dim], terms["ST"][:dim]]
    return {method: Found(len(y), np.array(each)) for method, each in indices.items()}


def replicate(
    seed: int, limits: Limits, function: str, budget: int, with_salib: bool
) -> dict[str, Any]:
    problem = FUNCTIONS[function]
    low, high = np.transpose(problem.ranges)
    x = stream(seed, streams.PEER_DESIGN).uniform(low, high, (budget, len(low)))
    y = problem.f(x)
    with warnings.catch_warnings(action="ignore"):
        found = {"adaptive": _ours(problem, x, y)} | (_salib(problem, x, y) if with_salib else {})
    rows = [
        row | {"method": method}
        for method, each in found.items()
        for row in scored(each, problem.indices())["rows"]
    ]
    return {"rows": rows}
