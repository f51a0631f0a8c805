"""Closed forms against brute force."""

import numpy as np
import pytest
from helpers import as_model, assert_mean, dense

from mlmc_core import examples
from mlmc_core.workflow.scripts.peers.problems import hard_models
from mlmc_core.workflow.scripts.peers.problems.peer_problems import PROBLEMS
from mlmc_core.workflow.scripts.peers.problems.problem import Example
from mlmc_core.workflow.scripts.peers.problems.sensitivity import FUNCTIONS

PAPERS = examples.EXAMPLES | examples.ISHIGAMI_GIVEN
ALL = {name: Example.from_core(each) for name, each in PAPERS.items()}
ALL |= hard_models.HARD_EXAMPLES | PROBLEMS


@pytest.mark.parametrize("name", ALL)
def test_variance_function(name):
    simulator, rng = ALL[name].simulator, np.random.default_rng(1)
    x = simulator.box.from_unit(rng.random((4, simulator.box.dim)))
    count = 100_000 if simulator.kind == "vectorized" else 5000
    outputs = simulator.outputs(x, rng.random((count, simulator.noise_dim)), 0, 4 * count).reshape(
        -1, 4
    )
    assert_mean((outputs - outputs.mean(axis=0)) ** 2, ALL[name].variance(x))


def test_uncoupled_outputs_are_uncorrelated():
    model, count = as_model(ALL["uncoupled_2d"]), 40_000
    outputs = model._simulator.function(
        dense(model, 8), np.random.default_rng(2).random((count, 2))
    )
    assert np.abs(np.corrcoef(outputs.T) - np.eye(8)).max() < 4 / np.sqrt(count)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_indices_against_pick_freeze(name):
    f, (low, high) = FUNCTIONS[name].f, np.transpose(FUNCTIONS[name].ranges)
    first, second = np.random.default_rng(3).uniform(low, high, (2, 100_000, len(low)))
    y, other = f(first), f(second)
    centred = y - y.mean()
    for index, (main, total) in enumerate(FUNCTIONS[name].indices().T):
        mixed = f(np.where(np.arange(len(low)) == index, first, second))
        if (mixed == other).all():
            assert main == total == 0
            continue
        assert_mean(centred * (mixed - other) - main * centred**2, 0)
        assert_mean((mixed - other) ** 2 / 2 - total * centred**2, 0)


def test_ishigami_variance():
    outputs = examples.ishigami(*np.random.default_rng(4).uniform(-np.pi, np.pi, (3, 400_000)))
    assert_mean((outputs - 3.5) ** 2, examples.ISHIGAMI_VARIANCE)
