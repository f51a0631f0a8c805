"""The scale on which a variance function is smooth: "The link" in docs/method.md."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from mlmc_core.arrays import Array


@dataclass(frozen=True)
class Link:
    """f = (g + λ(eᵍ − 1)) / (1 + λ), where g = log V.

    It is a logarithm for V below 1/λ, and linear in V above. With λ = 0, f is g itself.
    """

    linearity: float = 0.0
    """This is λ."""

    def __call__(self, g: Array) -> Array:
        return (g + self._linear(g) - self.linearity) / (1 + self.linearity)

    def inverse(self, f: Array) -> Array:
        if not self.linearity:
            return f
        # λeᵍ + log(λeᵍ) = t + log λ, which Wright's ω function solves for λeᵍ.
        t = f * (1 + self.linearity) + self.linearity
        return t - special.wrightomega(t + np.log(self.linearity))

    def slope(self, g: Array) -> Array:
        """The derivative df/dg."""
        return (1 + self._linear(g)) / (1 + self.linearity)

    def curvature(self, g: Array) -> Array:
        """The second derivative d²f/dg²."""
        return self._linear(g) / (1 + self.linearity)

    def derivatives(self, g: Array) -> tuple[Array, Array]:
        """The derivatives of f and of log(df/dg), with respect to log λ."""
        linear, share = self._linear(g), self.linearity / (1 + self.linearity)
        of_value = (linear - self.linearity) / (1 + self.linearity) - share * self(g)
        return of_value, linear / (1 + linear) - share

    def _linear(self, g: Array) -> Array:
        return self.linearity * np.exp(g) if self.linearity else np.zeros_like(g)
