"""Chances that a shifted and scaled residual gets wrong, and that the nearest runs can refute."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mlmc_core import Model, Real, estimate_variance, fit_runs, load
from mlmc_core.toolkit.adaptive.nearest import CALL_FALSE_ALARM
from mlmc_core.workflow.scripts.peers.problems.peer_problems import PROBLEMS

pytestmark = pytest.mark.filterwarnings("ignore:The fit disagrees", "ignore:A tail of")
CONTRADICTED = r"The runs contradict the fit at .* \d+ of the \d+ nearest runs"


def fit_of(simulate, bounds, seed):
    return estimate_variance(Model(simulate, bounds), budget=2000, rng=seed)


def profit(stock, rng):
    return 3 * np.minimum(stock, rng.normal(100, 20, np.shape(stock))) - stock


def claims(rate, rng):
    return rng.gamma(2 * rng.poisson(rate), 50)


def test_a_cap_that_moves(tmp_path):
    fit_of(lambda x, rng: profit(x[0], rng), {"stock": (50, 150)}, seed=5).save(tmp_path / "fit")
    with pytest.warns(UserWarning, match=CONTRADICTED) as caught:
        load(tmp_path / "fit").probability([80], above=162)
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("ignore::mlmc_core.HeavyTailWarning")
def test_a_cap_with_many_runs_at_that_very_stock():
    stock = np.r_[np.linspace(50, 150, 180).repeat(10), np.full(200, 80)]
    table = pd.DataFrame({"stock": stock, "profit": profit(stock, np.random.default_rng(1))})
    chance = fit_runs(table, ["stock"], "profit").probability([80], above=162)
    assert chance < 3 / 200  # the rule of three: none of the 200 can be above 160


def test_a_bound_that_no_output_reaches():
    fit = fit_of(lambda x, rng: rng.beta(10 * x[0], 10 - 10 * x[0]), {"p": (0.05, 0.95)}, seed=1)
    assert fit.probability([0.94], above=1) < 3 / 1000  # the rule of three, for half the runs
    assert fit.quantile([0.94], 0.99) <= 1


@pytest.mark.filterwarnings("error:The runs contradict")
def test_a_rare_claim_gets_a_chance_that_the_nearest_runs_allow():
    """Few runs go where the variance is small, so they allow a good deal."""
    runs = []

    def simulate(x, rng):
        runs.append((x[0], claims(x[0], rng)))
        return runs[-1][1]

    (chance,) = fit_of(simulate, {"rate": (0.05, 3)}, seed=0).probability([0.05], above=0)
    outputs = np.array([output for _, output in sorted(runs, key=lambda run: run[0])])
    for size in (16, 32, 64):
        assert stats.binomtest((outputs[:size] > 0).sum(), size, chance).pvalue > 0.001


def test_a_rare_claim_with_many_runs_is_right_or_warns():
    rate = np.linspace(0.05, 3, 10).repeat(200)
    table = pd.DataFrame({"rate": rate, "total": claims(rate, np.random.default_rng(0))})
    fit, count = fit_runs(table, ["rate"], "total"), (table.total[:200] > 0).sum()
    with warnings.catch_warnings(record=True, action="always") as caught:
        (chance,) = fit.probability([0.05], above=0)
    assert caught or stats.binomtest(count, 200, chance).pvalue > 0.001


def test_a_shape_that_changes_along_an_input_of_its_own():
    def simulate(x, rng):
        a, k = x
        return 10 * a + (1 + a) * (rng.gamma(k) - k) / k**0.5

    fit = fit_of(simulate, {"a": (0, 1), "k": Real(0.5, 50, log=True)}, seed=1)
    with pytest.warns(UserWarning, match=CONTRADICTED):
        fit.probability([[0.5, 0.5]], below=3.5)
    with pytest.warns(UserWarning, match=CONTRADICTED):
        fit.quantile([[0.5, 0.5]], 0.1)


def test_ordinary_problems_seldom_warn():
    """Calls on one fit are not independent, but each asks about another point."""
    rng, calls = np.random.default_rng(1), 0
    with warnings.catch_warnings(record=True, action="always") as caught:
        for name in ("yuan_wahba", "uncoupled_5", "coupled_5", "threshold", "all_or_nothing"):
            simulator = PROBLEMS[name].simulator
            model = Model.vectorized(simulator.function, simulator.box.bounds, simulator.noise_dim)
            fit = estimate_variance(model, budget=1024, noise="random", rng=1)
            for x in rng.random((40, simulator.box.dim)):
                fit.quantile([x], [0.05, 0.95])
                calls += 1
    alarms = sum("contradict" in str(each.message) for each in caught)
    assert alarms <= stats.binom.isf(0.01, calls, CALL_FALSE_ALARM)
