"""Orthonormal products of polynomials. A *term* is a row of degrees, one for each input."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, special

from ..checks import Array

Terms = NDArray[np.int16]
Counts = tuple[int, ...]
"""Each input's number of values, or 0 if it is real."""

# An input with more values than this is as good as real, and its table would be large.
MAX_TABULATED = 1024


class Basis:
    def __init__(self, counts: Counts, terms: Terms) -> None:
        self.counts, self.terms = counts, terms
        self._degree = int(terms.max(initial=0))
        # A term has few factors other than 1. These are their rows in the flattened table.
        order = max(int((terms > 0).sum(axis=1).max(initial=0)), 1)
        inputs = np.argsort(terms == 0, axis=1, kind="stable")[:, :order]
        self._factors = np.take_along_axis(terms, inputs, axis=1) * np.intp(len(counts)) + inputs

    def __call__(self, x: Array) -> Array:
        """(len(x), terms), for points in the unit cube."""
        table = special.legendre_p_all(self._degree, 2 * x.T - 1)[0]
        table *= np.sqrt(2 * np.arange(self._degree + 1) + 1)[:, None, None]
        for index, count in enumerate(self.counts):
            if 0 < count <= MAX_TABULATED:
                cells = np.minimum((x[:, index] * count).astype(int), count - 1)
                table[:count, index] = _gram_polynomials(count)[: self._degree + 1, cells]
        table = table.reshape(len(table) * len(self.counts), len(x))
        values = table[self._factors[:, 0]]
        for rows in self._factors.T[1:]:
            values *= table[rows]
        return values.T


@functools.cache
def _gram_polynomials(count: int) -> Array:
    """[degree, value]: Legendre's counterparts on equally likely values.

    Their recurrence is unstable, so they come from its Jacobi matrix (Golub and Welsch, 1969).
    """
    k = np.arange(1, count)
    steps = np.sqrt(k**2 * (1 - (k / count) ** 2) / (4 * k**2 - 1))
    vectors = linalg.eigh_tridiagonal(np.zeros(count), steps)[1]
    return vectors / vectors[0]


def hyperbolic_terms(counts: Counts, most: int, max_degree: int, interaction: int) -> Terms:
    """The simplest terms, the constant first: up to `most` of them.

    A term's complexity is the product of its degrees, times `interaction` for each input beyond
    its first.
    """
    limits = [min(count - 1, max_degree) if count else max_degree for count in counts]
    terms, bound = np.zeros((1, len(counts)), dtype=np.int16), 1.0
    everything = np.prod(np.add(limits, 1), dtype=float)
    while len(terms) < everything:
        if (more := _up_to(limits, bound * interaction, interaction, most)) is None:
            break
        terms, bound = more, max(bound * 1.25, bound + 1)
    return terms


def _up_to(limits: list[int], bound: float, interaction: int, most: int) -> Any:
    terms, products = np.zeros((1, len(limits)), dtype=np.int16), np.ones(1)
    for index, limit in enumerate(limits):
        highest = np.minimum(bound // (interaction * products), limit).astype(int)
        if len(terms) + highest.sum() > most:
            return None
        parents = np.repeat(np.arange(len(terms)), highest)
        degrees = 1 + np.arange(len(parents)) - np.repeat(highest.cumsum() - highest, highest)
        children = terms[parents]
        children[:, index] = degrees
        terms = np.vstack([terms, children])
        products = np.append(products, products[parents] * degrees * interaction)
    return terms
