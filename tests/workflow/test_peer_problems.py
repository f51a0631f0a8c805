"""The peers' problems have the means and variances that they claim, and scores that follow."""

import numpy as np
import pytest
from helpers import assert_mean
from scipy import stats

from mlmc_core.workflow.scripts.peers.problems.peer_problems import PROBLEMS
from mlmc_core.workflow.scripts.peers.variance import tails
from mlmc_core.workflow.scripts.peers.variance.scoring import independent_outputs


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_closed_forms_match_the_simulator(name):
    """Gaps are pooled over the points, so that a rare event at one of them cannot decide."""
    problem = PROBLEMS[name]
    unit = tails.points(problem)[:16]
    x = problem.simulator.box.from_unit(unit)
    outputs = independent_outputs(problem, unit, 150, np.random.default_rng(1))
    gaps = outputs - problem.mean(x)[:, None]
    assert_mean(gaps.ravel(), 0)
    assert_mean((gaps**2 - problem.variance(x)[:, None]).ravel(), 0)


def test_true_quantiles_score_as_they_should():
    problem = PROBLEMS["uncoupled_5"]
    x = tails.points(problem)
    truth = stats.norm(problem.mean(x)[:, None], np.sqrt(problem.variance(x))[:, None])
    right, wrong = (tails.scored(problem, truth.ppf(q)) for q in (tails.LEVELS, [0.1, 0.9]))
    error = np.sqrt(0.1 * 0.9 / (tails.POINTS * tails.OUTPUTS))
    assert [right["below"], wrong["above"]] == pytest.approx([0.05, 0.1], abs=4 * error)
    assert right["continuous"]
    assert 0 < right["pinball"] < wrong["pinball"]
