"""The result does not depend on where the chains and groups run."""

import multiprocessing
import os
import signal
from concurrent.futures import Executor, ProcessPoolExecutor

import numpy as np
import pytest

import pybasic as pb

pytestmark = pytest.mark.filterwarnings("ignore::pybasic.ConvergenceWarning")

DATA = pb.simulate.tumours(3600, 6, seed=1).data  # long enough to be cut into two parts
OPTIONS = {"burn_in": 10, "draws": 20, "chains": 2, "seed": 5}


@pytest.fixture(scope="module")
def local():
    return pb.fit_basic(DATA, threads=1, **OPTIONS)


def assert_same(result, local):
    for name in ("probability", "signal", "changes", "prevalence"):
        np.testing.assert_array_equal(getattr(result, name), getattr(local, name))
    assert (result.models, result.frequency) == (local.models, local.frequency)


def test_parts_are_put_back_in_place(local):
    np.testing.assert_allclose(local.draws().mean(axis=0), local.probability, atol=0.35)
    assert pb.metrics.change_scores(local.changes, pb.simulate.tumours(3600, 6, seed=1).changes).f1 > 0.9


@pytest.mark.parametrize("threads", [2, 9])
def test_threads(local, threads):
    assert_same(pb.fit_basic(DATA, threads=threads, **OPTIONS), local)


def test_another_seed_draws_otherwise():
    first, second = (pb.fit_basic(DATA[:300], **OPTIONS | {"seed": seed}) for seed in (0, 1))
    assert not np.array_equal(first.probability, second.probability)


def test_process_pool(local):
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        assert_same(pb.fit_basic(DATA, executor=pool, **OPTIONS), local)


class Killing(Executor):
    """Kills a worker just after it hands over the sixth task."""

    def __init__(self, inner, pid):
        self.inner, self.pid, self.submitted = inner, pid, 0

    def submit(self, *args):
        future = self.inner.submit(*args)
        self.submitted += 1
        if self.submitted == 6:
            os.kill(self.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        return future


def test_dask_cluster_that_loses_a_worker(local):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        distributed.Client(cluster) as client,
    ):
        executor = Killing(client.get_executor(), next(iter(client.run(os.getpid).values())))
        assert_same(pb.fit_basic(DATA, executor=executor, **OPTIONS), local)
    assert executor.submitted == 6 * 4 + 2  # six rounds of two chains on two parts, and the mode of each part
