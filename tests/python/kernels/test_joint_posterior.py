"""Log ratios with allele frequencies, against enumeration on the cells as the sampler gets them."""

import numpy as np
from backgrounds import STRICT, white
from scipy.stats import multivariate_normal
from weighted import enumerated, frequencies, genome

import pybasic as pb
from pybasic.noise import alleles

pytestmark = STRICT


def test_the_joint_posterior_is_that_of_the_two_likelihoods():
    shares = frequencies(np.where(np.arange(24) < 12, 0.5, 0.58)[:, None], 0)
    options = {"correlated_noise": False, "varying_noise": False, "mask_outliers": False, "threads": 1}
    groups, prior = np.arange(24) // 8, pb.FrequencyPrior([0.3], [1])
    result = pb.fit_basic(
        genome(white((24, 1))),
        allele_frequencies=shares,
        groups=groups,
        frequency=prior,
        draws=6000,
        **options,
    )
    x = result.preparation.apply(result.panel, allele_frequencies=shares)[8:16, 0]
    y, (model,) = alleles.standardised(result.preparation.allele_frequencies)[8:16, 0], result.models

    def both(a, b):
        eye, mean = np.eye(b - a), np.full(b - a, model.mu0)
        return multivariate_normal.logpdf(x[a:b], mean, eye + 1 / model.lam) + multivariate_normal.logpdf(
            y[a:b], 0 * mean, eye + 25
        )

    np.testing.assert_allclose(result.probability[8:16, 0], enumerated(both, 8, 0.3), atol=0.02)
