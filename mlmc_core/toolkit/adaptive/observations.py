"""Noisy values of a function, and their reduction to a few centres: "Centres" in docs/method.md."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg

from mlmc_core.arrays import Array

from .algebra import inverse, inverse_factor, plus_diagonal, scaled, times
from .kernel import Covariance, Kernel
from .link import Link

MAX_CENTRES = 512
ROUNDING = 1e-11  # a variance below this share of the prior's is lost in a factorisation


@dataclass(frozen=True)
class Observations:
    """To first order, g(points) = at + residuals + noise. Different sets are independent."""

    points: Array
    at: Array
    residuals: Array
    covariance: Array
    """The noise's, as a matrix or its diagonal."""

    def under(self, link: Link) -> tuple[Array, Array]:
        """Express the observations as noisy values of f, with their covariance."""
        slope = link.slope(self.at)
        return link(self.at) + slope * self.residuals, scaled(self.covariance, slope)

    def without_size(self) -> tuple["Observations", float]:
        """The same, less the noise in their weighted mean, and that noise's standard deviation.

        Where the link is linear, a smaller V has a flatter f. Left in, this noise would let the
        prior buy smoothness by shrinking V.
        """
        variance = 1 / (inverse_factor(self.covariance).sum(axis=1) ** 2).sum()
        return dataclasses.replace(self, covariance=self.covariance - variance), np.sqrt(variance)


def condensed(data: Sequence[Observations], kernel: Kernel, link: Link) -> Observations:
    """One set of observations, at distinct centres, that says what all of `data` says of f."""
    points, first, position = np.unique(
        np.vstack([each.points for each in data]), axis=0, return_index=True, return_inverse=True
    )
    at = np.concatenate([each.at for each in data])[first]
    if len(points) <= MAX_CENTRES:
        values, covariance = _merged(data, position.ravel(), link, link(at))
    else:
        chosen, root = _centres(points, kernel)
        points, at = points[chosen], at[chosen]
        values, covariance = _projected(data, points, root, kernel, link)
    slope = link.slope(at)
    return Observations(points, at, (values - link(at)) / slope, scaled(covariance, 1 / slope))


def _merged(
    data: Sequence[Observations], position: Any, link: Link, guess: Array
) -> tuple[Array, Array]:
    """Generalised least squares for f at each distinct point. Nothing is lost.

    It solves for the change from a guess: the weights can be so large that rounding in their
    products with f itself would exceed the noise.
    """
    size = len(guess)
    precision, score = np.zeros((size, size)), np.zeros(size)
    ends = np.cumsum([len(each.points) for each in data])
    for each, own in zip(data, np.split(position, ends[:-1]), strict=True):
        values, covariance = each.under(link)
        weights = inverse(covariance)
        np.add.at(precision, np.ix_(own, own) if weights.ndim == 2 else (own, own), weights)
        np.add.at(score, own, times(weights, values - guess[own]))
    covariance = inverse(precision)
    return guess + covariance @ score, covariance


def _centres(points: Array, kernel: Kernel) -> tuple[Any, Array]:
    """Each is the point that those before it predict worst. Also their covariance's factor."""
    pool = np.random.default_rng(0).permutation(len(points))[: 2 * MAX_CENTRES]
    sites = kernel.space.sites(points[pool])
    prior = Covariance(kernel, sites, sites).matrix
    factor, order, rank, _ = linalg.lapack.dpstrf(prior, tol=ROUNDING * prior.max(), lower=True)
    count = min(rank, MAX_CENTRES)
    return pool[order[:count] - 1], np.tril(factor[:count, :count])


def _projected(
    data: Sequence[Observations], centres: Array, root: Array, kernel: Kernel, link: Link
) -> tuple[Array, Array]:
    """The same for f at the centres, where f elsewhere is its kriging prediction from them.

    That prediction's own error counts as noise (Snelson and Ghahramani, 2006).
    """
    centre_sites, whiten = kernel.space.sites(centres), linalg.lapack.dtrtri(root, lower=True)[0]
    precision, score = np.zeros_like(root), np.zeros(len(root))
    for each in data:
        values, covariance = each.under(link)
        sites = kernel.space.sites(each.points)
        features = Covariance(kernel, sites, centre_sites).matrix @ whiten.T
        unexplained = np.abs(kernel.variances(sites) - (features**2).sum(axis=1))
        weights = inverse_factor(plus_diagonal(covariance, unexplained))
        features = times(weights, features)
        precision += features.T @ features
        score += times(weights, values) @ features
    factor = inverse_factor(precision)
    spread = factor @ root.T
    return (factor @ score) @ spread, spread.T @ spread
