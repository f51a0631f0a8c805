"""Whether the points of existing runs could be a sample of independent inputs."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from mlmc_core.arrays import Array

from .marginals import Marginal

FALSE_ALARM = 0.001  # the chance that a sound sample brings each kind of warning
BINS = 4  # of each column, in the test of independence
FEWEST_EXPECTED = 5  # rows in a cell, for the chi-squared law to hold
ROUNDING = 1e-3  # of a column's range: files round their numbers
WIDEST_GAP = 0.05  # of a distribution: levels that lie closer together can stand for it


def dependence(names: Sequence[str], x: Array) -> str | None:
    """A warning that the columns are dependent, if they clearly are."""
    problem = _sweep(x) or _dependent_pair(names, x)
    if not problem:
        return None
    return (
        f"{problem}. Sobol' indices need inputs that vary independently. These are the indices of "
        'a fit that reaches beyond the runs, and may be far off. See "Correlated inputs" in '
        "docs/tutorial.md."
    )


def _sweep(x: Array) -> str | None:
    """In a sweep, no row has two inputs away from their commonest values."""
    is_moved = x != stats.mode(x, axis=0).mode
    chances = is_moved.mean(axis=0)
    at_most_one = np.prod(1 - chances) * (1 + (chances / (1 - chances)).sum())
    if is_moved.sum(axis=1).max() <= 1 and at_most_one ** len(x) < FALSE_ALARM:
        return "The runs change one input at a time, so they show no interaction"
    return None


def _dependent_pair(names: Sequence[str], x: Array) -> str | None:
    """Each pair has two tests: of its rank correlation, and of its table of counts."""
    pairs = list(itertools.combinations(range(len(names)), 2))
    if not pairs:
        return None
    level = FALSE_ALARM / (2 * len(pairs))
    ranks = stats.rankdata(x, axis=0) - (len(x) + 1) / 2
    ranks /= np.maximum(np.linalg.norm(ranks, axis=0), 1e-300)
    correlations = ranks.T @ ranks
    a, b = max(pairs, key=lambda pair: abs(correlations[pair]))
    if 2 * stats.norm.sf(abs(correlations[a, b]) * np.sqrt(len(x) - 1)) < level:
        return (
            f"Columns {names[a]} and {names[b]} are correlated, with a rank correlation of "
            f"{correlations[a, b]:.2f}"
        )
    bins = [_bins(column) for column in x.T]
    chance, a, b = min((_chance_of_table(bins[a], bins[b]), a, b) for a, b in pairs)
    if chance < level:
        return (
            f"Columns {names[a]} and {names[b]} are not independent: some combinations of their "
            "values are too rare"
        )
    return None


def _bins(column: Array) -> Any:
    """Each row's bin: its own value if there are few, and otherwise its quartile."""
    values, inverse = np.unique(column, return_inverse=True)
    if len(values) <= 2 * BINS:
        return inverse
    quartiles = (BINS * (stats.rankdata(column) - 0.5) / len(column)).astype(int)
    return np.unique(quartiles, return_inverse=True)[1]


def _chance_of_table(first: Any, second: Any) -> float:
    """The p-value of Pearson's test of independence, in which small cells count for less."""
    shape = first.max() + 1, second.max() + 1
    table = np.bincount(first * shape[1] + second, minlength=np.prod(shape)).reshape(shape)
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / len(first)
    statistic = ((table - expected) ** 2 / np.maximum(expected, FEWEST_EXPECTED)).sum()
    return float(stats.chi2.sf(statistic, max((shape[0] - 1) * (shape[1] - 1), 1)))


def mismatch(marginals: Sequence[Marginal], x: Array) -> str | None:
    """A warning about the columns that do not follow their distributions, if there are any."""
    problems = []
    for marginal, column in zip(marginals, x.T, strict=True):
        values, counts = np.unique(column, return_counts=True)
        given = marginal.distribution.cdf(values)
        steps = marginal.distribution.pmf(values) if marginal.is_discrete else 0
        seen = np.cumsum(counts) / len(column)
        # Kolmogorov's distance, whose test is conservative for a discrete distribution.
        distance = np.abs([seen - given, seen - counts / len(column) - given + steps]).max()
        low, high = marginal.distribution.support()
        margin = ROUNDING * np.ptp(column)
        if values[0] < low - margin or values[-1] > high + margin:
            problems.append(
                f"{marginal.name} runs from {values[0]:.4g} to {values[-1]:.4g}, but its "
                f"distribution only from {low:.4g} to {high:.4g}"
            )
        elif stats.kstwo.sf(distance, len(column)) * len(marginals) < FALSE_ALARM:
            problems.append(
                f"the distribution function of {marginal.name} is off by up to {distance:.2f}"
            )
    if not problems:
        return None
    return (
        f"The runs do not follow the given distributions: {'; '.join(problems)}. The indices are "
        "for the given ones, and may be far off where runs are few. For the columns' own "
        "distributions, give inputs as a list of names."
    )


def few_levels(marginals: Sequence[Marginal], points: Array) -> str | None:
    """A warning about the columns whose values repeat, and leave much of a distribution unseen.

    No residual shows what the output does between the levels, so the errors cannot allow for it.
    """
    problems = []
    for marginal, column in zip(marginals, points.T, strict=True):
        levels = np.unique(column)
        up_to = marginal.distribution.cdf(levels)
        below = up_to - (marginal.distribution.pmf(levels) if marginal.is_discrete else 0)
        gap = (np.append(below, 1) - np.append(0, up_to)).max()
        # Draws of a discrete input repeat too, and may leave a gap by chance.
        chance = (1 - gap) ** len(column) / WIDEST_GAP if marginal.is_discrete else 0
        is_repeated = 2 * len(levels) <= len(column)
        if is_repeated and gap > WIDEST_GAP and chance * len(marginals) < FALSE_ALARM:
            problems.append(f"{marginal.name} has {len(levels)}")
    if not problems:
        return None
    return (
        f"The runs have too few levels to stand for their distributions: {', '.join(problems)}. "
        "Nothing shows what the output does between them, so the indices may be far outside their "
        "intervals. Add runs at other values. For the indices over these levels alone, give inputs "
        "as a list of names."
    )
