"""The places from which the variance's fit can begin: "The fit" in docs/method.md."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mlmc_core.arrays import Array

from . import process, working
from .blocks import Block
from .coupling import MAX_HEIGHT
from .kernel import Space
from .process import Hyperparameters
from .surface import VarianceSurface

SMALL_QUANTILE = 0.1  # steadier than the smallest sample variance


@dataclass(frozen=True)
class Units:
    """The `scale`, `floor` and `lowest` of a `VarianceSurface`, which no start changes."""

    scale: float
    floor: float
    lowest: float

    @classmethod
    def of(cls, blocks: Sequence[Block]) -> "Units":
        """Some output must vary."""
        values = np.concatenate([block.values for block in blocks])
        scale, outputs = float(values.mean()), sum(block.counts.sum() for block in blocks)
        floor = float(_small(values) / scale / np.sqrt(outputs))
        lowest = float(np.log(min(floor, values[values > 0].min() / scale)) - MAX_HEIGHT)
        return cls(scale, 0.0 if values.all() else floor, lowest)

    @property
    def least(self) -> float:
        """A variance below this cannot be told from 0."""
        return self.scale * max(self.floor, float(np.exp(self.lowest)))


@dataclass(frozen=True)
class Start:
    variance: Callable[[Array], Array]
    hyperparameters: Hyperparameters
    units: Units


def from_guess(space: Space, variance: Callable[[Array], Array], units: Units) -> Start:
    """The link is off for the first search, in which a linear one could take a spike for noise."""
    return Start(variance, Hyperparameters.typical(space, is_linked=False), units)


def from_surface(surface: VarianceSurface) -> Start:
    found = surface.process.hyperparameters
    linked = Hyperparameters(found.space, found.values, is_linked=True)
    return Start(surface, linked, Units(surface.scale, surface.floor, surface.lowest))


def from_logarithms(space: Space, blocks: Sequence[Block], units: Units) -> Start:
    """A fit to log v. It follows V over any range, but believes a point that saw no rare event."""
    values = np.concatenate([block.values for block in blocks])
    for_zeros = 0.0 if values.all() else _small(values) / units.scale / 2
    data = [working.logarithms(block.in_units(units.scale), for_zeros) for block in blocks]
    fit = process.fitted(data, Hyperparameters.typical(space, is_linked=False))
    return from_surface(VarianceSurface(fit, units.scale, units.floor, units.lowest))


def _small(values: Array) -> float:
    return float(np.quantile(values[values > 0], SMALL_QUANTILE, method="lower"))
