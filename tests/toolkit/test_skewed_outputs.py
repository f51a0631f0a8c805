"""Skewed outputs: smooth ones under Sobol' noise, and a queue in which waits can be rare."""

import dataclasses

import numpy as np
import pytest
from helpers import assert_accurate, assert_covered, standard_error
from scipy import special, stats

from mlmc_core import Model, estimate_variance
from mlmc_core.workflow.scripts.peers.problems.peer_problems import PROBLEMS

BUDGET = 8000


def lognormal(x, u):
    return np.exp(x[:, 0] * special.ndtri(u) - x[:, 0] ** 2 / 2)


def weibull(x, u):
    return (-np.log(u)) ** (1 / x[:, 0])


@pytest.mark.filterwarnings("error::UserWarning", "ignore::mlmc_core.HeavyTailWarning")
@pytest.mark.parametrize(
    ("simulate", "bounds", "exact", "seeds"),
    [
        (lognormal, (0.1, 0.6), lambda s: stats.lognorm(s, scale=np.exp(-(s**2) / 2)), [10, 12]),
        (weibull, (0.8, 3), stats.weibull_min, [8]),
    ],
)
def test_a_smooth_curve_costs_no_more_than_one_point_of_it(simulate, bounds, exact, seeds):
    """The reference is a sample variance of the whole budget, with a variance of (κ − 1) V² / M.

    With these seeds, a search for the coupling by gradients alone ends in a flat fit.
    """
    model, x = Model.vectorized(simulate, {"s": bounds}, 1), np.linspace(*bounds, 50)
    variance, excess_kurtosis = exact(x).stats("vk")
    fits = [estimate_variance(model, budget=BUDGET, rng=seed) for seed in seeds]
    errors = [np.mean((fit.variance(x) - variance) ** 2) for fit in fits]
    assert_accurate(errors, np.mean((excess_kurtosis + 2) * variance**2) / BUDGET)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_bands_reach_higher_where_waits_are_rare():
    """Each band is paired with that of the same fit, without the allowance for rare events."""
    queue = PROBLEMS["queue"]
    box = queue.simulator.box
    unit = box.snap(stats.qmc.Sobol(2, rng=1).random(64))
    truth, model = queue.variance(box.from_unit(unit)), Model(queue.simulator.function, box.bounds)

    def coverage(surface):
        low, high = surface.interval(unit, 0.95)
        return np.mean((low <= truth) & (truth <= high))

    fits = [estimate_variance(model, budget=512, rng=seed) for seed in range(20)]
    surfaces = [fit._only.metamodel.surface for fit in fits]
    lifted = np.array([coverage(each) for each in surfaces])
    plain = [coverage(dataclasses.replace(each, rarity=[[0], [0]])) for each in surfaces]
    gains = lifted - plain
    assert gains.mean() > stats.t.isf(0.05, len(gains) - 1) * standard_error(gains)
    assert_covered(lifted)
