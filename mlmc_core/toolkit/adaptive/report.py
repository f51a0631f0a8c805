"""From a fit to an outcome: the metamodel, each level's part in it, the check and the notes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..models.box import Box
from ..multilevel.level import Level
from ..multilevel.outcome import LevelReport, Outcome
from . import check, distribution, mean
from .algebra import inverse, plus_diagonal, times
from .allocation import WEAK_COUPLING
from .blocks import Block, blocks_of
from .forecast import resampled
from .kept import KeptRuns
from .kernel import Space
from .metamodel import ProcessMetamodel
from .scores import is_beyond_noise
from .variance import VarianceEstimate

WIDE_RANGE = 1000
DISAGREEMENT = "The fit disagrees with the runs"


@dataclass(frozen=True)
class CheckedOutcome(Outcome[ProcessMetamodel]):
    check_rows: list[check.Row] = field(default_factory=list)


@dataclass(frozen=True)
class Singles:
    """Points that were run once, as squared residuals from a mean that was fitted to all runs."""

    mean_surface: mean.MeanSurface
    squares: list[Block]


def outcome(
    box: Box,
    levels: Sequence[Level],
    output: int,
    fit: VarianceEstimate | None,
    singles: Singles | None = None,
) -> CheckedOutcome:
    means, squares = blocks_of(levels, output, "mean"), singles.squares if singles else []
    if singles:
        mean_surface = singles.mean_surface
    elif fit:
        mean_surface = mean.fitted(Space.of(box), means, fit.surface, fit.coupling.telling)
    else:
        mean_surface = mean.fitted(Space.of(box), means, mean.constant(0))
    tallies = [level.tallies[output] for level in levels]
    is_signed = any((tally.first_rows + tally.origin < 0).any() for tally in tallies)
    is_signed |= any((block.values < 0).any() for block in means)
    if fit is None:
        metamodel = ProcessMetamodel(None, mean_surface, is_signed)
        most = max(level.replications for level in levels)
        note = f"The output never varied, in up to {most} replications a point."
        reports = [LevelReport(level, True, 0.0, 0.0) for level in levels]
        return CheckedOutcome(reports, metamodel, 0.0, notes=[note], relative_error=0.0)
    runs = KeptRuns.of(levels, output, mean_surface.correlation)
    is_complete = len(runs.outputs) == sum(tally.counts().sum() for tally in tallies)
    shape = distribution.fitted(runs, is_complete, mean_surface, fit.surface)
    metamodel = ProcessMetamodel(fit.surface, mean_surface, is_signed, shape, runs)
    reports = list(_level_reports(levels, output, squares, fit))
    rows = check.rows(
        box, [*blocks_of(levels, output, "variance"), *squares], means, fit, metamodel
    )
    return CheckedOutcome(
        reports,
        metamodel,
        fit.mise,
        notes=[*_disagreements(fit, rows), *_notes(fit)],
        relative_error=float(np.sqrt(fit.squared_error)),
        check_rows=rows,
    )


def _level_reports(
    levels: Sequence[Level], output: int, squares: Sequence[Block], fit: VarianceEstimate
) -> Iterator[LevelReport]:
    """With posterior covariance C and noise Σ, a block's residuals r move the fit by C Σ⁻¹ r."""
    process = fit.surface.process
    probes, weights = resampled(fit.probes, fit.mise_weights)
    with_probes = process.covariance_with(probes)
    for level in levels:
        refinement, variance = np.zeros(len(probes)), 0.0
        for block in blocks_of([level], output, "variance") if level.replications > 1 else squares:
            tangent = fit.tangent(block)
            values, noise = tangent.under(process.link)
            if block.is_shared:
                noise = plus_diagonal(noise, process.unresolved(block.points))
            covariance = with_probes(block.points)
            gain = times(inverse(noise), covariance)
            refinement += (values - process.link(tangent.at)) @ gain
            variance += (gain * covariance).sum(axis=0) @ weights
        norm = float(np.sqrt(weights @ refinement**2))
        yield LevelReport(level, True, norm, variance * level.replications)


def _disagreements(fit: VarianceEstimate, rows: Sequence[check.Row]) -> Iterator[str]:
    row = max(rows, key=lambda row: abs(row.z))
    if is_beyond_noise(row.z, len(rows)):
        yield (
            f"{DISAGREEMENT} at {row.where}: their standard deviation is {row.sample_sd:.3g}, and "
            f"the fitted one {row.fitted_sd:.3g}. Trust the runs there. `check()` has all of them."
        )
    row = max(rows, key=lambda row: abs(row.mean_z))
    if is_beyond_noise(row.mean_z, len(rows)):
        yield (
            f"{DISAGREEMENT} at {row.where}: their mean is {row.sample_mean:.6g}, and the fitted "
            f"one {row.fitted_mean:.6g}. Trust the runs there. `check()` has all of them."
        )
    if fit.surface.average:
        yield (
            f"{DISAGREEMENT} that were left out of it: a plain average of nearby sample variances "
            f"predicts them better, by {fit.behind_average:.1f} standard errors. So that average "
            "is the estimate, with its wider intervals. `plot()` shows it beside the runs."
        )


def _notes(fit: VarianceEstimate) -> Iterator[str]:
    # Half the allocation's threshold, since a pilot measures the correlation only roughly.
    if fit.coupling.seen > 1 and fit.coupling.correlation < WEAK_COUPLING / 2:
        yield (
            "Weak coupling: under one seed, two points share too little of their noise. Far "
            "fewer calls may do if each source of randomness has a stream of its own."
        )
    variances = fit.variances
    if not fit.is_relative and variances.max() > WIDE_RANGE * variances.min():
        yield (
            "The variance spans orders of magnitude, and its small values are known only roughly. "
            "If they matter, say error='relative'."
        )
    if fit.is_relative and fit.surface.floor:
        yield (
            "Some points never varied. The relative error leaves out where the variance is below "
            f"{fit.surface.scale * fit.surface.floor:.2g}, which the runs cannot tell from 0."
        )
