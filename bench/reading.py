"""Times pybasic.read beside pandas.read_csv, on files that it writes to a temporary folder.

python bench/reading.py [ROW ...] [--repeats N] [--shrink N]

Each side has its default threads. A time is the shortest of that side's turns, which alternate.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import chosen, figure, print_head, print_row, size

import pybasic as pb


def numbers(rng, rows, columns):
    return pd.DataFrame(rng.normal(size=(rows, columns)).round(4)).add_prefix("s")


def dated(rng, rows, columns=50, spelling="%Y-%m-%d %H:%M:%S"):
    table = numbers(rng, rows, columns)
    table.insert(0, "date", pd.date_range("2020-01-01", periods=rows, freq="min").strftime(spelling))
    return [table]


def probes(rng, rows):
    places = {"chr": 1 + np.arange(rows) * 22 // rows, "pos": 1000 * np.arange(rows)}
    return [pd.DataFrame({"probe": [f"rs{k}" for k in range(rows)], **places}).join(numbers(rng, rows, 50))]


def log(rng, rows):
    times = pd.date_range("2020-01-01", periods=rows // 10, freq="min").repeat(10)
    sensors = [f"sensor {k % 10}" for k in range(len(times))]
    return [pd.DataFrame({"time": times, "sensor": sensors, "value": rng.normal(size=len(times)).round(4)})]


def cnvkit(rng, rows):
    start = 5000 * np.arange(rows)
    bins = {
        "chromosome": [f"chr{1 + 22 * k // rows}" for k in range(rows)],
        "start": start,
        "end": start + 200,
    }
    bins["gene"] = [f"G{k // 10}" for k in range(rows)]
    for _ in range(80):
        log2, weight = rng.normal(0, 0.2, rows), rng.uniform(0.5, 1, rows)
        yield pd.DataFrame(bins | {"log2": log2, "depth": 100 * 2**log2, "weight": weight}).round(5)


WORK = {  # the tables, their rows, their separator, and the options of `read`
    "dated table": (dated, 100_000, ",", {}),
    "dates day first": (lambda rng, rows: dated(rng, rows, 50, "%d/%m/%Y %H:%M"), 100_000, ",", {}),
    "probes": (probes, 100_000, "\t", {}),
    "narrow table": (lambda rng, rows: [numbers(rng, rows, 3)], 1_000_000, ",", {}),
    "one dated series": (lambda rng, rows: dated(rng, rows, 1), 1_000_000, ",", {}),
    "broad table": (lambda rng, rows: [numbers(rng, rows, 2000)], 2000, ",", {}),
    "long log": (log, 1_000_000, ",", {"layout": "long"}),
    "cnr files": (cnvkit, 30_000, "\t", {}),
}


def seconds(run):
    """The CPU time of all threads and the elapsed time, and the result."""
    began = np.array([time.process_time(), time.perf_counter()])
    result = run()
    return [time.process_time(), time.perf_counter()] - began, result


def measure(name, repeats, shrink):
    tables, rows, separator, options = WORK[name]
    with tempfile.TemporaryDirectory() as folder:
        paths = []
        for k, table in enumerate(tables(np.random.default_rng(0), rows // shrink)):
            paths.append(Path(folder, f"t{k}.txt"))
            table.to_csv(paths[-1], sep=separator, index=False)
        ours, theirs = [], []
        for _ in range(repeats):
            theirs.append(seconds(lambda: [pd.read_csv(path, sep=separator) for path in paths])[0])
            taken, panel = seconds(lambda: pb.read(paths, **options))
            ours.append(taken)
    ours, theirs = np.min(ours, axis=0), np.min(theirs, axis=0)
    ratios = (f"{ratio:.1f}" for ratio in ours / theirs)
    print_row(name, size(panel.shape), figure(ours[0]), figure(theirs[0]), *ratios)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="ROW", help=", ".join(WORK))
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--shrink", type=int, default=1, help="divide the number of rows, for a trial")
    arguments = parser.parse_args()
    print_head(
        "File", "Panel", "pybasic, CPU s", f"pandas {pd.__version__}, CPU s", "Ratio", "Ratio, elapsed"
    )
    for name in chosen(parser, arguments.names, WORK):
        measure(name, arguments.repeats, arguments.shrink)


if __name__ == "__main__":
    main()
