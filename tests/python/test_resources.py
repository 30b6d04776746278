"""The memory and the cores at hand, under made-up control groups and a real `ulimit`."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from fits import FITS

import pybasic as pb
from pybasic import _memory
from pybasic.methods.running import thread_count

NOISE = np.random.default_rng(0).normal(size=(100, 4))


@pytest.fixture
def confine(tmp_path, monkeypatch):
    """Puts this process in the group /slurm/job, of which `root` is mounted."""

    def write(version, files, root="/"):
        own, kind = (
            ("0:", "cgroup2 none rw") if version == 2 else ("4:cpu,memory", "cgroup none rw,cpu,memory")
        )
        (tmp_path / "cgroup").write_text(f"{own}:/slurm/job\n")
        (tmp_path / "mountinfo").write_text(f"30 20 0:26 {root} {tmp_path}/mount rw - {kind}\n")
        for name, text in files.items():
            (tmp_path / "mount" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "mount" / name).write_text(f"{text}\n")

    monkeypatch.setattr(_memory, "_PROCESS", tmp_path)
    _memory._control_groups.cache_clear()
    yield write
    _memory._control_groups.cache_clear()


@pytest.mark.parametrize(
    ("folder", "root"), [("", "/"), ("slurm/", "/"), ("slurm/job/", "/"), ("", "/slurm/job")]
)
@pytest.mark.parametrize(
    ("version", "limit", "used", "none"),
    [(2, "memory.max", "anon", "max"), (1, "memory.limit_in_bytes", "total_rss", 2**63 - 4096)],
)
def test_the_limit_of_any_group_above_counts(confine, folder, root, version, limit, used, none):
    files = {
        f"slurm/job/{limit}": none,
        folder + limit: 5000,
        f"{folder}memory.stat": f"file 3000\n{used} 700\n{'total_' * (version == 1)}shmem 300",
    }
    confine(version, files, root)
    assert _memory.available_bytes() == 4000


@pytest.mark.parametrize(
    ("version", "files", "cores"),
    [
        (2, {"slurm/cpu.max": "250000 100000", "slurm/job/cpu.max": "max 100000"}, 3),
        (2, {"cpu.max": "50000 100000"}, 1),
        (1, {"slurm/job/cpu.cfs_quota_us": 200000, "slurm/job/cpu.cfs_period_us": 100000}, 2),
        (1, {"cpu.cfs_quota_us": -1, "cpu.cfs_period_us": 100000}, 64),
    ],
)
def test_the_default_threads_keep_to_the_quota(confine, monkeypatch, version, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64), raising=False)
    confine(version, files)
    assert (thread_count(None), thread_count(7)) == (cores, 7)


@pytest.mark.parametrize("fit", FITS, ids=lambda fit: fit.name)
def test_a_fit_without_room_is_refused(fit, monkeypatch):
    monkeypatch.setattr(_memory, "available_bytes", lambda: NOISE.nbytes)
    with pytest.raises(ValueError, match=r"a fit of 100 × 4 cells needs .* fewer sequences"):
        fit(fit.noise(NOISE.shape))


def test_the_room_that_basic_needs_depends_on_its_rows_and_its_noise(monkeypatch):
    monkeypatch.setattr(_memory, "available_bytes", lambda: 200 * 6000)
    cells, short = pb.simulate.noise(6000, 1), {"burn_in": 20, "draws": 100}
    assert not pb.fit_basic(cells.reshape(-1, 20), **short).changes.any()
    for data, options in [(cells, {}), (cells.reshape(-1, 20), {"trend": "changing"})]:
        with pytest.raises(ValueError, match="of memory"):
            pb.fit_basic(data, **short, **options)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_ulimit_counts():
    script = """
import resource, psutil
from pybasic._memory import available_bytes, available_cores
limit = psutil.Process().memory_info().vms + 50_000_000
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
print(available_bytes(), available_cores())
"""
    room, cores = map(int, subprocess.check_output([sys.executable, "-c", script]).split())
    assert 40e6 < room <= 51e6 and cores == 1


def exhausted(*arguments, **options):
    raise MemoryError


def test_a_sound_result_is_not_called_damaged(tmp_path, monkeypatch):
    pb.fit_bai_perron(NOISE).save(tmp_path / "fit.npz")
    monkeypatch.setattr("pybasic.results.storage.archive._array", exhausted)
    with pytest.raises(ValueError, match="not enough memory"):
        pb.load(tmp_path / "fit.npz")


@pytest.mark.parametrize(
    ("write", "library", "step"),
    [("to_parquet", "pyarrow", "parquet.ParquetFile"), ("to_excel", "openpyxl", "load_workbook")],
)
def test_a_sound_table_is_not_called_damaged(tmp_path, monkeypatch, write, library, step):
    pytest.importorskip(library)
    getattr(pd.DataFrame(NOISE).add_prefix("s"), write)(tmp_path / "table.xlsx")
    monkeypatch.setattr(f"{library}.{step}", exhausted)
    with pytest.raises(ValueError, match="not enough memory"):
        pb.read(tmp_path / "table.xlsx")
