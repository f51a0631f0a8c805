"""The two scales on which a variance function may be smooth.

With s the sum of a regression's terms other than its constant β₀, log V = β₀ + G(s). So V stays
above 0, and its overall size is a parameter by itself, as common random numbers need.
"""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from ..checks import Array

BEND = 0.02  # below this share of V's mean, the linear link bends into a logarithm
LOWEST = -300.0  # keeps V² from underflowing


class Link(ABC):
    name: ClassVar[str]

    @abstractmethod
    def __call__(self, s: Array) -> Array:
        """G(s)."""

    @abstractmethod
    def inverse(self, g: Array) -> Array: ...

    @abstractmethod
    def slope(self, g: Array) -> Array:
        """G′(s), where G(s) = g."""


class LogLink(Link):
    """For effects that multiply, and variances that span orders of magnitude."""

    name = "log"

    def __call__(self, s: Array) -> Array:
        return np.maximum(s, LOWEST)

    def inverse(self, g: Array) -> Array:
        return g

    def slope(self, g: Array) -> Array:
        return np.ones_like(g)


class LinearLink(Link):
    """V ∝ 1 + s, bent near 0 by a softplus: for sources of noise that add up, or switch off."""

    name = "linear"

    def __call__(self, s: Array) -> Array:
        return np.log(BEND * np.logaddexp(0, np.maximum((1 + s) / BEND, LOWEST)))

    def inverse(self, g: Array) -> Array:
        softplus = np.exp(np.maximum(g, LOWEST)) / BEND
        return BEND * (softplus + np.log(-np.expm1(-softplus))) - 1

    def slope(self, g: Array) -> Array:
        softplus = np.exp(np.maximum(g, LOWEST)) / BEND
        return -np.expm1(-softplus) / softplus / BEND


LINKS = {link.name: link for link in (LogLink(), LinearLink())}
