"""The interface that all smoothers share."""

from abc import ABC, abstractmethod
from typing import ClassVar

from ..checks import Array


class Smoother(ABC):
    """A linear map from values at design points, (N, d) in the unit cube, to a function.

    Its weights are the w_i(θ) of the paper's equation (2.1).
    """

    kind: ClassVar[str]
    points: Array

    @abstractmethod
    def __call__(self, values: Array, x: Array) -> Array:
        """Smooth each row of `values`, (..., N), and evaluate it at `x`: gives (..., len(x)).

        Designs are nested, so `values` may come from a finer level: the first N columns count.
        """

    def parameters(self) -> dict[str, float]:
        """The constructor's arguments besides `points`."""
        return {}
