"""The engine's numbers against SciPy's."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from pybasic._engine import bard


def one_segment(values, affected, shift):
    """The posterior under a prior for which the data is a single abnormal segment, but for 1e-7."""
    shares = np.full(values.shape[1], affected)
    return bard.infer(values, [0, len(values)], (1, 0.5), (1, 1e-15), 0.5, shares, shift, 1e-4, 0, 1, None)


def by_quadrature(values, affected, shift):
    """The log ratio, each P(carrier) and the mean shift, by SciPy's adaptive rule around the peaks."""
    sums, n = np.nansum(values, axis=0), np.isfinite(values).sum(axis=0)
    best = None
    for sign in (1, -1):
        grid = sign * np.linspace(*shift, 4001)
        z = special.logit(affected) + np.outer(grid, sums) - np.outer(grid**2 / 2, n)
        heights = np.logaddexp(0, z).sum(axis=1)
        best = max(best or (-np.inf, 0), (heights.max(), abs(grid[heights.argmax()])))

    def moments(size):
        mu = np.array([[size], [-size]])
        z = special.logit(affected) + mu * sums - mu**2 * n / 2
        return np.exp(np.logaddexp(0, z).sum(axis=1) - best[0]) @ np.c_[[1, 1], mu, special.expit(z)]

    points = np.clip(best[1] + np.outer([-1, 1], np.logspace(-7, 0, 8)).ravel(), *shift)
    total = integrate.quad_vec(moments, *shift, points=points, epsrel=1e-7, epsabs=0)[0]
    log_ratio = best[0] + np.log(total[0] / 2 / np.ptp(shift)) + len(n) * np.log1p(-affected)
    return log_ratio, total[2:] / total[0], total[1] / total[0]


@pytest.mark.parametrize(
    ("length", "sequences", "carried", "shift"),
    [
        (1, 1, [0.5], (0.3, 0.7)),
        (35, 200, [0.5] * 8, (0.3, 0.7)),
        (30, 50, [], (0, 10)),
        (40, 30, [-1.0, -1.2, 1.1, 1.1], (0.2, 6)),
        (20, 8, [2, 2, 2, 2, 4], (0.5, 9)),
        (10_000, 10, [0.5] * 4, (0.3, 0.7)),
        (10_000, 5, [50] * 3, (0.3, 60)),
        (300, 5, [-50] * 3, (0.3, 0.7)),
        (3, 300, [50, 49, 0.3], (1, 100)),
    ],
)
def test_the_shift_integral(length, sequences, carried, shift):
    rng = np.random.default_rng(length)
    values = rng.normal(size=(length, sequences)) + np.pad(carried, (0, sequences - len(carried)))
    values[1:][rng.random((length - 1, sequences)) < 0.05] = np.nan
    log_ratio, probability, mean = by_quadrature(values, 0.1, shift)
    posterior = one_segment(values, 0.1, shift)
    found, shifts = posterior.carriers([[0, length]])
    np.testing.assert_allclose(found[0], probability, atol=2e-4)
    assert shifts[0] == pytest.approx(mean, abs=2e-4)
    assert posterior.log_ratio == pytest.approx(log_ratio, abs=2e-4, rel=1e-12)


@pytest.mark.parametrize("law", [(10, 0.1), (0.3, 0.02), (1, 0.2), (2, 1e-7), (500, 0.9)])
@pytest.mark.parametrize("longest", [3, 400])
def test_the_length_tables(law, longest):
    tables = bard.prior_terms((1, 0.5), law, 0.8, longest)[6:].reshape(longest, 2, 4)[:, 1].T
    lengths, n = stats.nbinom(*law, loc=1), np.arange(1, longest + 1)
    first = lengths.sf(n - 1) / lengths.mean()
    np.testing.assert_allclose(
        tables[:3], [lengths.logpmf(n), lengths.logsf(n - 1), np.log(first)], atol=1e-7
    )
    np.testing.assert_allclose(np.exp(tables[3]), 1 - first.cumsum() + first, atol=1e-9)


def test_a_far_tail_keeps_its_digits():
    survival = bard.prior_terms((1, 0.5), (1, 0.3), 0.8, 10_000)[-3]
    assert survival == pytest.approx(9999 * np.log(0.7))


@pytest.mark.parametrize("normal_size", [1, 3])
def test_the_expected_counts_are_the_gradient_of_the_likelihood(normal_size):
    values = np.random.default_rng(0).normal(size=(40, 3))
    values[10:18, :2] += 1.5

    def fit(step):
        process = (normal_size, 0.2 + step), (2 + step, 0.4 - 2 * step), 0.7 + step
        posterior = bard.infer(values, [0, 25, 40], *process, [0.4] * 3, (0.5, 2), 0, 0, 1, None)
        return posterior, bard.prior_terms(*process, 25)

    (low, low_terms), (high, high_terms), counts = fit(-1e-4), fit(1e-4), fit(0)[0].counts()
    used = np.flatnonzero(counts)
    gain = counts[used] @ (high_terms[used] - low_terms[used])
    assert gain == pytest.approx(high.log_ratio - low.log_ratio, rel=1e-4)
