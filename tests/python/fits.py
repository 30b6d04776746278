"""Every method and every BASIC model, with short runs, and data whose changes are known."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pytest

import pybasic as pb

# Any warning fails a test, except that the runs are short, and that awkward data does not suit the model.
STRICT = pytest.mark.filterwarnings(
    "error", "ignore::pybasic.ConvergenceWarning", "ignore::pybasic.ModelWarning"
)

LENGTH, SEQUENCES, CARRIERS = 120, 10, 3
START, END = 40, 70  # the carriers differ from the rest in [START, END)


def even_noise(rng, shape):
    """Uniform on (0, 1), with one of each five cells in each fifth, so that luck makes no change."""
    fifths = rng.random((-(-shape[0] // 5), 5, *shape[1:])).argsort(axis=1).reshape(-1, *shape[1:])
    return (fifths[: shape[0]] + rng.random(shape)) / 5


def normal(rng, inside):
    return 3 * even_noise(rng, inside.shape) + 8 * inside


def spread(rng, inside):
    return rng.choice([-1, 1], inside.shape) * (0.5 + even_noise(rng, inside.shape)) * (1 + 19 * inside)


def counts(rng, inside):
    return np.floor(1 + 5 * even_noise(rng, inside.shape)) + 30 * inside


def flags(rng, inside):
    return inside.astype(float)


@dataclass(frozen=True)
class Fit:
    name: str
    function: Callable
    options: dict = field(default_factory=dict)
    draw: Callable = normal

    def __call__(self, data, **options):
        if self.function is pb.detect and "mask_outliers" in options:  # it says that in another way
            options["min_length"] = None if options.pop("mask_outliers") else 1
        return self.function(data, **{"threads": 1, **self.options, **options})

    @property
    def takes_any_number(self):
        return self.draw in (normal, spread)

    def planted(self):
        """Data of this fit's kind with the changes `TRUTH`."""
        return self.draw(np.random.default_rng(0), INSIDE)

    def noise(self, shape, seed=0):
        return self.draw(np.random.default_rng(seed), np.zeros(shape, dtype=bool))


INSIDE = np.zeros((LENGTH, SEQUENCES), dtype=bool)
INSIDE[START:END, :CARRIERS] = True
TRUTH = np.diff(INSIDE, axis=0, prepend=False)

MODELS = {
    "normal_mean": normal,
    "normal_var": spread,
    "normal_mean_var": normal,
    "laplace_scale": spread,
    "poisson": counts,
    "negative_binomial": counts,
    "bernoulli": flags,
    "binomial": flags,
    "autoregressive": normal,
}
LIKELIHOODS = [getattr(pb.models, name).name for name in pb.models.__all__ if name != "Model"]
NEEDED = {"binomial": {"trials": 1}}
FITS = [
    *(
        Fit(
            model,
            pb.fit_basic,
            {"model": model, "burn_in": 20, "draws": 20, **NEEDED.get(model, {})},
            MODELS[model],
        )
        for model in sorted(LIKELIHOODS, key=list(MODELS).index)
    ),
    Fit("detect", pb.detect),
    Fit("bard", pb.fit_bard, {"draws": 20}),
    Fit("pass", pb.fit_pass, {"max_length": 40, "threshold": 1000}),
    Fit("bcp", pb.fit_bcp, {"p0": 0.01, "burn_in": 20, "draws": 50}),
    Fit("mscbs", pb.fit_mscbs),
    Fit("mscbs_baseline", pb.fit_mscbs, {"model": "baseline"}),
    Fit("cbs", pb.fit_cbs, {"alpha": 0.001}),
    Fit("bai_perron", pb.fit_bai_perron),
]


def probabilities(result):
    """Each array of probabilities that the result has, by name."""
    names = ("probability", "prevalence", "abnormal_probability")
    return {name: getattr(result, name) for name in names if hasattr(result, name)}


def assert_same(result, expected):
    assert type(result) is type(expected)
    for name in ("changes", "signal", "outliers", *probabilities(expected)):
        np.testing.assert_array_equal(getattr(result, name), getattr(expected, name), err_msg=name)


def assert_finds_the_truth(result, sequences=SEQUENCES):
    """There is no false carrier, but for one case in which the data cannot tell.

    Under a prior whose probabilities lie at 0 and 1, a run of equal flags is as likely with a cut as without.
    BASIC may then cut it where the others change, but its signal must stay where it was.
    """
    changes, truth = result.changes[:, :sequences], TRUTH[:, :sequences]
    assert np.flatnonzero(changes.any(axis=1)).tolist() == [START, END]
    assert changes[truth].all()
    for t, j in np.argwhere(changes & ~truth):
        assert result.method == "BASIC" and isinstance(result.models[j], pb.models.Bernoulli), (t, j)
        assert len(set(result.panel.values[:, j])) == 1, (t, j)
        assert abs(result.signal[t, j] - result.signal[t - 1, j]) < 0.01, (t, j)


def assert_sound(result):
    """What holds of every result, whatever the data."""
    panel = result.panel
    shape = panel.shape[:1] if panel.one_dimensional else panel.shape
    assert result.changes.dtype == result.outliers.dtype == bool
    for cells in (result.changes, result.signal, result.residuals, result.outliers):
        assert cells.shape == shape
    missing = np.isnan(panel.values).reshape(shape)
    assert np.isfinite(result.signal[~missing & ~result.outliers]).all()
    assert np.isnan(result.signal.reshape(panel.shape)[:, np.isnan(panel.values).all(axis=0)]).all()
    assert not (result.outliers & missing).any()

    starts = panel.group_edges[:-1]
    assert not result.changes[starts].any()
    for name, values in probabilities(result).items():
        assert ((values >= 0) & (values <= 1)).all(), name
        assert name == "abnormal_probability" or not values[starts].any(), name
    _assert_segments_tile(result)
    assert result.events().n_carriers.sum() == result.changes.sum() == len(result.change_table())
    if hasattr(result, "regions"):
        _assert_regions_are_apart(result)
    assert result.summary().startswith(result.method)


def _assert_segments_tile(result):
    panel, segments = result.panel, result.segments()
    firsts = result.changes.reshape(panel.shape).copy()
    firsts[panel.group_edges[:-1]] = True
    sequence, start = np.nonzero(firsts.T)
    assert segments.sequence.tolist() == [panel.names[j] for j in sequence]
    assert segments.start.tolist() == start.tolist()
    assert segments.end.tolist() == [t or panel.shape[0] for t in np.roll(start, -1)]
    assert segments.n_observed.sum() == np.isfinite(panel.values).sum() - result.outliers.sum()


def _assert_regions_are_apart(result):
    start, end = result.regions()[["start", "end"]].to_numpy().T
    group = np.searchsorted(result.panel.group_edges, [start, end - 1], side="right")
    assert (start < end).all() and (end[:-1] <= start[1:]).all() and (group[0] == group[1]).all()
    assert result.abnormal.sum() == (end - start).sum()
