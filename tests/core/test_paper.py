"""The paper's three algorithms and its baselines."""

import re
import warnings

import numpy as np
import pytest
from helpers import as_model, assert_mean, dense, normal_vectorized, vectorized
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from mlmc_core import ConvergenceWarning, Model, estimate_variance, indices, procedures, smc
from mlmc_core.bootstrap import variance_per_replication
from mlmc_core.designs import sobol_points
from mlmc_core.examples import EXAMPLES, ISHIGAMI_GIVEN
from mlmc_core.hierarchy import Hierarchy
from mlmc_core.options import PaperOptions
from mlmc_core.problem import Box, Problem
from mlmc_core.procedures import allocation
from mlmc_core.sampler import Sampler

INITIAL_VALUE = EXAMPLES["initial_value"]
INITIAL_VALUE_MODEL = as_model(INITIAL_VALUE)
RATES = {"alpha": 1.5, "gamma": 1}


def paper_fit(model=INITIAL_VALUE_MODEL, rng=1, **arguments):
    return estimate_variance(model, method="paper", rng=rng, **arguments)


@pytest.mark.parametrize(
    ("distribution", "kurtosis"), [("standard_normal", 3), ("standard_exponential", 9)]
)
def test_bootstrap_matches_the_variance_of_a_sample_variance(distribution, kurtosis):
    rng, count = np.random.default_rng(1), 1000
    samples = [getattr(rng, distribution)((count, 1)) for _ in range(300)]
    estimates = [variance_per_replication(each, np.ones((1, 1)), 100, rng) for each in samples]
    assert_mean(estimates, (count - 1) * (kurtosis - (count - 3) / (count - 1)) / count)


def test_bootstrap_matches_a_plain_loop():
    outputs = 1e6 + np.random.default_rng(2).normal(size=(12, 300))
    weights = np.random.default_rng(3).normal(size=(7, 300))
    draws = np.random.default_rng(4).integers(12, size=(50, 12))
    smoothed = [weights @ outputs[rows].var(axis=0, ddof=1) for rows in draws]
    found = variance_per_replication(outputs, weights, 50, np.random.default_rng(4))
    assert found == pytest.approx(11 * np.var(smoothed, axis=0, ddof=1).mean())


def test_only_resampling_rows_keeps_the_coupling():
    rng = np.random.default_rng(5)
    twins, difference = np.tile(rng.normal(size=(200, 1)), 2), np.array([[1.0, -1]])
    assert variance_per_replication(twins, difference, 100, rng) < 1e-20
    assert variance_per_replication(twins, difference, 100, rng, pointwise=True) > 1


@given(st.lists(st.floats(1e-6, 1e3), min_size=1, max_size=8), st.floats(1e-6, 10))
def test_allocation_brings_the_variance_to_half_the_target(variances, mise):
    counts = allocation(variances, 4 ** np.arange(len(variances)), mise)
    assert np.sum(variances / (counts - 1)) <= mise / 2 * (1 + 1e-12)


def test_allocation_is_the_cheapest():
    variances, sizes = np.array([9, 1, 0.1]), np.array([1, 4, 16])
    best = optimize.minimize(
        lambda logs: np.log(np.exp(logs) @ sizes),
        np.full(3, 9.0),
        constraints={"type": "eq", "fun": lambda logs: np.log(variances @ np.exp(-logs) / 5e-4)},
        tol=1e-14,
    )
    np.testing.assert_allclose(allocation(variances, sizes, 1e-3), np.exp(best.x) + 1, atol=1.01)


@pytest.mark.parametrize("mise", [1e-2, 1e-3])
def test_algorithm_1_stops_with_both_halves_met(mise):
    levels = paper_fit(mise=mise, **RATES).levels
    assert levels["size"].tolist() == [2**level for level in levels.level]
    assert (levels.variance / (levels.replications - 1)).sum() <= mise / 2
    before, last = levels.refinement_norm.iloc[-2:] ** 2
    assert max(last, before / 8) / 7 <= mise / 2


@given(budget=st.integers(16, 1500), increment=st.integers(1, 5))
def test_algorithm_2_spends_all_it_can_and_no_more(budget, increment):
    fit = paper_fit(as_model(ISHIGAMI_GIVEN["x1"]), budget=budget, increment=increment)
    assert budget - 4 * increment < fit.cost <= budget
    assert fit.levels["size"].tolist() == [4 ** (level + 1) for level in fit.levels.level]


class Scripted(Hierarchy):
    """Has given statistics, and notes each decision: + for a new level, or the level chosen."""

    def __init__(self, squared_norms):
        options = PaperOptions(alpha=1, gamma=1, s=2, initial_replications=2, increment=2)
        super().__init__(Sampler(INITIAL_VALUE.problem, 1), options)
        self.squared_norms, self.decisions = squared_norms, ""

    def estimate_V(self, index):
        return (12, 3, 2)[index]

    def d_squared(self, index):
        return self.squared_norms[index] if index >= 0 else 0

    def add_level(self, size):
        self.decisions += "+"
        super().add_level(size)

    def add_replications(self, additions, refresh_at):
        self.decisions += "".join(map(str, additions))
        super().add_replications(additions, refresh_at)


def test_algorithm_2_decides_as_its_listing_does():
    """N = 2, 4, 8; V = 12, 3, 2; d² = 9, 6, 0.3; T = 76. Step 12 compares the bias,
    max(d_L², d_{L−1}² / 4) / 3, with Σ V / (M − 1). Step 17's gain is V / ((M − 1)(M + 1) N).

    t   M         bias  variance  gains                 decision
    4   2         3     12                              0
    8   4         3     4                               0
    12  6         3     2.4                             new level
    20  6, 2      2     5.4       0.171, 0.25           1
    28  6, 4      2     3.4       0.171, 0.05           0
    32  8, 4      2     2.71      0.095, 0.05           0
    36  10, 4     2     2.33      0.061, 0.05           0
    40  12, 4     2     2.09      0.042, 0.05           1
    48  12, 6     2     1.69                            new level
    64  12, 6, 2  0.5   3.69      0.042, 0.021, 0.083   0, since level 2 would cost 16
    68  14, 6, 2  0.5   3.52      0.031, 0.021, 0.083   0
    72  16, 6, 2  0.5   3.4                             0, the only one that fits
    """
    hierarchy = Scripted(squared_norms=(9, 6, 0.3))
    procedures.spend_budget(hierarchy, 76)
    assert hierarchy.decisions == "+00+10001+000"
    assert (hierarchy.M, hierarchy.cost) == ([18, 6, 2], 76)


@pytest.mark.parametrize(("budget", "decisions"), [(48, "++0010+"), (47, "++0010000")])
def test_algorithm_2_at_the_edges_of_its_conditions(budget, decisions):
    """With d² = 36, 0.3 the bias first equals the variance, which adds a level. It is then
    d₀² / 12 = 3, and the variance falls below that at t = 32. A third level costs 16."""
    hierarchy = Scripted(squared_norms=(36, 0.3, 0))
    procedures.spend_budget(hierarchy, budget)
    assert hierarchy.decisions == decisions


def test_deferring_simulation_changes_no_decision(monkeypatch):
    deferred, add = (
        paper_fit(as_model(ISHIGAMI_GIVEN["x3"]), budget=4000),
        Hierarchy.add_replications,
    )

    def at_once(self, additions, **refresh):
        add(self, additions, **refresh)
        self._simulate(additions)

    monkeypatch.setattr(Hierarchy, "add_replications", at_once)
    immediate = paper_fit(as_model(ISHIGAMI_GIVEN["x3"]), budget=4000)
    np.testing.assert_allclose(immediate.levels.astype(float), deferred.levels.astype(float))


def test_noise_is_common_within_a_level_and_independent_across_levels():
    seen = {}

    def simulate(x, u):
        seen.setdefault(len(x), []).extend(u[:, 0])
        return u * x[:, 0]

    fit = paper_fit(vectorized(simulate), mise=1e-4, **RATES)
    assert [len(rows) for rows in seen.values()] == fit.levels.replications.tolist()
    assert len(set().union(*seen.values())) == fit.levels.replications.sum()


def test_refinement_norm_matches_its_definition():
    hierarchy = Hierarchy(Sampler(INITIAL_VALUE.problem, 0), PaperOptions())
    hierarchy.add_level(1024)
    hierarchy.add_level(4096)
    (coarse, fine), x = hierarchy.smoothers, sobol_points(1, 256)
    values = hierarchy.levels[1].variance()
    refinement = fine(values, x) - coarse(values, x)
    assert hierarchy.d_squared(1) == pytest.approx(np.mean(refinement**2), rel=1e-4)


@pytest.mark.parametrize(
    "option",
    [
        {"level_variances": "frozen"},
        {"initial_points": 8},
        {"bandwidth_range": (1, 4)},
        {"bootstrap": "pointwise"},
        {"stopping_rule": "listing"},
        {"initial_replications": 16},
        {"bootstrap_samples": 20},
        {"s": 3},
        {"min_levels": 8},
    ],
    ids=str,
)
def test_each_option_takes_effect(option):
    assert paper_fit(mise=3e-3, **RATES, **option).cost != paper_fit(mise=3e-3, **RATES).cost


@pytest.mark.parametrize("cap", [{"max_cost": 10_000}, {"max_points": 4}])
def test_a_cap_stops_algorithm_1(cap):
    with pytest.warns(ConvergenceWarning, match=next(iter(cap))):
        fit = paper_fit(mise=1e-4, **RATES, **cap)
    assert not fit.converged
    assert fit.cost <= cap.get("max_cost", np.inf)
    assert fit.levels["size"].max() <= cap.get("max_points", np.inf)


def test_smc_plan_brings_its_variance_to_half_the_target():
    """Outputs are σZ, so a smoothed sample variance is the smoothed σ² times a scaled χ²."""
    problem, found, exact = Problem(normal_vectorized, Box({"sigma": (1, 3)})), [], []
    for seed in range(40):
        sampler = Sampler(problem, seed)
        mlmc = Hierarchy(sampler, PaperOptions(**RATES))
        kernel = procedures.reach_target(mlmc, 0.5).smoothers[-1]
        plan = smc.plan_for_target(sampler, kernel, 1e-3, PaperOptions())
        smoothed = kernel((1 + 2 * kernel.points[:, 0]) ** 2, sobol_points(1, 256))
        exact.append(2 * np.mean(smoothed**2))
        found.append((plan.replications - 1) * 1e-3 / 2)
        assert plan.cost == plan.replications * mlmc.levels[-1].size
    assert_mean(np.divide(found, exact), 1)


def test_smc_spends_a_budget_on_the_design_that_it_is_given():
    sampler, points = Sampler(ISHIGAMI_GIVEN["x1"].problem, 1), sobol_points(1, 64)
    estimator, cost = smc.spend_budget(sampler, points, 3000, PaperOptions())
    assert (cost, len(estimator.smoothers[0].points)) == (64 * 46, 64)


@pytest.mark.parametrize("goal", [{"mise": 1e-3}, {"budget": 3000}], ids=str)
def test_the_toolkit_runs_the_core(goal):
    hierarchy = Hierarchy(Sampler(INITIAL_VALUE.problem, 1), PaperOptions(**RATES))
    procedure = procedures.reach_target if "mise" in goal else procedures.spend_budget
    estimator, fit = procedure(hierarchy, *goal.values()), paper_fit(**goal, **RATES)
    t = np.linspace(0, 1, 9)[:, None]
    assert fit.levels.replications.tolist() == hierarchy.M
    np.testing.assert_allclose(fit.variance(t), estimator(t), rtol=1e-10)


@given(budget=st.integers(16, 1500))
def test_algorithm_2_calls_the_simulator_for_its_cost_alone(budget):
    outputs = []

    def counted(theta, omega):
        outputs.append(len(theta) * len(omega))
        return normal_vectorized(theta, omega)

    hierarchy = Hierarchy(Sampler(Problem(counted, Box({"sigma": (1, 3)})), 1), PaperOptions())
    procedures.spend_budget(hierarchy, budget)
    assert sum(outputs) == hierarchy.cost <= budget


@pytest.mark.parametrize(
    ("simulate", "bounds", "mise", "message"),
    [
        (lambda theta, omega: omega[:, 0], (0, 1), 1, r"shape .* = \(4, 1\), got \(4,\)"),
        (lambda theta, omega: omega * np.inf, (0, 1), 1, "finite numbers, got inf at theta"),
        (normal_vectorized, (1, 0), 1, "low < high"),
        (normal_vectorized, (0, 1), lambda: np.nan, "mise must be a finite number above 0"),
        (normal_vectorized, (0, 1), -1, "mise must be a finite number above 0"),
    ],
)
def test_the_core_names_a_mistake(simulate, bounds, mise, message):
    with pytest.raises(ValueError, match=message):
        sampler = Sampler(Problem(simulate, Box({"x": bounds})), 1)
        procedures.reach_target(Hierarchy(sampler, PaperOptions()), mise)


@pytest.mark.parametrize("procedure", [procedures.reach_target, procedures.spend_budget])
def test_a_hierarchy_serves_one_run(procedure):
    hierarchy = Hierarchy(Sampler(INITIAL_VALUE.problem, 1), PaperOptions())
    procedure(hierarchy, 100)
    with pytest.raises(ValueError, match="used already"):
        procedure(hierarchy, 100)


def test_the_mean_is_fitted_too():
    fit, t = paper_fit(mise=1e-4, **RATES), dense(as_model(INITIAL_VALUE))[:, 0]
    np.testing.assert_allclose(fit.mean(t), 10 * np.exp(-t + (0.25 * t) ** 2 / 2), rtol=0.02)


def test_the_papers_index_estimator():
    assert indices.from_conditional_variance(np.array([1.0, 3.0]), 8) == 0.75


@pytest.fixture
def regression_sample():
    rng = np.random.default_rng(6)
    ranks = rng.random(1024)
    return ranks, np.sin(6 * ranks) + rng.normal(size=1024)


def test_nadaraya_watson_matches_the_dense_formula(regression_sample):
    ranks, outputs = regression_sample
    centres, fits = np.floor(ranks * indices.BINS) / indices.BINS, {}
    for bandwidth in indices.BANDWIDTHS:
        kernel = np.exp(-0.5 * ((centres[:, None] - centres) / bandwidth) ** 2)
        others = kernel - np.eye(len(ranks))
        score = ((others @ outputs / others.sum(axis=1) - outputs) ** 2).sum()
        fits[score] = kernel @ outputs / kernel.sum(axis=1)
    assert indices.nadaraya_watson(ranks, outputs) == pytest.approx(
        fits[min(fits)].var() / outputs.var()
    )


def test_wavelet_matches_its_definition(regression_sample):
    ranks, outputs = regression_sample
    standard, expected = (outputs - outputs.mean()) / outputs.std(), 0
    for j in range(6):
        t = 2**j * ranks - np.arange(2**j)[:, None]
        haar = 2 ** (j / 2) * ((t >= 0) & (t < 1)) * np.where(t < 0.5, 1, -1)
        expected += max(((haar * standard).mean(axis=1) ** 2).sum() - (2**j + np.log(2)) / 1024, 0)
    assert indices.wavelet(ranks, outputs) == pytest.approx(expected)


def mean_wait(x, rng):
    wait = total = 0
    for _ in range(20):
        total += wait
        wait = max(wait + rng.exponential(x[0]) - rng.exponential(1), 0)
    return total / 20


@pytest.mark.parametrize(
    ("model", "mise"),
    [
        (Model.vectorized(lambda x, u: 1.0 * (u < 0.02 + 0.03 * x[:, 0]), {"a": (0, 1)}, 1), 1e-6),
        (Model(mean_wait, {"load": (0.3, 0.9)}), 0.03),
    ],
)
def test_a_run_that_stops_on_a_handful_of_replications_says_so(model, mise):
    costs = []
    for seed in range(6):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fit = paper_fit(model, seed, mise=mise, max_cost=20_000)
        costs.append(fit.cost)
        if fit.cost <= 40:
            (warning,) = caught  # and so it does not blame the seed
            assert re.search("initial_replications .* default method", str(warning.message))
            assert not fit.converged
    assert min(costs) <= 40
