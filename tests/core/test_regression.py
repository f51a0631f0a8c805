"""The parts of the adaptive estimator, against slow and plain implementations."""

import numpy as np
import pytest
from helpers import assert_mean, vectorized
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from mlmc_core import Categorical, Integer
from mlmc_core.adaptive import coupling_fit, working
from mlmc_core.adaptive.basis import Basis, hyperbolic_terms
from mlmc_core.adaptive.blocks import Block, blocks_of
from mlmc_core.adaptive.coupling import Coupling
from mlmc_core.adaptive.forecast import Forecast
from mlmc_core.adaptive.links import LINKS
from mlmc_core.adaptive.prior import Prior
from mlmc_core.adaptive.procedure import Run
from mlmc_core.adaptive.regression import Observations, Regression
from mlmc_core.models.box import Box
from mlmc_core.multilevel.goal import Goal
from mlmc_core.multilevel.level import Level
from mlmc_core.sampling.noise import RandomNoise
from mlmc_core.sampling.sampler import Sampler, Step

PLANE = Box({"a": (0, 1), "b": (0, 1)})


@given(count=st.integers(2, 200))
def test_terms_are_orthonormal_over_real_and_discrete_inputs(count):
    nodes, weights = np.polynomial.legendre.leggauss(12)
    x = np.array([((node + 1) / 2, (k + 0.5) / count) for node in nodes for k in range(count)])
    values = Basis((0, count), hyperbolic_terms((0, count), 60, 10, 2))(x)
    gram = values.T @ (values * weights.repeat(count)[:, None]) / (2 * count)
    np.testing.assert_allclose(gram, np.eye(len(gram)), atol=1e-9)


def test_a_finite_domain_has_exactly_as_many_terms_as_points():
    box = Box({"n": Integer(1, 5), "kind": Categorical(["a", "b", "c"])})
    assert len(np.unique(Prior.on(box).terms, axis=0)) == len(Prior.on(box).terms) == 15


@pytest.mark.parametrize("link", LINKS.values(), ids=LINKS)
@given(s=st.floats(-1.3, 5))
def test_a_links_inverse_and_slope(link, s):
    g = link(np.array([s, s + 1e-7]))
    assert link.inverse(g)[0] == pytest.approx(s, abs=1e-9)
    assert link.slope(g)[0] == pytest.approx((g[1] - g[0]) / 1e-7, rel=1e-4)


def test_the_posterior_and_the_evidence_are_a_gaussian_processs():
    rng, prior = np.random.default_rng(1), Prior.on(PLANE)
    x, y, noise = rng.random((30, 2)), rng.normal(size=30), 0.1 * np.eye(30) + 0.05
    regression = Regression(prior)
    regression.choose_terms(30, 0)
    regression.update([Observations(x, y, noise, np.zeros((1, 30)), 0 * y, 1 + 0 * y)], 0)

    numbers = {tuple(term): index for index, term in enumerate(prior.terms)}
    variances = prior.variances(prior.centre)[[numbers[tuple(t)] for t in regression.basis.terms]]
    features = regression.basis(x)
    joint = features * variances @ features.T + noise
    gain = np.linalg.solve(joint, features * variances).T
    np.testing.assert_allclose(regression.coefficients, gain @ y, atol=1e-9)
    covariance = np.diag(variances) - gain @ (features * variances)
    np.testing.assert_allclose(regression.root @ regression.root.T, covariance, atol=1e-9)
    evidence = stats.multivariate_normal(cov=joint).logpdf(y)
    assert regression.deviance == pytest.approx(-2 * evidence - 30 * np.log(2 * np.pi))


def test_the_couplings_gradient_is_that_of_its_likelihood():
    rng = np.random.default_rng(2)
    block = Block(rng.random((9, 2)), np.ones(9), rng.normal(size=(12, 9)), np.ones((9, 9)), 0.7)
    piece = coupling_fit._Piece(block, rng.normal(size=9), slice(None))
    parameters = rng.normal(size=10) / 2
    slope = optimize.approx_fprime(parameters, lambda p: piece.scored(coupling_fit._coupling(p))[0])
    np.testing.assert_allclose(
        piece.scored(coupling_fit._coupling(parameters))[1], -slope, atol=1e-3
    )


@pytest.mark.parametrize("correlation", [0.05, 0.5, 0.95])
def test_the_coupling_is_measured(correlation):
    rng, blocks = np.random.default_rng(3), []
    for _ in range(8):
        common, own = rng.normal(size=(64, 1)), rng.normal(size=(64, 20))
        errors = np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own
        blocks.append(Block(rng.random((20, 2)), np.ones(20), errors / 8, np.ones((20, 20))))
    found = coupling_fit.measured(blocks, [np.zeros(20)] * 8, coupling_fit.assumed(2))
    # The common part's variance comes from 512 draws, and the delta method gives the rest.
    error = correlation * (1 - correlation) * np.sqrt(2 / 512)
    assert found.correlation == pytest.approx(correlation, abs=4 * error + 0.02)


def test_the_estimating_equation_is_unbiased_with_four_coupled_replications():
    """Dividing by a level's noisy factor must not bend the shape."""
    rng, x = np.random.default_rng(4), np.linspace(0, 1, 6)[:, None]
    mix = np.array([np.cos(x[:, 0]), np.sin(x[:, 0])])
    coupling, scores = (
        Coupling(np.array([1.5, 0.5, 0.01, 0.01]), 0, np.zeros(2), np.array([2.0])),
        [],
    )
    for _ in range(4000):
        level = Level("", x, RandomNoise(rng, 1), 0)
        level.absorb((rng.normal(size=(4, 2)) @ mix)[:, :, None])
        (block,) = blocks_of(level, 0, "variance")
        tangent = working.tangent(
            block, np.zeros(6), coupling.of_block, lambda zero: 1e-9 + 0 * zero
        )
        scores.append(np.linalg.solve(tangent.covariance, tangent.residuals))
    assert_mean(scores, 0)


def test_missing_outputs_leave_the_right_covariance():
    rng, present = np.random.default_rng(5), np.ones((12, 2))
    present[:3, 0] = present[2:8, 1] = np.nan
    means = []
    for _ in range(3000):
        level = Level("", np.array([[0.2], [0.8]]), RandomNoise(rng, 1), 0)
        level.absorb((rng.normal(size=(12, 1)) * present)[:, :, None])
        (block,) = blocks_of(level, 0, "mean")
        means.append(np.outer(block.values, block.values))
    assert_mean(means, block.overlap)


@pytest.fixture(scope="module")
def fit():
    simulator = vectorized(lambda x, u: np.sin(9 * u + 3 * x[:, 0]) * x[:, 0])._simulator
    return Run(Sampler(simulator, 1), Goal(budget=400), RandomNoise).finish().fits[0]


class TestForecast:
    @pytest.mark.parametrize("noise", ["random", "sobol", "separate"])
    @pytest.mark.parametrize("size", [3, 150])
    def test_a_gain_is_the_fall_that_the_step_brings(self, fit, noise, size):
        forecast, step = Forecast(fit), Step(f"level/{noise}/9", fit.probes[:size], 64)
        before, gain = forecast.squared_error, forecast.gain(step, 8)
        forecast.take(step, 8)
        assert before == pytest.approx(fit.squared_error)
        assert 0 < gain == pytest.approx(before - forecast.squared_error)

    def test_each_point_of_a_design_is_the_best_next_one(self, fit):
        forecast, candidates = Forecast(fit), fit.probes[:24]
        (design,) = forecast.designs(candidates, [(4, 20, RandomNoise)])
        for size in range(4):
            trials = [np.vstack([design[:size], x]) for x in candidates if x not in design[:size]]
            gains = [forecast.gain(Step("level/random/9", each, 20), 0) for each in trials]
            np.testing.assert_array_equal(trials[np.argmax(gains)], design[: size + 1])
