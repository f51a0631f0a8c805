"""Tables whose rows share seeds or are copies, and those whose settings cannot predict the mean."""

import itertools
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from mlmc_core import fit_runs
from mlmc_core.toolkit.runs import rows

SETTINGS = np.linspace(0, 1, 11)
CUBE = dict.fromkeys("abc", (0, 1))
MOST_ALARMS = 0.01  # of ordinary tables


def sweep(z):
    """A row of `z` for each setting."""
    x = SETTINGS.repeat(z.shape[1])
    return pd.DataFrame({"x": x, "y": 3 * x + (1 + x) * z.ravel()})


def warnings_of(table, seed=None):
    return rows.read(table, ["x"], ["y"], seed).warnings


def test_the_same_seeds_in_the_same_order():
    table = sweep(np.tile(np.random.default_rng(1).normal(size=30), (11, 1)))
    numbered = table.assign(run=table.groupby("x").cumcount())
    for order in (["x", "run"], ["run", "x"]):
        with pytest.warns(UserWarning, match="share random numbers.*too narrow"):
            fit_runs(numbered.sort_values(order)[["x", "y"]].reset_index(drop=True), ["x"], "y")
    assert not warnings_of(numbered, seed="run")


@pytest.mark.parametrize("lengths", [(20, 30), (10, 20, 30), (20, 30, 30)])
def test_batches_of_unequal_length_from_one_seed(lengths):
    z = np.random.default_rng(1).normal(size=(11, 30))
    table = pd.concat([sweep(z[:, :length]) for length in lengths], ignore_index=True)
    (warning,) = warnings_of(table.sample(frac=1, random_state=1))
    assert re.search("each occur on [23] rows.*too narrow. Keep one row for each run", warning)


@pytest.mark.parametrize("name", [None, "rep"])
def test_the_advice_on_a_repeated_index_works(name):
    once = sweep(np.random.default_rng(1).normal(size=(11, 10))).rename_axis(name)
    runs = pd.concat([once] * 4)
    (warning,) = warnings_of(runs)
    seed, statement = re.search(r"seed='(\w+)' after (.*?\(\d\))", warning).groups()
    exec(statement, {"runs": runs})
    with warnings.catch_warnings(action="error"):
        fit = fit_runs(runs, ["x"], "y", seed=seed)
    assert fit.cost == len(once)


def test_independent_runs_seldom_warn_in_any_order():
    rng = np.random.default_rng(1)
    outputs = [
        lambda x: rng.normal(3 * x, 1 + x),
        lambda x: rng.normal(3 * x).round(1),
        lambda x: rng.poisson(1 + 30 * x),
        lambda x: rng.binomial(1, 0.1 + 0.8 * x),
        lambda x: rng.integers(12, size=len(x)),
        lambda x: np.maximum(rng.normal(x), 0),
    ]
    alarms = []
    for output, settings, most in itertools.product(outputs, (3, 11, 100), (4, 12, 60)):
        x = np.linspace(0, 1, settings).repeat(rng.integers(most // 2, most + 1, settings))
        table = pd.DataFrame({"x": x, "y": output(x)})
        table["cost"] = rng.normal(table.y, table.y.std())
        alarms += [bool(warnings_of(table.sort_values(by))) for by in ("x", "y", "cost")]
    assert np.mean(alarms) <= MOST_ALARMS


def fit_of(mean, seed):
    rng = np.random.default_rng(seed)
    x = rng.random((25, 3)).repeat(80, axis=0)
    table = pd.DataFrame(x, columns=list(CUBE)).assign(y=rng.normal(mean(x), 0.5 + x[:, 2] / 2))
    return fit_runs(table, CUBE, "y"), x[::80]


@pytest.mark.filterwarnings("ignore:.*outside the runs", "ignore:The runs contradict")
@pytest.mark.parametrize("seed", range(3))
def test_a_front_between_the_settings(seed):
    def mean(x):
        return 20 * special.expit(25 * (x.sum(axis=1) - 1.5))

    fit, settings = fit_of(mean, seed)
    x = stats.qmc.Sobol(3, rng=1).random(256)
    worst = x[[np.argmax(mean(x) - fit.mean(x))]]
    with pytest.warns(UserWarning, match="1 of 1 points lie between settings") as caught:
        fit.probability(worst, above=10)
    assert caught[0].filename == __file__
    with warnings.catch_warnings(record=True, action="always") as caught:
        fit.quantile(settings, 0.5)
    assert not any("between settings" in str(each.message) for each in caught)


def test_smooth_means_seldom_warn():
    means = [
        lambda x: 10 * x @ [1, 0.5, 0.2],
        lambda x: 5 * np.sin(3 * x).sum(axis=1),
        lambda x: np.exp(3 * x[:, 0] + x[:, 1]),
        lambda x: x[:, 0] * x[:, 1],
    ]
    x, tables = stats.qmc.Sobol(3, rng=1).random(16), list(itertools.product(means, range(4)))
    with warnings.catch_warnings(record=True, action="always") as caught:
        for mean, seed in tables:
            fit_of(mean, seed)[0].quantile(x, 0.9)
    alarms = sum("between settings" in str(each.message) for each in caught)
    assert alarms <= stats.binom.isf(0.01, len(tables), MOST_ALARMS)
