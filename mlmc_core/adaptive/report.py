"""From a fitted regression to an outcome: the metamodel, each level's part in it, and notes."""

from collections.abc import Sequence

import numpy as np

from ..checks import Array
from ..models.box import Box
from ..multilevel.level import Level
from ..multilevel.outcome import LevelReport, Outcome
from . import whole_numbers
from .algebra import square_root
from .basis import Basis
from .blocks import blocks_of
from .coupling import STRONG_COUPLING, WEAK_COUPLING
from .mean import MeanRegression
from .metamodel import Expansion, RegressionMetamodel, VarianceSurface
from .variance import VarianceRegression

# The fit stays above this share of the smallest variance seen, or of the floor if that is lower.
LOWEST_SHARE = 0.01
# Where some sample variance is 0, events may be too rare to have shown. Intervals then allow for
# this share of the floor under such a variance.
INTERVAL_FLOOR = 0.5
WIDE_RANGE = 1000


def surface(box: Box, fit: VarianceRegression | None) -> VarianceSurface:
    if fit is None:
        constant = Basis(box.counts, np.zeros((1, box.dim), dtype=np.int16))
        nothing = Expansion(constant, np.zeros(1))
        return VarianceSurface(nothing, np.zeros((1, 1)), "log", 0, 0, 0, 0, 0, 1)
    regression, floor = fit.regression, float(fit.floor(is_zero=True))
    return VarianceSurface(
        Expansion(regression.basis, regression.coefficients),
        root=square_root(fit.covariance),
        link=fit.link.name,
        scale=fit.scale,
        lowest=float(np.log(LOWEST_SHARE * min(fit.smallest, floor))),
        highest=float(fit.ceiling),
        misfit=float(regression.misfit),
        floor=INTERVAL_FLOOR * floor * fit.has_zeros,
        freedom=float(fit.freedom),
    )


def outcome(
    box: Box,
    levels: Sequence[Level],
    output: int,
    fit: VarianceRegression | None,
    mean: MeanRegression | None = None,
) -> Outcome[RegressionMetamodel]:
    variance = surface(box, fit)
    blocks = [block for level in levels for block in blocks_of(level, output, "mean")]
    mean = mean or MeanRegression(box, blocks, variance)
    coefficients = mean.spread * mean.regression.coefficients
    coefficients[0] += mean.centre
    tallies = [level.tallies[output] for level in levels]
    is_signed = any((each.first_rows + each.origin < 0).any() for each in tallies)
    is_signed |= any((block.values < 0).any() for block in blocks)
    expansion = Expansion(mean.regression.basis, coefficients)
    metamodel = RegressionMetamodel(variance, expansion, -np.inf if is_signed else 0.0)
    if fit is None:
        most = max(level.replications for level in levels)
        note = f"The output never varied, in up to {most} replications a point."
        reports = [LevelReport(level, True, 0.0, 0.0) for level in levels]
        return Outcome(reports, metamodel, 0.0, notes=[note], relative_error=0.0)
    unit = fit.scale**2 * fit.mean_square
    reports = [_level_report(level, fit.contributions.get(level.key), unit) for level in levels]
    notes = [*whole_numbers.hints(box, levels[0], output), *_notes(fit)]
    error = float(np.sqrt(fit.squared_error))
    return Outcome(reports, metamodel, unit * fit.absolute_error, notes=notes, relative_error=error)


def _level_report(level: Level, contribution: Array | None, unit: float) -> LevelReport:
    variance, pull = np.zeros(2) if contribution is None else unit * contribution
    return LevelReport(level, True, float(np.sqrt(pull)), float(variance * level.replications))


def _notes(fit: VarianceRegression) -> list[str]:
    notes = []
    if fit.coupling.seen > 1 and fit.coupling.correlation < STRONG_COUPLING:
        word = "Weak" if fit.coupling.correlation < WEAK_COUPLING else "Partial"
        notes.append(
            f"{word} coupling: under one seed, the errors at two points have a correlation of "
            f"about {fit.coupling.correlation:.1f}. Nearer 1, far fewer calls would do."
        )
    span = np.ptp(fit.log_variance(fit.regression(fit.probes)))
    if not fit.relative and span > np.log(WIDE_RANGE):
        notes.append(
            "The variance spans orders of magnitude, and its small values are known only roughly. "
            "If they matter, say error='relative'."
        )
    if fit.relative and fit.has_zeros:
        notes.append(
            "Some points never varied. The relative error leaves out where the variance is below "
            f"{fit.scale * fit.smallest:.2g}, the smallest that was seen."
        )
    return notes
