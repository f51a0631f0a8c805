"""The outcome of an adaptive run, and what it has to say about the simulator."""

import math

from ..multilevel.outcome import LevelReport, Outcome
from ..multilevel.telescope import BiasMap, Telescope, TelescopeMetamodel
from . import ladder
from .bias import BiasModel
from .planner import Plan
from .regression import truncated
from .survey import Survey

WEAK_COUPLING = 0.25


def outcome(
    survey: Survey, bias: BiasModel, plan: Plan, shortfall: str | None
) -> Outcome[TelescopeMetamodel]:
    path = list(plan.replications)
    first_details = dict(zip(path, [0, *(rung + 1 for rung in path)], strict=False))
    reports = []
    for rung, level in sorted(survey.levels.items()):
        reading, span = survey.readings[rung], (first_details.get(rung, rung), rung)
        variance = float(reading.variances[span] * level.replications)
        reports.append(LevelReport(level, rung in path, math.sqrt(reading.norms[span]), variance))

    smoothers = [ladder.smoother(survey.dim, rung) for rung in path]
    telescope = Telescope.of(smoothers, [survey.levels[rung] for rung in path])
    if plan.modes:
        moments = truncated(telescope.moments[0], survey.dim, plan.finest, plan.modes)
        telescope = Telescope(telescope.smoothers, [moments])
    coarser = ladder.smoother(survey.dim, plan.finest - 1)
    bias_map = BiasMap.of(survey.levels[plan.finest], coarser, plan.squared_bias)
    metamodel = TelescopeMetamodel(telescope, bias_map)
    return Outcome(reports, metamodel, plan.mise, shortfall, _notes(survey, bias, plan))


def _notes(survey: Survey, bias: BiasModel, plan: Plan) -> list[str]:
    if survey.is_constant():
        most = survey.replications(survey.witness(0))
        return [f"The output never varied, in up to {most} replications a point."]
    notes = []
    if bias.measured_ratio:
        notes.append(
            f"The squared refinement fell {1 / bias.measured_ratio:.3g}-fold "
            "with each doubling of the design."
        )
    if (share := survey.uncoupled_share()) > WEAK_COUPLING:
        notes.append(
            f"Weak coupling between design points: the finest refinement has {share:.0%} of a "
            "whole level's variance, so more levels save little."
        )
    if plan.modes:
        notes.append(f"The fit keeps the {plan.modes} smoothest modes of a single level.")
    return notes
