"""Second-order indices, and arrays of outputs with their plots."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mlmc_core import SimulationError, sobol_indices

INPUTS = dict.fromkeys("abc", stats.norm())
TIMES = np.linspace(0, 2, 25)


def interacting(x):
    a, b, c = x.T
    return a + a * b + 2 * b * c + a * b * c


def series(x):
    return x[:, [0]] + x[:, [1]] * TIMES


def test_second_order():
    found = sobol_indices(interacting, INPUTS, budget=400, rng=1).second_order
    assert list(found.index) == list(found.columns) == list("abc")
    truth = np.array([[np.nan, 1, 0], [1, np.nan, 4], [0, 4, np.nan]]) / 7
    np.testing.assert_allclose(found, truth, atol=1e-4)


def test_second_order_of_groups():
    groups = {"ab": ["a", "b"], "c": ["c"]}
    found = sobol_indices(interacting, INPUTS, budget=400, groups=groups, rng=1).second_order
    np.testing.assert_allclose(found, [[np.nan, 5 / 7], [5 / 7, np.nan]], atol=1e-4)


def test_an_array_is_named_by_position_and_drawn_along_it():
    result = sobol_indices(series, INPUTS, budget=100, rng=1)
    assert result.outputs == tuple(map(str, range(25)))
    np.testing.assert_array_equal(result[3].first_order, result["3"].first_order)
    lines = result.plot().axes[0].lines
    np.testing.assert_allclose(lines[0].get_xydata().T, [range(25), 1 / (1 + TIMES**2)], atol=1e-4)
    assert "and 13 more outputs" in repr(result)


@pytest.mark.parametrize("columns", [[2.5, 0.5], pd.to_datetime(["2024-02-01", "2024-01-01"])])
def test_a_frame_is_named_by_its_columns(columns):
    result = sobol_indices(
        lambda x: pd.DataFrame(x[:, :2], columns=columns), INPUTS, budget=100, rng=1
    )
    np.testing.assert_allclose(result[columns[1]].first_order, [0, 1, 0], atol=1e-6)
    assert list(result.plot().axes[0].lines[0].get_xdata()) == sorted(columns)


def test_constant_outputs_share_one_warning():
    with pytest.warns(UserWarning, match="outputs 0, 1, 2 and 9 more is constant") as caught:
        sobol_indices(lambda x: series(x) * (TIMES > 0.95), INPUTS, budget=100, rng=1)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (lambda x: np.zeros((len(x), 1001)), "the most is 1,000"),
        (lambda x: pd.DataFrame(x, columns=[1, "1", 2]), "same name"),
    ],
)
def test_unusable_arrays(f, message):
    with pytest.raises(SimulationError, match=message):
        sobol_indices(f, INPUTS, budget=100, rng=1)


def test_no_label_of_several_outputs_is_clipped():
    names = ["wait", "cost", "the mean length of the longest queue on a weekday, in customers"]
    result = sobol_indices(lambda x: dict(zip(names, x.T, strict=True)), INPUTS, budget=100, rng=1)
    figure = result.plot()
    figure.draw_without_rendering()
    for text in (*figure.texts, *(axes.title for axes in figure.axes)):
        box = text.get_window_extent()
        assert 0 <= box.x0 < box.x1 <= figure.bbox.x1
