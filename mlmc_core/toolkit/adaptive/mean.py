"""The mean function, by the same process as the variance: "The mean" in docs/method.md."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mlmc_core.arrays import Array

from . import coupling_fit, process
from .algebra import plus_diagonal, scaled
from .blocks import Block
from .kernel import Space
from .observations import ROUNDING, Observations
from .process import Hyperparameters, Process
from .working import with_own_errors

Variance = Callable[[Array], Array]


@dataclass(frozen=True)
class MeanSurface:
    """The mean is centre + spread × process(x)."""

    process: Process
    centre: float
    spread: float
    correlation: float = 0.0
    """The correlation of two outputs with one seed, at points a typical distance apart."""

    def __call__(self, x: Array) -> Array:
        return self.centre + self.spread * self.process(x)

    def left_out_miss(self) -> float:
        """The root mean square by which the other centres miss each one, over `spread`.

        Equation (5.12) of Rasmussen and Williams (2006). The two extreme means do not count, since
        even a smooth mean is hard to extrapolate.
        """
        misses = self.process.weights / (self.process.whiten**2).sum(axis=0)
        inner = misses[np.argsort(self(self.process.centres))[1:-1]]
        return float(np.linalg.norm(inner) / np.sqrt(max(len(inner), 1)))

    def moments(self, x: Array) -> tuple[Array, Array]:
        """The mean, and its standard error."""
        values, errors = self.process.moments(x)
        return self.centre + self.spread * values, self.spread * errors


def constant(variance: float) -> Variance:
    return lambda x: np.full(len(x), float(variance))


def fitted(
    space: Space, blocks: Sequence[Block], variance: Variance, telling: float = 1.0
) -> MeanSurface:
    """`telling` is that of the variance's coupling: the means' errors cannot show it."""
    deviations = [np.sqrt(variance(block.points)) for block in blocks]
    standardised = [
        dataclasses.replace(block, errors=block.errors / np.where(deviation > 0, deviation, 1))
        for block, deviation in zip(blocks, deviations, strict=True)
    ]
    varied = [block.part(block.errors.any(axis=0)) for block in standardised]
    heights = [np.zeros(len(block.points)) for block in varied]
    coupling = coupling_fit.measured(varied, heights, coupling_fit.assumed(space))
    coupling = dataclasses.replace(coupling, telling=telling)

    values = np.concatenate([block.values for block in blocks])
    noise = np.concatenate(deviations) ** 2 / np.concatenate([block.counts for block in blocks])
    centre, spread = float(values.mean()), float(np.sqrt(values.var() + np.median(noise))) or 1.0
    data = []
    for block, deviation in zip(standardised, deviations, strict=True):
        zeros = np.zeros(len(deviation))
        covariance = coupling.of_block(block, zeros)
        # An independent point's own error is already in V, as far as it deserves. Used again, it
        # would give more weight to the points that saw no rare event, and so bias the mean.
        if block.is_shared:
            covariance = with_own_errors(block, covariance, block.errors)
        covariance = covariance * coupling.design_effect(block)
        covariance = plus_diagonal(scaled(covariance, deviation / spread), zeros + ROUNDING)
        data.append(Observations(block.points, zeros, (block.values - centre) / spread, covariance))
    start = Hyperparameters.typical(space, is_linked=False)
    return MeanSurface(process.fitted(data, start), centre, spread, coupling.correlation)
