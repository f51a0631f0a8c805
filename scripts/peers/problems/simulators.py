"""Simulators of the kind that analysts have. Each is a Markov chain, so its variance is exact."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from mlmc_core.arrays import Array

HORIZON, QUEUE_STATES = 20.0, 70
POPULATION = 60
PERIODS, LARGEST_DEMAND = 24, 45


def queue(x: Any, rng: np.random.Generator) -> float:
    """An M/M/c queue that starts empty: the number waiting, averaged over time."""
    servers, arrival_rate = x
    time = area = 0.0
    present = 0
    while True:
        for gap, kind in zip(
            rng.exponential(size=128).tolist(), rng.random(128).tolist(), strict=True
        ):
            rate = arrival_rate + min(present, servers)
            step = min(gap / rate, HORIZON - time)
            area += step * max(present - servers, 0)
            if (time := time + gap / rate) >= HORIZON:
                return area / HORIZON
            present += 1 if kind * rate < arrival_rate else -1


def queue_moments(x: Array) -> Array:
    """The mean and the variance.

    For generator Q and reward r, the moments solve m₁' = r + Q m₁, m₂' = 2 r m₁ + Q m₂.
    """
    servers, arrival_rate = x.T[:, :, None]
    present = np.arange(QUEUE_STATES)
    waiting, leaving = np.maximum(present - servers, 0), np.minimum(present, servers)

    def slope(moments: Array) -> Array:
        rise = np.diff(moments, axis=-1)
        change = np.stack([waiting + 0.0, 2 * waiting * moments[0]])
        change[..., :-1] += arrival_rate * rise
        change[..., 1:] -= leaving[:, 1:] * rise
        return change

    first, second = _runge_kutta(slope, np.zeros((2, *waiting.shape)), HORIZON, 200)[..., 0]
    return np.array([first / HORIZON, (second - first**2) / HORIZON**2])


def _runge_kutta(slope: Callable[[Array], Array], state: Array, time: float, steps: int) -> Array:
    step = time / steps
    for _ in range(steps):
        first = slope(state)
        second = slope(state + step / 2 * first)
        third = slope(state + step / 2 * second)
        state = state + step / 6 * (first + 2 * second + 2 * third + slope(state + step * third))
    return state


def epidemic(x: Any, rng: np.random.Generator) -> float:
    """A Markovian SIR epidemic, event by event, from three cases: how many more fall ill."""
    infection_rate, recovery_rate = x.tolist()
    susceptible, infected = POPULATION, 3
    for draw in rng.random(2 * POPULATION + 3).tolist():
        pressure = infection_rate * susceptible / POPULATION
        if draw * (pressure + recovery_rate) < pressure:
            susceptible, infected = susceptible - 1, infected + 1
        elif not (infected := infected - 1):
            break
    return POPULATION - susceptible


def epidemic_moments(x: Array) -> Array:
    """The mean and the variance, from the chance of each number of infections and recoveries."""
    ratio, sizes = x[:, 0] / x[:, 1], np.arange(POPULATION + 1)
    chances, final = np.zeros((POPULATION + 4, len(x))), np.zeros((POPULATION + 1, len(x)))
    chances[0] = 1
    for infections in sizes:
        recovery = 1 / (1 + ratio * (POPULATION - infections) / POPULATION)
        for recoveries in range(infections + 3):
            chances[recoveries + 1] += chances[recoveries] * recovery
        final[infections], chances[infections + 3] = chances[infections + 3], 0
        chances *= 1 - recovery
    return np.array([sizes @ final, sizes**2 @ final - (sizes @ final) ** 2])


def inventory(x: Any, rng: np.random.Generator) -> float:
    """An (s, S) policy with Poisson demand and lost sales: the cost of a period, on average."""
    reorder, gap, demand_rate, holding, shortage, setup, unit = x
    stock, cost = reorder + gap, 0.0
    for demand in rng.poisson(demand_rate, PERIODS).tolist():
        cost += shortage * max(demand - stock, 0) + holding * max(stock - demand, 0)
        if (stock := max(stock - demand, 0)) <= reorder:
            cost += setup + unit * (reorder + gap - stock)
            stock = reorder + gap
    return cost / PERIODS


def inventory_moments(x: Array) -> Array:
    """The mean and the variance of the cost to go, from the last period back to the first."""
    moments, demand = [], np.arange(LARGEST_DEMAND)
    for reorder, gap, demand_rate, holding, shortage, setup, unit in x:
        full = int(reorder + gap)
        stock, chances = np.arange(full + 1)[:, None], stats.poisson.pmf(demand, demand_rate)
        left = np.maximum(stock - demand, 0)
        cost = shortage * np.maximum(demand - stock, 0) + holding * left
        cost += (left <= reorder) * (setup + unit * (full - left))
        after = np.where(left <= reorder, full, left)
        first = second = np.zeros(full + 1)
        for _ in range(PERIODS):
            second = (cost**2 + 2 * cost * first[after] + second[after]) @ chances
            first = (cost + first[after]) @ chances
        moments.append([first[full] / PERIODS, (second[full] - first[full] ** 2) / PERIODS**2])
    return np.transpose(moments)


def brownian(x: Any, rng: np.random.Generator) -> float:
    """Geometric Brownian motion from 1, in weekly steps and a last shorter one."""
    drift, volatility, years = x.tolist()
    weeks, rest = divmod(52 * years, 1)
    shocks = rng.standard_normal(int(weeks) + 1)
    walk = (shocks[:-1].sum() + math.sqrt(rest) * shocks[-1]) / math.sqrt(52)
    return math.exp((drift - volatility**2 / 2) * years + volatility * walk)


def brownian_variance(x: Array) -> Array:
    drift, volatility, years = x.T
    return np.exp(2 * drift * years) * np.expm1(volatility**2 * years)
