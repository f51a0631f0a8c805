"""Vectorized simulators with exact variances, to be run under Sobol' noise."""

from collections.abc import Callable

import numpy as np
from scipy import special

from mlmc_core.arrays import Array
from mlmc_core.toolkit.models.box import Bounds, Box
from mlmc_core.toolkit.models.simulators import VectorizedFunction
from mlmc_core.workflow.scripts.peers.problems.hard_models import HARD_EXAMPLES
from mlmc_core.workflow.scripts.peers.problems.problem import PAPERS_EXAMPLES, Example


def _lognormal(x: Array, u: Array) -> Array:
    return np.exp(x[:, 0] * special.ndtri(u) - x[:, 0] ** 2 / 2)


def _lognormal_variance(x: Array) -> Array:
    return np.expm1(x[:, 0] ** 2)


def _weibull(x: Array, u: Array) -> Array:
    return (-np.log(u)) ** (1 / x[:, 0])


def _weibull_variance(x: Array) -> Array:
    return special.gamma(1 + 2 / x[:, 0]) - special.gamma(1 + 1 / x[:, 0]) ** 2


def _gamma(x: Array, u: Array) -> Array:
    return x[:, 1] * special.gammaincinv(x[:, 0], u)


def _gamma_variance(x: Array) -> Array:
    return x[:, 0] * x[:, 1] ** 2


def _pareto(x: Array, u: Array) -> Array:
    return u ** (-1 / x[:, 0])


def _pareto_variance(x: Array) -> Array:
    index = x[:, 0]
    return index / ((index - 1) ** 2 * (index - 2))


def _call(x: Array, u: Array) -> Array:
    """The payoff of a call option on a lognormal price."""
    return np.maximum(_lognormal(x, u) - x[:, 1], 0)


def _call_variance(x: Array) -> Array:
    """From the price's partial moments, E[Sᵏ; S > K] = exp(k(k − 1)σ²/2) Φ(d + kσ)."""
    sigma, strike = x.T
    d = -np.log(strike) / sigma - sigma / 2
    chance, first, second = (
        np.exp(k * (k - 1) * sigma**2 / 2) * special.ndtr(d + k * sigma) for k in range(3)
    )
    return second - 2 * strike * first + strike**2 * chance - (first - strike * chance) ** 2


def _two_assets(x: Array, u: Array) -> Array:
    return _lognormal(x[:, :1], u[:, :1]) + x[:, 2] * _lognormal(x[:, 1:], u[:, 1:])


def _two_assets_variance(x: Array) -> Array:
    return _lognormal_variance(x[:, :1]) + x[:, 2] ** 2 * _lognormal_variance(x[:, 1:])


def _jump_chance(x: Array) -> Array:
    return 0.02 + 0.1 * x[:, 0]


def _two_humps(x: Array, u: Array) -> Array:
    return 40 * (u[:, :1] < _jump_chance(x)) + special.ndtri(u[:, 1:])


def _two_humps_variance(x: Array) -> Array:
    return 40**2 * _jump_chance(x) * (1 - _jump_chance(x)) + 1


def _example(
    simulate: Callable[[Array, Array], Array],
    variance: Callable[[Array], Array],
    bounds: Bounds,
    noise_dim: int = 1,
) -> Example:
    return Example(VectorizedFunction(simulate, Box(bounds), noise_dim), variance)


VECTORIZED = {
    "lognormal": _example(_lognormal, _lognormal_variance, {"sigma": (0.1, 0.6)}),
    "weibull": _example(_weibull, _weibull_variance, {"shape": (0.8, 3)}),
    "gamma": _example(_gamma, _gamma_variance, {"shape": (0.5, 4), "scale": (1, 2)}),
    "pareto": _example(_pareto, _pareto_variance, {"index": (6, 12)}),
    "call": _example(_call, _call_variance, {"sigma": (0.1, 0.5), "strike": (0.8, 1.2)}),
    "two_assets": _example(
        _two_assets,
        _two_assets_variance,
        {"first": (0.1, 0.5), "second": (0.2, 0.6), "holding": (0.5, 1)},
        noise_dim=2,
    ),
    "two_humps": _example(_two_humps, _two_humps_variance, {"risk": (0, 1)}, noise_dim=2),
    **{name: HARD_EXAMPLES[name] for name in ("kink", "bernoulli", "skewed", "four_inputs")},
    **{name: PAPERS_EXAMPLES[name] for name in ("initial_value", "griewank")},
}
