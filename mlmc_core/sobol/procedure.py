"""The adaptive procedure. docs/method.md explains it."""

from ..multilevel.goal import Goal
from ..multilevel.outcome import Outcome
from ..multilevel.telescope import TelescopeMetamodel
from ..sampling.noise import Noise
from ..sampling.sampler import Sampler
from . import ladder, regression, report, scouting
from .bias import SMOOTH_DECAY, BiasModel
from .planner import Plan, Planner, Step
from .regression import Regression
from .survey import MIN_REPLICATIONS, Curves, Survey, variance_curves

MAX_POINTS = 2**12 + 1  # a dense factorisation of this size takes about a second and 130 MB
# A projection rests on the pilot runs, so only one this far beyond a cap ends the run at once.
HOPELESS = 4


def run(
    sampler: Sampler, goal: Goal, noise: type[Noise], seed: int, curves: Curves = variance_curves
) -> Outcome[TelescopeMetamodel]:
    survey = Survey(sampler, noise, seed, curves)
    scouting.pilot(survey, goal)
    while True:
        choices = Choices(survey, goal)
        step, shortfall = choices.within_budget() if goal.budget else choices.for_target()
        if not step or sampler.cost + survey.cost_of(step) > goal.spending_limit:
            return report.outcome(survey, choices.bias, choices.most_accurate(0), shortfall)
        assert survey.cost_of(step), "a step that adds nothing would be repeated for ever"
        survey.grow_to(step)


class Choices:
    """The plans that the survey supports at this moment, and the next step towards the best."""

    def __init__(self, survey: Survey, goal: Goal) -> None:
        self._survey, self._goal, self._spent = survey, goal, survey.sampler.cost
        self._rungs = survey.top + 1
        while ladder.size(survey.dim, self._rungs) <= goal.max_points:
            self._rungs += 1
        self._next_size = ladder.size(survey.dim, survey.top + 1)
        self._largest_regression = min(regression.MAX_POINTS, goal.max_points)
        self.bias = BiasModel.of(survey)
        self._multilevel = Planner(survey, self.bias.squared_bias(self._rungs), self.bias.ratio)
        self._families: list[Planner | Regression] = [self._multilevel]
        rungs = Regression.rungs(survey) if survey.curves is variance_curves else []
        self._families += [Regression(survey, rung, self.bias.seen_beyond(rung)) for rung in rungs]
        # Without coupling, noise hides the refinements, so a coarse rung's bias is a guess.
        if rungs and survey.is_uncoupled() and self._next_size <= self._largest_regression:
            self._families.remove(self._multilevel)

    def most_accurate(self, allowance: float) -> Plan:
        plans = [family.most_accurate(allowance) for family in self._families]
        return min(plans, key=lambda plan: plan.mise)

    def _cheapest(self, target: float) -> Plan | None:
        plans = filter(None, (family.cheapest(target) for family in self._families))
        return min(plans, key=lambda plan: plan.extra_cost, default=None)

    def within_budget(self) -> tuple[Step, None]:
        self._survey.sampler.expect(self._goal.spending_limit)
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
            if self._multilevel not in self._families and sampling < HOPELESS * goal.max_cost:
                return self._finer_level(), goal.over_cost(sampling)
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
            return ({} if shortfall else scouting.rare_events(self._survey)), shortfall

        projected = self._spent + plan.extra_cost
        shortfall = shortfall or goal.over_cost(projected)
        if projected > HOPELESS * goal.max_cost:
            return {}, shortfall
        self._survey.sampler.expect(min(projected, goal.max_cost))
        return self._toward(plan), shortfall

    def _toward(self, plan: Plan) -> Step:
        """A step small enough that little is lost if better measurements change the plan."""
        survey, rung = self._survey, plan.finest
        if look := scouting.narrow_features(survey, self._goal, self._spent + plan.extra_cost):
            return look
        if rung > survey.top or self._wants_room(plan):
            return self._finer_level()
        if plan.modes:
            return {rung: min(plan.replications[rung], 2 * survey.replications(rung))}
        allowance = min(max(self._spent, plan.extra_cost / 16), 3 * self._spent)
        return self._multilevel.first_part(plan, allowance)

    def _finer_level(self) -> Step:
        return {self._survey.top + 1: self._survey.least_replications()}

    def _wants_room(self, plan: Plan) -> bool:
        """More modes may prove necessary. A larger design is cheap now, and dear later."""
        survey = self._survey
        switching = max(survey.levels[survey.top].cost, survey.cost_of(self._finer_level()))
        return (
            (plan.modes or 0) > self._next_size / 8
            and self._next_size <= self._largest_regression
            and plan.extra_cost > 4 * switching
            and survey.is_uncoupled()
        )
