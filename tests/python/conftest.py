"""Parallel workers share the cores out, since fits that each take all of them mostly wait for each other."""

import os

# Old versions warn as they load, which would fail a test that forbids warnings.
import matplotlib.pyplot  # noqa: F401

if (worker := os.environ.get("PYTEST_XDIST_WORKER")) and hasattr(os, "sched_setaffinity"):
    cores = sorted(os.sched_getaffinity(0))
    workers = min(int(os.environ["PYTEST_XDIST_WORKER_COUNT"]), len(cores))
    os.sched_setaffinity(0, cores[int(worker.removeprefix("gw")) % workers :: workers])
