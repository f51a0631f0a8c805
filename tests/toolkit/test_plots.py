"""Figures of variance fits."""

import itertools

import numpy as np
import pytest
from helpers import vectorized

from mlmc_core import Categorical, Integer, Model, Real, estimate_variance


def drawn(figure):
    figure.canvas.draw()  # fails if a name is read as mathematics
    return figure.axes


def title(figure):
    return " ".join(figure.get_suptitle().split())


def plant(x, rng):
    """The variance follows the first and the third input, and the mean the second."""
    return 9 * x[1] + x[0] * (2 if x[2] == "rush" else 1) * rng.normal()


@pytest.fixture(scope="module")
def fit():
    bounds = {"$\\rate": (1, 3), "shift": (0, 1), "rule": Categorical(["plain", "rush"])}
    idle = {"size": Integer(10, 500), "idle": (0, 1)}
    return estimate_variance(Model(plant, bounds | idle), budget=1000, rng=1)


def test_flat_panels_are_left_out_and_the_mean_has_its_own_drivers(fit):
    figure = fit.plot(mean=True)
    *variance, mean = drawn(figure)
    assert {axes.get_xlabel() for axes in variance} == {"$\\rate", "rule"}
    assert (mean.get_xlabel(), mean.get_ylabel(), len(mean.collections)) == ("shift", "mean", 1)
    assert "Panels left out: 7 flat" in title(figure)


def test_a_chosen_slice_is_the_fits_own_and_names_what_it_holds(fit):
    figure = fit.plot(inputs=["$\\rate"], at={"rule": "plain", "shift": 0.25}, scale="std")
    (axes,) = drawn(figure)
    along, heights = axes.lines[0].get_data()
    x = {"$\\rate": along, "shift": 0.25, "rule": "plain", "size": 255, "idle": 0.5}
    np.testing.assert_allclose(heights, fit.std(x))
    assert "Held at rule = plain, shift = 0.25, size = 255, idle = 0.5" in title(figure)


def test_two_chosen_inputs_give_curves_or_maps(fit):
    (axes,) = drawn(fit.plot(inputs=["rule", "$\\rate"]))
    assert [text.get_text().strip() for text in axes.get_legend().get_texts()][:2] == [
        "plain",
        "rush",
    ]
    variance, *_ = drawn(fit.plot(inputs=["$\\rate", "shift"], at={"rule": "plain"}))
    corner = variance.collections[0].get_array()[0, -1]
    assert corner == pytest.approx(fit.variance([3, 0, "plain", 255, 0.5])[0])


def test_a_wide_integers_ticks_keep_apart(fit):
    axes = drawn(fit.plot(inputs=["size", "shift", "idle"]))[0]
    boxes = [label.get_window_extent() for label in axes.get_xticklabels()]
    assert len(boxes) > 2
    assert all(left.x1 < right.x0 for left, right in itertools.pairwise(boxes))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inputs": ["speed"]}, "inputs names 'speed'"),
        ({"inputs": []}, "at least one"),
        ({"at": {"shift": 2}}, "shift = 2 is not in"),
        ({"at": {"shift": [0, 1]}}, "one value for each"),
        ({"scale": "sd"}, "scale must be one of"),
    ],
)
def test_bad_choices(fit, options, message):
    with pytest.raises(ValueError, match=message):
        fit.plot(**options)


def test_several_outputs_show_every_input_that_matters():
    def simulate(x, rng):
        return {"both": x[0] * x[1] * rng.normal(), "last": x[2] * rng.normal()}

    figure = estimate_variance(
        Model(simulate, dict.fromkeys("abc", (1, 3))), budget=600, rng=1
    ).plot()
    shown = {(axes.get_title(), axes.get_xlabel()) for axes in drawn(figure)}
    assert shown == {("both", "a"), ("both", "b"), ("last", "c")}


def test_integers_labels_and_wide_ranges():
    def plotted(bounds, **options):
        model = vectorized(lambda x, u: u * (1 + x[:, 0]) ** 3, bounds)
        return drawn(estimate_variance(model, budget=600, rng=1).plot(**options))

    variance, mean = plotted({"n": Integer(1, 9)}, mean=True)
    assert variance.lines[0].get_drawstyle() == "steps-post"
    assert (variance.get_yscale(), mean.get_yscale()) == ("log", "linear")
    (axes,) = plotted({"kind": Categorical(["$\\a", "b$"])})
    assert [label.get_text() for label in axes.get_xticklabels()] == ["$\\a", "b$"]
    (axes,) = plotted({"rate": Real(0.01, 1, log=True), "kind": Categorical(["_a", "$\\b$"])})
    assert axes.get_xscale() == "log"
    labels = [text.get_text().strip() for text in axes.get_legend().get_texts()]
    assert labels[:2] == ["_a", "$\\b$"]


def test_the_legend_is_clear_of_narrow_panels():
    model = Model(lambda x, rng: x[0] * rng.normal(), {"a": (1, 2)})
    figure = estimate_variance(model, budget=200, rng=1).plot(mean=True)
    panels = drawn(figure)
    (legend,) = filter(None, [*figure.legends, *(axes.get_legend() for axes in panels)])
    extent = legend.get_window_extent()
    assert not any(extent.overlaps(axes.get_tightbbox()) for axes in panels)
    assert figure.bbox.x0 <= extent.x0 < extent.x1 <= figure.bbox.x1
