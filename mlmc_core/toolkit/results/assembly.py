"""From an estimator's outcome to what a fit holds, with the notes that any fit may need."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from mlmc_core.arrays import Array
from mlmc_core.errors import HeavyTailWarning

from ..adaptive import designs
from ..adaptive.report import DISAGREEMENT, CheckedOutcome
from ..models.box import Box
from ..multilevel import tails
from ..multilevel.level import Level
from ..multilevel.metamodel import Metamodel
from ..multilevel.outcome import Outcome
from .extent import Extent
from .overview import Overview
from .record import OutputFit, Sample

MAX_SAMPLE = 2000  # points: more would only blacken a plot
NOTABLE_ERROR = 0.1
NOTABLE_GAP = 0.05  # of the domain
HIDDEN_SHAPE = "There are too few runs to show the variance's shape"


def output_fit(
    box: Box,
    name: str | None,
    outcome: Outcome[Metamodel],
    output: int,
    notes: Sequence[str] = (),
    gaps_cost: bool = True,
    repeats: int = 0,
) -> OutputFit:
    """`gaps_cost` says whether a gap in a level's table stands for a call."""
    overview = Overview(box, outcome.metamodel)
    absolute = float(np.sqrt(outcome.mise)) / (overview.root_mean_square or 1)
    error = absolute if outcome.relative_error is None else outcome.relative_error
    notes = [*notes, *outcome.notes, *tails.notes(outcome.levels, output)]
    sample = _sample(outcome.levels, output)
    variation = overview.variances.std() / (overview.root_mean_square or 1)
    if absolute > max(NOTABLE_ERROR, variation / 2) and not overview.differs_between(sample.points):
        notes.append(
            f"{HIDDEN_SHAPE}: it may be flat, or a peak may lie outside the intervals. "
            "Make more runs, or fix the inputs that matter least."
        )
    rows: list[dict[str, Any]] = [
        {
            "level": number,
            "size": report.level.size,
            "replications": report.level.replications,
            "cost": report.level.cost - (0 if gaps_cost else len(report.level.failures)),
            "refinement_norm": report.refinement_norm,
            "variance": report.variance,
            "kurtosis": tails.kurtosis(report.level.tallies[output].first_rows),
            "used": report.used,
            "common_noise": report.level.shares_noise,
        }
        for number, report in enumerate(outcome.reports)
    ]
    if repeats:  # so that the levels' costs add up to the run's
        unknown = dict.fromkeys(("refinement_norm", "variance", "kurtosis"), np.nan)
        sizes = {"level": len(rows), "size": repeats, "replications": 1, "cost": repeats}
        rows.append(sizes | unknown | {"used": False, "common_noise": False})
    check = outcome.check_rows if isinstance(outcome, CheckedOutcome) else None
    return OutputFit(
        name, outcome.metamodel, outcome.mise, error, rows, tuple(notes), sample, check
    )


def gap_notes(box: Box, runs: Array) -> list[str]:
    """A note, if existing runs leave a notable part of the domain untried."""
    extent, probes = Extent(box, runs), designs.probes(box)
    if (is_outside := extent.is_outside(probes)).mean() < NOTABLE_GAP:
        return []
    return [
        f"{is_outside.mean():.0%} of the domain lies outside the runs: none is near "
        f"{extent.gap(probes[is_outside][0])}, say. There the fit is a guess, and its error may be "
        "larger than stated. Add runs there if it matters."
    ]


def _sample(levels: Sequence[Level], output: int) -> Sample:
    parts = []
    for level in levels:
        moments, counts = level.tallies[output].moments(), level.tallies[output].counts()
        variances = np.where(counts > 1, moments.variance, np.nan)
        parts.append(np.column_stack([level.points, moments.mean, variances, counts])[counts > 0])
    table = np.vstack(parts)
    table = table[:: -(-len(table) // MAX_SAMPLE)]
    return Sample(table[:, :-3], *table[:, -3:].T)


def warn(fits: Sequence[OutputFit]) -> None:
    """Warn once of each serious kind of note, at the entry point's caller."""
    for start, category in ((tails.HEAVY, HeavyTailWarning), (DISAGREEMENT, UserWarning)):
        found = [(fit.name, note) for fit in fits for note in fit.notes if note.startswith(start)]
        for name, note in found[:1]:
            warnings.warn(f"{name}: {note}" if len(fits) > 1 else note, category, stacklevel=3)
