"""The mean function, by the same regression as the variance, without a link."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from ..checks import Array
from ..models.box import Box
from . import coupling_fit
from .algebra import diagonal
from .blocks import Block
from .prior import Prior
from .regression import Observations, Regression

ITERATIONS = 4
EXACT = 1e-12  # the variance, over the means' own, of a mean that has no noise


class MeanRegression:
    """The mean is centre + spread × regression(x)."""

    centre: float
    spread: float
    regression: Regression

    def __init__(
        self,
        box: Box,
        blocks: Sequence[Block],
        variance: Callable[[Array], Array],
        start: "MeanRegression | None" = None,
    ) -> None:
        self.variance = variance
        values = np.concatenate([block.values for block in blocks])
        variances = [_variances(block, variance) for block in blocks]
        noise = [diagonal(b.overlap) * each for b, each in zip(blocks, variances, strict=True)]
        self.centre = start.centre if start else float(np.median(values))
        spread = np.sqrt(np.mean((values - self.centre) ** 2) + np.concatenate(noise).min())
        self.spread = start.spread if start else float(spread)
        self.regression = start.regression if start else Regression(Prior.on(box))
        if self.spread:
            self._fit(self._observations(box, blocks, variances))

    def __call__(self, x: Array) -> Array:
        return self.centre + self.spread * self.regression(x)

    def _observations(
        self, box: Box, blocks: Sequence[Block], variances: Sequence[Array]
    ) -> list[Observations]:
        standardised = [
            dataclasses.replace(block, errors=block.errors / np.sqrt(each + (each == 0))).part(
                each > 0
            )
            for block, each in zip(blocks, variances, strict=True)
            if len(block.errors) > 1
        ]
        flat = [np.zeros(len(block.points)) for block in standardised]
        coupling, data = (
            coupling_fit.measured(standardised, flat, coupling_fit.assumed(box.dim)),
            [],
        )
        # The errors are standardised, so only their correlations are left to learn.
        coupling = dataclasses.replace(coupling, sizes=coupling.sizes / coupling.sizes.sum())
        for block, each in zip(blocks, variances, strict=True):
            scale, ones = np.sqrt(each) / self.spread, np.ones(len(each))
            covariance = coupling.of_block(block, 0 * ones)
            covariance *= np.outer(scale, scale) if covariance.ndim == 2 else scale**2
            response, errors = (
                (block.values - self.centre) / self.spread,
                block.errors / self.spread,
            )
            data.append(
                Observations(block.points, response, covariance, errors, EXACT * ones, ones)
            )
        return data

    def _fit(self, data: Sequence[Observations]) -> None:
        regression, count = self.regression, sum(len(each.points) for each in data)
        # Without replications, misfit cannot be told from noise.
        is_replicated = all(len(each.errors) > 1 for each in data)
        for iteration in range(ITERATIONS):
            squared_error = (regression.root[1:] ** 2).sum() if iteration else 0.0
            regression.choose_terms(count, squared_error, may_shrink=iteration < 2)
            is_tuned = regression.update(data, scoring_steps=4)
            if is_replicated:
                regression.measure_misfit(data)
            if iteration and is_tuned and regression.next_misfit <= 2 * regression.misfit:
                break


def _variances(block: Block, variance: Callable[[Array], Array]) -> Array:
    """The fitted ones, unless a point's own errors show that its fitted one is far too low."""
    own = (block.errors**2).sum(axis=0) / diagonal(block.overlap)
    return np.maximum(variance(block.points), own / 10)
