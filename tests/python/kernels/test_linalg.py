"""The engine's linear algebra against NumPy's."""

import numpy as np
import pytest

from pybasic import _linalg

LAYOUTS = [
    np.ascontiguousarray,
    np.asfortranarray,
    lambda cells: np.repeat(cells, 2, axis=-1)[..., ::2],
    lambda cells: np.flip(np.flip(cells).copy()),
    lambda cells: np.broadcast_to(cells[:1], cells.shape),
]


@pytest.mark.parametrize(
    "shapes",
    [
        [(7,), (7,)],
        [(5, 7), (7,)],
        [(7,), (7, 3)],
        [(1, 7), (7, 1)],
        [(40, 1), (1, 30)],
        [(40, 30), (30, 1)],
        [(1, 30), (30, 40)],
        [(70, 300), (300, 9)],
        [(4, 0), (0, 3)],
        [(0, 2), (2, 3)],
        [(3, 20, 11), (3, 11, 2)],
    ],
)
def test_products_in_every_layout(shapes):
    rng = np.random.default_rng(0)
    for first in LAYOUTS:
        for second in LAYOUTS:
            left, right = first(rng.normal(size=shapes[0])), second(rng.normal(size=shapes[1]))
            np.testing.assert_allclose(_linalg.dot(left, right), left @ right, atol=1e-11)


def test_solutions_and_factors():
    rng = np.random.default_rng(0)
    matrices, rights = rng.normal(size=(3, 20, 20)), rng.normal(size=(3, 20, 2))
    np.testing.assert_allclose(matrices @ _linalg.solve(matrices, rights), rights, atol=1e-10)
    for right in (rights[0], rights[0, :, 0]):
        np.testing.assert_allclose(matrices[0] @ _linalg.solve(matrices[0], right), right, atol=1e-10)
    gram, columns = matrices[0].T @ matrices[0], matrices[1, :, :4]
    np.testing.assert_allclose(_linalg.cholesky(gram), np.linalg.cholesky(gram), atol=1e-10)
    np.testing.assert_allclose(_linalg.orthonormal(columns), np.linalg.qr(columns)[0], atol=1e-12)


@pytest.mark.parametrize("shape", [(50, 1), (50, 6), (6, 50), (400, 320), (320, 400)])
def test_principal_components(shape):
    cells = np.random.default_rng(0).normal(size=shape)
    variances, vectors = _linalg.components(cells, 3)
    _, roots, expected = np.linalg.svd(cells, full_matrices=False)
    np.testing.assert_allclose(variances, roots**2)
    np.testing.assert_allclose(np.abs(expected[:3] @ vectors), np.eye(min(*shape, 3)), atol=1e-9)
