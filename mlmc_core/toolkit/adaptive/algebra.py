"""Factorisations of covariance matrices, straight from LAPACK, as many are small.

A diagonal matrix may be given by its diagonal alone.
"""

import numpy as np
from scipy import linalg

from mlmc_core.arrays import Array


def inverse_factor(matrix: Array) -> Array:
    """The lower triangle L⁻¹, where matrix = L Lᵀ. Rounding may call for a larger diagonal."""
    if matrix.ndim == 1:
        return matrix**-0.5
    for jitter in (0, 1e-12, 1e-9, 1e-6, 1e-3):
        nudged = matrix + jitter * np.diag(matrix.diagonal()) if jitter else matrix
        factor, failed = linalg.lapack.dpotrf(nudged, lower=True, clean=True)
        if not failed:
            return linalg.lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
    raise linalg.LinAlgError("a covariance matrix is not positive definite")


def inverse(matrix: Array) -> Array:
    root = inverse_factor(matrix)
    return root.T @ root if root.ndim == 2 else root**2


def times(matrix: Array, other: Array) -> Array:
    return matrix @ other if matrix.ndim == 2 else (matrix * other.T).T


def diagonal(matrix: Array) -> Array:
    return matrix.diagonal() if matrix.ndim == 2 else matrix


def plus_diagonal(matrix: Array, values: Array) -> Array:
    return matrix + (np.diag(values) if matrix.ndim == 2 else values)


def scaled(covariance: Array, factors: Array) -> Array:
    """The covariance after each variable is multiplied by its factor."""
    return covariance * (np.outer(factors, factors) if covariance.ndim == 2 else factors**2)
