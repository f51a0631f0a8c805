import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import assert_covered_overall
from scipy import stats

from mlmc_core import Categorical, sobol_from_runs
from mlmc_core.toolkit.sobol import design_checks
from mlmc_core.toolkit.sobol.marginals import Empirical, Marginal

EVEN = dict.fromkeys("abc", stats.uniform(-1, 2))
# The variances are 1/3 for a, 1/9 for a and b together, and 1/4 for the noise.
TRUTH, NOISE = np.array([[12, 0, 0], [16, 4, 0]]) / 25, 9 / 25


def runs_of(settings, replications=1, seed=1, noise=0.5):
    rng = np.random.default_rng(seed)
    a, b, c = np.repeat(rng.uniform(-1, 1, (3, settings)), replications, axis=1)
    return pd.DataFrame({"a": a, "b": b, "c": c, "y": a + a * b + rng.normal(0, noise, len(a))})


def coverage(result, truth, level=0.95):
    low, high = np.stack([result.interval(level, order) for order in ("first", "total")], axis=1)
    return np.mean((low <= truth) & (truth <= high))


def assert_noise(result, truth):
    assert abs(result.noise_share - truth) < 4 * result.to_frame().noise_standard_error[0]


def test_a_file_without_noise_gives_the_exact_indices(tmp_path):
    runs_of(200, noise=0).to_csv(tmp_path / "runs.csv", index=False)
    result = sobol_from_runs(tmp_path / "runs.csv", EVEN, "y")
    np.testing.assert_allclose([result.first_order, result.total_order], TRUTH * 25 / 16, atol=1e-6)
    assert result.second_order.a.b == pytest.approx(1 / 4)
    assert "from 200 runs" in repr(result)


def test_without_replications_noise_may_be_misfit():
    result = sobol_from_runs(runs_of(600), EVEN, "y")
    assert_noise(result, NOISE)
    assert "to tell noise from misfit" in result.notes[0]
    assert result.total_order[2] < 0.05 < NOISE - 0.1 < result.interval(order="total")[1][2]


def test_replications_measure_the_noise():
    result = sobol_from_runs(runs_of(150, replications=8), EVEN, "y")
    assert_noise(result, NOISE)
    assert coverage(result, TRUTH, 0.9999) == 1
    assert not result.notes
    assert result.interval(order="total")[1][2] < 0.1


@pytest.mark.filterwarnings("ignore::mlmc_core.ConvergenceWarning")
def test_copies_of_a_row_add_no_certainty():
    runs = runs_of(100)
    once, copied = (sobol_from_runs(pd.concat([runs] * k), list("abc"), "y") for k in (1, 5))
    assert copied.noise_share == pytest.approx(0, abs=1e-12)
    assert copied.standard_error[0] > once.standard_error[0] / np.sqrt(2)


def test_the_order_of_the_rows_does_not_matter():
    runs = runs_of(40, replications=3).assign(seed=["x", "y", "z"] * 40)
    first, second = (
        sobol_from_runs(each, list("abc"), "y", seed="seed").to_frame()
        for each in (runs, runs.sort_values("y"))
    )
    pd.testing.assert_frame_equal(first, second, check_exact=True)


def test_intervals_allow_for_the_columns_being_a_sample():
    results = (sobol_from_runs(runs_of(150, 1, k, 0), list("abc"), "y") for k in range(54))
    assert_covered_overall([coverage(each, TRUTH * 25 / 16) == 1 for each in results])


def test_common_seeds_widen_the_intervals():
    runs = runs_of(40, replications=6).assign(seed=list(range(6)) * 40)
    runs["y"] = runs.a + runs.b * np.random.default_rng(1).normal(size=6)[runs.seed]
    named, unnamed = (sobol_from_runs(runs, EVEN, "y", seed=seed) for seed in ("seed", None))
    assert named.standard_error[0] > 2 * unnamed.standard_error[0]
    assert coverage(named, np.array([0.5, 0, 0]), 0.9999) == 1


@pytest.mark.parametrize(
    "inputs", [["rule", "n"], {"rule": Categorical(["on", "off"]), "n": stats.randint(-1, 2)}]
)
def test_a_small_grid_with_labels_and_groups(inputs):
    runs = pd.DataFrame([*itertools.product(["off", "on"], [-1, 0, 1])] * 50, columns=["rule", "n"])
    runs["y"] = 2 * (runs.rule == "on") + runs.n + np.random.default_rng(1).normal(size=300)
    result = sobol_from_runs(runs, inputs, "y")
    # On a balanced grid, the classical analysis of variance gives the same shares.
    shares = [runs.groupby(name).y.transform("mean").var() / runs.y.var() for name in inputs]
    assert (abs(result.first_order - shares) < result.standard_error).all()
    assert_noise(result, 1 - sum(shares))
    grouped = sobol_from_runs(runs, inputs, "y", groups={"both": ["rule", "n"]})
    assert abs(grouped.first_order[0] - sum(shares)) < grouped.standard_error[0]


def test_each_output_keeps_its_own_rows():
    runs = runs_of(100, noise=0)
    runs["z"] = runs.c.where(runs.index >= 10)
    result = sobol_from_runs(runs, EVEN, ["y", "z"])
    np.testing.assert_allclose(result["z"].total_order, [0, 0, 1], atol=1e-6)
    assert "10 more rows were left out, for a missing z." in result.notes


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"b": lambda runs: (runs.a + runs.b) / 2}, "a and b are correlated"),
        ({"c": lambda runs: runs.c**3}, "function of c is off"),
        ({"c": lambda runs: runs.c * 1.05}, "c runs from"),
    ],
)
def test_unsuitable_columns_bring_a_warning(change, message):
    runs = runs_of(200, noise=0).assign(**change)
    with pytest.warns(UserWarning, match="independently|distributions") as caught:
        sobol_from_runs(runs, EVEN, "y")
    assert any(message in str(each.message) for each in caught)


def test_dependence_without_correlation():
    a = np.random.default_rng(1).uniform(-1, 1, 200)
    assert "not independent" in design_checks.dependence("ab", np.column_stack([a, a**2]))
    sweep = np.kron(np.eye(3), np.linspace(-1, 1, 10)[:, None])
    assert "one input at a time" in design_checks.dependence("abc", sweep)


def test_sound_samples_bring_no_warning():
    distributions = stats.norm(), stats.poisson(2), stats.bernoulli(0.05), stats.lognorm(1)
    marginals, rng = [Marginal("x", each) for each in distributions], np.random.default_rng(1)
    alarms = 0
    for _ in range(50):
        x = np.column_stack([each.rvs(100, random_state=rng) for each in distributions])
        alarms += bool(design_checks.dependence("abcd", x) or design_checks.mismatch(marginals, x))
    assert alarms <= stats.binom.ppf(0.999, 50, 3 * design_checks.FALSE_ALARM)


def test_a_long_column_keeps_its_moments():
    column = np.random.default_rng(1).lognormal(size=50_000)
    nodes, _, weights = Empirical(column).rule
    assert len(nodes) < 10_000
    np.testing.assert_allclose(weights @ nodes**2, np.mean(column**2), rtol=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"runs": runs_of(19)}, "at least 20 rows"),
        ({"runs": runs_of(10, 5)}, "at least 20 different points"),
        ({"inputs": ["a", "d"]}, "no column"),
        ({"inputs": {"a": (0, 1)}}, "SciPy distribution"),
        ({"inputs": [f"x{k}" for k in range(101)]}, "1 to 100"),
        ({"output": []}, "at least one column"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        sobol_from_runs(**{"runs": runs_of(50), "inputs": EVEN, "output": "y"} | arguments)
