"""What every procedure hands back, before it is dressed as a fit."""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

from .level import Level
from .metamodel import Metamodel

M = TypeVar("M", bound=Metamodel, covariant=True)


@dataclass(frozen=True)
class LevelReport:
    level: Level
    used: bool
    """False for a pilot level, which was paid for but is not in the sum."""
    refinement_norm: float
    variance: float
    """The level adds about variance / replications to the MISE."""


@dataclass(frozen=True)
class Outcome(Generic[M]):
    reports: list[LevelReport]
    metamodel: M
    mise: float
    shortfall: str | None = None
    """Why the target was not met, if it was not."""
    notes: list[str] = field(default_factory=list)
    relative_error: float | None = None
    """The error as `rtol` means it, if the estimator has its own figure."""

    @property
    def levels(self) -> list[Level]:
        return [report.level for report in self.reports]

    @property
    def cost(self) -> int:
        return sum(level.cost for level in self.levels)
