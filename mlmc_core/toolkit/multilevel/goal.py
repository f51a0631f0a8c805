"""What a run is asked for, and the caps that it must respect."""

from dataclasses import dataclass

from mlmc_core.checks import number_above, one_of, whole_number
from mlmc_core.limits import Limits


@dataclass(frozen=True)
class Goal(Limits):
    """Exactly one of `mise`, `rtol` and `budget` is set."""

    mise: float | None = None
    rtol: float | None = None
    budget: int | None = None
    relative: bool = False
    """Whether the error that counts is that of V̂/V − 1."""

    @classmethod
    def checked(
        cls,
        mise: float | None,
        rtol: float | None,
        budget: float | None,
        max_cost: float,
        max_points: float,
        error: str = "absolute",
    ) -> "Goal":
        asked = {"mise": mise, "rtol": rtol, "budget": budget}
        given = [name for name, value in asked.items() if value is not None]
        if len(given) != 1:
            got = " and ".join(given) or "none"
            raise ValueError(f"give exactly one of mise, rtol and budget; got {got}")
        one_of("error", error, "absolute", "relative")
        if mise is not None and error == "relative":
            raise ValueError(
                "mise is an absolute error; with error='relative', give rtol or budget"
            )
        goal = cls(
            mise=None if mise is None else number_above("mise", mise),
            rtol=None if rtol is None else number_above("rtol", rtol),
            budget=None if budget is None else whole_number("budget", budget),
            max_cost=whole_number("max_cost", max_cost),
            max_points=whole_number("max_points", max_points),
            relative=error == "relative",
        )
        if goal.budget is not None and goal.budget > goal.max_cost:
            raise ValueError(f"budget must be at most max_cost = {goal.max_cost}, got {budget}")
        return goal

    @property
    def spending_limit(self) -> int:
        return self.budget or self.max_cost

    def require(self, smallest_run: int) -> None:
        if self.spending_limit < smallest_run:
            raise ValueError(
                f"{'budget' if self.budget else 'max_cost'} must be at least {smallest_run}, "
                f"the cost of the first level; got {self.spending_limit}"
            )

    def require_points(self, smallest_design: int) -> None:
        if self.max_points < smallest_design:
            raise ValueError(
                f"max_points must be at least {smallest_design}, the size of the first design; "
                f"got {self.max_points}"
            )
