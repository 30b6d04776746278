"""Seeded properties of every method, on awkward random data."""

import signal
import time

import numpy as np
import pytest
from fits import FITS, STRICT, assert_same, assert_sound

import pybasic as pb

pytestmark = STRICT
every_fit = pytest.mark.parametrize("fit", FITS, ids=lambda fit: fit.name)


def awkward(fit, seed):
    """Data and groups, with shared steps, gaps, ties, outliers and units of all sizes."""
    rng = np.random.default_rng(seed)
    length, count = int(rng.choice([5, 12, 40, 150])), int(rng.choice([1, 2, 5, 11]))
    flips = (rng.random((length, 1)) < 4 / length) & (rng.random((length, count)) < 0.7)
    data = fit.draw(rng, flips.cumsum(axis=0) % 2 == 1)
    if fit.takes_any_number:
        data[rng.random(data.shape) < 0.02] *= 30
        data = data.round(rng.choice([0, 9])) * 10.0 ** rng.integers(-6, 7, count)
    data[rng.random(data.shape) < rng.choice([0, 0.05, 0.6])] = np.nan
    data[rng.integers(length) :][: length // 4, rng.integers(count)] = np.nan
    return data, (rng.random(length) < rng.choice([0, 0.02, 0.3])).cumsum()


@every_fit
@pytest.mark.parametrize("seed", range(8))
def test_results_are_sound_and_the_same_on_any_number_of_threads(fit, seed):
    data, groups = awkward(fit, seed)
    result = fit(data, groups=groups, threads=1)
    assert_sound(result)
    assert_same(fit(data, groups=groups, threads=2 + seed % 2), result)


# Each would run for minutes or more.
LONG_RUNS = {
    "basic": (pb.fit_basic, (5000, 20), {"burn_in": 10**6}),
    "bard": (pb.fit_bard, (4000, 200), {"prior": pb.BardPrior(), "prune": 0}),
    "pass": (pb.fit_pass, (50_000, 8), {"max_length": 50_000}),
    "bcp": (pb.fit_bcp, (5000, 2), {"burn_in": 10**9}),
    "mscbs": (pb.fit_mscbs, (5000, 600), {"standardize": False}),
    "cbs": (pb.fit_cbs, (2000, 20), {"alpha": 0.9, "permutations": 10**9, "stopping_risk": 0}),
    "bai_perron": (pb.fit_bai_perron, (300_000, 2), {}),
}


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer of CPU time")
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("method", LONG_RUNS)
def test_ctrl_c_stops_a_long_run(method, threads):
    """The signal has Ctrl-C's handler, but comes by CPU time, so that a busy machine makes no difference."""
    function, shape, options = LONG_RUNS[method]
    data = np.random.default_rng(0).normal(size=shape)
    previous, start = signal.signal(signal.SIGVTALRM, signal.default_int_handler), time.process_time()
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.2)
            function(data, threads=threads, **options)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert time.process_time() - start < 3
