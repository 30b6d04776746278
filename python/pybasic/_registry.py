"""The likelihoods: each one's name, and its class in `pybasic.models`. Importing this costs nothing."""

LIKELIHOODS = {
    "normal_mean": "NormalMean",
    "normal_var": "NormalVar",
    "normal_mean_var": "NormalMeanVar",
    "laplace_scale": "LaplaceScale",
    "poisson": "Poisson",
    "negative_binomial": "NegativeBinomial",
    "bernoulli": "Bernoulli",
    "binomial": "Binomial",
    "autoregressive": "Autoregressive",
}
