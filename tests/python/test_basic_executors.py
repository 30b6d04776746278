"""The result does not depend on where the chains and groups run."""

import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor

import conditions
import numpy as np
import pytest
from in_parts import GROUPS, WAVY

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


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def kill_a_worker(client, monkeypatch, at):
    """Just before the batch of jobs with that number, while it holds its parts and their chains."""
    killed = []

    def kill():
        holdings = client.has_what()
        killed.append(client.run(os.getpid)[max(holdings, key=lambda worker: len(holdings[worker]))])
        os.kill(killed[0], getattr(signal, "SIGKILL", signal.SIGTERM))

    client.wait_for_workers(2)
    conditions.before_cluster_batch(monkeypatch, at, kill)
    return killed


def test_a_cluster_that_loses_a_worker(local, client, monkeypatch):
    killed = kill_a_worker(client, monkeypatch, at=3)
    assert_same(pb.fit_basic(DATA, executor=client.get_executor(), **OPTIONS), local)
    assert len(killed) == 1


@pytest.fixture(scope="module")
def fitted_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("parts") / "a.npy"
    np.save(path, WAVY.astype("float32"))
    options = OPTIONS | {"data": path, "groups": GROUPS, "in_parts": True}
    with pytest.MonkeyPatch.context() as patch:
        conditions.small_parts(patch)
        return options, pb.fit_basic(**options, threads=1)


@pytest.fixture
def on_file(fitted_file, monkeypatch):
    """The options of a fit in parts, and its local result."""
    conditions.small_parts(monkeypatch)
    return fitted_file


def test_a_lost_part_is_read_and_prepared_again(on_file, client, monkeypatch):
    options, local = on_file
    killed = kill_a_worker(client, monkeypatch, at=6)
    result = pb.fit_basic(**options, executor=client)
    assert_same(result, local)
    assert len(killed) == 1 and local.shared_noise.std() > 0.5
    np.testing.assert_array_equal(result.residuals, local.residuals)
    assert result.summary() == local.summary()


def test_parts_on_a_process_pool(on_file):
    options, local = on_file
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        result = pb.fit_basic(**options, executor=pool)
    assert_same(result, local)
    np.testing.assert_array_equal(result.residuals, local.residuals)


def test_a_cluster_shows_every_stage_and_its_checkpoint_goes_on_locally(on_file, client, tmp_path, capsys):
    options, local = on_file
    assert_same(pb.fit_basic(**options, executor=client, checkpoint=tmp_path / "kept", progress=True), local)
    shown = capsys.readouterr().err
    assert all(f"BASIC, {stage}" in shown for stage in ("reading", "learning", "preparing", "sampling"))
    assert_same(pb.fit_basic(**options, checkpoint=tmp_path / "kept"), local)


def test_a_worker_s_error_reaches_the_caller(client, tmp_path):
    data = WAVY.copy()
    data[4000, 2] = np.inf
    np.save(tmp_path / "a.npy", data)
    with pytest.raises(ValueError, match=r"sequence '2', position 4000 is infinite"):
        pb.fit_basic(tmp_path / "a.npy", groups=GROUPS, in_parts=True, executor=client)


def test_what_is_no_executor():
    with pytest.raises(TypeError, match="executor must be"):
        pb.fit_basic(DATA, executor="tcp://somewhere")


def test_a_closed_client_is_refused(client):
    with type(client)(client.scheduler.address, set_as_default=False) as closed:
        executor = closed.get_executor()
    for given in (closed, executor):
        with pytest.raises(ValueError, match="client is closed"):
            pb.fit_basic(np.arange(20.0), executor=given)
