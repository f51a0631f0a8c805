"""Algorithm 1 (a target MISE) and Algorithm 2 (a fixed budget)."""

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Array
from ..multilevel.goal import Goal
from ..multilevel.outcome import Outcome
from ..multilevel.telescope import TelescopeMetamodel
from ..sampling.sampler import Sampler
from .hierarchy import Hierarchy
from .options import PaperOptions

MAX_POINTS = 2**18  # the default cap: a run that reaches 2¹⁶ points takes 500 MB
# Algorithm 2 adds a few replications at a time, and a bootstrap after each would dwarf the rest.
BUDGET_REFRESH_AT = 1.3


def run(sampler: Sampler, goal: Goal, options: PaperOptions) -> Outcome[TelescopeMetamodel]:
    first_size = options.first_size(fixed_budget=goal.budget is not None)
    goal.require(first_size * options.initial_replications)
    goal.require_points(first_size)
    hierarchy = Hierarchy(sampler, options, first_size)
    return spend_budget(hierarchy, goal) if goal.budget else reach_target(hierarchy, goal)


def allocation(variances: ArrayLike, sizes: ArrayLike, mise: float) -> Array:
    """M*_ℓ of equation (5.2): the cheapest way to an integrated variance of mise / 2."""
    variances, sizes = np.asarray(variances, dtype=float), np.asarray(sizes)
    return np.ceil(2 / mise * np.sqrt(variances / sizes) * np.sqrt(variances * sizes).sum() + 1)


def reach_target(hierarchy: Hierarchy, goal: Goal) -> Outcome[TelescopeMetamodel]:
    """Algorithm 1: add levels and replications until the target MISE is met."""
    options, sampler, levels = hierarchy.options, hierarchy.sampler, hierarchy.levels
    as_listed = options.stopping_rule == "listing"

    def target() -> float:
        return goal.target(hierarchy.mean_square() if goal.rtol else 0)

    while len(levels) < options.min_levels or hierarchy.squared_bias(as_listed) > target() / 2:
        cost_with_level = hierarchy.cost + hierarchy.next_size * options.initial_replications
        if hierarchy.next_size > goal.max_points:
            return hierarchy.outcome(goal.over_points(hierarchy.next_size, cost_with_level))
        if cost_with_level > goal.max_cost:
            return hierarchy.outcome(goal.over_cost(cost_with_level))
        hierarchy.add_level()

        # Steps 15 and 19. Updating the statistics can change V_ℓ, so allocate until it settles.
        sizes = [level.size for level in levels]
        while target() > 0:
            wanted = allocation(hierarchy.variances, sizes, target())
            lacking = np.maximum(wanted - np.array(hierarchy.replications), 0)
            if not lacking.any():
                break
            projected = hierarchy.cost + lacking @ sizes
            if projected > goal.max_cost:
                return hierarchy.outcome(goal.over_cost(projected))
            sampler.expect(projected)
            hierarchy.allocate({i: int(count) for i, count in enumerate(lacking) if count})
    return hierarchy.outcome()


def spend_budget(hierarchy: Hierarchy, goal: Goal) -> Outcome[TelescopeMetamodel]:
    """Algorithm 2: spend a budget on whichever of the bias and the variance is larger."""
    options, sampler, levels = hierarchy.options, hierarchy.sampler, hierarchy.levels
    increment = options.increment

    def gain_per_cost(index: int) -> float:
        """The fall in variance that an increment buys for its cost: equation (5.3)."""
        freedom, size = hierarchy.replications[index] - 1, levels[index].size
        return hierarchy.variances[index] / (freedom * (freedom + increment) * size)

    sampler.expect(goal.spending_limit)
    hierarchy.add_level()
    while (remaining := goal.spending_limit - hierarchy.cost) >= levels[0].size * increment:
        size = hierarchy.next_size
        level_fits = size * options.initial_replications <= remaining and size <= goal.max_points
        if level_fits and hierarchy.squared_bias() >= hierarchy.sampling_variance():
            hierarchy.add_level()
        else:
            affordable = [
                i for i, level in enumerate(levels) if level.size * increment <= remaining
            ]
            best = max(affordable, key=gain_per_cost)
            hierarchy.allocate({best: increment}, BUDGET_REFRESH_AT)
    return hierarchy.outcome()
