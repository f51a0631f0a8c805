"""The choice between fits, by runs that they have not seen: "The choice" in docs/method.md."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from mlmc_core.arrays import Array

from . import average, held_out, starts, variance
from .average import KernelAverage
from .blocks import Block, thinned
from .kernel import Space
from .scores import is_beyond_noise
from .surface import VarianceSurface
from .variance import VarianceEstimate

JUDGED_POINTS = 1024  # the kernel average takes time in the square of this
DOUBTFUL = 1.0  # the standard errors by which a rival must predict better, to cast doubt on a fit


def best_fit(
    space: Space,
    variances: Sequence[Block],
    probes: Array,
    is_relative: bool,
    earlier: VarianceSurface | None = None,
) -> VarianceEstimate:
    """Fit from a kernel average and, if that fit is in doubt, from the logarithms too.

    If the better fit still loses clearly to the average, the average takes its place.
    An `earlier` fit to some of the points takes the place of the first start.
    """
    units, judged = starts.Units.of(variances), thinned(variances, JUDGED_POINTS)
    plain, plain_predictions = _best_average(space, judged)
    offsets = [predicted + units.least for predicted in plain_predictions]
    plain_losses = held_out.losses(judged, plain_predictions, offsets)

    def judged_fit(start: starts.Start) -> tuple[VarianceEstimate, Array]:
        fit = variance.estimate(variances, probes, is_relative, start)
        predictions = [held_out.predictions(fit, block) for block in judged]
        losses = held_out.losses(judged, predictions, offsets)
        behind = held_out.excess(losses, plain_losses)
        return dataclasses.replace(fit, behind_average=behind), losses

    start = starts.from_surface(earlier) if earlier else starts.from_guess(space, plain, units)
    first, first_losses = judged_fit(start)
    if first.has_settled and first.behind_average < DOUBTFUL:
        return first
    second, second_losses = judged_fit(starts.from_logarithms(space, variances, units))
    # Held-out predictions keep the hyperparameters, which flatters a fit that follows every point.
    best = second if held_out.excess(first_losses, second_losses) > DOUBTFUL else first
    if best.behind_average > 0 and is_beyond_noise(best.behind_average, tests=1):
        return dataclasses.replace(best, surface=dataclasses.replace(best.surface, average=plain))
    return best


def _best_average(space: Space, blocks: Sequence[Block]) -> tuple[KernelAverage, list[Array]]:
    """The one that predicts each fold best from the others, with those predictions."""
    offsets = [np.concatenate([block.values for block in blocks]).mean()] * len(blocks)
    averages = average.candidates(space, blocks)
    return min(averages, key=lambda each: held_out.losses(blocks, each[1], offsets).sum())
