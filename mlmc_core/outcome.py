"""What every procedure hands back, before it is dressed as a fit."""

from dataclasses import dataclass, field

from .level import Level
from .telescope import BiasMap, Telescope


@dataclass(frozen=True)
class LevelReport:
    level: Level
    used: bool
    """False for a pilot level, which was paid for but is not in the sum."""
    refinement_norm: float
    variance: float
    """Per replication: the level adds about variance / replications to the MISE."""


@dataclass(frozen=True)
class Outcome:
    reports: list[LevelReport]
    telescope: Telescope
    bias: BiasMap
    mise: float
    shortfall: str | None = None
    """Why the target was not met, if it was not."""
    notes: list[str] = field(default_factory=list)

    @property
    def levels(self) -> list[Level]:
        return [report.level for report in self.reports]
