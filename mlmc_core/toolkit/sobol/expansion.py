"""A sparse polynomial chaos, grown by forward selection: "Sobol' indices" in docs/method.md."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mlmc_core.arrays import Array

from ..adaptive.algebra import inverse_factor
from . import residual
from .basis import BY_DEGREE, HELD_SHARE, Basis, Table, Term

MAX_ORDER, MAX_ROUNDS = 6, 16
ROWS_A_TERM = 3  # at least
PARENTS, SUSPECTS = 40, 5
EXACT = 1e-10  # a residual share of the variance that is too small to move any index
CLOSE = 1e-3  # a fit that leaves less is not worth a second search
TURN_GAIN = 0.9  # a turn of the basis must cut the error to this share
PATIENCE, GAIN = 2, 0.97  # the search ends when so many rounds cut the error by less than this


@dataclass(frozen=True)
class Effort:
    """How far a search may go."""

    functions: int
    """The most that all inputs have together."""
    terms: int
    turns: int
    enough: float
    """It ends when the residual's share of the variance is below this."""


THOROUGH = Effort(functions=800, terms=600, turns=3, enough=EXACT)
BRIEF = Effort(functions=300, terms=100, turns=0, enough=1e-5)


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
            values, own = (Table.at(basis.factors, each[rows])(self.terms) for each in (x, basis.x))
            leverage = np.einsum("tk,tk->k", values, self.inverse @ own)
            fitted[rows] = self.coefficients @ values - leverage * self.left_out[rows]
        return fitted


def fit(basis: Basis, y: Array, weights: Array, cluster_size: float, effort: Effort) -> Expansion:
    """`y` has variance 1. The terms are chosen on some rows, and then fitted to all.

    A product of steps needs very many products of polynomials, but few products of the steps
    themselves. So each input's fitted shape becomes its first function, for as long as that helps.
    """
    seen, best = (y[basis.window], weights[basis.window]), None
    for turns_left in reversed(range(effort.turns + 1)):
        chosen = _best_search(basis.table, *seen, cluster_size, effort)
        if cluster_size == 1:
            chosen = _without_mimics(basis, chosen, seen[0])
        found = _least_squares(basis, list(chosen), y, weights)
        if best and found.error > TURN_GAIN * best.error:
            break
        best = found
        if not turns_left or best.error < CLOSE or max(map(len, chosen)) < 2:
            break
        basis = basis.turned(_leading_directions(basis.table, chosen))
    assert best
    return best


def _without_mimics(basis: Basis, chosen: dict[Term, float], y: Array) -> dict[Term, float]:
    """Drop the terms that only stand in for a main effect too rough for the basis.

    On Sobol' points, a fast wave in one input can look like an interaction of others. Differences
    between neighbours in that input are free of its main effect (Yatchew, 1997), so only true
    terms keep their coefficients when they are fitted to those.
    """
    table = basis.table
    residuals = y - np.array(list(chosen.values())) @ table(list(chosen))
    if np.mean(residuals**2) < CLOSE:
        return chosen
    columns = basis.x[basis.window].T
    shares = [residual.main_effect(column, residuals) for column in columns]
    index = int(np.argmax([each.value for each in shares]))
    others = [term for term in chosen if set(table.inputs[list(term)]) - {index}]
    if not (others and shares[index].is_clear and shares[index].value > residual.DOMINANT):
        return chosen
    before, after = residual.neighbours(columns[index])
    values = table(others)
    changes = values[:, after] - values[:, before]
    root = _inverse_root(changes @ changes.T, len(before))
    refitted = root.T @ (root @ (changes @ (y[after] - y[before])))
    faded = {term for term, new in zip(others, refitted, strict=True) if new / chosen[term] < 1 / 2}
    return {term: coefficient for term, coefficient in chosen.items() if term not in faded}


def _leading_directions(table: Table, chosen: dict[Term, float]) -> list[Array]:
    """For each input, the combination of its functions that carries most of the fit's variance.

    That is the leading singular vector of the coefficients, laid out with a row for each of the
    input's functions and a column for each product of other inputs.
    """
    columns = [dict[Term, Array]() for _ in range(table.dim)]
    for term, coefficient in chosen.items():
        for row in term:
            index, others = table.inputs[row], tuple(each for each in term if each != row)
            column = columns[index].setdefault(others, np.zeros(table.counts[index]))
            column[table.degrees[row] - 1] = coefficient
    return [
        np.linalg.svd(list(own.values()), full_matrices=False)[2][0] if own else np.empty(0)
        for own in columns
    ]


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
    table: Table, y: Array, weights: Array, cluster_size: float, effort: Effort
) -> dict[Term, float]:
    """Add the terms that stand out in the residuals, drop those that fade, and keep the best."""
    held = int(HELD_SHARE * len(y))
    search = _Search(table.training, y[held:], weights[held:], cluster_size)
    most = min(effort.terms, (len(y) - held) // ROWS_A_TERM)
    best, least, stalled = search.fitted(), np.inf, 0
    for _ in range(MAX_ROUNDS):
        room = min(most - len(search.terms), max(len(search.terms), 8))
        if least < effort.enough or stalled == PATIENCE or not (new := search.promising()[:room]):
            break
        search.add(new)
        residuals = y[:held] - search.coefficients @ table.held(search.terms)
        error = float(np.mean(weights[:held] * residuals**2))
        stalled = 0 if error < GAIN * least else stalled + 1
        if error < least:
            best, least = search.fitted(), error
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

    def fitted(self) -> dict[Term, float]:
        return dict(zip(self.terms, self.coefficients.tolist(), strict=True))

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
            is_new = (table.inputs != table.inputs[list(parent), None]).all(axis=0)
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
