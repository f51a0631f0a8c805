"""An input's distribution: its quantiles, and a rule for integrating over it."""

import functools
import warnings
from typing import Any

import numpy as np
from scipy import special, stats

from mlmc_core.arrays import Array

from ..models.inputs import Categorical, Input, Integer, Real

# The rule is even in the normal score, so that it follows a skewed tail out to a chance of 1e-15.
NODES, LARGEST_SCORE = 2**13 + 1, 7.9


class Marginal:
    def __init__(self, name: str, given: Any) -> None:
        self.name, self.given, self.distribution = name, given, _distribution(given)
        if type(given).__module__.startswith("scipy.stats._multivariate"):
            raise ValueError(
                f"inputs[{name!r}] is a multivariate distribution. Sobol' indices need independent "
                'inputs, each under its own name. See "Correlated inputs" in docs/tutorial.md.'
            )
        try:
            quartiles = self.quantile(np.array([1e-6, 0.25, 0.75, 1 - 1e-6]))
            is_valid = quartiles.shape == (4,) and np.isfinite(quartiles).all()
        except (AttributeError, TypeError, ValueError):
            is_valid = False
        if not (isinstance(name, str) and is_valid):
            family = getattr(getattr(given, "dist", None), "name", None)
            found = f"{family} with {given.args or given.kwds}" if family else type(given).__name__
            raise ValueError(
                f"inputs[{name!r}] must be a SciPy distribution with valid parameters, such as "
                f"scipy.stats.norm(0, 1), or a Real, an Integer or a Categorical; got {found}"
            )
        family = getattr(self.distribution, "dist", self.distribution)
        self.is_discrete = isinstance(family, stats.rv_discrete) or "Discrete" in str(
            type(family).__mro__
        )

    def quantile(self, probability: Array) -> Array:
        inverse = getattr(self.distribution, "ppf", None) or self.distribution.icdf
        return np.asarray(inverse(probability), dtype=float)

    def rank(self, x: Array) -> Array:
        """The distribution function, taken halfway up its step if there is one."""
        return self.distribution.cdf(x) - (self.distribution.pmf(x) / 2 if self.is_discrete else 0)

    @functools.cached_property
    def rule(self) -> tuple[Array, Array, Array]:
        """The rule's nodes, their ranks and their weights."""
        scores = np.linspace(-LARGEST_SCORE, LARGEST_SCORE, NODES)
        ranks, weights = special.ndtr(scores), np.exp(-(scores**2) / 2)
        with warnings.catch_warnings():  # SciPy may doubt its quantiles where they have no weight
            warnings.simplefilter("ignore", RuntimeWarning)
            nodes = self.quantile(ranks)
        kept = np.isfinite(nodes)
        if self.is_discrete:
            values = np.unique(nodes[kept])
            # Each value also stands for any that the nodes skipped just below it.
            chances = np.diff(self.distribution.cdf(values), prepend=0)
            return values, self.rank(values), chances / chances.sum()
        return nodes[kept], ranks[kept], weights[kept] / weights[kept].sum()

    def value(self, coordinate: float) -> Any:
        return self.given.value(coordinate) if isinstance(self.given, Input) else coordinate


class Empirical:
    """The distribution that gives each of a column's rows the same chance."""

    is_discrete = True

    def __init__(self, column: Array) -> None:
        self.given = column
        values, counts = np.unique(column, return_counts=True)
        if len(values) > NODES:  # merge neighbours, and the fewer the further out they lie
            scores = np.linspace(-LARGEST_SCORE, LARGEST_SCORE, NODES)
            starts = np.unique((special.ndtr(scores) * (len(values) - 1)).round().astype(int))
            sums, counts = np.add.reduceat(values * counts, starts), np.add.reduceat(counts, starts)
            values = sums / counts
        self.rule = values, (np.cumsum(counts) - counts / 2) / len(column), counts / len(column)

    def rank(self, x: Array) -> Array:
        return np.interp(x, *self.rule[:2])


Distribution = Marginal | Empirical


def _distribution(given: Any) -> Any:
    if isinstance(given, Integer | Categorical):
        return stats.randint(given.low, given.high + 1)
    if isinstance(given, Real):
        return (
            stats.loguniform(given.low, given.high)
            if given.log
            else stats.uniform(given.low, given.high - given.low)
        )
    return given
