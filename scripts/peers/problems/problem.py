"""A simulator whose mean is known as well as its variance."""

from collections.abc import Callable
from dataclasses import dataclass

from mlmc_core.checks import Array
from mlmc_core.examples import Example


@dataclass(frozen=True, eq=False)
class Problem(Example):
    mean: Callable[[Array], Array]
    """The true mean at points (n, d)."""
