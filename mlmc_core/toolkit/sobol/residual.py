"""What can be measured of the variance that an expansion leaves, and what nothing accounts for.

Everything here is a share of that residual variance.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mlmc_core.arrays import Array

SIGNIFICANT = 3  # standard errors: a smaller part is left out of the estimates, not the intervals
# On Sobol' points, neighbours in one input are related in the others too. That fakes main effects
# of up to about this share of the misfit, so only a larger one counts there.
DOMINANT = 1 / 2
UNIFORM_VARIANCE = 1 / 12  # of a share that may lie anywhere between 0 and 1


@dataclass(frozen=True)
class Share:
    value: float
    error: float

    @property
    def is_clear(self) -> bool:
        return self.value > SIGNIFICANT * self.error

    @classmethod
    def of(cls, parts: Array, squares: Array) -> "Share":
        """The ratio of two means, with its standard error by the delta method."""
        if len(parts) < 2 or not squares.any():
            return cls(0.0, 1.0)
        share = parts.mean() / squares.mean()
        deviations = (parts - share * squares) / squares.mean()
        # A sample that met no change does not show that there is none.
        error = np.hypot(deviations.std() / np.sqrt(len(parts)), 1 / len(parts))
        return cls(float(share), float(error))


NO_NOISE = Share(0.0, 0.0)


@dataclass(frozen=True)
class Pairs:
    """Two calls each, between which some inputs and the seed were drawn anew."""

    first: Array
    second: Array
    """These are the two calls' residuals."""
    change: Array
    """The difference between the outputs themselves."""

    def share(self) -> Share:
        """The share in which those inputs, or the seed, have a part (Jansen, 1999)."""
        return Share.of((self.first - self.second) ** 2 / 2, (self.first**2 + self.second**2) / 2)

    def ceiling(self) -> float:
        """An upper limit on their part in the variance of the whole output."""
        halves = self.change**2 / 2
        if len(halves) < 2:
            return np.inf
        return float(halves.mean() + SIGNIFICANT * halves.std() / np.sqrt(len(halves)))


def is_worse_afresh(pairs: Sequence[Pairs]) -> bool:
    """Whether the fit is clearly worse at the pairs' new points than at the sample's own."""
    first = np.concatenate([each.first for each in pairs]) ** 2
    second = np.concatenate([each.second for each in pairs]) ** 2
    # Every group's pairs start from the same rows.
    error = np.sqrt((len(pairs) * first.var() + second.var()) / max(len(first), 1))
    return bool(second.mean() - first.mean() > SIGNIFICANT * error)


def neighbours(column: Array) -> tuple[Any, Any]:
    """The two rows of each pair that are next to each other in one input."""
    order = np.argsort(column, kind="stable")
    before, after = order[:-1], order[1:]
    is_tied = column[before] == column[after]
    if is_tied.mean() > 1 / 2:  # labels that are next to each other need not be alike
        return before[is_tied], after[is_tied]
    return before, after


def main_effect(column: Array, residuals: Array) -> Share:
    """The share that one input explains alone, by the rank estimator of Gamboa et al. (2022).

    Rows that are neighbours in that input have nearly the same main effect, and nothing else in
    common. So the mean product of their residuals is that effect's variance.
    """
    before, after = (residuals[rows] for rows in neighbours(column))
    return Share.of(before * after, (before**2 + after**2) / 2)


@dataclass(frozen=True)
class Parts:
    """The part of the residual that belongs to each index. Arrays are [order, group]."""

    values: Array
    errors: Array
    """Standard errors, in which a part that was not measured is taken to be uniform."""
    limits: Array
    """[side, order, group]: the least and the most that each part may be."""
    limit_errors: Array
    noise: Share
    is_misfit_clear: bool
    """Whether the residual is clearly more than noise."""


def apportion(
    main_effects: Sequence[Share],
    groups: Sequence[Sequence[int]],
    noise: Share | None,
    pairs: Sequence[Pairs],
    weights: Array,
    is_quasi: bool,
) -> Parts:
    """Take out the noise and the main effects, and give each group its weight's part of the rest.

    `noise` is None if nothing measured it. The rest then counts as noise in the estimates, while
    the limits still allow for its being an interaction.
    """
    found, errors = np.array([(each.value, each.error) for each in main_effects]).T
    measured = NO_NOISE if noise is None else Share(min(noise.value, 1), noise.error)
    is_clear = np.array([each.is_clear for each in main_effects])
    if is_quasi:
        is_clear &= (found == found.max()) & (found > DOMINANT * (1 - measured.value))
    main = np.where(is_clear, found, 0)
    main *= min((1 - measured.value) / (main.sum() or 1), 1)
    clear_variances = np.where(is_clear, errors**2, 0)

    rest = max(1 - measured.value - main.sum(), 0)
    rest_error = np.sqrt(measured.error**2 + clear_variances.sum())
    unowned = rest if noise is not None and rest > SIGNIFICANT * measured.error else 0.0
    is_misfit_clear = noise is not None and 1 - noise.value > SIGNIFICANT * noise.error
    if noise is None:
        measured = Share(rest, float(rest_error))

    values, variances = np.empty((2, 2, len(groups)))
    limits, limit_errors = np.empty((2, 2, 2, len(groups)))
    for number, group in enumerate(map(list, groups)):
        own, own_variance = main[group].sum(), clear_variances[group].sum()
        # A main effect that is not clear may still be as large as its measurement allows.
        possible = np.clip(np.maximum(found, 0)[group].sum(), own, own + rest)
        most = np.array([max(possible, own + unowned), own + rest])
        main_variance = (errors[group] ** 2).sum()
        shared = unowned * weights[:, number]
        values[:, number] = own + shared
        variances[:, number] = own_variance + _uniform_square(most - own, shared)
        limits[..., number] = [own, own], most
        limit_errors[..., number] = np.sqrt(
            [[own_variance, own_variance], [main_variance, rest_error**2 + own_variance]]
        )
    parts = Parts(values, np.sqrt(variances), limits, limit_errors, measured, is_misfit_clear)
    for number, each in enumerate(pairs):
        _include_pairs(parts, number, each.share())
    return parts


def _uniform_square(span: Array, estimate: Array) -> Array:
    """The mean squared error of an estimate of something uniform between 0 and `span`."""
    return UNIFORM_VARIANCE * span**2 + (estimate - span / 2) ** 2


def _include_pairs(parts: Parts, group: int, share: Share) -> None:
    """Weigh what pairs measured of a group's total-order part against what was known."""
    (least, most), known_variance = parts.limits[:, 1, group], parts.errors[1, group] ** 2
    measured = np.clip(share.value - parts.noise.value, least, most)
    error = np.hypot(share.error, parts.noise.error)
    weight = known_variance / (known_variance + error**2)
    total = parts.values[1, group] + weight * (measured - parts.values[1, group])
    parts.values[:, group] = min(parts.values[0, group], total), total
    parts.errors[1, group] = np.sqrt(weight) * error
    if measured - SIGNIFICANT * error > least:
        parts.limits[0, 1, group], parts.limit_errors[0, 1, group] = measured, error
    for order in (0, 1):  # a first-order part is no larger than the total
        if measured + SIGNIFICANT * error < parts.limits[1, order, group]:
            parts.limits[1, order, group], parts.limit_errors[1, order, group] = measured, error
