"""Sobol' indices from an expansion and its residuals: "Sobol' indices" in docs/method.md."""

import collections
import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mlmc_core.arrays import Array

from . import residual
from .basis import THRESHOLD, Table, Term
from .expansion import Expansion
from .residual import Pairs, Parts, Share
from .sample import Sample

ROUNDING = 1e-6  # no index is more exact than this
LARGE_MISFIT = 0.1  # of the variance: beyond it, a fit's finer terms are in doubt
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
    is_misfit_clear: bool
    """Whether the misfit is more than the error in the measured noise."""
    is_paired: bool
    """Whether pairs of calls measured each group's total-order part of the misfit."""
    support: float
    """The number of rows on which the variance of the residuals effectively rests."""
    kurtosis: float
    """That of the residuals: it is 3 if they are normal."""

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
        is_misfit_clear=False,
        is_paired=False,
        support=np.inf,
        kurtosis=0.0,
    )


def estimate(
    expansion: Expansion,
    sample: Sample,
    groups: Groups,
    noise: Share | None,
    pairs: Sequence[Pairs] = (),
    *,
    is_quasi: bool = False,
    averaged: Array | None = None,
    are_marginals_sampled: bool = False,
) -> Indices:
    """`noise` is its share of the residual, or None if that is unknown.

    `is_quasi` says that the sample is of Sobol' points. Where a row is the mean of replications,
    `averaged` is the variance that the mean took out.
    """
    variances = _Variances.of(expansion, sample, averaged)
    table, terms = expansion.basis.table, expansion.terms
    if noise is not None and variances.residual:
        # It was measured against left-out residuals, which also hold the coefficients' errors.
        scale = variances.squares.mean() / variances.residual
        noise = Share(scale * noise.value, scale * noise.error)
    membership = _membership(table, terms, groups)
    if pairs and is_quasi and residual.is_worse_afresh(pairs):
        pairs = ()  # they measure the error of terms that are false, not the residual's owners
    # What has no known owner is shared equally among the fitted terms.
    weights = membership.sum(axis=-1) / max(len(terms) - 1, 1)
    main_effects = _main_effects(expansion, sample)
    parts = residual.apportion(main_effects, groups, noise, pairs, weights, is_quasi)

    explained, left = (
        membership @ variances.terms / variances.total,
        variances.residual / variances.total,
    )
    indices, limits = explained + parts.values * left, explained + parts.limits * left
    misfit = (1 - parts.noise.value) * left
    is_rough = misfit > LARGE_MISFIT and parts.is_misfit_clear and not pairs
    if is_rough and is_quasi:
        # What the fit misses can pass for fine terms on these points, so those may be anyone's.
        is_fine = [len(term) > 1 or table.degrees[list(term)].sum() > 2 for term in terms]
        fine = np.where(is_fine, variances.terms, 0) / variances.total
        limits += [-membership @ fine, (1 - membership) @ fine]

    errors = _errors(expansion, sample, groups, variances, indices, parts, are_marginals_sampled)
    if pairs:  # they show when an input's terms only mimic what the expansion misses
        ceilings = np.array([each.ceiling() for each in pairs]) / variances.total
        errors = np.hypot(errors, np.maximum(indices - ceilings, 0))

    noise_share = parts.noise.value * left + variances.averaged.mean() / variances.total
    # A row moves that share by its noise, and by its product with the fit in the total variance.
    noises = (parts.noise.value * variances.squares + variances.averaged) / variances.total
    through_fit = 2 * noise_share * np.sqrt(left * variances.terms.sum() / variances.total)
    noise_spread = np.hypot((1 - noise_share) * noises.std(), through_fit)
    noise_spread *= np.sqrt(sample.cluster_size / len(noises))
    support = variances.squares.sum() ** 2 / max((variances.squares**2).sum(), 1e-300)
    second_order = _second_order(table, terms, variances.terms, groups) / variances.total
    if len(groups) == 2 and sum(map(len, groups)) == table.dim:
        # With no third party, all that lies beyond the first order is shared by these two.
        second_order[0, 1] = second_order[1, 0] = np.clip(np.mean(indices[1] - indices[0]), 0, 1)
    return Indices(
        values=np.clip(indices, 0, 1),
        errors=np.hypot(errors, parts.errors * left),
        limits=limits,
        limit_errors=np.hypot(errors, parts.limit_errors * left),
        second_order=second_order,
        noise=float(noise_share),
        noise_error=float(np.hypot(parts.noise.error * left, noise_spread)),
        is_noise_measured=noise is not None,
        misfit=misfit,
        is_misfit_clear=parts.is_misfit_clear,
        is_paired=bool(pairs),
        support=float(support / sample.cluster_size),
        kurtosis=len(noises) / max(float(support), 1),
    )


@dataclass(frozen=True)
class _Variances:
    """The parts of the standardised output's variance."""

    terms: Array
    sampling: Array
    """The sampling variance of each term's coefficient."""
    squares: Array
    """Each row's weighted squared residual."""
    residual: float
    averaged: Array
    total: float

    @classmethod
    def of(cls, expansion: Expansion, sample: Sample, averaged: Array | None) -> "_Variances":
        squares = sample.weights * expansion.left_out**2
        sampling = expansion.inverse.diagonal() * squares.mean()
        # Each squared coefficient is too large by its variance, and the left-out residuals by all.
        terms = np.maximum(expansion.coefficients**2 - sampling, 0)
        terms[0] = sampling[0] = 0
        left = max(squares.mean() - sampling.sum(), squares.mean() / 2)
        averaged = np.zeros(len(squares)) if averaged is None else averaged
        return cls(terms, sampling, squares, left, averaged, terms.sum() + left + averaged.mean())


def _errors(
    expansion: Expansion,
    sample: Sample,
    groups: Groups,
    variances: _Variances,
    indices: Array,
    parts: Parts,
    are_marginals_sampled: bool,
) -> Array:
    """The indices' standard errors, were each one's part of the residual known.

    They come from the delta method: a row moves an index through the coefficients and the residual.
    """
    count, squared = len(sample.x), np.zeros_like(indices)
    membership = _membership(expansion.basis.table, expansion.terms, groups)
    beta = np.append(0, expansion.coefficients[1:])
    slopes = 2 * (membership - indices[..., None]) * beta @ expansion.inverse
    squares, averaged = (each - each.mean() for each in (variances.squares, variances.averaged))
    for rows, block in expansion.basis.tables():
        influence = slopes @ block(expansion.terms) * (sample.weights * expansion.left_out)[rows]
        influence += np.multiply.outer(parts.values - indices, squares[rows] / count)
        influence -= np.multiply.outer(indices, averaged[rows] / count)
        if are_marginals_sampled:
            influence += _marginals_influence(expansion, block, groups, indices) / count
        squared += (sample.cluster_sums(influence, rows) ** 2).sum(axis=-1)
    # A term may have come in by chance, or just have missed its threshold.
    borderline = np.sqrt(membership @ variances.sampling**2) + variances.residual / count
    squared += (THRESHOLD * sample.cluster_size * borderline) ** 2
    integration = ROUNDING + 2 * max(each.error for each in expansion.basis.factors) * indices
    return np.hypot(np.sqrt(squared) / variances.total, integration)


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


def _second_order(table: Table, terms: Sequence[Term], variances: Array, groups: Groups) -> Array:
    """[group, group]: the variance of the terms that have inputs of both, and no others."""
    counts, orders = _counts(table, terms, groups), np.array(list(map(len, terms)))
    touching = counts > 0
    joins_two = (touching.sum(axis=0) == 2) & (counts.sum(axis=0) == orders)
    above = np.triu(np.where(touching & joins_two, variances, 0.0) @ touching.T)
    shared = above + above.T
    np.fill_diagonal(shared, np.nan)
    return shared


def _main_effects(expansion: Expansion, sample: Sample) -> list[Share]:
    if sample.cluster_size > 1:  # neighbours in a cluster have more than one input in common
        return [Share(0.0, 0.0)] * sample.x.shape[1]
    return [residual.main_effect(column, expansion.left_out) for column in sample.x.T]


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
