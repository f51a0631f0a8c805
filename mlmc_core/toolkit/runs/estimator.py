"""The adaptive fit, on levels that it did not choose: "Existing runs" in docs/method.md."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from ..adaptive import choice, designs, mean, report
from ..adaptive.blocks import Block, blocks_of, single_error, thinned
from ..adaptive.held_out import MAX_LEVERAGE
from ..adaptive.kernel import Space
from ..models.box import Box
from ..multilevel.level import Level

# Points that were run once inform the variance only if they bring this share of its information,
# since their residuals also hold whatever the fitted mean misses.
SINGLES_SHARE = 0.25
TRIAL_POINTS = 2000  # the fits before the last look at no more points than this
MEAN_TRIES = 6


def fit(box: Box, levels: Sequence[Level], relative: bool) -> report.CheckedOutcome:
    space, probes = Space.of(box), designs.probes(box)
    replicated, means = blocks_of(levels, 0, "variance"), blocks_of(levels, 0, "mean")
    singles = sum(len(block.points) for block in _singles(means))
    freedom = sum((block.counts - 1).sum() for block in replicated)
    if singles <= SINGLES_SHARE * freedom or np.ptp(np.concatenate([b.values for b in means])) == 0:
        if not any(block.values.any() for block in replicated):
            return report.outcome(box, levels, 0, None)
        estimate = choice.best_fit(space, replicated, probes, relative)
        return report.outcome(box, levels, 0, estimate)

    squares = _first_squares(space, thinned(means, TRIAL_POINTS))
    some = [*thinned(replicated, TRIAL_POINTS), *squares]
    first = choice.best_fit(space, some, probes, relative)
    residuals = _residuals(space, means, first.surface)
    blocks = [*replicated, *residuals.squares]
    estimate = choice.best_fit(space, blocks, probes, relative, first.surface)
    outcome = report.outcome(box, levels, 0, estimate, residuals)
    note = (
        f"{singles:,} points have no replications, so their variance is taken about the "
        "fitted mean. Whatever that misses of the true mean counts as noise."
    )
    return dataclasses.replace(outcome, notes=[*outcome.notes, note])


def _singles(means: Sequence[Block]) -> list[Block]:
    return [block.part(block.counts == 1) for block in means if (block.counts == 1).any()]


def _first_squares(space: Space, means: Sequence[Block]) -> list[Block]:
    """Under a constant variance, which falls from the outputs' own to the residuals'."""
    guess = float(np.concatenate([block.values for block in means]).var())
    for _ in range(MEAN_TRIES):
        squares = _residuals(space, means, mean.constant(guess)).squares
        residual = float(np.concatenate([block.values for block in squares]).mean())
        if residual > guess / 1.5:
            break
        guess = residual
    return squares


def _residuals(space: Space, means: Sequence[Block], noise: mean.Variance) -> report.Singles:
    """Each square is a variance with one degree of freedom, once divided by 1 − its leverage."""
    fitted, blocks = mean.fitted(space, means, noise), []
    for block in _singles(means):
        centre, error = fitted.moments(block.points)
        leverage = np.minimum(error**2 / noise(block.points), MAX_LEVERAGE)
        squares = (block.values - centre) ** 2 / (1 - leverage)
        errors, overlap = single_error(squares)[None], 1 / (1 - leverage)
        blocks.append(dataclasses.replace(block, values=squares, errors=errors, overlap=overlap))
    return report.Singles(fitted, blocks)
