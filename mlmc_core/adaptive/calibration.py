"""A check of the regression's errors against the groups' own: "Errors" in docs/method.md."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..checks import Array
from .algebra import times
from .regression import Observations, Regression

MODEL_FREEDOM = 8  # the groups get half the weight when they have this many degrees of freedom


@dataclass(frozen=True)
class Calibration:
    covariance: Array
    """Of the coefficients."""
    error: float
    """The standard error of its inner product with the weights."""
    contributions: list[Array]
    """For each set of observations: its part in that product, and its residuals' squared pull."""


def calibrate(regression: Regression, data: Sequence[Observations], weights: Array) -> Calibration:
    """The posterior covariance is sampling error plus bias. A sandwich measures the first anew."""
    posterior = regression.root @ regression.root.T
    modelled, measured = np.zeros((2, *posterior.shape))
    sizes, freedoms, contributions, squared_error = [], [], [], 0.0
    for each, whiten, features in regression.whitened(data):
        gain = features @ posterior
        influence = times(whiten.T, gain)
        own = influence.T @ times(each.covariance, influence)
        pull = (times(whiten, each.response) - features @ regression.coefficients) @ gain
        contributions.append(np.array([np.vdot(own, weights), pull @ weights @ pull]))
        if len(each.errors) > 2:
            by_group = each.errors @ influence
            modelled, measured = modelled + own, measured + by_group.T @ by_group
            shares = np.einsum("gp,gp->g", by_group @ weights, by_group)
            squared_error += len(shares) * shares.var(ddof=1)
            sizes.append(contributions[-1][0])
            freedoms.append(len(shares) - 1)
    covariance = posterior + regression.doubt @ regression.doubt.T
    if sum(sizes) > 0:
        freedom = 1 / np.sum((np.array(sizes) / sum(sizes)) ** 2 / freedoms)  # Satterthwaite's
        trust = freedom / (freedom + MODEL_FREEDOM)
        rescaled = (np.vdot(measured, weights) / sum(sizes)) ** trust * modelled
        covariance += trust * measured + (1 - trust) * rescaled - modelled
    return Calibration(covariance, float(np.sqrt(squared_error)), contributions)
