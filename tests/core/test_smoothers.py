import numpy as np
import pytest
from helpers import interpolant
from hypothesis import given
from hypothesis import strategies as st

from mlmc_core.designs import shifted_design
from mlmc_core.kernel import GaussianKernel, leave_one_out_scores
from mlmc_core.toolkit.results.stored_metamodels import SMOOTHERS, smoother_entry

ALL = {
    "one point": GaussianKernel(shifted_design(1, 1, 0), 0.5),
    "small kernel": GaussianKernel(shifted_design(1, 8, 0), 0.1),
    "large kernel": GaussianKernel(shifted_design(2, 1024, 0), 0.02),
    **{f"{dim}-D number {k}": interpolant(dim, k) for dim in (1, 2, 4) for k in (0, 3)},
}


def sample(smoother, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(3, len(smoother.points))), rng.random((40, smoother.points.shape[1]))


@pytest.mark.parametrize("smoother", ALL.values(), ids=ALL)
class TestEverySmoother:
    @given(scale=st.floats(-1e3, 1e3), shift=st.floats(-1e3, 1e3))
    def test_is_linear_and_keeps_constants(self, smoother, scale, shift):
        (first, second, _), x = sample(smoother)
        expected = scale * smoother(first, x) + smoother(second, x) + shift
        np.testing.assert_allclose(smoother(scale * first + second + shift, x), expected, atol=1e-6)

    def test_takes_many_rows_and_ignores_a_finer_levels_columns(self, smoother):
        values, x = sample(smoother)
        expected = [smoother(row, x) for row in values]
        np.testing.assert_allclose(smoother(np.hstack([values, values]), x), expected, atol=1e-9)

    def test_is_rebuilt_from_its_parameters(self, smoother):
        kind, parameters = smoother_entry(smoother)
        rebuilt = SMOOTHERS[kind](smoother.points, **parameters)
        np.testing.assert_array_equal(rebuilt(*sample(smoother)), smoother(*sample(smoother)))


def dense_weights(x, points, bandwidth, leave_out=False):
    squared = ((x[:, None] - points) ** 2).sum(axis=2)
    kernel = np.exp(-squared / (2 * bandwidth**2)) * (1 - np.eye(len(x)) if leave_out else 1)
    return kernel / kernel.sum(axis=1, keepdims=True)


@pytest.mark.parametrize(("dim", "size"), [(1, 5), (1, 600), (2, 64), (2, 16384), (3, 2000)])
@pytest.mark.parametrize("spacings", [0.5, 2])
def test_fast_kernel_matches_the_dense_formula(dim, size, spacings):
    kernel = GaussianKernel(shifted_design(dim, size, 1), spacings * size ** (-1 / dim))
    rng = np.random.default_rng(2)
    values, x = rng.normal(size=size), rng.random((200, dim))
    expected = dense_weights(x, kernel.points, kernel.bandwidth) @ values
    np.testing.assert_allclose(kernel(values, x), expected, atol=1e-7)
    np.testing.assert_allclose(kernel.weights(x) @ values, expected, atol=1e-7)


@pytest.mark.parametrize(("dim", "size", "noise"), [(1, 16, 0), (1, 256, 0.3), (2, 1024, 0.1)])
def test_bandwidth_minimises_the_dense_leave_one_out_error(dim, size, noise):
    points = shifted_design(dim, size, 3)
    values = np.sin(9 * points[:, 0]) + noise * np.random.default_rng(4).normal(size=size)
    bandwidths = 0.25 * size ** (-1 / dim) * np.sqrt(2) ** np.arange(9)
    scores = [
        ((dense_weights(points, points, h, True) @ values - values) ** 2).sum() for h in bandwidths
    ]
    np.testing.assert_allclose(
        leave_one_out_scores(points, values, bandwidths[0], 8), scores, rtol=1e-6
    )
    chosen = GaussianKernel.cross_validated(points, values, (0.25, 4)).bandwidth
    assert chosen == pytest.approx(bandwidths[np.argmin(scores)])


def test_spline_is_exact_for_cubics():
    smoother, x = interpolant(1, 2), np.linspace(0, 1, 30)[:, None]
    np.testing.assert_allclose(
        smoother((smoother.points[:, 0] - 0.3) ** 3, x), (x[:, 0] - 0.3) ** 3, atol=1e-13
    )
