"""Problems that play no part in designing the estimator. One that does moves to another module."""

from typing import Any

import numpy as np
from scipy import special, stats

from mlmc_core.arrays import Array
from mlmc_core.toolkit.models.box import Box
from mlmc_core.toolkit.models.inputs import Categorical, Integer, Real
from mlmc_core.toolkit.models.simulators import PointFunction, VectorizedFunction

from .hard_models import uncoupled, unit_box
from .problem import Problem

SEATS = 100
CREW_SHAPES = {"novice": 2.0, "mixed": 4.0, "expert": 9.0}
GOAL = 20
PRODUCTS = 7


def _exposures(x: Array) -> tuple[Array, Array]:
    """To the market, which all points share, and to each portfolio's own risks."""
    market = (0.6 + x[:, 0]) * (1.3 - 0.6 * x[:, 1] * x[:, 2])
    return market, 0.3 + 0.5 * x[:, 3] ** 2 + 0.2 * x[:, 4]


def _portfolio(x: Array, u: Array) -> Array:
    """Partly coupled. The last two inputs change only the mean."""
    market, own = _exposures(x)
    return x[:, 5:].sum(axis=1) + market * special.ndtri(u[:, 2:]) + own * _laplace(uncoupled(x, u))


def _laplace(uniforms: Array) -> Array:
    return stats.laplace.ppf(uniforms, scale=0.5**0.5)


def _overbooking(x: Any, rng: np.random.Generator) -> float:
    """What an airline pays to those who find no seat. Below a threshold it is always 0."""
    return x.payment * max(rng.binomial(x.bookings, x.turnout) - SEATS, 0)


def _overbooking_moment(x: Array, power: int) -> Array:
    bookings, turnout, payment = x.T[:, :, None]
    bumped = np.arange(int(bookings.max()) - SEATS + 1)
    chances = stats.binom.pmf(SEATS + bumped, bookings, turnout)
    return payment[:, 0] ** power * (chances @ bumped**power)


def _fare(demand: Any, drivers: Any, base: Any) -> Any:
    return base * np.where(demand > 1.5 * drivers, 1.8, 1.0)


def _surge(x: Any, rng: np.random.Generator) -> float:
    """An hour's takings. The fare, and so the variance, jumps where demand outruns the drivers."""
    demand, drivers, base, distance = x
    trips = rng.gamma(3, distance / 3, rng.poisson(demand))
    return float(_fare(demand, drivers, base) * trips.sum())


def _surge_mean(x: Array) -> Array:
    demand, drivers, base, distance = x.T
    return demand * _fare(demand, drivers, base) * distance


def _surge_variance(x: Array) -> Array:
    demand, drivers, base, distance = x.T
    return demand * (_fare(demand, drivers, base) * distance) ** 2 * (1 + 1 / 3)


def _rework(x: Any, rng: np.random.Generator) -> float:
    """A project's duration. It has two humps, since a failed review adds a long delay."""
    shape = CREW_SHAPES[x.crew]
    duration = rng.gamma(shape, x.task_days / shape, x.tasks).sum()
    return duration + (x.delay if rng.random() < x.risk else 0)


def _rework_variance(x: Array) -> Array:
    tasks, task_days, crew, risk, delay = x.T
    shape = np.array(list(CREW_SHAPES.values()))[crew.astype(int)]
    return tasks * task_days**2 / shape + risk * (1 - risk) * delay**2


def _ruin(x: Any, rng: np.random.Generator) -> float:
    """The gambler's ruin, bet by bet: all or nothing."""
    capital = x.capital
    while 0 < capital < GOAL:
        capital += 1 if rng.random() < x.chance else -1
    return capital


def _ruin_mean(x: Array) -> Array:
    capital, chance = x.T
    drift = np.log((1 - chance) / chance)
    return capital * special.exprel(capital * drift) / special.exprel(GOAL * drift)


def _orders(x: Array) -> tuple[Array, Array]:
    """Each product's rate of orders, and its margin. Later products matter less."""
    rates = 1 + 7 * x[..., :PRODUCTS]
    return rates, (0.5 + x[..., PRODUCTS:]) * 0.7 ** np.arange(PRODUCTS)


def _warehouse(x: Array, rng: np.random.Generator) -> float:
    rates, margins = _orders(x)
    return float(rng.poisson(rates) @ margins)


def _warehouse_variance(x: Array) -> Array:
    rates, margins = _orders(x)
    return (rates * margins**2).sum(axis=1)


def _retained(x: Array) -> Array:
    """The part of each of four seasons' rain that is still stored at the year's end."""
    caught, kept = 0.5 + x[:, :4], 0.55 + 0.4 * x[:, 4:8]
    return (caught * kept[:, ::-1].cumprod(axis=1)[:, ::-1] * np.sqrt(0.5 + x[:, 8:])).T


def _reservoir(x: Array, u: Array) -> Array:
    """Strongly coupled, with exponential rainfall."""
    return -np.log(u) @ _retained(x)


OVERBOOKING: dict[str, Any] = {
    "bookings": Integer(100, 125),
    "turnout": (0.82, 0.96),
    "payment": (200, 400),
}
SURGE: dict[str, Any] = {
    "demand": (10, 30),
    "drivers": Integer(8, 20),
    "base": (2, 3),
    "distance": Real(3, 5, log=True),
}
REWORK: dict[str, Any] = {
    "tasks": Integer(3, 10),
    "task_days": (2, 5),
    "crew": Categorical(list(CREW_SHAPES)),
    "risk": (0.05, 0.5),
    "delay": (20, 40),
}
RUIN: dict[str, Any] = {"capital": Integer(2, 18), "chance": (0.42, 0.58)}
HELD_OUT = {
    "portfolio": Problem(
        VectorizedFunction(_portfolio, unit_box(7), 3),
        lambda x: np.hypot(*_exposures(x)) ** 2,
        lambda x: x[:, 5:].sum(axis=1),
    ),
    "overbooking": Problem(
        PointFunction(_overbooking, Box(OVERBOOKING)),
        lambda x: _overbooking_moment(x, 2) - _overbooking_moment(x, 1) ** 2,
        lambda x: _overbooking_moment(x, 1),
    ),
    "surge": Problem(PointFunction(_surge, Box(SURGE)), _surge_variance, _surge_mean),
    "rework": Problem(
        PointFunction(_rework, Box(REWORK)),
        _rework_variance,
        lambda x: x[:, 0] * x[:, 1] + x[:, 3] * x[:, 4],
    ),
    "ruin": Problem(
        PointFunction(_ruin, Box(RUIN)),
        lambda x: _ruin_mean(x) * (GOAL - _ruin_mean(x)),
        _ruin_mean,
    ),
    "warehouse": Problem(
        PointFunction(_warehouse, unit_box(2 * PRODUCTS)),
        _warehouse_variance,
        lambda x: np.multiply(*_orders(x)).sum(axis=1),
    ),
    "reservoir": Problem(
        VectorizedFunction(_reservoir, unit_box(9), 4),
        lambda x: (_retained(x) ** 2).sum(axis=0),
        lambda x: _retained(x).sum(axis=0),
    ),
}
