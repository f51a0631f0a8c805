"""The choice of a basis for a sample, and the fit of each of its outputs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mlmc_core.arrays import Array

from . import expansion
from .basis import SEARCH_ROWS, Basis
from .expansion import Expansion
from .factors import MAX_POWER, Factors
from .marginals import Distribution
from .sample import Sample

MAX_FUNCTIONS, ROWS_A_FUNCTION, FEWEST_FUNCTIONS = 128, 16, 3  # of each input
MANY_OUTPUTS = 20  # with more, each gets a brief search


@dataclass(frozen=True)
class Fit:
    expansion: Expansion
    """It is fitted to the standardised output."""
    centre: float
    spread: float

    def standardised(self, y: Array) -> Array:
        return (y - self.centre) / self.spread


class Fitter:
    """Fits the outputs of one sample, which share its bases."""

    def __init__(self, sample: Sample, marginals: Sequence[Distribution], outputs: int) -> None:
        self.sample = sample
        self._effort = expansion.BRIEF if outputs > MANY_OUTPUTS else expansion.THOROUGH
        # For a uniform input, powers and ranks are the same.
        powers = (1,) if all(map(_is_uniform, marginals)) else (MAX_POWER, 1)
        self._bases = [_basis(sample.x, marginals, most, self._effort.functions) for most in powers]

    def fit(self, y: Array) -> Fit | None:
        """The better of the expansions in many powers and in few, or None if y is constant."""
        if not np.ptp(y):
            return None
        sample, centre = self.sample, float(np.median(y))
        spread = float(np.sqrt(np.average((y - centre) ** 2, weights=sample.weights)))
        found = []
        for basis in self._bases:
            standard = (y - centre) / spread
            found.append(
                expansion.fit(basis, standard, sample.weights, sample.cluster_size, self._effort)
            )
            if found[-1].error < self._effort.enough:
                break
        return Fit(min(found, key=lambda each: each.error), centre, spread)


def _is_uniform(marginal: Distribution) -> bool:
    nodes, ranks, _ = marginal.rule
    return len(nodes) == 1 or abs(np.corrcoef(nodes, ranks)[0, 1]) > 1 - 1e-9


def _basis(x: Array, marginals: Sequence[Distribution], most_powers: int, functions: int) -> Basis:
    rows = min(len(x), SEARCH_ROWS)
    count = min(MAX_FUNCTIONS, rows // ROWS_A_FUNCTION, functions // len(marginals))
    count, known = max(count, FEWEST_FUNCTIONS), dict[int, Factors]()
    for each in marginals:
        if id(each.given) not in known:
            known[id(each.given)] = Factors.of(each, count, rows, most_powers)
    return Basis([known[id(each.given)] for each in marginals], x)
