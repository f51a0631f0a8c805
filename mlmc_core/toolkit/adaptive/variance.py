"""The variance function, fitted to all sample variances: "The fit" in docs/method.md."""

import dataclasses
import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mlmc_core.arrays import Array

from . import coupling_fit, process, working
from .algebra import diagonal, inverse_factor, times
from .blocks import MAX_SEPARATE_BLOCK, Block
from .coupling import MAX_HEIGHT, Coupling, telling_share
from .observations import Observations
from .starts import Start
from .surface import VarianceSurface

MAX_ITERATIONS = 10  # most fits settle in three
COUPLING_ITERATIONS = 2  # the coupling is measured at the start, and again after the first step
MAX_STEP = 2.0  # in log V
FEWEST_FREEDOM = 3.0  # with fewer, Student's t has no variance

Located = tuple[Block, Array]
"""A block, in units of the surface's scale, with the present g at its points."""


@dataclass(frozen=True)
class VarianceEstimate:
    """A fitted surface, with what the allocation and the stopping rule need to know of it."""

    surface: VarianceSurface
    coupling: Coupling
    typical: float
    """The value of g from which heights are measured."""
    probes: Array
    """The points over which errors are averaged."""
    is_relative: bool
    has_settled: bool
    """False if scoring ran out of iterations."""
    behind_average: float = 0.0
    """How much worse than a kernel average it predicts held-out runs, in standard errors."""

    def tangent(self, block: Block) -> Observations:
        """A block of sample variances, linearised at the fit."""
        at, scaled = self.surface.log(block.points), block.in_units(self.surface.scale)
        return working.tangent(scaled, at, self.coupling, at - self.typical, self.surface.floor)

    @functools.cached_property
    def _at_probes(self) -> tuple[Array, Array, Array]:
        """V / scale, its standard error, and the standard deviation of f."""
        variance, error, spread = self.surface.moments(self.probes)
        student = (1 - 2 / self.surface.freedom) ** -0.5  # the standard deviation of Student's t
        return variance, student * error, spread

    @property
    def variances(self) -> Array:
        """The fitted variance at each probe."""
        return self.surface.scale * self._at_probes[0]

    @property
    def mise(self) -> float:
        return float(self.mise_weights @ self._at_probes[2] ** 2)

    @property
    def mise_weights(self) -> Array:
        """The MISE is the sum over the probes of these times the variance of f."""
        _, error, spread = self._at_probes
        return (self.surface.scale * error / spread) ** 2 / len(error)

    @functools.cached_property
    def probe_weights(self) -> Array:
        """These weights do for `squared_error` what `mise_weights` do for the MISE."""
        variance, error, spread = self._at_probes
        if not self.is_relative:
            return (error / spread) ** 2 / (variance @ variance)
        counted = variance >= min(self.surface.floor, variance.max())
        return counted * (error / spread / variance) ** 2 / counted.sum()

    @property
    def squared_error(self) -> float:
        """The MISE over V's mean square or, if errors are relative, the mean of (V̂/V − 1)²."""
        return float(self.probe_weights @ self._at_probes[2] ** 2)


def estimate(
    variances: Sequence[Block], probes: Array, is_relative: bool, start: Start
) -> VarianceEstimate:
    """Fisher scoring, in turn with the coupling and the hyperparameters. Some output must vary."""
    hyperparameters, units = start.hyperparameters, start.units
    blocks = [block.in_units(units.scale) for block in variances]
    points = np.vstack([block.points for block in blocks])
    ends = np.cumsum([len(block.points) for block in blocks])[:-1]
    # Scoring climbs slowly, so no point starts far below its own sample variance.
    own = np.concatenate([block.values for block in blocks]) * np.exp(-MAX_HEIGHT)
    at = np.log(np.maximum(np.maximum(start.variance(points), units.least) / units.scale, own))
    coupling, floor = coupling_fit.assumed(hyperparameters.space), units.floor
    tolerance = np.sqrt(max(len(points) / MAX_SEPARATE_BLOCK, 1))
    for iteration in range(MAX_ITERATIONS):
        typical = float(np.average(at, weights=None if is_relative else np.exp(at)))
        located = list(zip(blocks, np.split(at, ends), strict=True))
        if iteration < COUPLING_ITERATIONS:
            coupling = _measured_coupling(located, typical, floor, coupling)
        data = [working.robust_tangent(b, g, coupling, g - typical, floor) for b, g in located]
        fit = process.fitted(data, hyperparameters)
        surface = VarianceSurface(fit, units.scale, floor, units.lowest)
        hyperparameters = dataclasses.replace(fit.hyperparameters, is_linked=True)
        step = np.clip(surface.log(points) - at, -MAX_STEP, MAX_STEP)
        has_settled = iteration > 0 and _length(data, np.split(step, ends)) < tolerance
        if has_settled:
            break
        # A fit that is slow to settle is usually going to and fro.
        at = at + (step if iteration < MAX_ITERATIONS // 2 else step / 2)
    freedom = _freedom(located, typical, coupling)
    surface = dataclasses.replace(surface, freedom=freedom, rarity=_rarity(typical, coupling))
    return VarianceEstimate(surface, coupling, typical, probes, is_relative, has_settled)


def _measured_coupling(
    located: Sequence[Located], typical: float, floor: float, start: Coupling
) -> Coupling:
    """Measure the coupling at the points whose variance can be told from 0."""
    blocks, heights = [], []
    for block, at in located:
        if (seen := block.values > 0 if block.is_shared else np.exp(at) > floor).any():
            blocks.append(working.standardised(block.part(seen), at[seen]))
            heights.append(at[seen] - typical)
    return coupling_fit.measured(blocks, heights, start)


def _length(data: Sequence[Observations], steps: Sequence[Array]) -> float:
    """Mahalanobis's length of a step, in the noise's standard deviations."""
    whitened = [
        times(inverse_factor(each.covariance), step) for each, step in zip(data, steps, strict=True)
    ]
    return float(np.linalg.norm(np.concatenate(whitened)))


def _rarity(typical: float, coupling: Coupling) -> list[list[float]]:
    """At each whole height: g, and the share of replications that tell nothing there."""
    heights = np.arange(-MAX_HEIGHT, MAX_HEIGHT + 1)
    return np.array([typical + heights, 1 - telling_share(coupling.variance(heights))]).tolist()


def _freedom(located: Sequence[Located], typical: float, coupling: Coupling) -> float:
    """Satterthwaite's degrees of freedom for the noise's size: few, if a few outputs decide it."""
    total = squares = 0.0
    for block, at in located:
        freedom = np.maximum(block.groups - 1, 1)
        expected = diagonal(coupling.of_block(block, at - typical)) / freedom
        shares = (block.errors * np.exp(-at)) ** 2 / expected
        if block.is_shared:  # a share for each group
            shares, counts = shares.mean(axis=1), np.ones(len(shares))
        else:  # a share for each point, which stands for all its groups
            shares, counts = shares[0], np.maximum(coupling_fit.GROUP_WEIGHT * freedom, 1)
        total, squares = total + shares.sum(), squares + (shares**2 / counts).sum()
    return float(max(total**2 / (squares or 1), FEWEST_FREEDOM))
