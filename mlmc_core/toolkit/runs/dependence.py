"""Tables whose rows are not one independent run each: a run on many rows, or many on one."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from mlmc_core.arrays import Array

from ..models.box import unused
from . import names as naming
from .cells import Column
from .table import Table, listed

FALSE_ALARM = 1e-6  # the level of each test, since a table has many columns and outputs
FEWEST_RUNS = 5
# Dependence matters once it raises the variance of a mean by this factor, Kish's design effect.
DESIGN_EFFECT = 1.5
FEWEST_TIES = 20  # this many counts are all even by chance with a probability of 2⁻²⁰
NARROW = "They count as independent runs, so the intervals are too narrow."
ONE_ROW = "Keep one row for each run, or name the run's column with seed=."


def codes(*columns: Any) -> Any:
    """Number the distinct rows of some columns of numbers, in their sorted order."""
    order = np.lexsort(columns[::-1])
    is_new = np.zeros(len(order), dtype=bool)
    for column in columns:
        is_new[1:] |= column[order][1:] != column[order][:-1]
    numbered = np.empty(len(order), dtype=int)
    numbered[order] = np.cumsum(is_new)
    return numbered


def warning(
    table: Table, rows: Any, inputs: dict[str, Array], y: Array, seed: str | None, seeds: Any
) -> str | None:
    """Describe how rows of one output belong to the same run, if they seem to."""
    known = np.flatnonzero(~np.isnan(y))
    setting = codes(*inputs.values())
    fixed = [column for name, column in inputs.items() if not naming.suggests_step(name)]
    has_step_input = 0 < len(fixed) < len(inputs)
    lasting = codes(*fixed) if has_step_input else setting  # what stays the same during a run
    if seed is not None:  # copies that share a seed are left out later
        known = known[np.sort(np.unique(codes(setting, seeds, y)[known], return_index=True)[1])]
    if len(known) < 2 * FEWEST_RUNS:
        return None

    if seed is not None:
        seeded = known[seeds[known] >= 0]
        if _Grouping(setting[seeded], seeds[seeded], y[seeded]).repeats_runs(table):
            return _several_rows(table, seed)
        return None

    for name in sorted(table.others, key=lambda name: not naming.suggests_run(name)):
        cells = table.others[name]
        sample = known[rows[known] < len(cells)]
        numbers: dict[str, int] = {}
        run = np.array([numbers.setdefault(str(cells[k]), len(numbers)) for k in rows[sample]])
        if not 1 < len(numbers) <= len(sample) / 1.5:
            continue
        whole_runs = _Grouping(lasting[sample], run, y[sample])
        if not (naming.suggests_run(name) or whole_runs.looks_like_runs()):
            continue
        grouping = _Grouping(setting[sample], run, y[sample])
        if grouping.are_copies():
            return (
                f"Rows with the same inputs and {name} have the same output, as when each agent "
                f"of a run has a row. {NARROW} Give {_as_seed(table, name)}, or keep one row for "
                "each run."
            )
        if grouping.repeats_runs(table):
            return _several_rows(table, name)
        if grouping.spans_settings(has_step_input and whole_runs.are_nested()):
            return (
                f"Rows with the same {name} seem to be steps of one run, or to share random "
                f"numbers. {NARROW} Give {_as_seed(table, name)}."
            )
    setting, y = setting[known], y[known]
    return _even_ties(setting, y) or _uneven_ties(setting, y) or _same_order(setting, y)


def _as_seed(table: Table, name: str) -> str:
    """The argument that names the runs. A DataFrame's index must first become a column."""
    levels = [level for level, title in enumerate(table.index) if title == name]
    if not levels:
        return f"seed={name!r}"
    column = unused("run", [*table.columns, *table.others])
    return f"seed={column!r} after runs[{column!r}] = runs.index.get_level_values({levels[-1]})"


def _has_steps(table: Table) -> bool:
    """Say whether a column that is named like a step never falls, except to start again."""
    for name, cells in table.others.items():
        if naming.suggests_step(name):
            steps = Column(cells).read("point")
            changes, restarts = np.diff(steps), steps[1:] == steps[0]
            if (changes > 0).any() and ((changes >= 0) | restarts).all():
                return True
    return False


def _several_rows(table: Table, name: str) -> str:
    return (
        f"Rows with the same inputs and {name} have correlated outputs, as when each step of a "
        f"run has a row. {NARROW} Keep one row for each run, or make the step an input and give "
        f"{_as_seed(table, name)}."
    )


def _even_ties(setting: Any, y: Array) -> str | None:
    """Detect copies that no column identifies. Honest ties come in groups of any size."""
    counts = np.bincount(codes(setting, y))
    copies = np.gcd.reduce(counts)
    if copies < 2 or len(counts) < max(FEWEST_TIES, 3 * len(np.unique(setting))):
        return None
    return (
        f"Each output occurs on {copies} rows with the same inputs, or on a multiple of that. "
        f"{NARROW} {ONE_ROW}"
    )


def _uneven_ties(setting: Any, y: Array) -> str | None:
    """Detect copies of some runs only, as from batches of unequal length with one seed.

    Let f(k) values occur k times. For independent runs f is a sum of binomial distributions, so
    Cauchy's inequality gives f(k)² ≤ 2 f(k − 1) f(k + 1) in settings of k + 3 runs or more.
    """
    _, first, counts = np.unique(codes(setting, y), return_index=True, return_counts=True)
    if len(counts) < 3 * len(np.unique(setting)):
        return None
    runs, tail = np.bincount(setting)[setting[first]], FALSE_ALARM**0.5
    for k in np.flatnonzero(np.bincount(counts)[2:] >= FEWEST_TIES) + 2:
        fewer, tied, more = np.bincount(counts[runs >= k + 3], minlength=k + 2)[k - 1 : k + 2]
        # Poisson's limits, each on the side that favours independent runs.
        most = special.gammainccinv([fewer + 1, more + 1], tail)
        if special.gammaincinv(tied, tail) ** 2 > 2 * most.prod():
            found = f"{tied:,} outputs each occur on {k} rows with the same inputs"
            return f"{found}, too many for chance. {NARROW} {ONE_ROW}"
    return None


def _same_order(setting: Any, y: Array) -> str | None:
    """Detect seeds that no column names, if every setting took them in the same order."""
    order, sizes = np.argsort(setting, kind="stable"), np.bincount(setting)
    place = np.argsort(order) - (np.cumsum(sizes) - sizes)[setting]
    residuals = _centred_ranks(setting, y)
    if not _are_correlated(place, residuals):
        return None
    # Sorted rows agree between settings too. Their sums follow the place, by far more than chance.
    sums, trend = (np.bincount(place, each) for each in (residuals, _centred_ranks(setting, place)))
    if np.corrcoef(sums, trend)[0, 1] ** 2 > min(3**2 / len(sums), 0.5):
        return None
    return (
        f"Rows in the same place within each setting seem to share random numbers. {NARROW} "
        "Number each setting's rows in a new column, and name it with seed=."
    )


class _Grouping:
    """Rows grouped by their inputs, and by a column that may identify runs."""

    def __init__(self, setting: Any, run: Any, y: Array) -> None:
        self._setting = codes(setting)
        self._run = codes(run)
        self._group = codes(setting, run)
        self._y = y
        self._sizes = np.bincount(self._group)
        self._residuals = _centred_ranks(self._setting, y)

    def are_nested(self) -> bool:
        """Say whether each value of the column keeps to one setting."""
        return bool(len(self._sizes) == self._run.max() + 1)

    def looks_like_runs(self) -> bool:
        """Say whether each value keeps to one setting, on adjacent or equally many rows."""
        if not self.are_nested() or self._has_one_run_a_setting():
            return False
        are_adjacent = np.count_nonzero(np.diff(self._run)) < len(self._sizes)
        # Sorting by an output also brings equal values of a second output together.
        return bool(np.ptp(self._sizes) == 0 or (are_adjacent and not self._is_sorted()))

    def are_copies(self) -> bool:
        has_ties = len(self._y) >= DESIGN_EFFECT * len(self._sizes)
        if not has_ties or codes(self._group, self._y).max() >= len(self._sizes):
            return False
        if self._has_one_run_a_setting():
            return len(np.unique(self._y)) >= FEWEST_RUNS
        return _are_correlated(self._group, self._residuals)

    def repeats_runs(self, table: Table) -> bool:
        """Say whether the rows of one setting and run are correlated."""
        if len(self._y) < max(DESIGN_EFFECT * len(self._sizes), 1):
            return False
        if not self._has_one_run_a_setting():
            return _are_correlated(self._group, self._residuals)
        # The column may only number the settings, so the order of the rows has to tell.
        if self._is_sorted() and not _has_steps(table):
            return False
        products = np.prod(self._neighbours(self._residuals), axis=0)
        return bool(products.sum() > -special.ndtri(FALSE_ALARM) * np.linalg.norm(products))

    def spans_settings(self, only_steps_vary: bool) -> bool:
        """Say whether the rows of one run are correlated across settings."""
        if self._residuals.any():
            return _are_correlated(self._run, self._residuals)
        # Without replications there are no residuals, so the design has to tell.
        return only_steps_vary and not self.are_nested()

    def _has_one_run_a_setting(self) -> bool:
        return bool(len(self._sizes) == self._setting.max() + 1)

    def _is_sorted(self) -> bool:
        before, after = self._neighbours(self._y)
        return bool((before <= after).all() or (before >= after).all())

    def _neighbours(self, values: Array) -> tuple[Array, Array]:
        """Pair each row's value with that of the next row of its setting."""
        order = np.argsort(self._setting, kind="stable")
        is_pair = np.diff(self._setting[order]) == 0
        return values[order][:-1][is_pair], values[order][1:][is_pair]


def _centred_ranks(setting: Any, y: Array) -> Array:
    """Rank the outputs within each setting, so that neither scale nor tails matter."""
    value = codes(setting, y)
    ties, sizes = np.bincount(value), np.bincount(setting)
    midranks, middles = np.cumsum(ties) - ties / 2, np.cumsum(sizes) - sizes / 2
    return (midranks[value] - middles[setting]) / sizes[setting]


def _are_correlated(group: Any, residuals: Array) -> bool:
    """Test the sum of the residuals' products over all pairs of rows in the same group.

    For independent rows it is about a sum of centred chi-squares, one for each group. Its
    distribution is taken from its variance, by Satterthwaite's approximation.
    """
    sums, squares, fourths = (np.bincount(group, residuals**power) for power in (1, 2, 4))
    products = (sums**2 - squares).sum()
    variances = 2 * np.maximum(squares**2 - fourths, 0)
    if np.count_nonzero(variances) < FEWEST_RUNS or products < (DESIGN_EFFECT - 1) * squares.sum():
        return False
    freedom = variances.sum() ** 2 / (variances**2).sum()
    critical = (special.chdtri(freedom, FALSE_ALARM) - freedom) / np.sqrt(2 * freedom)
    return bool(products > critical * np.sqrt(variances.sum()))


def wide_note(table: Table, outputs: Sequence[str], is_replicated: bool) -> str | None:
    """Say how to reshape a table that seems to have a column for each replication."""
    stem = _stem(outputs[0])
    if stem is None:
        return None
    siblings = [name for name in [*outputs, *table.others] if _stem(name) == stem]
    names_runs = any(map(naming.suggests_run, re.findall(r"[^\W_]+", stem)))
    is_family = len(outputs) > 2 and set(outputs) <= set(siblings) and not is_replicated
    if len(siblings) < 2 or not (names_runs or is_family):
        return None
    return (
        f"If the columns {listed(siblings)} are replications of one output, reshape the table to "
        "one row for each run, with pandas' melt(id_vars=inputs, value_vars=those columns), and "
        "fit the column 'value'."
    )


def _stem(name: str) -> str | None:
    """Drop the number from a name such as "rep3". Return None if it has none."""
    stem, count = re.subn(r"\d+", " ", naming.folded(name))
    return stem if count == 1 else None
