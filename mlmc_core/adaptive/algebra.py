"""Factorisations of covariance matrices, straight from LAPACK, as many are small."""

import numpy as np
from scipy import linalg

from ..checks import Array


def inverse_factor(matrix: Array) -> Array:
    """The lower triangle L⁻¹, where matrix = L Lᵀ. Rounding may call for a larger diagonal."""
    for jitter in (0, 1e-12, 1e-9, 1e-6, 1e-3):
        nudged = matrix + jitter * np.diag(matrix.diagonal()) if jitter else matrix
        factor, failed = linalg.lapack.dpotrf(nudged, lower=True, clean=True)
        if not failed:
            return linalg.lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
    raise linalg.LinAlgError("a covariance matrix is not positive definite")


def inverse(matrix: Array) -> Array:
    root = inverse_factor(matrix)
    return root.T @ root


def square_root(matrix: Array) -> Array:
    """R, where matrix = R Rᵀ, for a matrix that may be singular or have a wide range of scales."""
    scale = np.sqrt(np.maximum(matrix.diagonal(), np.finfo(float).tiny))
    factor, order, rank, _ = linalg.lapack.dpstrf(matrix / scale / scale[:, None], lower=True)
    return scale[:, None] * np.tril(factor)[np.argsort(order), :rank]


def times(matrix: Array, other: Array) -> Array:
    """The product, where a matrix may be given by its diagonal."""
    return matrix @ other if matrix.ndim == 2 else (matrix * other.T).T


def diagonal(matrix: Array) -> Array:
    return matrix.diagonal() if matrix.ndim == 2 else matrix
