"""Sobol' indices from runs that exist, whose rows may be sorted, replicated or seeded alike."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from mlmc_core.arrays import Array

from . import indices
from .fitting import Fitter
from .indices import Groups, Indices
from .marginals import Distribution, Empirical
from .residual import Share
from .sample import Sample

FEWEST_ROWS = 20  # a fifth of them must judge the search
FEWEST_REPLICATED = 8  # settings, for their noise to stand for that of the others
JACKKNIFE_GROUPS = 8
SHUFFLE_SEED = 0


@dataclass(frozen=True)
class Runs:
    """The runs of one output, in an order that depends only on their values."""

    x: Array
    y: Array
    seeds: Any
    """Seeds are numbered as they appear, and are −1 where they are unknown."""
    settings: Any
    """The number of each row's setting: rows at one point have the same."""

    @classmethod
    def of(cls, x: Array, y: Array, seeds: Any) -> "Runs":
        """The search holds out the first rows, so they are sorted and then shuffled."""
        order = np.lexsort([seeds, y, *x.T])
        order = order[np.random.default_rng(SHUFFLE_SEED).permutation(len(y))]
        x, y, seeds = x[order], y[order], seeds[order]
        settings = np.unique(x, axis=0, return_inverse=True)[1].ravel()
        return cls(x, y, np.where(seeds < 0, -1, _by_appearance(seeds)), _by_appearance(settings))

    @property
    def counts(self) -> Any:
        """The number of runs at each setting."""
        return np.bincount(self.settings)

    def totals(self, values: Array) -> Array:
        """Add up a value of each run over the runs at each setting."""
        return np.bincount(self.settings, values).astype(float)

    @property
    def points(self) -> Array:
        """The inputs of each setting."""
        return self.x[np.unique(self.settings, return_index=True)[1]]

    @property
    def is_full_grid(self) -> bool:
        """Whether every combination of the columns' values was run."""
        return len(self.counts) == math.prod(len(np.unique(column)) for column in self.x.T)

    @property
    def units(self) -> Array:
        """The points that count as separate draws of the inputs.

        Replications at one setting share its misfit, so they count once. A full grid leaves no
        setting unseen, so each of its runs counts.
        """
        return self.x if self.is_full_grid else self.points

    @property
    def shared_seeds(self) -> int:
        """The number of seeds, if any of them was used at several settings, and otherwise 0."""
        uses = np.unique(np.column_stack([self.seeds, self.settings])[self.seeds >= 0], axis=0)
        count = len(np.unique(uses[:, 0]))
        return count if count < len(uses) else 0


def require_enough(output: str, what: str, count: int) -> None:
    if count < FEWEST_ROWS:
        raise ValueError(
            f"runs must have at least {FEWEST_ROWS} {what} with a value of {output}, got {count}"
        )


def _by_appearance(labels: Any) -> Any:
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse]


class Estimator:
    """Estimates one output after another, and keeps the basis while their points are the same."""

    def __init__(
        self, marginals: Sequence[Distribution] | None, groups: Groups, outputs: int
    ) -> None:
        """Without `marginals`, each input has the distribution of its column."""
        self._marginals, self._groups, self._outputs = marginals, groups, outputs
        self._fitter: Fitter | None = None

    def estimate(self, runs: Runs) -> Indices:
        found = self._estimate(runs)
        if runs.shared_seeds < 2:
            return found
        return found.widened(*self._seed_errors(runs))

    def _estimate(self, runs: Runs) -> Indices:
        counts = runs.counts
        means = runs.totals(runs.y - runs.y[0]) / counts
        deviations = runs.y - runs.y[0] - means[runs.settings]
        fitter = self._fitter_for(runs.units)
        fit = fitter.fit(runs.y if runs.is_full_grid else means)
        if fit is None:
            return indices.constant(len(self._groups))

        within = runs.totals((deviations / fit.spread) ** 2)
        squares, averaged = fit.expansion.left_out**2, np.zeros(len(runs.units))
        if runs.is_full_grid:
            noise = _noise(within, counts, counts, runs.totals(squares))
        else:
            noise, averaged = _noise(within, counts, 1 / counts, squares), within / counts
        return indices.estimate(
            fit.expansion,
            fitter.sample,
            self._groups,
            noise,
            averaged=averaged,
            are_marginals_sampled=self._marginals is None,
        )

    def _fitter_for(self, x: Array) -> Fitter:
        if not (self._fitter and np.array_equal(self._fitter.sample.x, x)):
            marginals = self._marginals or [Empirical(column) for column in x.T]
            self._fitter = Fitter(Sample.drawn(x, np.empty((len(x), 0))), marginals, self._outputs)
        return self._fitter

    def _seed_errors(self, runs: Runs) -> tuple[Array, float]:
        """What common random numbers add to the errors, by a jackknife over groups of seeds."""
        count, found = min(runs.shared_seeds, JACKKNIFE_GROUPS), []
        for group in range(count):
            kept = (runs.seeds < 0) | (runs.seeds % count != group)
            rest = Runs(runs.x[kept], runs.y[kept], runs.seeds[kept], _renumbered(runs, kept))
            if len(rest.units) >= FEWEST_ROWS // 2:
                each = self._estimate(rest)
                found.append([*each.values.ravel(), each.noise])
        if len(found) < 2:
            return np.ones((2, len(self._groups))), 1.0
        # With few seeds, a 95% interval needs Student's quantile in place of the normal one.
        student = stats.t.ppf(0.975, count - 1) / special.ndtri(0.975)
        errors = student * np.sqrt((count - 1) * np.nan_to_num(np.var(found, axis=0), nan=1))
        return errors[:-1].reshape(2, -1), float(errors[-1])


def _renumbered(runs: Runs, kept: Any) -> Any:
    return np.unique(runs.settings[kept], return_inverse=True)[1]


def _noise(within: Array, counts: Any, scales: Array, squares: Array) -> Share | None:
    """The noise's share of the residual, or None if too few settings were replicated.

    Each setting has a sum of squares `within` it, and adds its scale times its variance to the
    expected sum of its squared residuals, `squares`.
    """
    is_replicated = counts > 1
    if is_replicated.sum() < min(FEWEST_REPLICATED, len(counts)):
        return None
    known = within[is_replicated] / (counts[is_replicated] - 1)
    variances = np.full(len(counts), known.mean())
    variances[is_replicated] = known
    share = Share.of(scales * variances, squares)
    # The other settings are taken to have the mean of the known variances, which has an error.
    borrowed = scales[~is_replicated].sum() * known.std() / np.sqrt(len(known))
    return Share(share.value, float(np.hypot(share.error, borrowed / (squares.sum() or 1))))
