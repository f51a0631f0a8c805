"""Closed forms against brute force."""

import numpy as np
import pytest
from helpers import as_model, assert_mean, dense

from mlmc_core import examples
from scripts.problems import hard_models
from scripts.problems.peer_problems import PROBLEMS

ALL = examples.EXAMPLES | examples.ISHIGAMI_GIVEN | hard_models.HARD_EXAMPLES | PROBLEMS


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


IMPORTANCE = np.array([0, 1, 9])


@pytest.mark.parametrize(
    ("f", "indices"),
    [
        (lambda u: examples.ishigami(*np.pi * (2 * u.T - 1)), examples.ISHIGAMI_INDICES),
        (
            lambda u: hard_models.g_function(u, IMPORTANCE),
            hard_models.g_function_indices(IMPORTANCE),
        ),
    ],
)
def test_indices_against_pick_freeze(f, indices):
    first, second = np.random.default_rng(3).random((2, 400_000, 3))
    centred = f(first) - f(first).mean()
    for index, expected in enumerate(indices):
        frozen = np.where(np.arange(3) == index, first, second)
        assert_mean(centred * (f(frozen) - f(first).mean()) - expected * centred**2, 0)


def test_ishigami_variance():
    outputs = examples.ishigami(*np.random.default_rng(4).uniform(-np.pi, np.pi, (3, 400_000)))
    assert_mean((outputs - 3.5) ** 2, examples.ISHIGAMI_VARIANCE)
