"""A Gaussian process, given noisy values: "The posterior" in docs/method.md."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from mlmc_core.arrays import Array

from .algebra import inverse_factor, plus_diagonal
from .kernel import Covariance, Kernel, Sites, Space
from .link import Link
from .observations import ROUNDING, Observations, condensed

LINEARITY_PRIOR = (-2.0, 2.0)  # the mean and the standard deviation of log λ
NEWTON_STEPS = 6  # in one search; the next round of scoring carries on from there
FLAT_GRADIENT = 0.3  # per prior standard deviation: a further step would gain next to nothing
POINTS_AT_ONCE = 2**8  # within reach of the processor's cache


@dataclass(frozen=True)
class Hyperparameters:
    space: Space
    values: Array
    """The kernel's parameters, and then log λ."""
    is_linked: bool
    """If not, λ is 0 whatever `values` says."""

    @classmethod
    def typical(cls, space: Space, is_linked: bool) -> "Hyperparameters":
        return cls(space, _prior(space)[0], is_linked)

    @functools.cached_property
    def kernel(self) -> Kernel:
        return Kernel(self.space, self.values[:-1])

    @property
    def link(self) -> Link:
        return Link(np.exp(self.values[-1])) if self.is_linked else Link()


def _prior(space: Space) -> Array:
    return np.column_stack([Kernel.prior(space), LINEARITY_PRIOR])


@dataclass(frozen=True)
class Process:
    """The posterior of f = link(g)."""

    hyperparameters: Hyperparameters
    centres: Array
    weights: Array
    """The posterior mean at x is k(x, centres) @ weights."""
    whiten: Array
    """L⁻¹, where L Lᵀ is the covariance of the observations at the centres."""
    sensitivity: Array
    """How the weights move with each hyperparameter."""
    hyperparameter_root: Array
    """R, where R Rᵀ is the hyperparameters' posterior covariance."""
    size_error: float
    """The standard error of a constant added to g."""

    @property
    def link(self) -> Link:
        return self.hyperparameters.link

    def __call__(self, x: Array) -> Array:
        """The posterior median of g."""
        means = [
            self._with_centres(self._sites(part)).matrix @ self.weights for part in in_parts(x)
        ]
        return self.link.inverse(np.concatenate(means))

    def moments(self, x: Array) -> tuple[Array, Array]:
        """The posterior mean and standard deviation of f."""
        mean, variance = np.hstack([self._moments(self._sites(part)) for part in in_parts(x)])
        return mean, np.sqrt(variance)

    def covariance_with(self, second: Array) -> Callable[[Array], Array]:
        """The posterior covariance of f, between any points and these."""
        columns = self._sites(second)
        _, right, right_shifts = self._features(columns)

        def covariance(first: Array) -> Array:
            _, left, left_shifts = self._features(rows := self._sites(first))
            prior = Covariance(self.hyperparameters.kernel, rows, columns).matrix
            return prior - left @ right.T + left_shifts @ right_shifts.T

        return covariance

    def unresolved(self, x: Array) -> Array:
        """The variance of f below which the fit cannot follow data, however precise they are."""
        centres = {centre.tobytes() for centre in self.centres}
        rounding = ROUNDING * self.hyperparameters.kernel.variances(self._sites(x))
        is_centre = [point.tobytes() in centres for point in x]
        return np.where(is_centre, rounding, 0 if all(is_centre) else self.moments(x)[1] ** 2)

    def _moments(self, sites: Sites) -> Array:
        mean, explained, shifts = self._features(sites)
        prior = self.hyperparameters.kernel.variances(sites)
        left = np.maximum(prior - (explained**2).sum(axis=1), ROUNDING * prior)
        return np.array([mean, left + (shifts**2).sum(axis=1)])

    def _features(self, sites: Sites) -> tuple[Array, Array, Array]:
        """The mean, a root of the covariance that the data remove, and a root of what is added.

        The hyperparameters' own uncertainty adds it (Kass and Steffey, 1989).
        """
        cross = self._with_centres(sites)
        mean = cross.matrix @ self.weights
        g = self.link.inverse(mean)
        by_link = -self.link.derivatives(g)[0]
        direct = np.column_stack([cross.derivatives_times(self.weights), by_link])
        shifts = (direct + cross.matrix @ self.sensitivity) @ self.hyperparameter_root
        shifts = np.column_stack([shifts, self.size_error * self.link.slope(g)])
        return mean, cross.matrix @ self.whiten.T, shifts

    def _sites(self, x: Array) -> Sites:
        return self.hyperparameters.space.sites(x)

    def _with_centres(self, sites: Sites) -> Covariance:
        return Covariance(self.hyperparameters.kernel, sites, self._centre_sites)

    @functools.cached_property
    def _centre_sites(self) -> Sites:
        return self._sites(self.centres)


def in_parts(x: Array) -> list[Array]:
    return np.array_split(x, len(x) // POINTS_AT_ONCE + 1)


class Evidence:
    """Minus the log posterior density of some hyperparameters, with f integrated out.

    Equations (5.8) and (5.9) of Rasmussen and Williams (2006), with the link's Jacobian.
    """

    def __init__(self, data: Observations, sites: Sites, hyperparameters: Hyperparameters) -> None:
        self._data, self._hyperparameters = data, hyperparameters
        self._covariance = Covariance(hyperparameters.kernel, sites, sites)
        self._values, self._noise = data.under(hyperparameters.link)
        prior = self._covariance.matrix
        total = plus_diagonal(prior + self._noise, ROUNDING * prior.diagonal())
        self._whiten = inverse_factor(total)
        self._weights = self._whiten.T @ (self._whiten @ self._values)
        centre, self._spread = _prior(hyperparameters.space)
        self._scores = (hyperparameters.values - centre) / self._spread

    @property
    def loss(self) -> float:
        jacobian = np.log(self._hyperparameters.link.slope(self._data.at)).sum()
        log_determinant = -2 * np.log(self._whiten.diagonal()).sum()
        squares = self._values @ self._weights + self._scores @ self._scores
        return float((squares + log_determinant) / 2 - jacobian)

    @functools.cached_property
    def gradient(self) -> Array:
        data, link = self._data, self._hyperparameters.link
        by_covariance = (self._whiten.T @ self._whiten - np.outer(self._weights, self._weights)) / 2
        of_value, of_log_slope = link.derivatives(data.at)
        by_link = (
            self._weights @ (of_value + of_log_slope * link.slope(data.at) * data.residuals)
            + 2 * (by_covariance * self._noise).sum(axis=1) @ of_log_slope
            - of_log_slope.sum()
        )
        by_kernel = self._covariance.derivatives_dot(by_covariance)
        return np.append(by_kernel, by_link) + self._scores / self._spread

    @functools.cached_property
    def information(self) -> Array:
        """The average information (Gilmour, Thompson and Cullis, 1995), and the prior's."""
        return self._variates.T @ self._variates / 2 + np.diag(self._spread**-2)

    @functools.cached_property
    def _variates(self) -> Array:
        by_link = -self._hyperparameters.link.derivatives(self._data.at)[0]
        by_kernel = self._covariance.derivatives_times(self._weights)
        return self._whiten @ np.column_stack([by_kernel, by_link])

    def process(self, size_error: float) -> Process:
        return Process(
            self._hyperparameters,
            self._data.points,
            self._weights,
            self._whiten,
            sensitivity=-self._whiten.T @ self._variates,
            hyperparameter_root=inverse_factor(self.information).T,
            size_error=size_error,
        )


def fitted(data: Sequence[Observations], start: Hyperparameters) -> Process:
    """The posterior under the most probable hyperparameters that are found from this start."""
    observations, size_error = condensed(data, start.kernel, start.link).without_size()
    return _searched(observations, start).process(size_error)


def _searched(observations: Observations, start: Hyperparameters) -> Evidence:
    """Take a few Newton steps towards the posterior mode."""
    sites, spread = start.space.sites(observations.points), _prior(start.space)[1]

    @functools.lru_cache(maxsize=2)
    def evidence(*step: float) -> Evidence:
        """Steps are in the prior's standard deviations, so that one trust radius suits all."""
        moved = Hyperparameters(start.space, start.values + spread * step, start.is_linked)
        return Evidence(observations, sites, moved)

    found = optimize.minimize(
        lambda step: evidence(*step).loss,
        np.zeros(len(spread)),
        method="trust-exact",
        jac=lambda step: evidence(*step).gradient * spread,
        hess=lambda step: evidence(*step).information * np.outer(spread, spread),
        options={"maxiter": NEWTON_STEPS, "gtol": FLAT_GRADIENT},
    )
    return evidence(*found.x)
