"""The check of a BASIC fit, under each kind of model."""

import numpy as np
import pytest

import pybasic as pb

pytestmark = pytest.mark.filterwarnings("error", "ignore::pybasic.ConvergenceWarning")

QUICK = {"burn_in": 25, "draws": 25, "chains": 1, "threads": 1}
STEPS = np.repeat([0.0, 1.0, -0.5], 150)[:, None] * [1, 1, -1, 0]
SOUND = {
    "normal_mean": lambda rng: rng.normal(3 * STEPS),
    "normal_var": lambda rng: rng.normal(0, np.exp(STEPS)),
    "normal_mean_var": lambda rng: rng.normal(3 * STEPS, np.exp(STEPS)),
    "laplace_scale": lambda rng: rng.laplace(0, np.exp(STEPS)),
    "poisson": lambda rng: rng.poisson(20 * np.exp(STEPS)),
    "bernoulli": lambda rng: rng.random(STEPS.shape) < 1 / (1 + np.exp(3 * STEPS)),
}


@pytest.mark.parametrize("model", SOUND)
def test_each_model_passes_on_its_own_data(model):
    result = pb.fit_basic(SOUND[model](np.random.default_rng(0)), model, **QUICK)
    assert result.changes.any() and not result.check().misfit.any()


def test_the_papers_model_warns_of_a_walk():
    with pytest.warns(pb.ModelWarning, match="Dependence in time"):
        pb.fit_basic(pb.simulate.noise(500, 4).cumsum(axis=0), standardize=False, **QUICK)


def test_overdispersed_counts_are_pointed_to_a_cure_that_works():
    counts = np.random.default_rng(0).negative_binomial(20, 20 / (20 + 100 * np.exp(STEPS / 2)))
    with pytest.warns(pb.ModelWarning, match="Overdispersion.*negative_binomial"):
        pb.fit_basic(counts, "poisson", **QUICK)
    assert not pb.fit_basic(counts, "negative_binomial", **QUICK).check().misfit.any()


@pytest.mark.parametrize("sd", [0.01, 100])
def test_a_model_object_in_other_units(sd):
    with pytest.warns(pb.ModelWarning, match=r"Noise size.*preparation=result\.preparation"):
        pb.fit_basic(
            sd * pb.simulate.noise(300, 3), pb.models.NormalMean(0, 0.2, 1), learn_prior=False, **QUICK
        )
