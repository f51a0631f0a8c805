"""The simulators behind tests/fixtures/caches_v*. An edit to their code makes those caches foreign.

Each notes its outputs in $CALL_LOG, one byte an output.
"""

import os
from pathlib import Path

import numpy as np
from scipy import special, stats

from mlmc_core import Categorical, Integer, Model, estimate_variance, sobol_indices

PLANE = {"a": (1, 3), "b": (0, 1)}
INPUTS = {"a": stats.norm(0, 1), "b": stats.uniform(0, 6)}
COMMAND = (
    """sh -c 'printf . >> "$CALL_LOG"; """
    """awk "BEGIN { print {a} * (({seed} % 1001) / 1000 - 0.5) * sqrt(12) }"'"""
)


def note(count):
    with Path(os.environ["CALL_LOG"]).open("ab") as log:
        log.write(b"." * count)


def one_point(x, rng):
    note(1)
    return x[1] + x[0] * rng.normal()


def many_points(x, u):
    note(len(x) * len(u))
    return special.ndtri(u) * x[:, 0]


def total(x):
    note(len(x))
    return x.sum(axis=1)


def variance_run(model, **options):
    return lambda cache: estimate_variance(model, rng=7, cache=cache, **options)


# Each variance is a², and the indices are 1/4 and 3/4.
RUNS = {
    "function.sqlite": variance_run(Model(one_point, PLANE), budget=2000),
    "vectorized.sqlite": variance_run(Model.vectorized(many_points, PLANE, 1), budget=3000),
    "command.sqlite": variance_run(Model.command(COMMAND, {"a": (1, 3)}), budget=400),
    "paper.sqlite": variance_run(Model(one_point, PLANE), budget=1500, method="paper"),
    "sobol": lambda cache: sobol_indices(total, INPUTS, budget=2000, rng=7, cache=cache),
}


def untidy(x, rng):
    """Two outputs, a whole number and a label, its own noise at each point, and a few failures."""
    note(1)
    own = np.random.default_rng([rng.integers(2**31), int(1e9 * x.a)])
    if own.random() < 0.01:
        raise RuntimeError("no licence")
    return {"y": x.a * own.normal(), "z": x.n + own.exponential()}


MIXED = {"a": (1, 3), "n": Integer(1, 4), "rule": Categorical([1, "lifo"])}
RUNS_2 = RUNS | {
    "untidy.sqlite": variance_run(Model(untidy, MIXED), budget=1500, on_failure="skip"),
    "target.sqlite": variance_run(Model(one_point, PLANE), rtol=0.05),
}
