"""The least error with which sample variances can give Ishigami's S₂. See docs/reproduction.md.

Given x₂, the output is a constant plus W = sin X₁ (1 + 0.1 X₃⁴), whose mean is 0. So the sample
variance of M independent draws has a variance of about Var(W²) / M, at every x₂.
"""

import math

from mlmc_core.examples import ISHIGAMI_VARIANCE


def _moment_of_factor(power: int) -> float:
    """E[(1 + 0.1 X⁴)^power] by the binomial theorem, with E[X^(4k)] = π^(4k) / (4k + 1)."""
    return sum(
        math.comb(power, k) * (0.1 * math.pi**4) ** k / (4 * k + 1) for k in range(power + 1)
    )


_SECOND_MOMENT = 1 / 2 * _moment_of_factor(2)  # E[sin² X] = 1/2
_FOURTH_MOMENT = 3 / 8 * _moment_of_factor(4)  # E[sin⁴ X] = 3/8

MSE_TIMES_DRAWS = (_FOURTH_MOMENT - _SECOND_MOMENT**2) / ISHIGAMI_VARIANCE**2
"""Var(W²) / σ⁴: the MSE of Ŝ₂ = 1 − V̂ / σ² with the exact σ² = Var(Y), times M."""
