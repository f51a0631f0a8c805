"""hetGPy on one of the peers' problems, with a fixed design or its own sequential one."""

import warnings
from typing import Any
from unittest import mock

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from mlmc_core.arrays import Array
from mlmc_core.limits import Limits
from mlmc_core.streams import stream

from ...engine import streams
from ..problems.peer_problems import PROBLEMS
from ..problems.problem import Example, Problem
from . import tails
from .scoring import independent_outputs, scored

# hetGPy adds one run at a time, at about a second each. Here its criteria work in a few batches.
FIRST_POINTS, BATCHES, POINTS_A_BATCH = 32, 3, 4
SEARCH: dict[str, Any] = {
    "tol_dist": 1e-6,
    "tol_diff": 1e-6,
    "multi_start": 3,
    "maxit": 20,
    "maximin": False,
}


def _even(example: Example, size: int, seed: int) -> Array:
    box = example.simulator.box
    return box.snap(qmc.Sobol(box.dim, rng=stream(seed, streams.PEER_DESIGN)).random(size))


def _fitted(design: Array, outputs: list[Array]) -> Any:
    """Integer inputs make points coincide, and hetGPy wants each point once."""
    try:
        from hetgpy import hetGP
    except ImportError:
        raise SystemExit("This target needs hetGPy: envs/run pip install hetgpy") from None

    points, index = np.unique(design, axis=0, return_inverse=True)
    merged = [[outputs[k] for k in np.flatnonzero(index == each)] for each in range(len(points))]
    replications = [np.concatenate(each) for each in merged]
    data = {
        "X0": points,
        "Z0": np.array([each.mean() for each in replications]),
        "mult": np.array([len(each) for each in replications]),
    }
    process = hetGP()
    process.mleHetGP(X=data, Z=np.concatenate(replications), covtype="Matern5_2")
    return process


def _next_point(process: Any, starts: Array) -> Array:
    """hetGPy's search, with finite differences in place of its own gradient.

    In hetGPy 1.0.6 that gradient is wrong for our kernel, and changes between identical calls.
    """
    from hetgpy import IMSE

    with mock.patch.object(IMSE, "deriv_crit_IMSPE", None):
        found = IMSE.IMSPE_search(process, control=SEARCH | {"Xstart": starts})
    return np.clip(found["par"], 0, 1)


def _sequential(example: Example, budget: int, seed: int) -> tuple[Array, list[Array]]:
    """New points by its integrated prediction error, and replications by `allocate_mult`."""
    rng, box = stream(seed, streams.PEER_NOISE), example.simulator.box
    design, count = _even(example, FIRST_POINTS, seed), budget // (BATCHES + 1) // FIRST_POINTS
    outputs = list(independent_outputs(example, design, count, rng))
    for batch in range(2, BATCHES + 2):
        process = _fitted(design, outputs)
        from hetgpy import IMSE

        for _ in range(POINTS_A_BATCH):
            point = box.snap(_next_point(process, rng.random((SEARCH["multi_start"], box.dim))))
            design = np.vstack([design, point])
            outputs += list(independent_outputs(example, point, count, rng))
            process.update(point.repeat(count, axis=0), outputs[-1], maxit=0)
        total, spent = budget * batch // (BATCHES + 1), sum(map(len, outputs))
        lacking = np.maximum(IMSE.allocate_mult(process, total, use_Ki=True) - process.mult, 0)
        extra = np.diff((lacking.cumsum() / lacking.sum() * (total - spent)).round(), prepend=0)
        for point, more in zip(process.X0[extra > 0], extra[extra > 0], strict=True):
            design = np.vstack([design, point])
            outputs += list(independent_outputs(example, point[None], int(more), rng))
    return design, outputs


def _scored_tails(problem: Problem, process: Any, outputs: Array) -> dict[str, float]:
    """Its normal predictions. Like ours, they are kept from being negative if no output was."""
    predicted = process.predict(tails.points(problem))
    mean, error = predicted["mean"], np.sqrt(predicted["sd2"])
    spread = np.sqrt(predicted["sd2"] + predicted["nugs"])
    quantiles = mean[:, None] + np.outer(spread, ndtri(tails.LEVELS))
    quantiles = np.maximum(quantiles, 0 if outputs.min() >= 0 else -np.inf)
    reach = ndtri(0.975) * error
    return tails.scored(problem, quantiles) | tails.mean_coverage(
        problem, mean - reach, mean + reach
    )


def scored_run(example: Example, seed: int, budget: int, design: int | str) -> dict[str, Any]:
    """`design` is a number of points, or "sequential"."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if isinstance(design, int):
            points, rng = _even(example, design, seed), stream(seed, streams.PEER_NOISE)
            outputs = list(independent_outputs(example, points, budget // design, rng))
        else:
            points, outputs = _sequential(example, budget, seed)
        process = _fitted(points, outputs)
        row = scored(example, seed, sum(map(len, outputs)), lambda x: process.predict(x)["nugs"])
        if isinstance(example, Problem):
            row |= _scored_tails(example, process, np.concatenate(outputs))
        return row


def replicate(
    seed: int, limits: Limits, problem: str, budget: int, design: int | str
) -> dict[str, Any]:
    return scored_run(PROBLEMS[problem], seed, budget, design)
