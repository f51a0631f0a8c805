"""A chance beside the count of the nearest runs: "The nearest runs" in docs/method.md."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mlmc_core.arrays import Array

from .distribution import Location
from .kept import KeptRuns
from .kernel import Space
from .metamodel import ProcessMetamodel
from .scores import binomial_score, is_beyond_noise

WINDOWS = (16, 32, 64, 128, 256)  # few runs are truly near, and many show a small chance
MAX_QUESTIONS = 256  # of one call's points; each takes a pass over the runs
CALL_FALSE_ALARM = 0.01  # the most calls that may warn, if the fit is right
NOTABLE_MISS = 0.2  # of the means' spread: smooth means on 8 settings an input are missed by less


@dataclass(frozen=True)
class Contradiction:
    point: int
    """Its row in the points that were asked about."""
    above: float
    below: float
    chance: float
    """What the fit says of the range between those limits."""
    count: int
    runs: int
    """`count` of so many nearest runs fell in the range."""
    is_moved: bool
    """Whether the limits were moved to each run's own mean and standard deviation."""
    score: float


def contradiction(
    metamodel: ProcessMetamodel, x: Array, above: Array, below: Array
) -> Contradiction | None:
    """The chance of above < output < below that the nearest runs contradict most, if any.

    The limits are (ranges, points).
    """
    if not (metamodel.surface and (runs := metamodel.runs) and len(x)):
        return None
    asked = np.linspace(0, len(x) - 1, min(len(x), MAX_QUESTIONS)).astype(int)
    near = _nearest(metamodel.mean_surface.process.hyperparameters.space, runs, x[asked])
    used, position = np.unique(runs.point[near].ravel(), return_inverse=True)
    theirs = metamodel.location(runs.points[used], is_seen=True).part(position.reshape(near.shape))
    own = metamodel.location(x[asked]).part(np.arange(len(asked))[:, None])
    found = [
        _strongest(metamodel, asked, own, theirs, runs.outputs[near], low, high, is_moved)
        for low, high in zip(above[:, asked, None], below[:, asked, None], strict=True)
        for is_moved in (False, True)
    ]
    tests = len(found) * len(asked) * (len(WINDOWS) + 1)
    # The plain count is easier to read, so it comes first.
    found.sort(key=lambda each: (each.is_moved, -abs(each.score)))
    return next((c for c in found if is_beyond_noise(c.score, tests, CALL_FALSE_ALARM)), None)


def is_guessed(metamodel: ProcessMetamodel, x: Array) -> Any:
    """Where a chance rests on the mean between the settings, and that cannot be predicted."""
    if not metamodel.surface or metamodel.mean_surface.left_out_miss() <= NOTABLE_MISS:
        return np.zeros(len(x), dtype=bool)
    return metamodel.mean_surface.moments(x)[1] ** 2 > metamodel.variance(x)


def _nearest(space: Space, runs: KeptRuns, x: Array) -> Any:
    """(points, runs): the nearest runs' numbers, in order. No two of them share a seed.

    All inputs count alike, since one may change the shape but neither the mean nor the variance.
    """
    spots, rows = space.coordinates(runs.points), []
    for spot in space.coordinates(x):
        distances = ((spots - spot) ** 2).sum(axis=1)[runs.point]
        rows.append(runs.independent(distances.argsort(kind="stable"))[: max(WINDOWS)])
    return np.array(rows)


def _window_sizes(is_inside: Any) -> Any:
    """(points, windows): the fixed sizes, and the runs up to the first that breaks a streak.

    The streak is the sharpest test of a chance that should be 0 or 1.
    """
    streaks = (is_inside == is_inside[:, :1]).cumprod(axis=1).sum(axis=1)
    fixed = np.minimum(WINDOWS, is_inside.shape[1])
    return np.column_stack([np.tile(fixed, (len(streaks), 1)), streaks])


def _strongest(
    metamodel: ProcessMetamodel,
    asked: Any,
    own: Location,
    theirs: Location,
    outputs: Array,
    above: Array,
    below: Array,
    is_moved: bool,
) -> Contradiction:
    """`own` and the limits are (points, 1). `theirs` and `outputs` are (points, runs)."""
    chance = metamodel.chance_between(own, above, below)
    low, high = (
        theirs.mean + theirs.scale * (limit - own.mean) / own.scale
        if is_moved
        else np.broadcast_to(limit, outputs.shape)
        for limit in (above, below)
    )
    is_inside = metamodel.is_between(outputs, low, high)
    sizes = _window_sizes(is_inside)
    counts, totals = (
        np.take_along_axis(each.cumsum(axis=1), sizes - 1, axis=1)
        for each in (is_inside, metamodel.chance_between(theirs, low, high))
    )
    expected = totals / sizes
    # The runs lie elsewhere, so they must also contradict what the fit says of their own points.
    kinder = np.clip(counts / sizes, np.minimum(chance, expected), np.maximum(chance, expected))
    scores = binomial_score(counts, sizes, kinder)
    row, window = np.unravel_index(np.abs(scores).argmax(), scores.shape)
    return Contradiction(
        point=int(asked[row]),
        above=float(above[row, 0]),
        below=float(below[row, 0]),
        chance=float(chance[row, 0]),
        count=int(counts[row, window]),
        runs=int(sizes[row, window]),
        is_moved=is_moved,
        score=float(scores[row, window]),
    )
