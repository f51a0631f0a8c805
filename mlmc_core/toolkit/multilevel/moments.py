"""Running moments of a table of outputs, with errors from the spread between groups of its rows."""

from dataclasses import dataclass

import numpy as np

from mlmc_core.arrays import Array


@dataclass(frozen=True)
class Moments:
    """Sample moments of each column.

    The `errors` have one row a group. Apply any linear map to them and sum the squares over the
    rows: that is an estimate of the variance of the same map of `mean` or `variance`.
    """

    mean: Array
    variance: Array
    mean_errors: Array
    variance_errors: Array


class Tally:
    """Row m belongs to group m mod `groups`. An entry that is NaN is missing.

    Memory does not grow with the rows: only sums and the first few rows are kept.
    """

    def __init__(self, columns: int, groups: int, independent: bool, rows_to_keep: int) -> None:
        self.groups, self._independent, self.rows = groups, independent, 0
        self._kept = np.empty((rows_to_keep, columns))
        # Sums are taken about each column's first entry, so that a large mean cancels beforehand.
        self.origin = np.full(columns, np.nan)
        self._sums, self._squares = np.zeros((2, groups, columns))
        self._missing: Array | float = 0.0

    @property
    def first_rows(self) -> Array:
        """The rows that were kept, less `origin`."""
        return self._kept[: self.rows]

    def counts(self) -> Array:
        """The entries in each column."""
        return np.broadcast_to(self._group_sizes().sum(axis=0), self.origin.shape)

    def absorb(self, table: Array, has_gaps: bool = False) -> None:
        """Add the next rows. The array is used up."""
        if has_gaps or not self.rows or np.ndim(self._missing):
            first = table[np.isnan(table).argmin(axis=0), np.arange(table.shape[1])]
            self.origin = np.where(np.isnan(self.origin), first, self.origin)
        table -= self.origin
        room = self._kept[self.rows : self.rows + len(table)]
        room[:] = table[: len(room)]
        if has_gaps:
            gaps, missing = np.isnan(table), self._missing + np.zeros_like(self._sums)
            np.add.at(missing, (self.rows + np.arange(len(table))) % self.groups, gaps)
            self._missing, table[gaps] = missing, 0
        while len(table):
            start = self.rows % self.groups
            width = min(self.groups - start, len(table))
            depth = len(table) // self.groups if width == self.groups else 1
            block = table[: depth * width].reshape(depth, width, -1)
            self._sums[start : start + width] += block.sum(axis=0) if depth > 1 else block[0]
            self._squares[start : start + width] += np.einsum("mgn,mgn->gn", block, block)
            self.rows += depth * width
            table = table[depth * width :]

    def variance(self) -> Array:
        """The unbiased sample variance of each column that has two entries."""
        count, total = np.maximum(self.counts(), 1), self._sums.sum(axis=0)
        spread = np.maximum(self._squares.sum(axis=0) - total**2 / count, 0)
        if self._independent:
            return spread / np.maximum(count - 1, 1)
        # Bessel's correction adds the variance of the mean, which is not σ²/M for these rows.
        return spread / count + (self._errors(self._sums[: self.rows]) ** 2).sum(axis=0)

    def moments(self) -> Moments:
        sums, squares = self._sums[: self.rows], self._squares[: self.rows]
        count = np.maximum(self.counts(), 1)
        offset = sums.sum(axis=0) / count
        centred_squares = squares - 2 * offset * sums + self._group_sizes() * offset**2
        # The jackknife's factor: squares about the sample's own mean spread too little.
        centred_squares *= count / np.maximum(count - 2, 1)
        return Moments(
            mean=self.origin + offset,
            variance=self.variance(),
            mean_errors=self._errors(sums),
            variance_errors=self._errors(centred_squares),
        )

    def folded(self, folds: int) -> Array:
        """(3, folds, columns): the entries' count, sum and sum of squares, about `origin`.

        Group g belongs to fold g mod `folds`.
        """
        sums, squares = self._sums[: self.rows], self._squares[: self.rows]
        is_member = np.equal.outer(range(folds), np.arange(len(sums)) % folds)
        return is_member @ np.array(np.broadcast_arrays(self._group_sizes(), sums, squares))

    def _group_sizes(self) -> Array:
        whole, rest = divmod(self.rows, self.groups)
        sizes = (whole + (np.arange(self.groups) < rest)).astype(float)[:, None]
        return (sizes - self._missing)[: self.rows]

    def _errors(self, group_totals: Array) -> Array:
        """The groups' errors, whose squares add up to the variance of the mean (docs/method.md)."""
        count = np.maximum((sizes := self._group_sizes()).sum(axis=0), 1)
        shares = sizes / count
        residuals = group_totals - shares * group_totals.sum(axis=0)
        freedom = np.maximum(1 - (shares**2).sum(axis=0), np.finfo(float).eps)
        return residuals / (count * np.sqrt(freedom))
