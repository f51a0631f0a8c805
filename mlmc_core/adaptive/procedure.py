"""The adaptive procedure. docs/method.md explains it."""

from ..goal import Goal
from ..noise import Noise
from ..outcome import Outcome
from ..runner import Runner
from . import ladder, regression, report
from .bias import SMOOTH_DECAY, BiasModel
from .planner import MIN_REPLICATIONS, Plan, Planner, Step
from .regression import Regression
from .survey import Curves, Survey, variance_curves

MAX_DIM = 10
MAX_POINTS = 2**12 + 1  # a dense factorisation of this size takes about a second and 130 MB
PILOT_RUNG, PILOT_REPLICATIONS = 3, 32
# If no output varies in this many replications, other values have a chance below 1 in 170 (95%).
CONSTANT_REPLICATIONS = 512
# A projection rests on the pilot runs, so only one this far beyond a cap ends the run at once.
HOPELESS = 4


def smallest_run(dim: int) -> int:
    return ladder.size(dim, 1) * MIN_REPLICATIONS


def run(
    runner: Runner, goal: Goal, noise: type[Noise], seed: int, curves: Curves = variance_curves
) -> Outcome:
    survey = Survey(runner, noise, seed, curves)
    _pilot(survey, goal)
    while True:
        choices = Choices(survey, goal)
        step, shortfall = choices.within_budget() if goal.budget else choices.for_target()
        if not step or runner.cost + survey.cost_of(step) > goal.spending_limit:
            return report.outcome(survey, choices.bias, choices.most_accurate(0), shortfall)
        survey.grow_to(step)


def _pilot(survey: Survey, goal: Goal) -> None:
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
    while not survey.levels[rung].variance().any():
        searching = 0 if survey.is_constant() else rung
        step = {searching: 2 * max(survey.replications(searching), MIN_REPLICATIONS)}
        if (
            step.get(0, 0) > CONSTANT_REPLICATIONS
            or survey.runner.cost + survey.cost_of(step) > limit
        ):
            break
        survey.grow_to(step)


class Choices:
    """The plans that the survey supports at this moment, and the next step towards the best."""

    def __init__(self, survey: Survey, goal: Goal) -> None:
        self._survey, self._goal, self._spent = survey, goal, survey.runner.cost
        self._rungs = survey.top + 1
        while ladder.size(survey.dim, self._rungs) <= goal.max_points:
            self._rungs += 1
        self.bias = BiasModel.of(survey)
        self._multilevel = Planner(survey, self.bias.squared_bias(self._rungs), self.bias.ratio)
        self._families: list[Planner | Regression] = [self._multilevel]
        if survey.curves is variance_curves and Regression.applies(survey):
            self._families.append(Regression(survey))

    def most_accurate(self, allowance: float) -> Plan:
        plans = [family.most_accurate(allowance) for family in self._families]
        return min(plans, key=lambda plan: plan.mise)

    def _cheapest(self, target: float) -> Plan | None:
        plans = filter(None, (family.cheapest(target) for family in self._families))
        return min(plans, key=lambda plan: plan.extra_cost, default=None)

    def within_budget(self) -> tuple[Step, None]:
        self._survey.runner.expect(self._goal.spending_limit)
        remaining = self._goal.spending_limit - self._spent
        plan = self.most_accurate(remaining)
        if plan.extra_cost:
            return self._toward(plan), None
        return ({} if plan.modes else self._multilevel.top_up(plan, remaining)), None

    def for_target(self) -> tuple[Step, str | None]:
        """The next step, and what to tell the user if the run ends before it."""
        goal, dim = self._goal, self._survey.dim
        target = goal.target(self._survey.mean_square())
        plan, shortfall = self._cheapest(target), None
        if plan is None:
            sampling = self._multilevel.cost_of_variance(target / 2)
            floor = self.bias.squared_bias(self._rungs)[-1]
            if floor < target / 2:
                return {}, goal.over_cost(sampling)
            points = float(ladder.size(dim, int((self.bias.squared_bias(99) > target / 2).sum())))
            shortfall = goal.over_points(points, max(sampling, points * MIN_REPLICATIONS))
            best_case = self.bias.squared_bias(self._rungs, SMOOTH_DECAY ** (-1 / dim))[-1]
            if best_case < HOPELESS * target and sampling < HOPELESS * goal.max_cost:
                # The bias may yet fall faster. Go as far as the designs allow, and see.
                plan = self._cheapest(2 * floor)
        if plan is None or not plan.extra_cost:
            return {}, shortfall

        projected = self._spent + plan.extra_cost
        shortfall = shortfall or goal.over_cost(projected)
        if projected > HOPELESS * goal.max_cost:
            return {}, shortfall
        self._survey.runner.expect(min(projected, goal.max_cost))
        return self._toward(plan), shortfall

    def _toward(self, plan: Plan) -> Step:
        """A step small enough that little is lost if better measurements change the plan."""
        survey, top = self._survey, self._survey.top
        if plan.finest > top or self._wants_room(plan):
            return {top + 1: MIN_REPLICATIONS}
        if plan.modes:
            return {top: min(plan.replications[top], 2 * survey.replications(top))}
        allowance = min(max(self._spent, plan.extra_cost / 16), 3 * self._spent)
        return self._multilevel.first_part(plan, allowance)

    def _wants_room(self, plan: Plan) -> bool:
        """More modes may prove necessary. A larger design is cheap now, and dear later."""
        top = self._survey.top
        size = ladder.size(self._survey.dim, top + 1)
        return (
            (plan.modes or 0) > size / 8
            and size <= min(regression.MAX_POINTS, self._goal.max_points)
            and plan.extra_cost > 4 * max(self._survey.levels[top].cost, size * MIN_REPLICATIONS)
            and self._survey.uncoupled_share() > 0.6
        )
