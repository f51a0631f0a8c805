"""Everything that a fit holds. `VarianceFit` shows it, and files and plots are made from it."""

from dataclasses import dataclass, field
from typing import Any

from mlmc_core.arrays import Array

from ..adaptive.check import Row
from ..models.box import Box
from ..multilevel.metamodel import Metamodel


@dataclass(frozen=True)
class Sample:
    """The simulated points, in the unit cube, with their sample moments. Plots show them."""

    points: Array
    means: Array
    variances: Array
    replications: Array


@dataclass(frozen=True)
class OutputFit:
    name: str | None
    """None if the simulator returns a plain number."""
    metamodel: Metamodel
    mise: float
    relative_error: float
    levels: list[dict[str, Any]]
    notes: tuple[str, ...]
    sample: Sample
    check: list[Row] | None = None
    """None from the paper's method, and in a fit that an earlier release saved."""


@dataclass(frozen=True)
class FitRecord:
    method: str
    noise: str
    error: str
    seed: int | None
    cost: int
    converged: bool
    notes: tuple[str, ...]
    """The notes that concern all outputs."""
    box: Box
    outputs: tuple[OutputFit, ...]
    failures: list[list[Any]] = field(default_factory=list)
    """For each skipped call: the point's coordinates, the seed and the message."""
