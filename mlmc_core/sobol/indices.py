"""Sobol' indices from an expansion and its residuals: "Sobol' indices" in docs/method.md."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import Array
from .expansion import THRESHOLD, Expansion
from .sample import Sample

# The residual is taken to be spread over the inputs as the smallest terms are: this share of them.
SMALLEST_SHARE = 1 / 3
# The standard error of a share that is guessed so: the least, and what a share of 1/2 adds.
GUESS_ERROR, GUESS_SPREAD = 0.04, 0.2
ROUNDING = 1e-6  # no index is more exact than this


@dataclass(frozen=True)
class Indices:
    """The orders are rows: first, then total. All are shares of the output's variance."""

    values: Array
    errors: Array
    noise: float
    """NaN if a stochastic model had no calls to spare for it."""
    noise_error: float
    residual: float
    """What the expansion misses, noise apart."""
    support: float
    """The number of rows on which the variance of the residuals effectively rests."""


@dataclass(frozen=True)
class Pairs:
    """Half the squared change of the residual when some inputs, and the seed, are drawn anew."""

    halves: Array
    squares: Array
    """The mean of the two squared residuals."""
    plain: Array
    """Half the squared change of the output itself."""

    def ceiling(self) -> float:
        """On the variance in which those inputs have a part, by Jansen's (1999) estimator."""
        return float(self.plain.mean() + 3 * self.plain.std() / np.sqrt(len(self.plain)))

    def share(self) -> tuple[float, float]:
        """Of the residuals' variance, with its standard error by the delta method."""
        share = self.halves.mean() / self.squares.mean()
        deviations = (self.halves - share * self.squares) / self.squares.mean()
        # A sample that met no change does not show that there is none.
        return share, float(
            np.hypot(deviations.std() / np.sqrt(len(deviations)), 1 / len(deviations))
        )


def constant(groups: int) -> Indices:
    undefined = np.full((2, groups), np.nan)
    return Indices(undefined, undefined, np.nan, np.nan, 0.0, np.inf)


def estimate(
    expansion: Expansion,
    sample: Sample,
    groups: Sequence[Sequence[int]],
    pairs: Sequence[Pairs] | None,
    replicates: Pairs | None,
    is_random: bool,
) -> Indices:
    beta, count = expansion.coefficients.copy(), len(sample.x)
    beta[0] = 0
    values, left_out = expansion.table(expansion.terms), expansion.left_out
    squares = sample.weights * left_out**2
    cluster_size = count / (sample.clusters.max() + 1)
    sampling = expansion.inverse.diagonal() * squares.mean() * (beta != 0)
    # Each squared coefficient is too large by its variance, and the left-out residuals by all.
    energies = np.maximum(beta**2 - sampling, 0)
    residual = max(squares.mean() - sampling.sum(), squares.mean() / 2)
    total = energies.sum() + residual

    membership = _membership(expansion, groups)
    noise, noise_error = replicates.share() if replicates else (0.0, 0.5 * is_random)
    noise = min(noise, 1)
    shares, share_errors = _residual_shares(membership, energies, pairs, noise, noise_error)
    indices = (membership @ energies + shares * residual) / total

    # The delta method: each row's pull on each index, through the coefficients and the residual.
    slopes = 2 * (membership - indices[..., None]) * beta @ expansion.inverse
    variances = np.zeros_like(indices)
    for order, group in np.ndindex(indices.shape):
        pulls = slopes[order, group] @ values * sample.weights * left_out
        pulls += (shares - indices)[order, group] * (squares - squares.mean()) / count
        variances[order, group] = (np.bincount(sample.clusters, pulls) ** 2).sum()
    # A term may be in by luck, or just have missed its threshold.
    luck = THRESHOLD * cluster_size * (np.sqrt(membership @ sampling**2) + residual / count)
    variances += luck**2 + (share_errors * residual) ** 2
    integration = ROUNDING + 2 * max(each.error for each in expansion.table.factors) * indices
    errors = np.hypot(np.sqrt(variances) / total, integration)
    if pairs:  # they show when an input's terms only mimic what the expansion misses
        ceilings = np.array([each.ceiling() for each in pairs]) / total
        errors = np.hypot(errors, np.maximum(indices - ceilings, 0))

    part = residual / total
    part_error = squares.std() * np.sqrt(cluster_size / count) * (1 - part) / total
    is_known = replicates is not None or not is_random
    return Indices(
        np.clip(indices, 0, 1),
        errors,
        noise * part if is_known else np.nan,
        float(np.hypot(noise_error * part, noise * part_error)) if is_known else np.nan,
        (1 - noise) * part,
        float(squares.sum() ** 2 / max((squares**2).sum(), 1e-300) / cluster_size),
    )


def _membership(expansion: Expansion, groups: Sequence[Sequence[int]]) -> Any:
    """[order, group, term]: whether all of a term's inputs are in the group, and whether any is."""
    inputs = [set(expansion.table.inputs[list(term)].tolist()) for term in expansion.terms]
    within = [[bool(each) and each <= set(group) for each in inputs] for group in groups]
    touching = [[bool(each & set(group)) for each in inputs] for group in groups]
    return np.array([within, touching], dtype=float)


def _residual_shares(
    membership: Array,
    energies: Array,
    pairs: Sequence[Pairs] | None,
    noise: float,
    noise_error: float,
) -> tuple[Array, Array]:
    """[order, group]: each index's share of the residual, and its standard error."""
    ranked = np.argsort(energies, kind="stable")[(energies == 0).sum() :]
    smallest = ranked[: max(int(SMALLEST_SHARE * len(ranked)), min(len(ranked), 4))]
    guess = membership[..., smallest].sum(axis=-1) / max(len(smallest), 1)
    few = 1 / (1 + len(smallest))
    error = GUESS_ERROR + few + 2 * GUESS_SPREAD * np.sqrt(guess * (1 - guess))
    error[1] += GUESS_SPREAD * np.sqrt(guess[1])  # what is left has more inputs a term
    error[0] += GUESS_SPREAD * np.sqrt(guess[0]) - GUESS_ERROR * 3 / 4  # and fewer main effects
    shares, errors = guess * (1 - noise), np.hypot(error * (1 - noise), guess * noise_error)
    if pairs:
        measured, spread = np.transpose([each.share() for each in pairs])
        spread = np.hypot(spread, noise_error)
        trust = errors[1] ** 2 / (errors[1] ** 2 + spread**2)
        shares[1] = np.clip(shares[1] + trust * (measured - noise - shares[1]), 0, 1 - noise)
        errors[1] = np.sqrt(trust) * spread
        shares[0] = np.minimum(shares[0], shares[1])
    return shares, errors
