"""The sample variances beside the fitted ones: "The check" in docs/method.md."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from mlmc_core.arrays import Array

from ..models.box import Box
from ..models.inputs import Categorical
from .algebra import diagonal
from .blocks import Block
from .variance import VarianceEstimate

OWN_ROW = 30  # the runs with which a setting is checked by itself
HALVINGS = 3
FALSE_ALARM = 0.001


@dataclass(frozen=True)
class Row:
    """A setting, or a region of settings."""

    where: str
    point: list[float]
    """The setting, or the region's middle, in the unit cube."""
    settings: int
    runs: int
    sample_sd: float
    fitted_sd: float
    z: float


def rows(box: Box, blocks: Sequence[Block], fit: VarianceEstimate) -> list[Row]:
    points, setting = np.unique(
        np.vstack([block.points for block in blocks]), axis=0, return_inverse=True
    )
    runs = np.bincount(setting.ravel(), np.concatenate([block.counts for block in blocks]))
    everything = list(range(box.dim))
    groups = [(np.array([index]), everything) for index in np.flatnonzero(runs >= OWN_ROW)]
    if len(rest := np.flatnonzero(runs < OWN_ROW)):
        relevances = fit.surface.process.hyperparameters.kernel.relevances
        groups += _regions(rest, points * relevances, runs, cut=[])
    group_of = np.zeros(len(points), dtype=int)
    for number, (members, _) in enumerate(groups):
        group_of[members] = number
    compared = _compared(blocks, fit, group_of[setting.ravel()])
    return [
        Row(
            _where(box, points[members], named),
            box.snap(points[members].mean(axis=0, keepdims=True))[0].tolist(),
            len(members),
            int(runs[members].sum()),
            *comparison,
        )
        for (members, named), comparison in zip(groups, compared.T.tolist(), strict=True)
    ]


def worst(table: Sequence[Row]) -> Row | None:
    """The row that disagrees most, if it does so beyond noise (Bonferroni)."""
    row = max(table, key=lambda row: abs(row.z))
    return row if 2 * special.ndtr(-abs(row.z)) * len(table) < FALSE_ALARM else None


def _regions(
    members: Any, spots: Array, runs: Any, cut: list[int]
) -> Iterator[tuple[Any, list[int]]]:
    """Each with the inputs along which it was cut: those that can change the fit most in it."""
    along = int(spots[members].std(axis=0).argmax())
    values = spots[members, along]
    is_low = values <= np.median(values)
    is_low = values < values.max() if is_low.all() else is_low
    halves = members[is_low], members[~is_low]
    if len(cut) == HALVINGS or min(runs[half].sum() for half in halves) < OWN_ROW:
        yield members, sorted(set(cut))
    else:
        for half in halves:
            yield from _regions(half, spots, runs, [*cut, along])


def _compared(blocks: Sequence[Block], fit: VarianceEstimate, group_of: Any) -> Array:
    """For each group: the pooled sample and fitted standard deviations, and z."""
    sums = np.zeros((4, group_of.max() + 1))
    ends = np.cumsum([len(block.points) for block in blocks])[:-1]
    for block, group in zip(blocks, np.split(group_of, ends), strict=True):
        tangent, freedom = fit.tangent(block), 1 / diagonal(block.overlap)
        expected, observed = (
            freedom * np.exp(tangent.at),
            freedom * block.values / fit.surface.scale,
        )
        covariance = tangent.covariance
        if covariance.ndim == 2:
            noise = expected * ((covariance * np.equal.outer(group, group)) @ expected)
        else:
            noise = expected**2 * covariance
        # One large output widens its setting's own error, and is then no sign of a misfit.
        own = (freedom / fit.surface.scale) ** 2 * (block.errors**2).sum(axis=0)
        excess = np.where(block.counts > 2, own - expected**2 * diagonal(covariance), 0)
        for total, terms in zip(
            sums, (freedom, expected, observed, noise + excess.clip(0)), strict=True
        ):
            np.add.at(total, group, terms)
    freedom, expected, observed, noise = sums
    z = _normal_score(observed / expected, expected**2 / noise)
    return np.vstack([np.sqrt(fit.surface.scale * np.array([observed, expected]) / freedom), z])


def _normal_score(ratio: Array, shape: Array) -> Array:
    """The score of the tail in which a gamma variable with mean 1 lies, or 0 if it is in neither.

    If the variance comes from rare events, `shape` of them are expected, and there may be none.
    """
    lower = np.maximum(special.gammainc(shape, shape * ratio), np.exp(-shape))
    tail = np.where(ratio < 1, lower, special.gammaincc(shape, shape * ratio))
    return np.sign(1 - ratio) * special.ndtri(np.clip(tail, np.finfo(float).tiny, 0.5))


def _where(box: Box, points: Array, named: Sequence[int]) -> str:
    parts = []
    for index in named:
        each = box.inputs[index]
        values = [each.value(value) for value in np.unique(each.from_unit(points[:, index]))]
        if isinstance(each, Categorical):
            text = " or ".join(map(str, values))
        else:
            text = " to ".join(dict.fromkeys(f"{end:.4g}" for end in (values[0], values[-1])))
        parts.append(f"{box.names[index]} = {text}")
    return ", ".join(parts) or "settings with few runs"
