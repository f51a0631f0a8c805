"""What the expansion misses: noise, rough main effects, and what is nobody's in particular."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

from mlmc_core import Categorical, ConvergenceWarning, Integer, Real, sobol_indices
from mlmc_core.toolkit.sobol import basis, expansion, procedure, residual
from mlmc_core.toolkit.sobol.factors import Factors
from mlmc_core.toolkit.sobol.fitting import Fitter
from mlmc_core.toolkit.sobol.marginals import Marginal
from mlmc_core.toolkit.sobol.residual import NO_NOISE, Share
from mlmc_core.toolkit.sobol.sample import Sample
from mlmc_core.workflow.scripts.peers.problems.sensitivity import FUNCTIONS

U = stats.uniform()
THREE = {"a": stats.uniform(0, 2), "b": U, "c": U}
rough = pytest.mark.filterwarnings("ignore::mlmc_core.ConvergenceWarning")


def assert_holds(result, truth):
    for order in ("first", "total"):
        low, high = result.interval(0.9999, order)
        assert ((low <= truth) & (truth <= high)).all()


def test_a_function_with_noise_of_its_own_is_treated_as_a_model():
    rng, calls = np.random.default_rng(1), []

    def f(x):
        calls.append(len(x))
        return x[:, 0] + x[:, 1] * rng.normal(size=len(x))

    with pytest.warns(UserWarning, match="two outputs|does not repeat") as caught:
        result = sobol_indices(f, THREE, budget=2000, rng=0)
    assert any("treated as a Model" in str(each.message) for each in caught)
    assert sum(calls) == result.cost <= 2000
    frame = result.to_frame()
    assert (abs(frame.total_order - [0.5, 0, 0]) < 4 * frame.total_standard_error).all()
    assert frame.total_standard_error.max() < 0.1
    assert abs(result.noise_share - 0.5) < 4 * frame.noise_standard_error[0]


@rough
def test_noise_that_spares_the_extreme_and_the_typical_call_is_found():
    rng = np.random.default_rng(1)

    def f(x):
        return x[:, 0] + (abs(x[:, 0] - 0.5) < 0.1) * rng.uniform(-0.45, 0.45, len(x))

    with pytest.warns(UserWarning, match="two outputs|does not repeat"):
        result = sobol_indices(f, {"a": stats.uniform(0, 1.5), "b": U}, budget=500, rng=0)
    assert result.noise_share > 0


@rough
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("waves", [30, 1001])
def test_a_fast_wave_is_not_given_to_an_unused_input(waves, seed):
    def f(x):
        return x[:, 0] + (2 / 3) ** 0.5 * np.sin(2 * waves * np.pi * x[:, 1])

    with pytest.warns(ConvergenceWarning, match="the fit misses"):
        result = sobol_indices(f, THREE, budget=500, rng=seed)
    assert_holds(result, np.array([0.5, 0.5, 0]))


@rough
def test_a_table_of_noise_belongs_to_its_index():
    table = np.random.default_rng(1).normal(size=200)
    table /= table.std() * np.sqrt(3)
    inputs = THREE | {"b": Integer(0, 199)}
    result = sobol_indices(
        lambda x: x[:, 0] + table[x[:, 1].astype(int)], inputs, budget=500, rng=0
    )
    assert_holds(result, np.array([0.5, 0.5, 0]))
    assert result.interval(order="total")[1][2] < 0.1


@pytest.mark.parametrize("values", [2, 30, 50, 100, 200])
def test_the_functions_of_a_whole_number_are_orthonormal(values):
    functions = Factors.of(Marginal("n", Integer(1, values)), 125, 2000, 1)(np.arange(values) + 1.0)
    np.testing.assert_allclose(functions @ functions.T / values, np.eye(len(functions)), atol=1e-6)


def test_neighbours_measure_a_main_effect():
    a, b, noise = np.random.default_rng(1).uniform(size=(3, 4000))
    residuals = np.sqrt(2) * np.sin(40 * np.pi * a) + np.sqrt(36) * (noise - 0.5)
    for column, truth in ((a, 0.25), (b, 0)):
        share = residual.main_effect(column, residuals)
        assert abs(share.value - truth) < 4 * share.error < 8 / np.sqrt(4000)


def test_what_nobody_owns_may_be_anyones():
    measured, weights = [Share(0.6, 0.01), Share(0.01, 0.01)], np.array([[0.5, 0], [1, 0.5]])
    parts = residual.apportion(measured, [[0], [1]], NO_NOISE, (), weights, is_quasi=False)
    np.testing.assert_allclose(parts.values, [[0.8, 0], [1, 0.2]])
    np.testing.assert_allclose(parts.limits[:, 1], [[0.6, 0], [1, 0.4]])


def fitted(x, y, outputs=1):
    sample = Sample.drawn(x, y[:, None])
    return Fitter(sample, [Marginal("x", U)] * x.shape[1], outputs).fit(y).expansion


def test_turning_the_basis_helps_with_a_product_of_steps(monkeypatch):
    x = stats.qmc.Sobol(6, rng=1).random(1024)
    turned = fitted(x, FUNCTIONS["steps"].f(x))
    monkeypatch.setattr(expansion, "THOROUGH", dataclasses.replace(expansion.THOROUGH, turns=0))
    assert turned.error < expansion.TURN_GAIN * fitted(x, FUNCTIONS["steps"].f(x)).error


def test_a_sample_beyond_the_searchs_rows_is_fitted_whole(monkeypatch):
    monkeypatch.setattr(basis, "SEARCH_ROWS", 200)
    monkeypatch.setattr(basis, "BLOCK_ROWS", 128)
    rng = np.random.default_rng(1)
    x = rng.uniform(size=(1000, 2))
    y = x.prod(axis=1) + 0.1 * rng.normal(size=1000)
    found = fitted(x, y)
    values = basis.Table.at(found.basis.factors, x)(found.terms)
    standard = (y - np.median(y)) / np.sqrt(np.mean((y - np.median(y)) ** 2))
    assert found.basis.table.size == 200
    np.testing.assert_allclose(found.coefficients, np.linalg.lstsq(values.T, standard)[0])


@pytest.mark.parametrize(("outputs", "limit"), [(1, 10_000), (3, 9000)])
def test_a_huge_budget_is_cut_to_the_limit(outputs, limit, monkeypatch):
    monkeypatch.setattr(procedure, "MAX_CALLS", 10_000)
    monkeypatch.setattr(procedure, "MAX_VALUES", 27_000)
    with pytest.warns(UserWarning, match=f"used {limit:,} calls of its budget of 1,000,000,000"):
        result = sobol_indices(lambda x: np.tile(x, outputs), {"a": U}, budget=1e9, rng=0)
    assert result.cost == limit


def test_numbers_as_labels_bring_a_warning():
    inputs = {"size": Categorical([10, 20, 50, 100]), "b": Real(0, 100)}
    with pytest.warns(UserWarning, match="size has numbers as its labels") as caught:
        sobol_indices(lambda x: x.sum(axis=1), inputs, budget=100, rng=0)
    assert [each.filename for each in caught] == [__file__]


def test_failures_are_said_to_be_filled_in_by_the_fit():
    def f(x):
        return np.where(x[:, 0] + x[:, 1] > 1.4, np.nan, x @ [1, 1, 0.5])

    with pytest.warns(UserWarning, match="whole of the inputs' distributions") as caught:
        result = sobol_indices(f, dict.fromkeys("abc", U), budget=300, rng=0, on_failure="skip")
    assert "conditional" not in str(caught[0].message)
    np.testing.assert_allclose(result.first_order, np.array([4, 4, 1]) / 9, atol=1e-6)
