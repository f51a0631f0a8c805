"""Which levels to use, and how many replications each should get.

Put a price on variance. The best plan at that price is a shortest path through the rungs, where a
step from rung j to rung k costs the outputs that level k still needs, plus the price of the
variance that it leaves. Sweeping the price traces all efficient plans. With strong coupling the
path takes many levels; with none it is a single one.
"""

from dataclasses import dataclass

import numpy as np

from ..checks import Array
from . import ladder
from .survey import Survey

PRICES = np.geomspace(1e-3, 1e30, 800)

Step = dict[int, int]
"""The number of replications that each of some rungs should have."""


@dataclass(frozen=True)
class Plan:
    replications: Step
    """For each rung of the path, coarsest first."""
    extra_cost: float
    variance: float
    squared_bias: float
    price: int = 0
    modes: int | None = None
    """If set, the single level's variances are truncated to this many modes."""

    @property
    def mise(self) -> float:
        return self.variance + self.squared_bias

    @property
    def finest(self) -> int:
        return max(self.replications)


class Planner:
    def __init__(self, survey: Survey, squared_bias: Array, decay: float) -> None:
        """Plan over as many rungs as `squared_bias` has, simulated or not."""
        self._noise, self._squared_bias = survey.noise, squared_bias
        self._least, rungs = survey.least_replications(), range(len(squared_bias))
        self._sizes = np.array([ladder.size(survey.dim, rung) for rung in rungs], dtype=float)
        self._have = np.array([survey.replications(rung) for rung in rungs], dtype=float)
        self._constants = _variance_constants(survey, len(rungs), decay)
        self._prices = PRICES / (self._constants.max() or 1.0)

        # Column k + 1 describes the best path that ends at rung k; column 0 is the empty path.
        self._cost, self._variance = np.zeros((2, len(PRICES), len(rungs) + 1))
        self._previous = np.zeros((len(PRICES), len(rungs)), dtype=int)
        each_price = np.arange(len(PRICES))
        for rung in rungs:
            starts = slice(0, rung + 1)
            _, cost, variance = self._step(starts, rung)
            cost, variance = cost + self._cost[:, starts], variance + self._variance[:, starts]
            best = self._previous[:, rung] = (cost + self._prices[:, None] * variance).argmin(
                axis=1
            )
            self._cost[:, rung + 1] = cost[each_price, best]
            self._variance[:, rung + 1] = variance[each_price, best]
        self._mise = self._variance[:, 1:] + squared_bias
        self._mise[:, 0] = np.inf  # rung 0 has no detail by which to judge its bias

    def _step(self, starts: slice, rung: int) -> tuple[Array, Array, Array]:
        """Replications, extra cost and variance of a level, for each price and first detail."""
        constants, rate = self._constants[starts, rung], self._noise.assumed_rate
        ideal = (rate * self._prices[:, None] * constants / self._sizes[rung]) ** (1 / (1 + rate))
        ideal = np.maximum(ideal, 1)
        count = np.ceil(ideal) if self._noise.independent else np.exp2(np.round(np.log2(ideal)))
        count = np.maximum(count, self._have[rung] or self._least)
        return count, (count - self._have[rung]) * self._sizes[rung], constants / count**rate

    def cheapest(self, target: float) -> Plan | None:
        """The plan that reaches a MISE at the least extra cost."""
        cost = np.where(self._mise <= target, self._cost[:, 1:], np.inf)
        return self._best(np.where(cost == cost.min(), self._mise, np.inf), cost.min() < np.inf)

    def cost_of_variance(self, variance: float) -> float:
        """The least extra cost of a variance, whatever the bias."""
        costs, variances = self._cost[:, 2], self._variance[:, 2]
        if variances[-1] > variance:  # beyond the highest price
            return float(costs[-1] * (variances[-1] / variance) ** (1 / self._noise.assumed_rate))
        return float(costs[variances <= variance].min())

    def most_accurate(self, allowance: float) -> Plan:
        """The plan with the least MISE within an extra cost. With 0, what is there now."""
        plan = self._best(np.where(self._cost[:, 1:] <= allowance, self._mise, np.inf), True)
        assert plan is not None
        return plan

    def _best(self, scores: Array, exists: bool) -> Plan | None:
        if not exists:
            return None
        price, rung = map(int, np.unravel_index(scores.argmin(), scores.shape))
        path = [rung]
        while start := self._previous[price, path[0]]:
            path.insert(0, int(start) - 1)
        return Plan(
            replications=dict(zip(path, map(int, self._along(path)[0][price]), strict=True)),
            extra_cost=float(self._cost[price, rung + 1]),
            variance=float(self._variance[price, rung + 1]),
            squared_bias=float(self._squared_bias[rung]),
            price=price,
        )

    def _along(self, path: list[int]) -> Array:
        """Replications, extra cost and variance, each (prices, levels of the path)."""
        starts = [0, *(rung + 1 for rung in path[:-1])]
        steps = [self._step(slice(a, a + 1), rung) for a, rung in zip(starts, path, strict=True)]
        return np.concatenate(steps, axis=2)

    def first_part(self, plan: Plan, allowance: float) -> Step:
        """The plan at a lower price, so that it costs about `allowance`, but not nothing."""
        counts, costs, _ = self._along(list(plan.replications))
        cost = costs.sum(axis=1)[: plan.price + 1]
        price = max(
            np.searchsorted(cost, allowance, "right") - 1, np.searchsorted(cost, 0, "right")
        )
        return dict(zip(plan.replications, map(int, counts[price]), strict=True))

    def top_up(self, plan: Plan, allowance: float) -> Step:
        """The best use of what is too little for any efficient plan: more of one level."""
        path = list(plan.replications)
        have, sizes = self._have[path], self._sizes[path]
        counts = have + allowance // sizes
        if not self._noise.independent:
            counts = np.where(counts >= 2 * have, 2 * have, have)
        variances = self._along(path)[2][plan.price]
        gains = variances * (1 - (have / counts) ** self._noise.assumed_rate)
        return {path[gains.argmax()]: int(counts[gains.argmax()])} if gains.any() else {}


def _variance_constants(survey: Survey, rungs: int, decay: float) -> Array:
    """[j, k]: the survey's constants, extrapolated to the rungs that it has not reached."""
    constants, top = np.zeros((rungs, rungs)), survey.top
    for rung in range(top + 1):
        constants[: rung + 1, rung] = survey.variance_constants(rung)
    last, before = constants[top, top], constants[top - 1, top - 1]
    ratio = np.clip(last / before, decay, 1) if before else decay
    for rung in range(top + 1, rungs):
        constants[rung, rung] = last * ratio ** (rung - top)
        constants[:rung, rung] = constants[:rung, rung - 1] + (1 - ratio) * constants[rung, rung]
    return constants
