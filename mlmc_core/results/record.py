"""Everything that a fit holds. `VarianceFit` shows it, and files and plots are made from it."""

from dataclasses import dataclass
from typing import Any

from ..models.box import Box
from ..multilevel.metamodel import Metamodel


@dataclass(frozen=True)
class FitRecord:
    method: str
    noise: str
    seed: int
    cost: int
    mise: float
    converged: bool
    notes: tuple[str, ...]
    box: Box
    metamodel: Metamodel
    levels: list[dict[str, Any]]
