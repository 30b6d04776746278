"""Bad input to BASIC gets a message that names the cure."""

import numpy as np
import pandas as pd
import pytest

import pybasic as pb

DATA = np.arange(12.0).reshape(6, 2) % 5


@pytest.mark.parametrize(
    ("model", "value", "cure"),
    [("poisson", -1, "whole number"), ("poisson", 2.5, "whole number"), ("bernoulli", 2, "0 or 1")],
)
def test_impossible_counts_are_named(model, value, cure):
    frame = pd.DataFrame({"a": [0, 1, 0, np.nan], "b": [1, 0, value, 1]})
    with pytest.raises(ValueError, match=f"sequence 'b', position 2 is {value}.*{cure}"):
        pb.fit_basic(frame, model)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"model": "normal"}, ValueError, "one of 'normal_mean'"),
        ({"model": ["poisson"] * 3}, ValueError, "3 models for 2 sequences"),
        ({"model": pb.models.Poisson}, TypeError, "a name or an object"),
        ({"frequency": [0.1]}, TypeError, "FrequencyPrior"),
        ({"draws": 0}, ValueError, "draws must be at least 1"),
        ({"burn_in": 0}, ValueError, "learn_prior=False"),
        ({"chains": 1.5}, TypeError, "whole number"),
        ({"block": 0}, ValueError, "block"),
        ({"seed": -1}, ValueError, "seed"),
        ({"threads": 0}, ValueError, "threads"),
        ({"executor": "dask"}, TypeError, "executor"),
        ({"trend": "linear"}, ValueError, "'steady' or 'changing'"),
        ({"trend": True, "model": "poisson"}, ValueError, "cannot have a trend"),
        ({"period": 1}, ValueError, "period must be"),
        ({"period": 4}, ValueError, "half of the data"),
        ({"period": "soon"}, ValueError, "a duration such as"),
        ({"period": "2D"}, ValueError, "needs dates"),
        ({"preparation": "default"}, TypeError, "an earlier result"),
        ({"standardize": "no"}, TypeError, "True or False"),
    ],
)
def test_bad_arguments(options, error, message):
    with pytest.raises(error, match=message):
        pb.fit_basic(DATA, **options)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: pb.FrequencyPrior([0, 1.5], [0.5, 0.5]), r"support\[1\]"),
        (lambda: pb.FrequencyPrior([0, 0.5], [0.5, 0.4]), "sum to 0.9"),
        (lambda: pb.FrequencyPrior([0, 0.5], [1]), "one for each"),
        (lambda: pb.FrequencyPrior([0, 1], [0.5, 0.5]), "between them"),
        (lambda: pb.FrequencyPrior([], [1], [(1, 0)]), r"betas\[0\]\[1\]"),
        (lambda: pb.models.NormalMean(0, 1, 0), "NormalMean's sigma2"),
        (lambda: pb.models.NormalVar(np.nan, 1, 1), "mu0"),
    ],
)
def test_bad_priors(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("model", ["normal_mean", "normal_var", "normal_mean_var", "laplace_scale"])
def test_a_cell_beyond_double_precision_is_refused(model):
    data = pb.simulate.noise(100, 1)
    data[40] = 1e20
    with pytest.raises(ValueError, match=r"sequence '0', position 40 lies .* noise sd"):
        pb.fit_basic(data, model, mask_outliers=False)
