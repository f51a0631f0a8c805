"""Quantiles, probabilities and the mean's interval, against closed forms."""

import functools

import numpy as np
import pandas as pd
import pytest
from helpers import BOUNDS, FIXTURES, assert_covered_overall, normal, vectorized
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mlmc_core import Model, estimate_variance, fit_runs, load
from mlmc_core.toolkit.adaptive import distribution, kept

RUNS, X = 4000, np.linspace(0.05, 0.95, 10)


def two_humps(x, size=None, random_state=None):
    return 5 * x + (1 + x) * (
        random_state.normal(size=size) + 8 * (random_state.random(size) < 0.2)
    )


FAMILIES = {
    "skewed": lambda x: stats.expon(scale=1 + 3 * x),
    "from skewed to symmetric": lambda x: stats.gamma(30**x),
    "skewed both ways": lambda x: stats.beta(1 + 6 * x, 7 - 6 * x),
    "whole": lambda x: stats.poisson(0.5 + 8 * x),
    "yes or no": lambda x: stats.bernoulli(0.1 + 0.8 * x),
}


@functools.cache
def fitted(family):
    rng, x = np.random.default_rng(1), np.linspace(0, 1, RUNS // 20).repeat(20)
    y = two_humps(x, RUNS, rng) if family == "humps" else FAMILIES[family](x).rvs(random_state=rng)
    return fit_runs(pd.DataFrame({"x": x, "y": y}), ["x"], "y")


def tolerance(chance, share=0.1):
    """Four standard errors, if this share of the runs bears on the chance."""
    return 4 * np.sqrt(chance * (1 - chance) / (share * RUNS))


# At the very edge of a skewed family, the nearest runs rightly contradict a quantile.
@pytest.mark.filterwarnings("ignore:The runs contradict the fit")
@pytest.mark.parametrize("level", [0.05, 0.5, 0.95])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_quantile_has_its_chance_in_each_third_of_the_domain(family, level):
    """A whole output's quantile has a chance of its own, so the level lies within that step."""
    x = np.linspace(0, 1, 60)
    quantiles, truth = fitted(family).quantile(x, level), FAMILIES[family](x)
    up_to, below = (truth.cdf(q).reshape(3, -1).mean(axis=1) for q in (quantiles, quantiles - 1e-9))
    allowed = tolerance(level, share=1 / 3)
    np.testing.assert_array_less(level - allowed, up_to)
    np.testing.assert_array_less(below, level + allowed)


def test_two_humps():
    residuals = (fitted("humps").quantile(X, [0.05, 0.7, 0.9]) - 5 * X[:, None]) / (1 + X[:, None])
    chances = 0.8 * stats.norm.cdf(residuals) + 0.2 * stats.norm.cdf(residuals - 8)
    levels = np.array([0.05, 0.7, 0.9])
    assert (abs(chances - levels) < tolerance(levels)).all()


def test_limits_do_not_count_themselves():
    fit, truth = fitted("whole"), FAMILIES["whole"](X)
    for found, chance in (
        (fit.probability(X, above=0), truth.sf(0)),
        (fit.probability(X, below=4), truth.cdf(3)),
        (fit.probability(X, above=2, below=4), truth.pmf(3)),
    ):
        np.testing.assert_allclose(found, chance, atol=tolerance(0.5))
    assert not fit.probability(X, above=2, below=3).any()
    assert set(fitted("yes or no").quantile(X, [0.1, 0.5, 0.9]).ravel()) == {0, 1}


@pytest.mark.filterwarnings("ignore:A tail of")
@given(st.sampled_from(list(FAMILIES)), st.lists(st.floats(1e-9, 1 - 1e-9), min_size=2, max_size=9))
def test_quantiles_never_cross_and_keep_their_sign(family, levels):
    quantiles = fitted(family).quantile(X, sorted(levels))
    assert quantiles.shape == (len(X), len(levels))
    assert (np.diff(quantiles) >= 0).all()
    assert 0 <= quantiles.min() <= quantiles.max() < np.inf
    assert not fitted(family).probability(X, below=0).any()
    assert (fitted(family).probability(X, above=-1) == 1).all()


@given(st.floats(0.1, 0.99))
def test_a_probability_undoes_a_quantile(level):
    fit = fitted("skewed")
    np.testing.assert_allclose(fit.probability(X, below=fit.quantile(X, level)), level)


def test_a_tail_beyond_the_runs():
    with pytest.warns(UserWarning, match="beyond what the runs can show") as caught:
        fitted("skewed").quantile(X, 1 - 1 / RUNS)
    assert caught[0].filename == __file__
    assert (fitted("skewed").probability(X, above=1e6) > 0.1 / RUNS).all()


def test_a_long_run_keeps_a_bounded_sample(monkeypatch):
    sizes, whole = [], distribution.shape.fitted
    monkeypatch.setattr(
        distribution.shape, "fitted", lambda r: sizes.append(len(r.values)) or whole(r)
    )
    fit = estimate_variance(vectorized(), budget=2_000_000, rng=1)
    assert sizes[0] < 1.1 * kept.MAX_RESIDUALS
    assert fit.probability([2], above=1e6) > 0
    assert abs(stats.norm.cdf(fit.quantile([2], 0.95) / 2) - 0.95) < tolerance(0.95)


def test_the_means_interval_covers():
    def simulate(x, rng):
        own = np.random.default_rng([rng.integers(2**62), int(1e9 * x[0])])
        return np.sin(3 * x[0]) + own.normal(0, x[0])

    x, coverage = np.linspace(1, 3, 21), []
    for seed in range(48):
        fit = estimate_variance(Model(simulate, BOUNDS), budget=500, rng=seed)
        low, high = fit.mean_interval(x)
        coverage.append(np.mean((low < np.sin(3 * x)) & (np.sin(3 * x) < high)))
        if seed < 8:  # the further runs are for the coverage; 1 in 48 is 3% wider than this
            assert np.median(high - low) < 4 * 2 / np.sqrt(25)  # as 25 outputs would give
    assert_covered_overall(coverage)


def test_several_outputs_after_a_load(tmp_path):
    model = Model(lambda x, rng: {"noisy": normal(x, rng), "fixed": 7}, BOUNDS)
    (fit := estimate_variance(model, budget=400, rng=1)).save(tmp_path / "fit")
    first, second = fit["noisy"], load(tmp_path / "fit")["noisy"]
    np.testing.assert_array_equal(first.quantile([2], [0.1, 0.9]), second.quantile([2], [0.1, 0.9]))
    assert first.probability([2], above=1) == second.probability([2], above=1)
    assert first.mean_interval([2]) == second.mean_interval([2])
    fixed = load(tmp_path / "fit")["fixed"]
    assert (fixed.quantile([2], 0.99), fixed.probability([2], above=6)) == (7, 1)
    with pytest.raises(ValueError, match="Choose one first"):
        fit.quantile([2], 0.5)


def test_fits_without_them_say_so():
    paper = estimate_variance(Model(normal, BOUNDS), budget=300, method="paper", rng=1)
    older = load(FIXTURES / "fit_v1_spline.npz"), load(FIXTURES / "fits_v2" / "linear.npz")
    for fit, origin in ((paper, "method='paper'"), *((each, "earlier release") for each in older)):
        x = {name: ends[0] for name, ends in fit.bounds.items()}
        for ask in (
            functools.partial(fit.quantile, level=0.5),
            functools.partial(fit.probability, above=1),
            fit.mean_interval,
        ):
            with pytest.raises(ValueError, match=f"this fit has no .*{origin}"):
                ask(x)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda fit: fit.quantile(X, 95), "between 0 and 1"),
        (lambda fit: fit.quantile(X, []), "between 0 and 1"),
        (lambda fit: fit.probability(X), "give above, below or both"),
        (lambda fit: fit.probability(X, above=3, below=1), "above < below"),
        (lambda fit: fit.probability(X, above=np.nan), "must be numbers"),
        (lambda fit: fit.probability(X, above=[1, 2]), "one for each point"),
    ],
)
def test_bad_arguments(ask, message):
    with pytest.raises(ValueError, match=message):
        ask(fitted("skewed"))


def fit_of(x, y):
    return fit_runs(pd.DataFrame({"x": x, "y": y}), ["x"], "y")


def test_bounds_that_are_not_whole_hold_despite_rounding():
    x = np.linspace(0, 1, 30).repeat(20)
    fit = fit_of(x, np.where(np.random.default_rng(1).random(600) < 0.2 + 0.6 * x, 0.9, 0.3))
    assert not fit.probability(X, below=0.3).any()
    assert not fit.probability(X, above=0.9).any()
    np.testing.assert_allclose(
        fit.probability(X, above=0.3), 0.2 + 0.6 * X, atol=tolerance(0.5, 0.05)
    )


@pytest.mark.filterwarnings("ignore:The fit disagrees")
def test_a_bound_has_no_chance_far_from_it():
    x = np.linspace(0, 1, 6).repeat(100)
    fit = fit_of(x, (100 * x + np.random.default_rng(1).normal(size=600)) * (x > 0))
    assert fit.quantile([0.2], 0.05) > 20 - 3
    assert fit.probability([0.2], below=1) < 0.01


def test_a_huge_offset_and_ten_rows():
    rng = np.random.default_rng(1)
    fit = fit_of(np.linspace(0, 1, 20).repeat(50), 1.7e15 + 5 * rng.normal(size=1000))
    quartiles = fit.quantile([0.5], [0.25, 0.75])[0] - 1.7e15
    np.testing.assert_allclose(stats.norm(0, 5).cdf(quartiles), [0.25, 0.75], atol=tolerance(0.25))
    few = fit_of(np.linspace(0, 1, 10), rng.normal(size=10))
    tails = few.probability([0.5], below=-1e6), few.probability([0.5], above=1e6)
    np.testing.assert_allclose(tails, 1 / 11)
