"""The interface of a fitted function, whichever estimator made it."""

from abc import ABC, abstractmethod

from mlmc_core.arrays import Array


class Metamodel(ABC):
    """All points are (n, d), in the unit cube."""

    @abstractmethod
    def variance(self, x: Array) -> Array:
        """The variance is never negative."""

    @abstractmethod
    def mean(self, x: Array) -> Array: ...

    @abstractmethod
    def interval(self, x: Array, level: float) -> tuple[Array, Array]:
        """Pointwise confidence limits for the variance."""
