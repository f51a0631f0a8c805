"""Noise sources, running moments and the telescoping sum."""

import tracemalloc

import numpy as np
import pytest
from helpers import assert_mean, interpolant, vectorized
from hypothesis import given
from hypothesis import strategies as st

from mlmc_core import level as core
from mlmc_core import sampler
from mlmc_core.designs import shifted_design
from mlmc_core.examples import EXAMPLES
from mlmc_core.kernel import GaussianKernel
from mlmc_core.streams import stream
from mlmc_core.telescope import telescoping_sum
from mlmc_core.toolkit.legacy import cached_designs
from mlmc_core.toolkit.multilevel.level import Level, add_replications
from mlmc_core.toolkit.sampling.noise import RandomNoise, SobolNoise
from mlmc_core.toolkit.sampling.sampler import Sampler

SPLITS = st.lists(st.integers(1, 150), min_size=2, max_size=5)


def new_level(noise=RandomNoise, seed=0, rows_to_keep=10):
    return Level(
        "test",
        cached_designs.design("adaptive/random/1", 1, 0),
        noise(stream(seed), 1),
        rows_to_keep,
    )


@pytest.mark.parametrize("noise", [RandomNoise, SobolNoise])
class TestNoise:
    @given(splits=SPLITS)
    def test_rows_do_not_depend_on_how_draws_are_split(self, noise, splits):
        source = noise(stream(5), 2)
        pieces = np.vstack([source.draw(count) for count in splits])
        np.testing.assert_array_equal(pieces, noise(stream(5), 2).draw(sum(splits)))

    def test_rows_are_uniform_and_strictly_inside(self, noise):
        rows = noise(stream(6), 3).draw(4096)
        assert 0 < rows.min() < rows.max() < 1
        assert_mean(np.hstack([rows, 1.5 * rows**2, 2 * rows * np.roll(rows, 1, axis=1)]), 0.5)

    def test_streams_differ(self, noise):
        assert not np.isin(noise(stream(7, 0), 1).draw(64), noise(stream(7, 1), 1).draw(64)).any()

    def test_variance_and_its_error_estimate_are_unbiased(self, noise):
        errors, estimated = [], []
        for seed in range(300):
            add_replications(
                Sampler(vectorized()._simulator, 0), {(level := new_level(noise, seed)): 128}
            )
            moments = level.moments()
            errors.append(moments.variance[0] - 9)  # the first design point is the upper bound
            estimated.append((moments.variance_errors[:, 0] ** 2).sum())
        assert_mean(errors, 0)
        assert_mean(np.square(errors) - estimated, 0)


@given(splits=SPLITS, mean=st.sampled_from([0, 1e9]))
def test_running_moments_match_two_passes(splits, mean):
    outputs = mean + np.random.default_rng(splits).normal(size=(sum(splits), 5))
    level = new_level()
    for piece in np.split(outputs, np.cumsum(splits)[:-1]):
        level.absorb(piece[:, :, None].copy())
    exact = outputs - mean  # loses no digits
    np.testing.assert_allclose(level.variance(), exact.var(axis=0, ddof=1), rtol=1e-9)
    np.testing.assert_allclose(level.moments().mean - mean, exact.mean(axis=0), atol=1e-6)
    np.testing.assert_array_equal(level.first_rows, outputs[:10] - outputs[0])


@given(splits=SPLITS, mean=st.sampled_from([0, 1e9]))
def test_the_cores_sample_variances_match_two_passes(splits, mean):
    outputs = mean + np.random.default_rng(splits).normal(size=(sum(splits), 5))
    outputs.flags.writeable = False
    level = core.Level(np.zeros((5, 1)), RandomNoise(stream(0), 1), rows_to_keep=10)
    for piece in np.split(outputs, np.cumsum(splits)[:-1]):
        level.absorb(piece)
    np.testing.assert_allclose(level.variance(), (outputs - mean).var(axis=0, ddof=1), rtol=1e-9)
    np.testing.assert_array_equal(level.first_rows, outputs[:10] - outputs[0])


def test_a_level_keeps_nothing_more_as_it_grows():
    level, sampler = new_level(), Sampler(vectorized()._simulator, 0)
    add_replications(sampler, {level: 100})
    tracemalloc.start()
    add_replications(sampler, {level: 400_000})
    retained, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert retained < level.cost * 8 / 100


@given(dim=st.integers(1, 3), seed=st.integers(0, 2**32), power=st.integers(1, 6))
def test_the_papers_designs_are_nested_and_shifted(dim, seed, power):
    fine = shifted_design(dim, 2 ** (power + 1), seed)
    np.testing.assert_array_equal(shifted_design(dim, 2**power, seed), fine[: 2**power])
    assert not np.isin(shifted_design(dim, 2, seed + 1), fine).any()
    # A shift keeps each coordinate evenly spaced.
    np.testing.assert_allclose(np.diff(np.sort(fine, axis=0), axis=0), 1 / len(fine))


def kernels(sizes):
    return [GaussianKernel(shifted_design(1, size, 8), 0.7 / size) for size in sizes]


@pytest.mark.parametrize(
    "smoothers", [kernels([1, 2, 4, 8, 16]), [interpolant(2, k) for k in (0, 1, 3)]]
)
def test_the_sum_telescopes_exactly(smoothers):
    rng, finest = np.random.default_rng(9), smoothers[-1]
    values, x = rng.normal(size=len(finest.points)), rng.random((50, finest.points.shape[1]))
    nested = [values[: len(each.points)] for each in smoothers]
    np.testing.assert_allclose(telescoping_sum(smoothers, nested, x), finest(values, x), atol=1e-11)


def test_the_estimator_is_unbiased_for_the_finest_smoother():
    example, smoothers, x = (
        EXAMPLES["initial_value"],
        kernels([1, 2, 8]),
        np.array([[0.05], [0.5], [0.9]]),
    )
    estimates = []
    for seed in range(1500):
        source = sampler.Sampler(example.problem, seed)
        levels = [source.new_level(each.points, (k,), 0) for k, each in enumerate(smoothers)]
        source.add_replications(dict(zip(levels, (64, 16, 4), strict=True)))
        estimates.append(telescoping_sum(smoothers, [level.variance() for level in levels], x))
    assert_mean(estimates, smoothers[-1](example.variance(smoothers[-1].points), x))
    with pytest.raises(AssertionError):
        assert_mean(estimates, smoothers[-2](example.variance(smoothers[-2].points), x))


@given(splits=SPLITS, share=st.floats(0, 0.5))
def test_running_moments_leave_out_what_is_missing(splits, share):
    rng = np.random.default_rng(splits)
    outputs = np.vstack([1e6 + rng.normal(size=(sum(splits), 5)), np.full((2, 5), 1e6)])
    outputs[:-2][rng.random((sum(splits), 5)) < share] = np.nan
    level = new_level()
    for piece in np.split(outputs, np.cumsum(splits)):
        level.absorb(piece[:, :, None].copy())
    np.testing.assert_allclose(level.variance(), np.nanvar(outputs, 0, ddof=1), atol=1e-9)
    np.testing.assert_allclose(level.moments().mean, np.nanmean(outputs, 0), rtol=1e-13)
    assert len(level.failures) == np.isnan(outputs).sum()
