"""The runs beside the fit, by setting or region: "The check" in docs/method.md."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mlmc_core.arrays import Array

from ..models.box import Box
from . import regions
from .algebra import diagonal
from .blocks import Block
from .kept import KeptRuns
from .metamodel import ProcessMetamodel
from .scores import binomial_score, gamma_score
from .shape import USUAL_TAIL
from .variance import VarianceEstimate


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
    # A fit that was saved in format 3 lacks the rest.
    sample_mean: float = math.nan
    fitted_mean: float = math.nan
    mean_z: float = math.nan
    low_tail: float = math.nan
    """The share of the runs below the fitted 5% quantile."""
    high_tail: float = math.nan
    """The share above the 95% quantile."""
    tail_z: float = math.nan


def rows(
    box: Box,
    variances: Sequence[Block],
    means: Sequence[Block],
    fit: VarianceEstimate,
    metamodel: ProcessMetamodel,
) -> list[Row]:
    assert metamodel.runs
    sets = [np.vstack([block.points for block in blocks]) for blocks in (variances, means)]
    points, setting = np.unique(
        np.vstack([*sets, metamodel.runs.points]), axis=0, return_inverse=True
    )
    of_variances, of_means, of_kept = np.split(setting.ravel(), np.cumsum([*map(len, sets)]))
    counts = np.concatenate([block.counts for block in variances])
    runs = np.bincount(of_variances, counts, minlength=len(points))
    groups = regions.groups(points, runs, fit.surface.process.hyperparameters.kernel.relevances)
    # Points that have a mean and no variance fall in one more group, which is not shown.
    group_of = np.full(len(points), len(groups))
    for number, (members, _) in enumerate(groups):
        group_of[members] = number
    columns = [
        *_deviations(variances, fit, group_of[of_variances]),
        *_means(means, metamodel, group_of[of_means]),
        *_tails(metamodel.runs, metamodel, group_of[of_kept], len(groups)),
    ]
    return [
        Row(
            regions.where(box, points[members], named),
            box.snap(points[members].mean(axis=0, keepdims=True))[0].tolist(),
            len(members),
            int(runs[members].sum()),
            *(float(column[number]) for column in columns),
        )
        for number, (members, named) in enumerate(groups)
    ]


def _deviations(blocks: Sequence[Block], fit: VarianceEstimate, group_of: Any) -> Array:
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
    z = gamma_score(observed / expected, expected**2 / noise)
    return np.vstack([np.sqrt(fit.surface.scale * np.array([observed, expected]) / freedom), z])


def _means(blocks: Sequence[Block], metamodel: ProcessMetamodel, group_of: Any) -> Array:
    """For each group: the runs' mean, the fitted mean at the same runs, and z."""
    size = group_of.max() + 1
    runs, gaps, fitted, fit_errors, noise = np.zeros((5, size))
    ends = np.cumsum([len(block.points) for block in blocks])[:-1]
    for block, group in zip(blocks, np.split(group_of, ends), strict=True):
        mean, error = metamodel.mean(block.points), metamodel.mean_surface.moments(block.points)[1]
        runs += np.bincount(group, block.counts, size)
        gaps += np.bincount(group, block.counts * (block.values - mean), size)
        fitted += np.bincount(group, block.counts * mean, size)
        fit_errors += np.bincount(group, block.counts * error, size)
        # The variance of each point's total: the fitted one, or its own if that is larger.
        own = block.counts**2 * (block.errors**2).sum(axis=0)
        of_total = np.maximum(block.counts * metamodel.variance(block.points), own)
        if block.is_shared:  # at worst, points with the same seeds err together
            noise += block.siblings * np.bincount(group, np.sqrt(of_total), size) ** 2
        else:
            noise += block.siblings * np.bincount(group, of_total, size)
    return np.array([(fitted + gaps) / runs, fitted / runs, gaps / np.sqrt(noise + fit_errors**2)])


def _tails(kept: KeptRuns, metamodel: ProcessMetamodel, group_of: Any, size: int) -> Array:
    """For each group: the shares of its runs in the two fitted tails, and the larger z."""
    at = metamodel.location(kept.points, is_seen=True)
    low, high = metamodel.quantiles_at(at, np.array([USUAL_TAIL, 1 - USUAL_TAIL])).T
    # One run for each seed in each group, so that the counts are binomial.
    pairs = np.column_stack([group_of[kept.point], kept.seeds])
    runs = np.unique(pairs, axis=0, return_index=True)[1]
    point, group = kept.point[runs], pairs[runs, 0]
    totals = np.bincount(group, minlength=size)
    shares, scores, far = [], [], np.full(len(low), np.inf)
    for above, below in ((-far, low), (high, far)):
        is_in_tail = metamodel.is_between(kept.outputs[runs], above[point], below[point])
        counts = np.bincount(group[is_in_tail], minlength=len(totals))
        # A whole output's tail holds less than its level, so the fit's own chance is used.
        expected = np.bincount(group, metamodel.chance_between(at, above, below)[point], size)
        shares.append(counts / np.maximum(totals, 1))
        scores.append(binomial_score(counts, totals, expected / np.maximum(totals, 1)))
    larger = np.where(np.abs(scores[0]) > np.abs(scores[1]), *scores)
    return np.where(totals > 0, [*shares, larger], np.nan)
