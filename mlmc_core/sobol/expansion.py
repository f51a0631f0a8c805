"""A sparse orthonormal expansion, grown by forward selection: "Sobol' indices" in docs/method.md.

A *term* is a product of functions of different inputs: a sorted tuple of their rows in a table.
"""

import copy
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..adaptive.algebra import inverse_factor
from ..checks import Array
from .factors import Factors

Term = tuple[int, ...]
MAX_ORDER, MAX_TERMS, MAX_ROUNDS = 6, 600, 16
ROWS_A_TERM = 3  # at least
MAX_ENTRIES = 2 * 10**7  # of the terms' values, and of the table: 160 MB each
PARENTS, SUSPECTS = 40, 5
HELD_SHARE = 0.2  # of the rows, from the first on: they judge the search, and have no say in it
EXACT = 1e-10  # a residual share of the variance that is too small to move any index
PATIENCE, GAIN = 2, 0.97  # the search ends when so many rounds cut the error by less than this
# A term must explain so many times the noise, and more the more terms there are like it.
THRESHOLD, BY_DEGREE, BY_ORDER = 3.0, 1.6, 1.8


class Table:
    """The values of every input's functions at some points, one row a function."""

    def __init__(self, factors: Sequence[Factors], x: Array) -> None:
        counts = [each.transform.shape[1] for each in factors]
        self.factors, self.size = factors, len(x)
        self.values = np.empty((sum(counts), len(x)))
        self.inputs = np.repeat(np.arange(len(factors)), counts)
        self.degrees = np.concatenate([1 + np.arange(count) for count in counts])
        for index, (each, column) in enumerate(zip(factors, x.T, strict=True)):
            self.values[self.inputs == index] = each(column)

    def __call__(self, terms: Sequence[Term]) -> Array:
        """(terms, points)."""
        products = np.ones((len(terms), self.size))
        for product, term in zip(products, terms, strict=True):
            for row in term:
                product *= self.values[row]
        return products

    def part(self, columns: slice) -> "Table":
        part = copy.copy(self)
        part.values = self.values[:, columns]
        part.size = part.values.shape[1]
        return part

    def threshold(self, term: Term) -> float:
        by_degree = sum(math.log(self.degrees[row]) for row in term)
        return (
            THRESHOLD
            + BY_DEGREE * by_degree
            + BY_ORDER * (len(term) - 1) * math.log(2 * len(self.factors))
        )


@dataclass(frozen=True)
class Expansion:
    table: Table
    terms: list[Term]
    """The first is the constant."""
    coefficients: Array
    inverse: Array
    """Of the terms' weighted Gram matrix."""
    left_out: Array
    """Each row's residual under a fit without it. Those of the rows that chose the terms are too
    small, and are scaled up to the size of the others."""
    error: float
    """Their mean square."""

    def without_rows(self, x: Array) -> Array:
        """At each x[k], the value of the fit without row k, which has weight 1."""
        values = Table(self.table.factors, x)(self.terms)
        own = self.table.part(slice(len(x)))(self.terms)
        reach = np.einsum("tk,tk->k", values, self.inverse @ own)
        return self.coefficients @ values - reach * self.left_out[: len(x)]


def fit(table: Table, y: Array, weights: Array, cluster_size: float) -> Expansion:
    """`y` has variance 1. The terms are chosen on most rows, and then fitted to all."""
    held = int(HELD_SHARE * len(y))
    roots, terms = np.sqrt(weights), _chosen(table, y, weights, held, cluster_size)
    values = table(terms) * roots
    root = _inverse_root(values @ values.T, len(y))
    coefficients = root.T @ (root @ (values @ (roots * y)))
    leverage = [((root @ part) ** 2).sum(axis=0) for part in np.array_split(values, 8, axis=1)]
    left_out = (roots * y - coefficients @ values) / np.maximum(1 - np.concatenate(leverage), 1e-6)
    honest, flattered = np.mean(left_out[:held] ** 2), np.mean(left_out[held:] ** 2)
    left_out[held:] *= np.sqrt(max(honest / max(flattered, 1e-300), 1))
    error = float(np.mean(left_out**2))
    return Expansion(
        table, terms, coefficients, root.T @ root, left_out / np.maximum(roots, 1e-150), error
    )


def _inverse_root(gram: Array, rows: int) -> Array:
    """The ridge only matters for terms that the sample cannot tell apart."""
    return inverse_factor(gram + 1e-13 * rows * np.eye(len(gram)))


def _chosen(table: Table, y: Array, weights: Array, held: int, cluster_size: float) -> list[Term]:
    """Add the terms that stand out in the residuals, drop those that fade, and keep the best."""
    search = _Search(table.part(slice(held, None)), y[held:], weights[held:], cluster_size)
    most = min(MAX_TERMS, (len(y) - held) // ROWS_A_TERM, MAX_ENTRIES // len(y))
    best, least, stalled = search.terms, np.inf, 0
    for _ in range(MAX_ROUNDS):
        room = min(most - len(search.terms), max(len(search.terms), 8))
        if least < EXACT or stalled == PATIENCE or not (new := search.promising()[:room]):
            break
        search.add(new)
        residuals = y[:held] - search.coefficients @ table.part(slice(held))(search.terms)
        error = float(np.mean(weights[:held] * residuals**2))
        stalled = 0 if error < GAIN * least else stalled + 1
        if error < least:
            best, least = search.terms, error
    return best


class _Search:
    def __init__(self, table: Table, y: Array, weights: Array, cluster_size: float) -> None:
        self._table, self._roots, self._cluster_size = table, np.sqrt(weights), cluster_size
        self._y, self.terms = self._roots * y, list[Term]()
        self._values, self._gram = np.empty((0, len(y))), np.empty((0, 0))
        self._coarse = table.values.astype(np.float32)  # for screening, at twice the speed
        self._squares = self._coarse**2
        self.add([()])

    def add(self, terms: Sequence[Term]) -> None:
        """And drop those that then explain under half of what they needed to come in."""
        values = self._table(terms) * self._roots
        cross = self._values @ values.T
        self._gram = np.block([[self._gram, cross], [cross.T, values @ values.T]])
        self.terms, self._values = [*self.terms, *terms], np.vstack([self._values, values])
        root = self._solve()
        noise = self._residuals @ self._residuals / (len(self._y) - len(root))
        scores = (
            self.coefficients**2 / (root**2).sum(axis=0) / max(noise, 1e-20) / self._cluster_size
        )
        kept = scores > [self._table.threshold(term) / 2 if term else -1 for term in self.terms]
        self.terms = list(itertools.compress(self.terms, kept))
        self._values, self._gram = self._values[kept], self._gram[kept][:, kept]
        self._solve()

    def _solve(self) -> Array:
        root = _inverse_root(self._gram, len(self._y))
        self.coefficients = root.T @ (root @ (self._values @ self._y))
        self._residuals = self._y - self.coefficients @ self._values
        return root

    def promising(self) -> list[Term]:
        """Products of a parent and one more function, by how far they pass their thresholds."""
        table, residuals = self._table, self._roots * self._residuals / (self._residuals.std() or 1)
        parents = self._parents(residuals)
        pulls = (table(parents) * residuals).astype(np.float32)
        # White's standard errors, so that one extreme output cannot bring in a term.
        scores = (
            (pulls @ self._coarse.T) ** 2
            / (pulls**2 @ self._squares.T + 1e-30)
            / self._cluster_size
        )
        margins: dict[Term, float] = {}
        for parent, own in zip(parents, scores, strict=True):
            needed = table.threshold((*parent, 0)) + BY_DEGREE * np.log(table.degrees)
            is_new = ~np.isin(table.inputs, table.inputs[list(parent)])
            for row in np.flatnonzero(is_new & (own > needed)).tolist():
                margins[tuple(sorted((*parent, row)))] = own[row] - needed[row]
        return sorted(margins.keys() - set(self.terms), key=lambda term: (-margins[term], term))

    def _parents(self, residuals: Array) -> list[Term]:
        """The largest terms and their parts, and terms of the inputs on which the residuals' size
        depends: a pure interaction shows in no other way."""
        table, sizes = self._table, dict[Term, float]()
        for term, coefficient in zip(self.terms[1:], self.coefficients[1:], strict=True):
            for parent in (term, *itertools.combinations(term, len(term) - 1)):
                if 0 < len(parent) < MAX_ORDER:
                    sizes[parent] = sizes.get(parent, 0) + coefficient**2
        low = np.flatnonzero(table.degrees <= 2)
        pull = (table.values[low] @ (np.abs(residuals) - np.abs(residuals).mean())) ** 2
        suspects = np.argsort(-np.bincount(table.inputs[low], pull), kind="stable")[:SUSPECTS]
        rows = low[np.isin(table.inputs[low], suspects)].tolist()
        pairs = itertools.combinations([row for row in rows if table.degrees[row] == 1], 2)
        largest = sorted(sizes, key=lambda parent: -sizes[parent])[:PARENTS]
        return list(dict.fromkeys([(), *largest, *((row,) for row in rows), *pairs]))
