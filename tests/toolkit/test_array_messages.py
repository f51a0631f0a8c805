"""A simulator whose array has the wrong length or shape is told so."""

import pytest

from mlmc_core import Model, SimulationError, estimate_variance


@pytest.mark.parametrize(
    ("shapes", "message"),
    [
        ((5, 6), "array of length [56] in one call and an array of length [56] in another"),
        ((5, 1), "array of length 5.*every call must return the same length"),
        (((2, 3), (2, 3)), r"an array of shape \(2, 3\).*1-D array, so flatten it"),
        ((5, 0), r"an array of shape \(0,\)"),
    ],
)
def test_the_message_names_the_length_or_shape(shapes, message):
    model = Model(lambda x, rng: rng.normal(size=shapes[int(x[0] > 0.5)]), {"a": (0, 1)})
    with pytest.raises(SimulationError, match=message):
        estimate_variance(model, budget=200, rng=1)
