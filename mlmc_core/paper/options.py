"""The paper's parameters, and our readings of the places that it leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from ..checks import number_above, one_of, whole_number


@dataclass
class PaperOptions:
    alpha: float = 2
    gamma: float = 2
    s: float = 2
    initial_replications: int = 4
    """This is the paper's M⁰."""
    increment: int = 2
    """This is the paper's A."""
    bootstrap_samples: int = 100
    """This is the paper's B."""
    initial_points: int | None = None
    """N₀. None is as printed: 1 in Algorithm 1, and s^γ in Algorithm 2."""
    min_levels: int = 2
    level_variances: str = "refreshed"
    bandwidth_range: tuple[float, float] = (0.5, 2.0)
    bootstrap: str = "rows"
    stopping_rule: str = "equation"

    @classmethod
    def checked(cls, method: str, options: Mapping[str, Any]) -> "PaperOptions":
        known = [field.name for field in fields(cls)]
        for name in options:
            if name not in known:
                listed = ", ".join(known)
                raise TypeError(f"unknown argument {name!r}; method='paper' takes {listed}")
            if method != "paper":
                raise ValueError(f"{name} applies only to method='paper'")
        return cls(**options)

    def __post_init__(self) -> None:
        self.alpha = number_above("alpha", self.alpha)
        self.gamma = number_above("gamma", self.gamma)
        self.s = number_above("s", self.s, 1)
        self.initial_replications = whole_number(
            "initial_replications", self.initial_replications, 2
        )
        self.increment = whole_number("increment", self.increment)
        self.bootstrap_samples = whole_number("bootstrap_samples", self.bootstrap_samples, 2)
        if self.initial_points is not None:
            self.initial_points = whole_number("initial_points", self.initial_points)
        self.min_levels = whole_number("min_levels", self.min_levels, 2)
        one_of("level_variances", self.level_variances, "refreshed", "frozen")
        one_of("bootstrap", self.bootstrap, "rows", "pointwise")
        one_of("stopping_rule", self.stopping_rule, "equation", "listing")
        try:
            low, high = (number_above("bandwidth_range", end) for end in self.bandwidth_range)
        except (TypeError, ValueError):
            low, high = 1, 0
        if low > high:
            raise ValueError(
                f"bandwidth_range must be a pair, 0 < low <= high; got {self.bandwidth_range!r}"
            )
        self.bandwidth_range = low, high

    def first_size(self, fixed_budget: bool) -> int:
        return self.initial_points or (round(self.s**self.gamma) if fixed_budget else 1)
