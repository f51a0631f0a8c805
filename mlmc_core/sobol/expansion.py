"""A sparse polynomial chaos, grown by forward selection: "Sobol' indices" in docs/method.md."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..adaptive.algebra import inverse_factor
from ..checks import Array
from .basis import BY_DEGREE, HELD_SHARE, Basis, Table, Term

MAX_ORDER, MAX_TERMS, MAX_ROUNDS = 6, 600, 16
ROWS_A_TERM = 3  # at least
PARENTS, SUSPECTS = 40, 5
EXACT = 1e-10  # a residual share of the variance that is too small to move any index
PATIENCE, GAIN = 2, 0.97  # the search ends when so many rounds cut the error by less than this


@dataclass(frozen=True)
class Expansion:
    basis: Basis
    terms: list[Term]
    """The first is the constant."""
    coefficients: Array
    inverse: Array
    """The inverse of the terms' weighted Gram matrix."""
    left_out: Array
    """Each row's residual under a fit without it. Those of the rows that chose the terms are too
    small, and are scaled up to the size of the others."""
    error: float
    """The weighted mean square of those residuals."""

    def without_rows(self, x: Array) -> Array:
        """At each x[k], the value of the fit without row k, which has weight 1."""
        basis, fitted = self.basis, np.empty(len(x))
        for rows in basis.row_blocks(len(x)):
            values, own = (Table(basis.factors, each[rows])(self.terms) for each in (x, basis.x))
            leverage = np.einsum("tk,tk->k", values, self.inverse @ own)
            fitted[rows] = self.coefficients @ values - leverage * self.left_out[rows]
        return fitted


def fit(basis: Basis, y: Array, weights: Array, cluster_size: float) -> Expansion:
    """`y` has variance 1. The terms are chosen on some rows, and then fitted to all."""
    search = _best_search(basis.table, y[basis.window], weights[basis.window], cluster_size)
    return _least_squares(basis, search[0], y, weights)


def _least_squares(basis: Basis, terms: list[Term], y: Array, weights: Array) -> Expansion:
    roots = np.sqrt(weights)
    gram, moments = np.zeros((len(terms), len(terms))), np.zeros(len(terms))
    for rows, values in basis.blocks(terms):
        values *= roots[rows]
        gram += values @ values.T
        moments += values @ (roots[rows] * y[rows])
    root = _inverse_root(gram, len(y))
    coefficients, left_out = root.T @ (root @ moments), np.empty(len(y))
    for rows, values in basis.blocks(terms):
        leverage = weights[rows] * ((root @ values) ** 2).sum(axis=0)
        left_out[rows] = (y[rows] - coefficients @ values) / np.maximum(1 - leverage, 1e-6)

    chose = np.zeros(len(y), dtype=bool)
    chose[basis.window][int(HELD_SHARE * basis.table.size) :] = True
    squares = weights * left_out**2
    left_out[chose] *= np.sqrt(max(squares[~chose].mean() / max(squares[chose].mean(), 1e-300), 1))
    error = float(np.mean(weights * left_out**2))
    return Expansion(basis, terms, coefficients, root.T @ root, left_out, error)


def _inverse_root(gram: Array, rows: int) -> Array:
    """The ridge only matters for terms that the sample cannot tell apart."""
    return inverse_factor(gram + 1e-13 * rows * np.eye(len(gram)))


def _best_search(
    table: Table, y: Array, weights: Array, cluster_size: float
) -> tuple[list[Term], Array]:
    """Add the terms that stand out in the residuals, drop those that fade, and keep the best."""
    held = int(HELD_SHARE * len(y))
    search = _Search(table.training, y[held:], weights[held:], cluster_size)
    most = min(MAX_TERMS, (len(y) - held) // ROWS_A_TERM)
    best, least, stalled = (search.terms, search.coefficients), np.inf, 0
    for _ in range(MAX_ROUNDS):
        room = min(most - len(search.terms), max(len(search.terms), 8))
        if least < EXACT or stalled == PATIENCE or not (new := search.promising()[:room]):
            break
        search.add(new)
        residuals = y[:held] - search.coefficients @ table.held(search.terms)
        error = float(np.mean(weights[:held] * residuals**2))
        stalled = 0 if error < GAIN * least else stalled + 1
        if error < least:
            best, least = (search.terms, search.coefficients), error
    return best


class _Search:
    def __init__(self, table: Table, y: Array, weights: Array, cluster_size: float) -> None:
        self._table, self._roots, self._cluster_size = table, np.sqrt(weights), cluster_size
        self._y, self.terms = self._roots * y, list[Term]()
        self._values, self._gram = np.empty((0, len(y))), np.empty((0, 0))
        self.coefficients, self._residuals = np.empty(0), self._y
        self.add([()])

    def add(self, terms: Sequence[Term]) -> None:
        """Add terms, and drop any that then explains under half of what it needed to come in."""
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
        products = (table(parents) * residuals).astype(np.float32)
        # White's standard errors, so that one extreme output cannot bring in a term.
        scores = (
            (products @ table.coarse.T) ** 2
            / (products**2 @ table.coarse_squares.T + 1e-30)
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
        covariances = (table.values[low] @ (np.abs(residuals) - np.abs(residuals).mean())) ** 2
        suspects = np.argsort(-np.bincount(table.inputs[low], covariances), kind="stable")[
            :SUSPECTS
        ]
        rows = low[np.isin(table.inputs[low], suspects)].tolist()
        pairs = itertools.combinations([row for row in rows if table.degrees[row] == 1], 2)
        largest = sorted(sizes, key=lambda parent: -sizes[parent])[:PARENTS]
        return list(dict.fromkeys([(), *largest, *((row,) for row in rows), *pairs]))
