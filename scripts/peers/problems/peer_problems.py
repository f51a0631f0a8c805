"""The problems on which the variance estimator meets its peers."""

from typing import Any

import numpy as np
from scipy.special import expit, ndtri

from mlmc_core.arrays import Array
from mlmc_core.toolkit.models.box import Box
from mlmc_core.toolkit.models.inputs import Integer
from mlmc_core.toolkit.models.simulators import PointFunction, VectorizedFunction

from . import simulators
from .hard_models import uncoupled, unit_box
from .held_out import HELD_OUT
from .problem import Problem
from .processes import PROCESSES


def _wahba_variance(x: Array) -> Array:
    return np.exp(2 * np.sin(2 * np.pi * x[:, 0]))


def _wahba_mean(x: Array) -> Array:
    return np.sin(np.pi * x[:, 0] ** 2)


def _wahba(x: Array, u: Array) -> Array:
    """Yuan and Wahba's variance function, with independent noise at each point."""
    return _wahba_mean(x) + ndtri(uncoupled(x, u)) * np.sqrt(_wahba_variance(x))


def _sources(x: Array) -> Array:
    """The standard deviations of two sources of noise. Input k matters in proportion to 1/k."""
    centred, weights = 2 * x - 1, 1 / np.arange(1, x.shape[1] + 1)
    bent = np.where(np.arange(x.shape[1]) % 3 == 1, np.cos(2 * centred + 0.5), centred)
    first = np.exp(0.4 * bent @ weights + 0.15 * centred[:, 0] * centred[:, 2])
    return np.array([first, 0.4 + 0.4 * x[:, 3]])


def _many_variance(x: Array) -> Array:
    return (_sources(x) ** 2).sum(axis=0)


def _many_mean(x: Array) -> Array:
    return np.sin(3 * x).sum(axis=1)


def _coupled(x: Array, u: Array) -> Array:
    return _many_mean(x) + ndtri(u) @ _sources(x)


def _uncoupled(x: Array, u: Array) -> Array:
    return _many_mean(x) + ndtri(uncoupled(x, u)) * np.sqrt(_many_variance(x))


def _threshold_scale(x: Array) -> Array:
    return np.where(x[:, 0] + 0.3 * x[:, 1] > 0.75, 2.0, 0.7) * (1 + 0.3 * x[:, 2])


def _threshold(x: Array, u: Array) -> Array:
    """The variance jumps to eight times its size, along a slanted line."""
    return x[:, 1] + ndtri(uncoupled(x, u)) * _threshold_scale(x)


def _chance(x: Array) -> Array:
    return expit(10 * (x[:, 0] - 0.55) + 3 * (x[:, 1] - 0.5))


def _all_or_nothing(x: Array, u: Array) -> Array:
    return 50.0 * (uncoupled(x, u) < _chance(x))  # type: ignore[return-value]


INVENTORY: dict[str, Any] = {
    **{"reorder": Integer(4, 14), "gap": Integer(5, 25), "demand_rate": (4, 10)},
    **{"holding": (0.5, 1.5), "shortage": (4, 12), "setup": (10, 40), "unit": (1, 3)},
}
DEVELOPMENT = {
    "queue": Problem(
        PointFunction(simulators.queue, Box({"servers": Integer(2, 6), "arrival_rate": (1.5, 3)})),
        lambda x: simulators.queue_moments(x)[1],
        lambda x: simulators.queue_moments(x)[0],
    ),
    "epidemic": Problem(
        PointFunction(simulators.epidemic, Box({"infection": (0.5, 2.5), "recovery": (0.6, 1.4)})),
        lambda x: simulators.epidemic_moments(x)[1],
        lambda x: simulators.epidemic_moments(x)[0],
    ),
    "inventory": Problem(
        PointFunction(simulators.inventory, Box(INVENTORY)),
        lambda x: simulators.inventory_moments(x)[1],
        lambda x: simulators.inventory_moments(x)[0],
    ),
    "brownian": Problem(
        PointFunction(
            simulators.brownian,
            Box({"drift": (0, 0.2), "volatility": (0.1, 0.4), "years": (0.5, 2)}),
        ),
        simulators.brownian_variance,
        lambda x: np.exp(x[:, 0] * x[:, 2]),
    ),
    "yuan_wahba": Problem(VectorizedFunction(_wahba, unit_box(1), 2), _wahba_variance, _wahba_mean),
    **{
        f"{name}_{dim}": Problem(
            VectorizedFunction(function, unit_box(dim), 2), _many_variance, _many_mean
        )
        for name, function in (("uncoupled", _uncoupled), ("coupled", _coupled))
        for dim in (5, 10, 20)
    },
    "threshold": Problem(
        VectorizedFunction(_threshold, unit_box(3), 2),
        lambda x: _threshold_scale(x) ** 2,
        lambda x: x[:, 1],
    ),
    "all_or_nothing": Problem(
        VectorizedFunction(_all_or_nothing, unit_box(3), 2),
        lambda x: 50**2 * _chance(x) * (1 - _chance(x)),
        lambda x: 50 * _chance(x),
    ),
    **PROCESSES,
}
PROBLEMS = DEVELOPMENT | HELD_OUT
# By construction: these draw the same number of random numbers at every point, and use them alike.
STRONGLY_COUPLED = {"coupled_5", "coupled_10", "coupled_20", "autoregression", "reservoir"}
