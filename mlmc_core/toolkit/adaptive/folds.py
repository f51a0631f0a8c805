"""Each point's runs in a few parts, to be left out in turn: "The choice" in docs/method.md."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mlmc_core.arrays import Array

FOLDS = 4  # a level's fewest replications, so that none is empty


@dataclass(frozen=True)
class Folds:
    """What a sample variance loses with each fold, as shares. Both arrays are (folds, points).

    A fold's loss in squares, over its loss in freedom, is a variance that the other folds have
    not seen. These are the recursive residuals of Brown, Durbin and Evans (1975).
    """

    freedom: Array
    """The share of the degrees of freedom."""
    squares: Array
    """The share of the sum of squares about the mean."""

    @classmethod
    def whole(cls, points: int) -> "Folds":
        """Each point lies wholly in one fold."""
        shares = np.equal.outer(range(FOLDS), np.arange(points) % FOLDS).astype(float)
        return cls(shares, shares)

    @classmethod
    def of(cls, counts: Array, sums: Array, squares: Array) -> "Folds":
        """From each fold's number of outputs, their sum and the sum of their squares."""
        totals = [each.sum(axis=0) for each in (counts, sums, squares)]
        freedom, spread = _about_mean(*totals)
        freedom_left, spread_left = _about_mean(
            totals[0] - counts, totals[1] - sums, totals[2] - squares
        )
        lost_freedom = 1 - freedom_left / np.maximum(freedom, 1)
        lost_squares = np.clip(1 - spread_left / np.where(spread > 0, spread, 1), 0, 1)
        # A point with no variance left, once a fold is gone, is left out whole.
        can_split, whole = freedom_left.all(axis=0), cls.whole(len(freedom))
        return cls(
            np.where(can_split, lost_freedom, whole.freedom),
            np.where(can_split, lost_squares, whole.squares),
        )

    def part(self, kept: Any) -> "Folds":
        return Folds(self.freedom[:, kept], self.squares[:, kept])


def _about_mean(count: Array, total: Array, squares: Array) -> tuple[Array, Array]:
    """A sample's degrees of freedom, and its sum of squares about its own mean."""
    return np.maximum(count - 1, 0), np.maximum(squares - total**2 / np.maximum(count, 1), 0)
