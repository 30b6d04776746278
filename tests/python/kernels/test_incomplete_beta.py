"""The engine's log incomplete beta integral, against SciPy and against 30-digit quadrature."""

import mpmath
import numpy as np
import pytest
from scipy import special

from pybasic._engine.bcp import log_incomplete_beta

SHAPES = [0.5, 1, 2.5, 30, 1e3, 1e6]


def precise(a, b, x, y):
    """Quadrature over z = logit t, where the integrand t^a (1 − t)^b is smooth and has at most one peak."""
    with mpmath.workdps(30):
        a, b, top = mpmath.mpf(a), mpmath.mpf(b), mpmath.log(mpmath.mpf(x) / mpmath.mpf(y))

        def height(z):
            return -a * mpmath.log1p(mpmath.exp(-z)) - b * mpmath.log1p(mpmath.exp(z))

        peak = min(top, mpmath.log(a / b)) if b > 0 else top
        steps = [mpmath.mpf(2) ** k for k in range(-20, 10)]
        bend = range(-24, 40, 3)  # where 1 / (1 + exp(−z)) turns flat
        knots = sorted({min(top, z) for z in [*bend, *(peak + side * s for s in steps for side in (-1, 1))]})
        area = mpmath.quad(
            lambda z: mpmath.exp(height(z) - height(peak)), knots, method="gauss-legendre", maxdegree=3
        )
        return float(height(peak) + mpmath.log(area))


def tolerance(a, b):
    """The logarithm is a sum of terms as large as the shapes, each rounded."""
    return {"rel": 1e-13, "abs": 1e-12 + 1e-14 * (a + b)}


@pytest.mark.parametrize("a", SHAPES)
@pytest.mark.parametrize("b", SHAPES)
def test_matches_scipy(a, b):
    pytest.importorskip("scipy", "1.12", reason="older ones underflow in these tails")
    for x in special.betaincinv(a, b, [1e-100, 1e-12, 0.01, 0.3, 0.5, 0.7, 0.99, 1 - 1e-9]):
        expected = np.log(special.betainc(a, b, x)) + special.betaln(a, b)
        assert log_incomplete_beta(a, b, x, 1 - x) == pytest.approx(expected, **tolerance(a, b))


@pytest.mark.parametrize(
    ("a", "b", "x"),
    [
        (1e6, 1e6, 0.01),
        (1e6, 1e6, 0.49),
        (1e6, 1e6, 0.5),
        (1e6, 0.5, 0.2),
        (100, 1e6, 1e-12),
        (0.5, 1e6, 1e-300),
        (1e3, 1e6, 0.9),
        (5e4, 5e4, 0.2),
    ],
)
def test_far_tails_where_scipy_underflows(a, b, x):
    assert log_incomplete_beta(a, b, x, 1 - x) == pytest.approx(precise(a, b, x, 1 - x), **tolerance(a, b))


@pytest.mark.parametrize("b", [0, -0.5, -1, -3])
@pytest.mark.parametrize(
    ("a", "y"), [(1, 0.7), (1.5, 0.2), (6, 1e-3), (2.5, 1e-26), (1e6, 1e-3), (1e6, 1e-8)]
)
def test_second_shape_of_zero_or_less(a, b, y):
    assert log_incomplete_beta(a, b, 1 - y, y) == pytest.approx(precise(a, b, 1 - y, y), **tolerance(a, b))


def test_ends_of_the_range():
    assert log_incomplete_beta(2, 3, 0, 1) == -np.inf
    assert log_incomplete_beta(2, 3, 1, 0) == pytest.approx(np.log(1 / 12))


@pytest.mark.parametrize("arguments", [(0, 1, 0.5, 0.5), (1, 1, 0, 0), (1, 0, 1, 0), (1, 1, np.nan, 1)])
def test_refuses_what_has_no_finite_answer(arguments):
    with pytest.raises(ValueError, match="out of range"):
        log_incomplete_beta(*arguments)
