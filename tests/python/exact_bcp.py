"""Barry and Hartigan's posterior of a few cells, by enumeration and quadrature."""

from functools import cache
from itertools import pairwise, product

import numpy as np
from scipy import integrate, special

CASES = [  # the values, p0 and w0
    ((0.1, -0.4, 0.3, 1.1, 2.2, 1.7, 2.6, 0.9), 0.2, 0.2),
    ((0.1, 0.9, -0.7, 0.4, 1.3, 0.2), 1.0, 1.0),
    ((0.0, 0.2, 1.0, 1.3), 0.7, 0.05),
    ((0.0, 0.3, 1.0), 0.5, 0.2),
    ((0.0, 1.0), 0.9, 0.5),
]
CHAIN = {"burn_in": 50, "draws": 40_000, "seed": 1}


def given_partition(x, edges, p0, w0):
    """The weight, and the level's mean and second moment, by quadrature over w."""
    n, b = len(x), len(edges) - 1
    sizes = np.repeat(np.diff(edges), np.diff(edges))
    fitted = np.concatenate([np.full(e - s, x[s:e].mean()) for s, e in pairwise(edges)])
    within, between = ((x - fitted) ** 2).sum(), ((fitted - x.mean()) ** 2).sum()

    def integrand(root):
        w, total = root**2, within + between * root**2
        mean = (1 - w) * fitted + w * x.mean()
        variance = total / max(n - 3, 1) * ((1 - w) / sizes + w / n)
        return root**b * total ** ((1 - n) / 2) * np.r_[1, mean, mean**2 + variance]

    moments = integrate.quad_vec(integrand, 0, np.sqrt(w0), epsrel=1e-7, epsabs=0)[0]
    weight = moments[0] * special.betainc(b, n - b + 1, p0) * special.beta(b, n - b + 1)
    return weight, *(moments[1:] / moments[0]).reshape(2, n)


@cache
def enumerated(values, p0, w0):
    x = np.array(values)
    changes = np.array([(0, *bits) for bits in product([0, 1], repeat=len(x) - 1)])
    parts = [given_partition(x, [0, *np.flatnonzero(row), len(x)], p0, w0) for row in changes]
    weights, means, squares = map(np.array, zip(*parts, strict=True))
    weights /= weights.sum()
    mean = weights @ means
    return {
        "probability": weights @ changes,
        "mean": mean,
        "variance": weights @ squares - mean**2,
        "variance_of_means": weights @ means**2 - mean**2,
    }


def assert_exact(found, values, p0, w0):
    for name, expected in enumerated(values, p0, w0).items():
        if name == "variance" and len(values) <= 3:
            assert np.isinf(found[name]).all()
        else:
            np.testing.assert_allclose(found[name].ravel(), expected, atol=0.015, err_msg=name)
