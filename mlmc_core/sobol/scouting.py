"""Runs made in order to look, not to reduce an error: no plan can allow for what is unseen."""

from ..multilevel.goal import Goal
from . import ladder
from .planner import Step
from .survey import MIN_REPLICATIONS, Survey

MAX_DIM = 10
PILOT_RUNG, PILOT_REPLICATIONS = 3, 32
# An event that this many replications never show has a chance below 1 in 170 (95%).
WATCHFUL_REPLICATIONS = 512
# A long run can spare this share of its cost for a finer look, up to a design that is quick to fit.
SPARE_SHARE, FINEST_LOOK = 0.02, 257


def smallest_run(dim: int) -> int:
    return ladder.size(dim, 1) * MIN_REPLICATIONS


def pilot(survey: Survey, goal: Goal) -> None:
    """One level, fine enough to show several details, or as fine as a small budget allows."""
    dim, limit = survey.dim, goal.spending_limit
    if dim > MAX_DIM:
        raise ValueError(
            f"bounds must have at most {MAX_DIM} inputs, got {dim}: a design with only three "
            f"values of each has a projected cost of {3**dim * MIN_REPLICATIONS:,} outputs. "
            "Fix the inputs that matter least; sobol_indices can find them."
        )
    goal.require(smallest_run(dim))
    goal.require_points(ladder.size(dim, 1))
    rung = PILOT_RUNG
    while rung > 1 and ladder.size(dim, rung) > min(goal.max_points, limit / 4 / MIN_REPLICATIONS):
        rung -= 1
    roomy = ladder.size(dim, rung) * PILOT_REPLICATIONS <= limit / 4
    survey.grow_to({rung: PILOT_REPLICATIONS if roomy else MIN_REPLICATIONS})

    # Zero variance may only mean that other values are rare. If they are, the pilot must see some.
    while not survey.varied(rung):
        searching = 0 if survey.is_constant() else rung
        step = {searching: 2 * max(survey.replications(searching), MIN_REPLICATIONS)}
        affordable = survey.sampler.cost + survey.cost_of(step) <= limit
        if step.get(0, 0) > WATCHFUL_REPLICATIONS or not affordable:
            break
        survey.grow_to(step)


def narrow_features(survey: Survey, goal: Goal, projected_cost: float) -> Step:
    """A finer design than any so far, if the run can spare its cost."""
    count, rung = survey.least_replications(), survey.top
    largest = min(FINEST_LOOK, goal.max_points, SPARE_SHARE * projected_cost / count)
    while ladder.size(survey.dim, rung + 1) <= largest:
        rung += 1
    return {rung: count} if rung > survey.top else {}


def rare_events(survey: Survey) -> Step:
    """The replications still needed before a run may trust that it has seen its outputs' range."""
    deepest = survey.levels[survey.witness(0)]
    # Without coupling, each design point is a chance of its own.
    chances = deepest.cost if survey.is_uncoupled() else deepest.replications
    if chances >= WATCHFUL_REPLICATIONS:
        return {}
    steps = [{rung: WATCHFUL_REPLICATIONS} for rung in (survey.witness(0), 0)]
    return min(steps, key=survey.cost_of)
