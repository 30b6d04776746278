"""Linear algebra in the engine's Eigen, to be used in place of `@` and `numpy.linalg`.

NumPy's rounds differently with each number of threads, and a cluster's workers must prepare the data to the
same bits as the caller. Its threads also go on spinning on the cores that the chains need.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pybasic._engine import linalg as engine
from pybasic._types import Floats

_SMALL = 300  # rows; beyond, Eigen's rotations take longer than to load SciPy's tridiagonal solver

cholesky = engine.cholesky
orthonormal = engine.orthonormal


def dot(first: ArrayLike, second: ArrayLike) -> Any:
    """As `@`, for vectors, matrices and two stacks of as many matrices. A matrix comes in Fortran's order."""
    left, right = np.asarray(first, float), np.asarray(second, float)
    if right.ndim == 1:
        return np.einsum("...k,k->...", left, right)
    if left.ndim == 1:
        return np.einsum("k,kn->n", left, right)
    if not (left.size and right.size):
        return np.einsum("...ik,...kn->...in", left, right)
    found = engine.products(_stack(left), _stack(right))
    return found[..., 0] if left.ndim == 2 else found.transpose(2, 0, 1)


def _stack(matrices: Floats) -> Floats:
    is_plain = matrices.itemsize in matrices.strides[-2:] and min(matrices.strides[-2:]) > 0
    if not (is_plain and matrices.flags.aligned):
        matrices = matrices.copy()
    return matrices[None] if matrices.ndim == 2 else matrices


def norms(cells: Floats) -> Any:
    """Of a vector, or of each column."""
    return np.sqrt(np.einsum("t...,t...->...", cells, cells))


def solve(matrix: Floats, right: Floats) -> Floats:
    """For one matrix and a vector or a matrix, or for two stacks of as many matrices."""
    if matrix.ndim == 3:
        return engine.solutions(matrix.transpose(1, 2, 0), right.transpose(1, 2, 0)).transpose(2, 0, 1)
    columns = right[:, None] if right.ndim == 1 else right
    return engine.solutions(matrix[..., None], columns[..., None]).reshape(right.shape)


def least_squares(gram: Floats, right: Floats) -> Floats:
    """Solves normal equations, and leaves at 0 what the rows cannot tell apart."""
    ridge = 1e-9 * np.diagonal(gram, axis1=-2, axis2=-1)
    ridge = ridge + 1e-6 * ridge.max(axis=-1, keepdims=True) + 1e-300
    return solve(gram + np.eye(gram.shape[-1]) * ridge[..., None], right)


def eigenpairs(matrix: Floats, most: int | None = None) -> tuple[Floats, Floats]:
    """The eigenvalues of a symmetric matrix, from the largest down, and the vectors of the first `most`."""
    if len(matrix) <= _SMALL:
        values, vectors = engine.eigenpairs(matrix)
        return values[::-1], vectors[:, ::-1][:, :most]
    from scipy.linalg import eigh_tridiagonal

    diagonal, beside, rotation = engine.tridiagonal(matrix)
    values, vectors = eigh_tridiagonal(diagonal, beside, lapack_driver="stemr")
    return values[::-1], dot(rotation, vectors[:, ::-1][:, :most])


def components(cells: Floats, most: int | None = None) -> tuple[Floats, Floats]:
    """The same for cellsᵀ cells, without the zeros that a wide table adds."""
    if cells.shape[1] <= len(cells):
        return eigenpairs(dot(cells.T, cells), most)
    values, scores = eigenpairs(dot(cells, cells.T), most)
    vectors = dot(cells.T, scores)
    return values, vectors / np.maximum(norms(vectors), 1e-300)
