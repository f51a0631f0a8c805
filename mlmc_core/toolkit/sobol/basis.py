"""The inputs' orthonormal functions at a sample's points, from which terms are made.

A *term* is a product of functions of different inputs: a sorted tuple of their rows in a table.
"""

import copy
import dataclasses
import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from mlmc_core.arrays import Array

from .factors import Factors

Term = tuple[int, ...]
HELD_SHARE = 0.2  # of the rows, from the first on: they judge the search, and have no say in it
# Memory does not grow with the sample: the search sees at most so many rows, and the rest is
# done in blocks.
SEARCH_ROWS, BLOCK_ROWS = 2**14, 2**12
# A term must explain so many times the noise, and more the more terms there are like it.
THRESHOLD, BY_DEGREE, BY_ORDER = 3.0, 1.6, 1.8


class Table:
    """The values of every input's functions at some points, one row a function."""

    def __init__(self, counts: Sequence[int], values: Array) -> None:
        """`counts` has the number of each input's functions."""
        self.counts, self.values = counts, values
        self.dim, self.size = len(counts), values.shape[1]
        self.inputs = np.repeat(np.arange(self.dim), counts)
        self.degrees = np.concatenate([1 + np.arange(count) for count in counts])

    @classmethod
    def at(cls, factors: Sequence[Factors], x: Array) -> "Table":
        counts = [each.transform.shape[1] for each in factors]
        table = cls(counts, np.empty((sum(counts), len(x))))
        for index, (each, column) in enumerate(zip(factors, x.T, strict=True)):
            table.values[table.inputs == index] = each(column)
        return table

    def __call__(self, terms: Sequence[Term]) -> Array:
        """The terms' values, (terms, points)."""
        products = np.ones((len(terms), self.size))
        for product, term in zip(products, terms, strict=True):
            for row in term:
                product *= self.values[row]
        return products

    def part(self, columns: slice) -> "Table":
        return Table(self.counts, self.values[:, columns])

    @functools.cached_property
    def held(self) -> "Table":
        return self.part(slice(int(HELD_SHARE * self.size)))

    @functools.cached_property
    def training(self) -> "Table":
        return self.part(slice(int(HELD_SHARE * self.size), None))

    @functools.cached_property
    def coarse(self) -> NDArray[np.float32]:
        """Single precision is enough for screening, and twice as fast."""
        return self.values.astype(np.float32)

    @functools.cached_property
    def coarse_squares(self) -> NDArray[np.float32]:
        return self.coarse**2

    def threshold(self, term: Term) -> float:
        by_degree = sum(math.log(self.degrees[row]) for row in term)
        by_order = (len(term) - 1) * math.log(2 * self.dim)
        return THRESHOLD + BY_DEGREE * by_degree + BY_ORDER * by_order


class Basis:
    """The functions of every input, and a sample's points."""

    def __init__(self, factors: Sequence[Factors], x: Array) -> None:
        self.factors, self.x = factors, x
        size = min(len(x), SEARCH_ROWS)
        start = int(HELD_SHARE * len(x)) - int(HELD_SHARE * size)
        self.window = slice(start, start + size)
        """The rows that the search sees. Its held rows end where the sample's do."""
        self.table = Table.at(factors, x[self.window])

    def turned(self, directions: Sequence[Array]) -> "Basis":
        """The same span, with each input's first function along its direction, if it has one."""
        turned = copy.copy(self)
        turned.factors, values = list(self.factors), self.table.values.copy()
        for index, direction in enumerate(directions):
            if direction.size:
                rest = np.delete(np.eye(len(direction)), np.abs(direction).argmax(), axis=1)
                rotation = np.linalg.qr(np.column_stack([direction, rest]))[0]
                own, rows = self.factors[index], self.table.inputs == index
                turned.factors[index] = dataclasses.replace(own, transform=own.transform @ rotation)
                values[rows] = rotation.T @ values[rows]
        turned.table = Table(self.table.counts, values)
        return turned

    @staticmethod
    def row_blocks(count: int) -> list[slice]:
        return [slice(k, min(k + BLOCK_ROWS, count)) for k in range(0, count, BLOCK_ROWS)]

    def tables(self) -> Iterator[tuple[slice, Table]]:
        """Each block of the sample's rows, with its table."""
        is_whole = self.table.size == len(self.x)
        for rows in self.row_blocks(len(self.x)):
            yield rows, self.table.part(rows) if is_whole else Table.at(self.factors, self.x[rows])

    def blocks(self, terms: Sequence[Term]) -> Iterator[tuple[slice, Array]]:
        """Each block of the sample's rows, with the terms' values there."""
        return ((rows, table(terms)) for rows, table in self.tables())
