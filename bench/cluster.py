"""BASIC's default fit of a Parquet file in 22 chromosomes, on a local Dask cluster.

    python bench/cluster.py cohort.parquet
    python bench/cluster.py small.parquet --shape 100000 200 --workers 0

The file is simulated unless it is there. Each worker has one thread, and Dask's scheduler runs in the calling
process. The bytes moved are all the traffic of the loopback interface. Needs Linux.
"""

import argparse
import contextlib
import multiprocessing
import time
from pathlib import Path

import measuring
import numpy as np
import psutil
import workloads

import pybasic as pb

# The human autosomes, in millions of bases.
LENGTHS = np.array(
    [248, 242, 198, 190, 182, 171, 159, 145, 138, 134, 135, 133, 114, 107, 102, 90, 83, 80, 59, 64, 47, 51]
)


def write(path, positions, sequences):
    """In single precision, and with the true changes beside it."""
    import pyarrow
    import pyarrow.parquet

    rng = np.random.default_rng(0)
    noise = rng.uniform(0.1, 0.2, sequences)
    edges, truth, writer = np.cumsum([0, *LENGTHS]) * positions // sum(LENGTHS), [], None
    for number, length in enumerate(np.diff(edges).tolist()):
        means = workloads.shared_regions(length, sequences, rng)
        values = (noise * (means + rng.normal(size=means.shape))).astype(np.float32)
        truth.append(np.argwhere(np.diff(means, axis=0)) + np.array([edges[number] + 1, 0]))
        labels = {"chromosome": [f"chr{number + 1}"] * length, "start": 3000 * np.arange(1, length + 1)}
        table = pyarrow.table(labels | {f"s{j}": x for j, x in enumerate(values.T)})
        writer = writer or pyarrow.parquet.ParquetWriter(path, table.schema, use_dictionary=["chromosome"])
        writer.write_table(table)
    writer.close()
    np.save(path.with_suffix(".truth.npy"), np.concatenate(truth))


@contextlib.contextmanager
def cluster(workers):
    if not workers:
        yield None
        return
    import distributed

    place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=workers, threads_per_worker=1, **place) as local,
        distributed.Client(local) as client,
    ):
        yield client


def moved():
    return psutil.net_io_counters(pernic=True)["lo"].bytes_sent


def score(result, truth):
    """F1, with a sequence at a time in memory."""
    found = np.zeros(3)
    for j in range(result.panel.shape[1]):
        own, true = result.excerpt("changes", j), np.zeros(result.panel.shape[0], bool)
        true[truth[truth[:, 1] == j, 0]] = True
        scores = pb.metrics.change_scores(own, true)
        found += scores.f1 * (own.sum() + true.sum()), own.sum(), true.sum()
    return found[0] / found[1:].sum()


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("file", type=Path)
    parser.add_argument("--shape", type=int, nargs=2, default=[1_000_000, 200], metavar=("T", "J"))
    parser.add_argument("--workers", type=int, default=2, help="0 uses this process's threads (%(default)s)")
    options = parser.parse_args()
    if not options.file.exists():
        writing = multiprocessing.Process(target=write, args=(options.file, *options.shape))
        writing.start()
        writing.join()
    with cluster(options.workers) as client:
        before, began = moved(), time.perf_counter()
        result = pb.fit_basic(options.file, executor=client)
        seconds, traffic, caller = time.perf_counter() - began, moved() - before, measuring.megabytes("VmHWM")
        peaks = client.run(measuring.megabytes, "VmHWM").values() if client else []
    began = time.perf_counter()
    result.events(), result.segments()
    tables = time.perf_counter() - began, measuring.megabytes("VmHWM")
    rows = {
        "Positions × sequences": measuring.size(result.panel.shape),
        "File, MB": measuring.figure(options.file.stat().st_size / 1e6),
        "Draws of each chain": f"{result.settings['draws']:,}",
        "Fit, seconds": measuring.figure(seconds),
        "Moved, MB": measuring.figure(traffic / 1e6),
        "Caller's peak, MB": measuring.figure(caller),
        "Workers' peaks, MB": ", ".join(map(measuring.figure, peaks)),
        "Events and segments, seconds": measuring.figure(tables[0]),
        "Caller's peak with those, MB": measuring.figure(tables[1]),
        "Changes": f"{sum(len(result.changepoints(j)) for j in range(result.panel.shape[1])):,}",
        "F1": f"{score(result, np.load(options.file.with_suffix('.truth.npy'))):.3f}",
    }
    measuring.print_head("Figure", "Value")
    for row in rows.items():
        measuring.print_row(*row)


if __name__ == "__main__":
    main()
