"""Sobol' indices from an expansion and its residuals: "Sobol' indices" in docs/method.md."""

import collections
import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..checks import Array
from . import residual
from .basis import THRESHOLD, Table, Term
from .expansion import Expansion
from .residual import Pairs, Share
from .sample import Sample

ROUNDING = 1e-6  # no index is more exact than this
Groups = Sequence[Sequence[int]]


@dataclass(frozen=True)
class Indices:
    """Shares of the output's variance. Arrays are [order, group], with the first order first."""

    values: Array
    errors: Array
    """Standard errors, with an allowance for bias."""
    limits: Array
    """[side, order, group]: the indices with the least and the most of the residual."""
    limit_errors: Array
    second_order: Array
    """[group, group], with NaN on the diagonal."""
    noise: float
    noise_error: float
    is_noise_measured: bool
    misfit: float
    """What the expansion misses, noise apart."""
    unowned: float
    """The part of the misfit that no measurement gave to any input alone."""
    is_paired: bool
    """Whether pairs of calls measured each group's total-order part of the misfit."""
    support: float
    """The number of rows on which the variance of the residuals effectively rests."""

    def interval(self, score: float) -> Array:
        """[side, order, group]: the limits, moved outwards by `score` standard errors."""
        low, high = self.limits + score * np.array([-1, 1])[:, None, None] * self.limit_errors
        return np.clip([np.minimum(low, self.values), np.maximum(high, self.values)], 0, 1)

    def widened(self, errors: Array, noise_error: float) -> "Indices":
        """The same indices, with a further and independent source of error."""
        return dataclasses.replace(
            self,
            errors=np.hypot(self.errors, errors),
            limit_errors=np.hypot(self.limit_errors, errors),
            noise_error=float(np.hypot(self.noise_error, noise_error)),
        )


def constant(groups: int) -> Indices:
    """The indices of an output without variance are undefined."""
    values, limits = np.full((2, groups), np.nan), np.full((2, 2, groups), np.nan)
    second_order = np.full((groups, groups), np.nan)
    return Indices(
        values=values,
        errors=values,
        limits=limits,
        limit_errors=limits,
        second_order=second_order,
        noise=np.nan,
        noise_error=np.nan,
        is_noise_measured=False,
        misfit=0.0,
        unowned=0.0,
        is_paired=False,
        support=np.inf,
    )


def estimate(
    expansion: Expansion,
    sample: Sample,
    groups: Groups,
    noise: Share | None,
    pairs: Sequence[Pairs] | None = None,
    averaged: Array | float = 0.0,
    are_marginals_sampled: bool = False,
) -> Indices:
    """`noise` is its share of the residual, or None if that is unknown.

    Where a row is the mean of replications, `averaged` is the variance that the mean took out.
    """
    beta, count = expansion.coefficients.copy(), len(sample.x)
    beta[0] = 0
    squares = sample.weights * expansion.left_out**2
    sampling = np.where(beta != 0, expansion.inverse.diagonal() * squares.mean(), 0)
    # Each squared coefficient is too large by its variance, and the left-out residuals by all.
    energies = np.maximum(beta**2 - sampling, 0)
    left = max(squares.mean() - sampling.sum(), squares.mean() / 2)
    total = max(energies.sum() + left + np.mean(averaged), np.finfo(float).tiny)

    table = expansion.basis.table
    membership = _membership(table, expansion.terms, groups)
    weights = _weights(expansion.terms, membership, energies)
    parts = residual.apportion(_main_effects(expansion, sample), groups, noise, pairs, weights)
    explained = membership @ energies
    indices = (explained + parts.values * left) / total

    variances = np.zeros_like(indices)
    slopes = 2 * (membership - indices[..., None]) * beta @ expansion.inverse
    excess = np.broadcast_to(averaged - np.mean(averaged), count)
    # The delta method: each row moves each index through the coefficients and the residual.
    for rows, block in expansion.basis.tables():
        influence = slopes @ block(expansion.terms) * (sample.weights * expansion.left_out)[rows]
        influence += (
            np.multiply.outer(parts.values - indices, squares[rows] - squares.mean()) / count
        )
        influence -= np.multiply.outer(indices, excess[rows]) / count
        if are_marginals_sampled:
            influence += _marginals_influence(expansion, block, groups, indices) / count
        variances += (sample.cluster_sums(influence, rows) ** 2).sum(axis=-1)
    # A term may have come in by chance, or just have missed its threshold.
    selection = THRESHOLD * sample.cluster_size * (np.sqrt(membership @ sampling**2) + left / count)
    integration = ROUNDING + 2 * max(each.error for each in expansion.basis.factors) * indices
    errors = np.hypot(np.sqrt(variances + selection**2) / total, integration)
    if pairs:  # they show when an input's terms only mimic what the expansion misses
        ceilings = np.array([each.ceiling() for each in pairs]) / total
        errors = np.hypot(errors, np.maximum(indices - ceilings, 0))

    share = left / total
    noise_share = parts.noise.value * share + np.mean(averaged) / total
    noise_spread = np.std(parts.noise.value * squares + excess) * (1 - noise_share) / total
    noise_error = np.hypot(
        parts.noise.error * share, noise_spread * np.sqrt(sample.cluster_size / count)
    )
    return Indices(
        values=np.clip(indices, 0, 1),
        errors=np.hypot(errors, parts.errors * share),
        limits=(explained + parts.limits * left) / total,
        limit_errors=np.hypot(errors, parts.limit_errors * share),
        second_order=_second_order(table, expansion.terms, energies, groups) / total,
        noise=float(noise_share),
        noise_error=float(noise_error),
        is_noise_measured=noise is not None,
        misfit=(1 - parts.noise.value) * share,
        unowned=parts.unowned * share,
        is_paired=bool(pairs),
        support=float(squares.sum() ** 2 / max((squares**2).sum(), 1e-300) / sample.cluster_size),
    )


def _membership(table: Table, terms: Sequence[Term], groups: Groups) -> Array:
    """[order, group, term]: whether all of a term's inputs are in the group, and whether any is."""
    counts, orders = _counts(table, terms, groups), np.array(list(map(len, terms)))
    return np.array([(counts > 0) & (counts == orders), counts > 0], dtype=float)


def _counts(table: Table, terms: Sequence[Term], groups: Groups) -> Array:
    """[group, term]: the number of a term's inputs that are in a group."""
    has_input = np.zeros((table.dim, len(terms)))
    for number, term in enumerate(terms):
        has_input[table.inputs[list(term)], number] = 1
    return np.array([has_input[list(group)].sum(axis=0) for group in groups])


def _second_order(table: Table, terms: Sequence[Term], energies: Array, groups: Groups) -> Array:
    """[group, group]: the variance of the terms that have inputs of both, and no others."""
    counts, orders = _counts(table, terms, groups), np.array(list(map(len, terms)))
    touching = counts > 0
    joins_two = (touching.sum(axis=0) == 2) & (counts.sum(axis=0) == orders)
    variances = touching * np.where(joins_two, energies, 0) @ touching.T
    variances = (variances + variances.T) / 2
    np.fill_diagonal(variances, np.nan)
    return variances


def _main_effects(expansion: Expansion, sample: Sample) -> list[Share]:
    if sample.cluster_size > 1:  # neighbours in a cluster have more than one input in common
        return [Share(0.0, 0.0)] * sample.x.shape[1]
    return [residual.main_effect(column, expansion.left_out) for column in sample.x.T]


def _weights(terms: Sequence[Term], membership: Array, energies: Array) -> Array:
    """[order, group]: the share of the fitted interactions that each index has.

    If none was fitted, the total orders share as the main effects do.
    """

    is_interaction = np.array([len(term) > 1 for term in terms])
    if not energies[is_interaction].any():
        shares = membership[1] @ energies / (energies.sum() or 1)
        return np.array([np.zeros_like(shares), shares])
    sizes = np.where(is_interaction, energies, 0)
    return membership @ sizes / sizes.sum()


def _marginals_influence(
    expansion: Expansion, table: Table, groups: Groups, indices: Array
) -> Array:
    """[order, group, row]: how a row moves the indices through its columns' distributions.

    For one input, write the expansion as a sum of terms in the other inputs, each times c + d(x).
    More weight at x adds 2 c d(x) to the variance of that term, and d(x)² − E d² to the variance of
    its interaction with the input.
    """
    coefficients = dict(zip(expansion.terms, expansion.coefficients, strict=True))
    families = collections.defaultdict[tuple[int, Term], list[int]](list)
    for term in expansion.terms:
        for row in term:
            others = tuple(each for each in term if each != row)
            families[table.inputs[row], others].append(row)

    influence = np.zeros((*indices.shape, table.size))
    for (_, others), rows in families.items():
        joined = [tuple(sorted((*others, row))) for row in rows]
        own = np.array([coefficients[term] for term in joined])
        varying = own @ table.values[rows]
        level = coefficients.get(others, 0.0) if others else 0.0
        slopes = _membership(table, [others, joined[0]], groups) - indices[..., None]
        influence += slopes @ np.array([2 * level * varying, varying**2 - own @ own])
    return influence
