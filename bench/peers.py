"""Times pybasic beside each peer that is installed, on the same data, and prints the ratios.

    python bench/peers.py                       every row, on simulated data
    python bench/peers.py cbs ruptures --tumours cohort.csv

A peer runs once, on one core, in a process of its own; its time leaves out starting up and reading the data.
Ours is the best of --repeats. Agreement is the F1 of the two sets of changes, to within two positions, or
for the region methods that of the abnormal positions. Effective draws are of the number of changes.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import measuring
import numpy as np
import workloads

import pybasic as pb
from pybasic.methods.running import thread_count

CALLS = Path(__file__).parent / "peer_calls"
AS_GIVEN = {"standardize": False, "mask_outliers": False}

# name: the simulator, positions, sequences, and what a file given in its place should hold
DATA = {
    "tumours": (workloads.tumours, 2215, 43, "log ratios"),
    "prices": (workloads.returns, 1257, 452, "prices, which are turned into returns"),
    "genome": (workloads.tumours, 40217, 125, "log ratios, of which the first tenth is used"),
    "regions": (workloads.regions, 1000, 200, "values with a baseline of 0 and noise of sd 1"),
    "long": (workloads.staircase, 100_000, 1, "one long sequence"),
    "short": (workloads.staircase, 1000, 1, "one short sequence"),
}


def authors_run(data, model, threads):
    """200 sweeps with MCEM, and the MAP, from the starting prior of the authors' code."""
    rest = max((data.shape[1] - 1) // 2, 1)
    prior = pb.FrequencyPrior(
        support=np.arange(rest + 1) / data.shape[1], weights=[0.9] + [0.1 / rest] * rest
    )
    return pb.fit_basic(
        data, model, frequency=prior, burn_in=100, draws=100, chains=1, threads=threads, **AS_GIVEN
    )


def bard_run(data, threads):
    prior = pb.BardPrior(
        normal_length=(10, 0.1),
        abnormal_length=(15, 0.3),
        return_probability=0.8,
        affected=0.04,
        shift=(0.3, 0.7),
    )
    return pb.fit_bard(data, prior, learn_prior=False, threads=threads, **AS_GIVEN)


def fit(method, **options):
    return lambda data, threads: getattr(pb, f"fit_{method}")(data, threads=threads, **options)


@dataclass(frozen=True)
class Row:
    data: str
    ours: Callable
    runner: str  # basic, python or R
    peer: str  # its name in peer_calls/
    answer: Callable = lambda result: result.changes  # ours, in the form of the peer's


def abnormal(result):
    return result.abnormal[:, None]


ROWS = {
    "basic-tumours": Row("tumours", partial(authors_run, model="normal_mean"), "basic", "normal_mean"),
    "basic-stocks": Row("prices", partial(authors_run, model="laplace_scale"), "basic", "laplace_scale"),
    "basic-genome-tenth": Row("genome", partial(authors_run, model="normal_mean"), "basic", "normal_mean"),
    "bard": Row("regions", bard_run, "R", "bard", abnormal),
    "pass": Row(
        "regions", fit("pass", max_length=100, threshold=21, standardize=False), "R", "pass", abnormal
    ),
    "bcp": Row("long", fit("bcp"), "R", "bcp", lambda result: result.probability > 0.5),
    "cbs": Row("tumours", fit("cbs", mask_outliers=False), "R", "cbs"),
    "bai-perron": Row("short", fit("bai_perron", min_length=50), "R", "bai_perron"),
    "ruptures-pelt-basic": Row("tumours", fit("basic"), "python", "pelt"),
    "ruptures-kernel-basic": Row("tumours", fit("basic"), "python", "kernel"),
    "ruptures-kernel-mscbs": Row("tumours", fit("mscbs"), "python", "kernel"),
}


@dataclass(frozen=True)
class PeerRun:
    name: str
    seconds: float | None = None
    cells: list[int] | None = None  # None with seconds: it was stopped at the cap


def load(name, options):
    simulate, positions, sequences, _ = DATA[name]
    if path := getattr(options, name):
        data = pb.read(path).values
        if np.isnan(data).any():
            sys.exit(f"{path} has missing cells, which most peers refuse")
        data = data[1:] / data[:-1] - 1 if name == "prices" else data
    else:
        data = simulate(positions, sequences)
    data = data[: len(data) // options.shrink // (10 if name == "genome" else 1)]
    return data[:, :1] if sequences == 1 else data


def run_peer(row, data, options):
    script = {
        "basic": [options.basic_python, CALLS / "call.py"],
        "python": [sys.executable, CALLS / "call.py"],
        "R": [options.rscript, CALLS / "call.R"],
    }[row.runner]
    with tempfile.NamedTemporaryFile() as file, tempfile.TemporaryFile("w+") as errors:
        data.T.tofile(file.name)
        try:
            child = subprocess.Popen(
                [*script, row.peer, file.name, *map(str, data.shape)],
                stdout=subprocess.PIPE,
                stderr=errors,
                bufsize=0,
                env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
                preexec_fn=measuring.memory_cap(options.gigabytes),
            )
        except FileNotFoundError:
            return PeerRun(f"not run: there is no {script[0]}")
        with child:
            return outcome(child, errors, options.seconds)


def outcome(child, errors, cap):
    version = child.stdout.readline().decode().strip()
    try:
        lines = child.communicate(timeout=cap)[0].decode().splitlines()
    except subprocess.TimeoutExpired:
        return PeerRun(version, cap)
    finally:
        child.kill()
    if child.returncode == 0:
        return PeerRun(version, float(lines[-2]), [int(cell) for cell in lines[-1].split()])
    errors.seek(0)
    reason = measuring.last_line(errors.read().replace("Execution halted", ""))
    return PeerRun(f"{version} failed: {reason}" if version else f"not run: {reason}")


def agreement(ours, cells, margin):
    theirs = np.zeros(ours.size, dtype=bool)
    theirs[cells] = True
    return pb.metrics.change_scores(ours, theirs.reshape(ours.shape, order="F"), margin).f1


def compare(name, options):
    row = ROWS[name]
    data = load(row.data, options)
    peer = run_peer(row, data, options)
    stopped = "> " if peer.cells is None else ""
    source = Path(getattr(options, row.data) or "simulated").name
    cells = [name, f"{source}, {measuring.size(data.shape)}", peer.name]
    cells.append("" if peer.seconds is None else stopped + measuring.figure(peer.seconds))
    for threads in options.threads:
        seconds, result = measuring.fastest(partial(row.ours, data, threads=threads), options.repeats)
        ratio = "" if peer.seconds is None else f"{stopped}{measuring.figure(peer.seconds / seconds)}×"
        cells += [measuring.figure(seconds), ratio]
    margin = 0 if row.answer is abnormal else 2
    cells.append("" if peer.cells is None else f"{agreement(row.answer(result), peer.cells, margin):.2f}")
    sampled = isinstance(result, pb.BasicResult)
    cells.append(
        measuring.figure(result.convergence().loc["changes", "effective_draws"] / seconds) if sampled else ""
    )
    measuring.print_row(*cells)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    measuring.add_common_options(parser, ROWS)
    parser.add_argument("--basic-python", default=sys.executable, help="a Python that has BASIC_changepoint")
    parser.add_argument("--rscript", default="Rscript", help="R's script runner, which heeds R_LIBS")
    parser.add_argument("--threads", type=int, nargs="+", default=sorted({1, thread_count(None)}))
    parser.add_argument("--repeats", type=int, default=3)
    for name, (*_, content) in DATA.items():
        parser.add_argument(f"--{name}", metavar="FILE", help=f"in place of simulated data: {content}")
    options = parser.parse_args()
    names = measuring.chosen(parser, options.names, ROWS)
    ours = [title for n in options.threads for title in (f"Ours on {n} thread{'s' * (n > 1)}, s", "Ratio")]
    measuring.print_head("Row", "Data", "Peer", "Peer, s", *ours, "Agreement", "Effective draws a second")
    for name in names:
        compare(name, options)


if __name__ == "__main__":
    main()
