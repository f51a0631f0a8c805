"""Normal scores: how far into a tail of its distribution an observation lies."""

from typing import Any

import numpy as np
from scipy import special

from mlmc_core.arrays import Array

FALSE_ALARM = 0.001  # the share of right fits that a check may reject


def is_beyond_noise(score: float, tests: int, false_alarm: float = FALSE_ALARM) -> bool:
    """For the largest of so many two-sided tests, by Bonferroni's bound."""
    return bool(2 * special.ndtr(-abs(score)) * tests < false_alarm)


def gamma_score(ratio: Array, shape: Array) -> Array:
    """Of a gamma variable with mean 1.

    If a variance comes from rare events, about `shape` of them are expected. None occurs with a
    chance of exp(−shape), and the ratio is then near 0. So no low ratio gets a smaller tail than
    that, though the gamma's own would be far smaller.
    """
    lower = np.maximum(special.gammainc(shape, shape * ratio), np.exp(-shape))
    return _score(ratio < 1, lower, special.gammaincc(shape, shape * ratio))


def binomial_score(count: Any, size: Any, chance: Any) -> Array:
    """Of a count. Unequal chances with this mean would have thinner tails (Hoeffding, 1956)."""
    chance = np.clip(chance, 0, 1)
    lower, upper = special.bdtr(count, size, chance), special.bdtrc(count - 1, size, chance)
    return _score(count < size * chance, lower, upper)


def _score(is_low: Any, lower: Array, upper: Array) -> Array:
    """From the chances of both tails. It is 0 if the observation's own tail holds over half."""
    tail = np.clip(np.where(is_low, lower, upper), np.finfo(float).tiny, 0.5)
    return np.where(is_low, 1, -1) * special.ndtri(tail)
