"""The parts of the adaptive estimator, against slow and plain implementations."""

import itertools

import numpy as np
import pytest
from helpers import assert_mean, vectorized
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

from mlmc_core.toolkit.adaptive import coupling_fit, observations, process, working
from mlmc_core.toolkit.adaptive.blocks import Block, blocks_of
from mlmc_core.toolkit.adaptive.coupling import Coupling
from mlmc_core.toolkit.adaptive.folds import FOLDS
from mlmc_core.toolkit.adaptive.forecast import Forecast
from mlmc_core.toolkit.adaptive.kernel import CONSTANT_VARIANCE, Covariance, Kernel, Space
from mlmc_core.toolkit.adaptive.link import Link
from mlmc_core.toolkit.adaptive.observations import Observations
from mlmc_core.toolkit.adaptive.procedure import Run
from mlmc_core.toolkit.adaptive.process import Evidence, Hyperparameters
from mlmc_core.toolkit.multilevel.goal import Goal
from mlmc_core.toolkit.multilevel.level import Level
from mlmc_core.toolkit.sampling.noise import RandomNoise, SeparateNoise
from mlmc_core.toolkit.sampling.sampler import Sampler, Step

LINE, PLANE, LABELLED = Space((0,)), Space((0, 0)), Space((0, 3, 0))


def covariance(kernel, first, second):
    return Covariance(kernel, kernel.space.sites(first), kernel.space.sites(second)).matrix


def shared_block(points, errors, depth=0.0):
    groups, size = errors.shape
    counts = np.full(size, groups)
    return Block(points, np.ones(size), counts, errors, counts, np.ones((size, size)), depth)


@given(linearity=st.sampled_from([0, 1e-6, 0.1, 1e4]), g=st.floats(-20, 10))
def test_the_links_inverse_and_slope(linearity, g):
    link, pair = Link(linearity), np.array([g - 1e-4, g + 1e-4])
    np.testing.assert_allclose(link.inverse(link(pair)), pair, atol=1e-6)
    assert link.slope(np.array(g)) == pytest.approx(np.diff(link(pair))[0] / 2e-4, rel=1e-5)


def test_the_kernel_is_the_formula_in_the_docs():
    rng = np.random.default_rng(0)
    kernel, x = Kernel(LABELLED, rng.normal(size=8)), rng.random((6, 3))
    (smooth, rough, additive), decay = np.exp(kernel.parameters[:3]), kernel.parameters[3]
    relevances, expected = np.exp(kernel.parameters[5:]), []
    ripple = np.exp(kernel.parameters[4])
    for a, b in itertools.product(x, x):
        gaps = [a[0] - b[0], int(3 * a[1]) != int(3 * b[1]), a[2] - b[2]]
        r = np.sqrt(5) * np.linalg.norm(relevances * gaps)
        curves = sum(
            (additive * relevances[j] ** 2 * k**-decay + ripple / k**2)
            * special.eval_chebyt(k, 2 * np.r_[a[j], b[j]] - 1).prod()
            for j, k in itertools.product([0, 2], range(1, 49))
        )
        joint = (smooth * (1 + r + r**2 / 3) + rough) * np.exp(-r)
        expected.append(CONSTANT_VARIANCE + joint + curves / 3)
    np.testing.assert_allclose(covariance(kernel, x, x).ravel(), expected, rtol=1e-6)


class TestPosterior:
    @pytest.fixture
    def data(self):
        rng = np.random.default_rng(1)
        noise = 0.1 * np.eye(30) + 0.05
        return Observations(rng.random((30, 3)), rng.normal(size=30), rng.normal(size=30), noise)

    def evidence(self, data, values, is_linked=True):
        hyperparameters = Hyperparameters(LABELLED, values, is_linked)
        return Evidence(data, LABELLED.sites(data.points), hyperparameters)

    def test_the_mean_and_the_evidence_are_a_gaussian_processs(self, data):
        typical = Hyperparameters.typical(LABELLED, is_linked=True)
        evidence, (values, noise) = self.evidence(data, typical.values), data.under(typical.link)
        joint = covariance(typical.kernel, data.points, data.points) + noise
        x = np.random.default_rng(2).random((5, 3))
        cross = covariance(typical.kernel, x, data.points)
        mean, _ = evidence.process(size_error=0).moments(x)
        np.testing.assert_allclose(mean, cross @ np.linalg.solve(joint, values), atol=1e-6)
        density = stats.multivariate_normal(cov=joint).logpdf(values)
        density += np.log(typical.link.slope(data.at)).sum()
        assert evidence.loss == pytest.approx(-density - 15 * np.log(2 * np.pi))

    def test_the_variance_allows_for_the_hyperparameters(self, data):
        """Kass and Steffey's term, with the mean's derivatives by differences."""
        typical, x = (
            Hyperparameters.typical(LABELLED, False),
            np.random.default_rng(2).random((5, 3)),
        )

        def posterior(values):
            return self.evidence(data, values, is_linked=False).process(size_error=0)

        slopes = optimize.approx_fprime(typical.values, lambda v: posterior(v)(x), 1e-5)
        information = self.evidence(data, typical.values, is_linked=False).information
        added = slopes @ np.linalg.solve(information, slopes.T)
        joint = covariance(typical.kernel, data.points, data.points) + data.covariance
        cross = covariance(typical.kernel, x, data.points)
        plain = covariance(typical.kernel, x, x) - cross @ np.linalg.solve(joint, cross.T)
        np.testing.assert_allclose(
            posterior(typical.values).covariance_with(x)(x), plain + added, atol=1e-3
        )

    def test_the_gradient_is_that_of_the_evidence(self, data):
        values = Hyperparameters.typical(LABELLED, True).values + np.linspace(-1, 1, 9)
        slope = optimize.approx_fprime(values, lambda v: self.evidence(data, v).loss, 1e-5)
        np.testing.assert_allclose(self.evidence(data, values).gradient, slope, atol=1e-2)

    def test_centres_stand_for_all_the_points(self, monkeypatch):
        rng = np.random.default_rng(3)
        x, probes = rng.random((400, 2)), rng.random((50, 2))
        y = np.sin(3 * x).sum(axis=1) + rng.normal(0, 0.3, 400)
        data = [Observations(x, np.zeros(400), y, np.full(400, 0.3**2))]
        start = Hyperparameters.typical(PLANE, is_linked=False)
        mean, error = process.fitted(data, start).moments(probes)
        monkeypatch.setattr(observations, "MAX_CENTRES", 100)
        fewer = process.fitted(data, start)
        assert len(fewer.centres) == 100
        np.testing.assert_array_less(abs(fewer.moments(probes)[0] - mean), error / 2)


@pytest.mark.parametrize("is_shared", [True, False])
def test_the_couplings_gradient_is_that_of_its_likelihood(is_shared):
    rng = np.random.default_rng(2)
    block, heights = shared_block(rng.random((9, 2)), rng.normal(size=(12, 9)), 0.7), rng.random(9)
    if not is_shared:
        block = Block(
            block.points, block.values, block.counts, block.errors[:1], block.groups, block.values
        )
    loss = coupling_fit._shared_loss if is_shared else coupling_fit._separate_loss

    def scored(parameters):
        return loss(block, heights, coupling_fit._coupling(PLANE, parameters))

    parameters = rng.normal(size=8) / 2
    slope = optimize.approx_fprime(parameters, lambda p: scored(p).value)
    np.testing.assert_allclose(scored(parameters).gradient, slope, atol=1e-3)


@pytest.mark.parametrize("correlation", [0.05, 0.5, 0.95])
def test_the_coupling_is_measured(correlation):
    rng, blocks = np.random.default_rng(3), []
    for _ in range(8):
        common, own = rng.normal(size=(64, 1)), rng.normal(size=(64, 20))
        errors = np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own
        blocks.append(shared_block(rng.random((20, 2)), errors / 8))
    found = coupling_fit.measured(blocks, [np.zeros(20)] * 8, coupling_fit.assumed(PLANE))
    # The common part's variance comes from 512 draws, and the delta method gives the rest.
    error = correlation * (1 - correlation) * np.sqrt(2 / 512)
    assert found.correlation == pytest.approx(correlation, abs=4 * error + 0.02)


def test_the_estimating_equation_is_unbiased_with_four_coupled_replications(monkeypatch):
    """Dividing by a level's noisy factor must not bend the shape."""
    monkeypatch.setattr(working, "OWN_EVIDENCE", np.inf)
    rng, x, zeros = np.random.default_rng(4), np.linspace(0, 1, 6)[:, None], np.zeros(6)
    mix, scores = np.array([np.cos(x[:, 0]), np.sin(x[:, 0])]), []
    coupling = Coupling(LINE, np.array([1.5, 0.5, 0.01]), 0, np.zeros(2), np.array([2.0]))
    for _ in range(4000):
        level = Level("", x, RandomNoise(rng, 1), 0)
        level.absorb((rng.normal(size=(4, 2)) @ mix)[:, :, None])
        (block,) = blocks_of([level], 0, "variance")
        tangent = working.tangent(block, zeros, coupling, zeros, floor=0)
        scores.append(np.linalg.solve(tangent.covariance, tangent.residuals))
    assert_mean(scores, 0)


def test_missing_outputs_leave_the_right_covariance():
    rng, present = np.random.default_rng(5), np.ones((12, 2))
    present[:3, 0] = present[2:8, 1] = np.nan
    means = []
    for _ in range(3000):
        level = Level("", np.array([[0.2], [0.8]]), RandomNoise(rng, 1), 0)
        level.absorb((rng.normal(size=(12, 1)) * present)[:, :, None])
        (block,) = blocks_of([level], 0, "mean")
        means.append(np.outer(block.values, block.values))
    assert_mean(means, block.overlap)


@given(counts=st.lists(st.integers(1, 90), min_size=2, max_size=4))
def test_independent_outputs_at_a_point_make_one_sample(counts):
    rng, levels = np.random.default_rng(counts), []
    outputs = [rng.normal(1000, 2, count) for count in counts]
    for each in outputs:
        levels.append(Level("", np.array([[0.5]]), SeparateNoise(rng, 1, 1), 0))
        levels[-1].absorb(each[:, None, None].copy())
    (mean,), (variance,) = (blocks_of(levels, 0, moment) for moment in ("mean", "variance"))
    assert mean.values == pytest.approx(np.concatenate(outputs).mean())
    assert variance.values == pytest.approx(np.concatenate(outputs).var(ddof=1))


@given(counts=st.lists(st.integers(4, 90), min_size=1, max_size=3))
def test_a_fold_takes_from_a_variance_what_leaving_it_out_would(counts):
    rng, levels = np.random.default_rng(counts), []
    outputs = [rng.normal(1000, 2, count) for count in counts]
    for each in outputs:
        levels.append(Level("", np.array([[0.5]]), SeparateNoise(rng, 1, 1), 0))
        levels[-1].absorb(each[:, None, None].copy())
    (block,) = blocks_of(levels, 0, "variance")
    left = block.values * (1 - block.folds.squares) / (1 - block.folds.freedom)
    for fold in range(FOLDS):
        others = np.concatenate([np.delete(each, np.s_[fold::FOLDS]) for each in outputs])
        assert left[fold, 0] == pytest.approx(others.var(ddof=1))


@pytest.fixture(scope="module")
def fit():
    simulator = vectorized(lambda x, u: np.sin(9 * u + 3 * x[:, 0]) * x[:, 0])._simulator
    return Run(Sampler(simulator, 1), Goal(budget=400), RandomNoise).finish().fits[0]


class TestForecast:
    @pytest.mark.parametrize("noise", ["random", "sobol", "separate"])
    @pytest.mark.parametrize("size", [3, 150])
    def test_a_gain_is_the_fall_that_the_step_brings(self, fit, noise, size):
        step = Step(f"level/{noise}/9", fit.probes[:size], 64)
        forecast = Forecast(fit, [step.points])
        before, gain = forecast.squared_error, forecast.gain(step, 8)
        forecast.take(step, 8)
        assert before == pytest.approx(fit.squared_error)
        assert 0 < gain == pytest.approx(before - forecast.squared_error)

    def test_each_point_of_a_design_is_the_best_next_one(self, fit):
        candidates = fit.probes[:24]
        forecast = Forecast(fit, [candidates])
        design = forecast.design(candidates, 4, 20, RandomNoise)
        for size in range(4):
            trials = [np.vstack([design[:size], x]) for x in candidates if x not in design[:size]]
            gains = [forecast.gain(Step("level/random/9", each, 20), 0) for each in trials]
            np.testing.assert_array_equal(trials[np.argmax(gains)], design[: size + 1])
