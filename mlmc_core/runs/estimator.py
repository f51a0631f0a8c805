"""The adaptive regression on levels that it did not choose: "Existing runs" in docs/method.md."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from ..adaptive import report
from ..adaptive.blocks import Block, blocks_of
from ..adaptive.mean import MeanRegression
from ..adaptive.metamodel import RegressionMetamodel
from ..adaptive.variance import VarianceRegression
from ..checks import Array
from ..models.box import Box
from ..multilevel.level import Level
from ..multilevel.outcome import Outcome

# Points that were run once inform the variance only if they bring this share of its information,
# since their residuals also hold whatever the fitted mean misses.
SINGLES_SHARE = 0.25
CYCLES = 3  # of fitting the mean, and then the variance
TRIAL_POINTS = 8000  # all cycles but the last look at no more points than this
MAX_LEVERAGE = 0.9


def fit(box: Box, levels: Sequence[Level], relative: bool) -> Outcome[RegressionMetamodel]:
    replicated = [block for level in levels for block in blocks_of(level, 0, "variance")]
    means = [block for level in levels for block in blocks_of(level, 0, "mean")]
    singles = sum(len(block.points) for block in means if len(block.errors) == 1)
    freedom = sum(level.tallies[0].counts().sum() - level.size for level in levels)
    variance = VarianceRegression(box, relative)
    if singles <= SINGLES_SHARE * freedom or np.ptp(np.concatenate([b.values for b in means])) == 0:
        varied = any(block.values.any() for block in replicated)
        return report.outcome(box, levels, 0, variance.refitted(replicated) if varied else None)

    mean = _first_mean(box, _thinned(means))
    for cycle in range(CYCLES):
        some = _thinned if cycle < CYCLES - 1 else list
        if cycle:
            mean = MeanRegression(box, some(means), report.surface(box, variance), mean)
        residuals = [_squared_residuals(b, mean) for b in some(means) if len(b.errors) == 1]
        variance = variance.refitted([*some(replicated), *residuals])
    outcome = report.outcome(box, levels, 0, variance, mean)
    note = (
        f"{singles:,} points have no replications, so their variance is taken about the "
        "fitted mean. Whatever that misses of the true mean counts as noise."
    )
    return dataclasses.replace(outcome, notes=[*outcome.notes, note])


def _first_mean(box: Box, means: Sequence[Block]) -> MeanRegression:
    """Under a constant variance, which falls from the outputs' own to the residuals'."""
    guess, mean = np.concatenate([block.values for block in means]).var(), None
    for _ in range(2 * CYCLES):
        mean = MeanRegression(box, means, lambda x, guess=guess: np.full(len(x), guess), mean)  # type: ignore[misc]
        squares = [_squared_residuals(b, mean).values for b in means if len(b.errors) == 1]
        if (residual := np.concatenate(squares).mean()) > guess / 1.5:
            break
        guess = residual
    assert mean
    return mean


def _squared_residuals(block: Block, mean: MeanRegression) -> Block:
    """Each is a variance with one degree of freedom, once divided by 1 − its leverage."""
    spread: Array = ((mean.regression.basis(block.points) @ mean.regression.root) ** 2).sum(axis=1)
    leverage = np.minimum(mean.spread**2 * spread / mean.variance(block.points), MAX_LEVERAGE)
    squares = (block.values - mean(block.points)) ** 2 / (1 - leverage)
    # Its error is the square less V. For normal outputs, that has 2/3 of the square's mean square.
    errors = np.sqrt(2 / 3) * squares[None]
    return dataclasses.replace(block, values=squares, errors=errors, overlap=1 / (1 - leverage))


def _thinned(blocks: Sequence[Block]) -> list[Block]:
    step = -(-sum(len(block.points) for block in blocks) // TRIAL_POINTS) or 1
    return [block.part(slice(None, None, step)) for block in blocks]
