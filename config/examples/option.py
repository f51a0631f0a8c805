"""The payoff after a year of a call option at the money, on a share that is now worth 1."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

Array = NDArray[np.float64]


def payoff(x: Array, u: Array) -> Array:
    """Take volatilities, (N, 1), and uniforms, (M, 1), to payoffs, (M, N)."""
    volatility = x[:, 0]
    price = np.exp(volatility * ndtri(u) - volatility**2 / 2)
    return np.maximum(price - 1, 0)


def payoff_variance(x: Array) -> Array:
    """From the partial moments of the lognormal distribution."""
    volatility = x[:, 0]
    mean = ndtr(volatility / 2) - ndtr(-volatility / 2)
    price_squared = np.exp(volatility**2) * ndtr(1.5 * volatility)
    mean_square = price_squared - 2 * ndtr(volatility / 2) + ndtr(-volatility / 2)
    return mean_square - mean**2
