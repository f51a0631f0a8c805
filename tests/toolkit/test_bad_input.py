"""Imperfect simulators, awkward scales and wrong arguments."""

import random

import numpy as np
import pandas as pd
import pytest
from helpers import BOUNDS, SIGMAS, normal, normal_vectorized, vectorized
from scipy import stats
from scipy.special import ndtri

from mlmc_core import (
    ConvergenceWarning,
    HeavyTailWarning,
    Model,
    SimulationError,
    estimate_variance,
)

METHODS = pytest.mark.parametrize("method", ["adaptive", "paper"])


@pytest.mark.parametrize(
    "bad",
    [np.nan, np.inf, -np.inf, None, "1.5", [1, 2], np.ones((2, 2)), 1j, 10**400, np.ma.masked],
    ids=lambda bad: repr(bad)[:12],
)
def test_a_bad_output_comes_with_its_point_and_seed(bad):
    def simulate(x, rng):
        return bad if x[0] > 2 and rng.random() < 0.1 else 1.0

    with pytest.raises(SimulationError, match="must return one finite number") as caught:
        estimate_variance(Model(simulate, BOUNDS), budget=2000, rng=1)
    error = caught.value
    assert simulate([error.point["sigma"]], np.random.default_rng(error.seed)) is bad
    assert str(error.seed) in str(error)


@pytest.mark.parametrize("problem", [RuntimeError("queue overflow"), SystemExit("queue overflow")])
def test_an_exception_keeps_its_own_message(problem):
    def simulate(x, rng):
        raise problem

    with pytest.raises(SimulationError, match=r"sigma.*seed \d+.*queue overflow") as caught:
        estimate_variance(Model(simulate, BOUNDS), budget=200, rng=1)
    assert caught.value.__cause__ is problem


@pytest.mark.parametrize("raises", [False, True])
def test_a_vectorized_failure_is_narrowed_to_one_call(raises):
    def simulate(x, u):
        failing = (u < 0.1) & (x[:, 0] < 1.5)
        if raises and failing.any():
            raise ArithmeticError("diverged")
        return np.where(failing, np.nan, u)

    with pytest.raises(SimulationError, match="diverged" if raises else "nan") as caught:
        estimate_variance(vectorized(simulate), budget=2000, rng=1)
    assert caught.value.point["sigma"] < 1.5
    assert caught.value.noise[0] < 0.1


@pytest.mark.parametrize(
    "simulate",
    [
        lambda x, u: u,
        lambda x, u: (u * x.T).T,
        lambda x, u: None,
        lambda x, u: (u * x.T).astype(str),
    ],
)
def test_a_vectorized_model_must_have_the_right_shape(simulate):
    with pytest.raises(SimulationError, match=r"shape \(len\(u\), len\(x\)\)"):
        estimate_variance(vectorized(simulate), budget=2000, rng=1)


@METHODS
@pytest.mark.parametrize("goal", [{"mise": 1e-9}, {"rtol": 0.01}], ids=str)
@pytest.mark.parametrize("simulate", [lambda x, rng: 0.1, lambda x, rng: np.exp(x[0])])
def test_output_without_noise_has_no_variance(simulate, goal, method):
    """The paper's method stops after 20 calls, too few to tell this from a rare event."""
    with pytest.warns(UserWarning, match="No output varied" if method == "paper" else "no effect"):
        fit = estimate_variance(Model(simulate, BOUNDS), method=method, rng=1, **goal)
    assert fit.converged == (method != "paper")
    assert fit.cost < 2500
    assert not np.any([fit.variance(SIGMAS), *fit.interval(SIGMAS)])


@METHODS
@pytest.mark.parametrize(
    ("scale", "shift", "unit"), [(1, 1e9, 1), (1e-12, 0, 1), (1e25, 0, 1), (1, 0, 1e9)]
)
def test_awkward_scales_give_the_tidy_answer(scale, shift, unit, method):
    def fit(scale, shift, unit):
        def simulate(x, u):
            return shift + scale * ndtri(u) * np.exp(x[:, 0] / unit + x[:, 1] * unit / 2)

        model = vectorized(simulate, {"large": (0, unit), "small": (0, 1 / unit)})
        result = estimate_variance(model, rtol=0.1, method=method, rng=1)
        x = np.random.default_rng(0).random((20, 2)) * [unit, 1 / unit]
        return [
            result.variance(x) / scale**2,
            result.interval(x)[1] / scale**2,
            np.full(20, result.cost),
        ]

    np.testing.assert_allclose(fit(scale, shift, unit), fit(1, 0, 1), rtol=1e-4)


@pytest.mark.parametrize(
    "kind", [int, bool, np.bool_, np.int8, np.uint8, np.float32, np.atleast_1d]
)
def test_number_types(kind):
    def coin(convert):
        model = Model(lambda x, rng: convert(rng.random() < x[0] / 4), BOUNDS)
        return estimate_variance(model, budget=500, rng=0).variance(SIGMAS)

    np.testing.assert_array_equal(coin(kind), coin(float))


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int64, np.float32])
def test_array_types(dtype):
    fits = [
        estimate_variance(vectorized(lambda x, u, t=t: (u < x.T / 4).astype(t)), budget=500, rng=0)
        for t in (dtype, float)
    ]
    np.testing.assert_array_equal(*(fit.variance(SIGMAS) for fit in fits))


def test_every_point_of_a_replication_gets_the_same_generator():
    draws = []

    def simulate(x, rng):
        draws.append((rng.random(), rng.integers(9, dtype="u4"), rng.spawn(1)[0].random()))
        x[0] = -1  # must not reach the design
        return rng.random(int(10 * draws[-1][0]) + 1).sum()

    fit = estimate_variance(Model(simulate, BOUNDS), budget=80, rng=1)
    assert len(set(draws[:76])) == fit.levels.replications[0] == 4


@pytest.mark.parametrize(
    ("bounds", "rule"),
    [
        ({"a": (2, 1)}, "low < high"),
        ({"a": (1, 1)}, "low < high"),
        ({"a": (0, np.inf)}, "finite"),
        ({"a": (0, np.nan)}, "finite"),
        ({"a": (1, 2, 3)}, "two numbers"),
        ({"a": "12"}, "two numbers"),
        ({}, "map each input"),
        ([(0, 1)], "map each input"),
    ],
)
def test_bad_bounds(bounds, rule):
    with pytest.raises(ValueError, match=f"bounds.*{rule}"):
        Model(normal, bounds)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "exactly one of mise, rtol and budget; got none"),
        ({"mise": 1, "rtol": 1}, "got mise and rtol"),
        ({"mise": 0}, "mise must be a finite number above 0"),
        ({"rtol": "0.1"}, "rtol must be a finite number"),
        ({"budget": 10}, "budget must be at least 80"),
        ({"budget": 10, "method": "paper"}, "budget must be at least 16"),
        ({"budget": 100.5}, "budget must be a whole number"),
        ({"budget": 500, "max_cost": 100}, "budget must be at most max_cost"),
        ({"mise": 1, "method": "best"}, "method must be one of"),
        ({"mise": 1, "noise": "sobol"}, "noise='sobol' needs"),
        ({"mise": 1, "rng": -1}, "rng must be"),
        ({"mise": 1, "executor": 2}, "executor must be"),
        ({"mise": 1, "alpha": 2}, "alpha applies only to method='paper'"),
        ({"mise": 1, "method": "paper", "s": 1}, "s must be a finite number above 1"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        estimate_variance(Model(normal, BOUNDS), **arguments)


def test_prediction_points():
    fit = estimate_variance(vectorized(bounds={"a": (1, 3), "b": (0, 9)}), budget=500, rng=1)
    assert fit.variance(pd.DataFrame({"b": [8], "a": [2]})) == fit.variance([[2, 8]])
    assert (fit.variance({"b": [8, 9], "a": 2}) == fit.variance([[2, 8], [2, 9]])).all()
    for unusable in ({"a": 2}, {"a": [1, 2], "b": [1, 2, 3]}, [["two", 8]], [[2, 8], [2]]):
        with pytest.raises(ValueError, match="x must hold numbers for each of a, b"):
            fit.variance(unusable)
    assert fit.variance(np.empty((0, 2))).shape == (0,)
    for method in (fit.variance, fit.mean, fit.interval):
        with pytest.raises(ValueError, match=r"outside the bounds: b = 9\.5"):
            method([[2, 9.5]])
    with pytest.raises(ValueError, match=r"shape \(n, 2\)"):
        fit.variance([1, 2, 3])
    with pytest.raises(ValueError, match="level"):
        fit.interval([[2, 8]], level=95)


@pytest.mark.parametrize("noise", ["random", "sobol"])
@pytest.mark.parametrize("tail", [stats.t(3), stats.pareto(2.5)], ids=["t", "pareto"])
def test_heavy_tails_warn(tail, noise):
    with pytest.warns(HeavyTailWarning, match="fourth moment"):
        estimate_variance(
            vectorized(lambda x, u: tail.ppf(u) * x.T), budget=20_000, noise=noise, rng=1
        )


@pytest.mark.parametrize(
    "tail", [stats.norm(), stats.expon(), stats.bernoulli(0.02), stats.poisson(0.1)]
)
def test_light_tails_do_not(tail, recwarn):
    estimate_variance(
        vectorized(lambda x, u: tail.ppf(u) * x.T), budget=20_000, noise="random", rng=1
    )
    assert not recwarn.list


@pytest.mark.parametrize("model", [Model(normal, BOUNDS), vectorized()], ids=repr)
@pytest.mark.parametrize("mise", [1e-14, 1e-300])
@METHODS
def test_an_unreachable_target_stops_after_the_pilot(model, mise, method):
    with pytest.warns(ConvergenceWarning, match="projected cost"):
        fit = estimate_variance(model, mise=mise, method=method, rng=1)
    assert not fit.converged
    assert fit.cost < 1000


def test_too_many_dimensions_are_refused():
    with pytest.raises(ValueError, match=r"at most 30 inputs.*sobol_indices"):
        estimate_variance(
            vectorized(normal_vectorized, {f"x{k}": (0, 1) for k in range(31)}), rtol=0.1
        )


@METHODS
def test_global_random_state_is_noticed_unless_it_is_seeded_from_rng(recwarn, method):
    def seeded(x, rng):
        random.seed(int(rng.integers(2**32)))
        return random.random()

    estimate_variance(Model(seeded, BOUNDS), budget=100, rng=1, method=method)
    assert not recwarn.list
    for draw in (random.random, np.random.random):
        with pytest.warns(UserWarning, match="global random state"):
            estimate_variance(
                Model(lambda x, rng, draw=draw: draw(), BOUNDS), budget=100, rng=1, method=method
            )
