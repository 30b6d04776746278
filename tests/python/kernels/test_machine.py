"""The threads and the build that suit a machine. No result shows them, as none depends on them."""

import os
import subprocess
import sys

import conditions
import pytest

from pybasic import _engine
from pybasic.methods.running import thread_count


@pytest.mark.parametrize(
    ("version", "files", "cores"),
    [
        (2, {"slurm/cpu.max": "250000 100000", "slurm/job/cpu.max": "max 100000"}, 3),
        (2, {"cpu.max": "50000 100000"}, 1),
        (1, {"slurm/job/cpu.cfs_quota_us": 200000, "slurm/job/cpu.cfs_period_us": 100000}, 2),
        (1, {"cpu.cfs_quota_us": -1, "cpu.cfs_period_us": 100000}, 64),
    ],
)
def test_the_default_threads_keep_to_the_quota(tmp_path, monkeypatch, version, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64), raising=False)
    conditions.control_group(monkeypatch, tmp_path, version, files)
    assert (thread_count(None), thread_count(7)) == (cores, 7)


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


def test_a_processor_without_bmi2_gets_no_wide_build(monkeypatch):
    monkeypatch.setattr(_engine.importlib.util, "find_spec", lambda name: True)
    for hidden, builds in (("", ["avx512", "avx2", "baseline"]), ("BMI2", ["baseline"])):
        features = {name: name != hidden for name in _engine._NEEDS["avx512"]}
        monkeypatch.setattr(_engine, "_processor_features", features.copy)
        assert _engine.runnable_builds() == builds
