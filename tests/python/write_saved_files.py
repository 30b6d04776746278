"""Writes what the installed pybasic can save, with a record of what it saw there. Run it once for a release:

    python tests/python/write_saved_files.py tests/python/saved/release_0_3

test_saved_files.py then holds every later version to that folder. This script runs on 0.1 and 0.2 too.
"""

import dataclasses
import gzip
import inspect
import json
import os
import pickle
import subprocess
import sys
import warnings
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import release_surface

import pybasic as pb

T, NAMES = 96, list("abcd")
STEP = np.outer(np.arange(T) >= 60, [1, 1, 0, 0])
SHORT = {"burn_in": 20, "draws": 10}
PICKLED = ("bard", "spread", "timed", "known", "parts")
COMMAND = "basic data.csv --burn-in 20 --draws 10 --chains 1 --threads 1 --quiet"
TABLES = """segments events outlier_table change_table regions region_draws posterior criteria convergence
    calls chromosome_calls genes focal incidents change_counts draws block_counts changepoints background"""


def noise(seed, columns=4):
    return np.random.default_rng(seed).normal(size=(T, columns))


def sensors():
    """With a trend, a cycle, a gap and an outlier."""
    time = np.arange(T)[:, None]
    values = noise(0) + 8 * STEP + 0.2 * time + 3 * np.sin(2 * np.pi * time / 12)
    values[20, 3], values[5, 0] = 60, np.nan
    return pd.DataFrame(values.round(2), pd.date_range("2024-01-01", periods=T, freq="h", tz="UTC"), NAMES)


def genome(**fields):
    """With a wave that the samples share, and an outlier."""
    values = 0.1 * noise(1) + STEP * (np.arange(T) < 80)[:, None] + 0.2 * noise(2, 1)
    values[20, 3] = 5
    labels = {"chromosome": np.repeat(["1", "2"], [40, T - 40]), "coordinate": 1000 * np.arange(T) + 1}
    return pb.Panel(values=values.round(2), names=NAMES, labels=labels, **fields)


def counts():
    return np.random.default_rng(3).poisson(20 + 60 * STEP)


def first_fits():
    yield "basic", pb.fit_basic(genome(), **SHORT)
    yield "spread", pb.fit_basic((noise(4) * (1 + 9 * STEP)).round(2)[:, 0], "laplace_scale", **SHORT)
    yield (
        "bard",
        pb.fit_bard(genome(), pb.BardPrior(affected=[0.5] * 4, shift=(2, 9)), standardize=True, draws=5),
    )
    yield "pass", pb.fit_pass(genome(), max_length=30, threshold=50)
    yield "baseline", pb.fit_mscbs(genome(), "baseline")
    yield "bcp", pb.fit_bcp(sensors()["d"], mask_outliers=True, **SHORT)
    yield "bai_perron", pb.fit_bai_perron(sensors()[["a", "d"]], max_changes=2)


def fits_since_0_2():
    timed = pb.fit_basic(sensors(), period="12h", trend="changing", min_size=1, min_length=2, **SHORT)
    yield "timed", timed
    yield "reused", pb.fit_basic(sensors()[48:], timed.models, preparation=timed.preparation, **SHORT)
    shares = (0.5 + 0.3 * STEP + 0.02 * noise(5)).round(2)
    panel = genome(weights=np.linspace(0, 1, T).round(1), allele_frequencies=shares)
    known = {"reference": noise(2, 1).round(1), "covariates": noise(6, 1).round(1)}
    genes = pd.DataFrame({"chromosome": ["2"], "start": [65_000], "end": [70_000], "name": ["G"]})
    result = pb.fit_basic(panel, allele_frequencies=True, **known, **SHORT)
    yield "known", result.with_calls(threshold=(-0.3, 0.2), neutral=0).with_genes(genes)
    yield "counts", pb.fit_basic(counts(), "negative_binomial", exposure=1 + np.arange(T) % 2 / 8, **SHORT)
    yield "binomial", pb.fit_basic(counts()[:, 1:3], "binomial", trials=200, **SHORT)
    yield "parts", pb.fit_basic(genome(), in_parts=True, **SHORT)
    yield "cbs", pb.fit_cbs(panel, recentre=True)


def fits_since_0_3():
    yield "detect", pb.detect(sensors())
    yield "transformed", pb.fit_basic(counts() + 1.0, transform="log", transitions=True, **SHORT)
    yield "autoregressive", pb.fit_basic(sensors(), "autoregressive", partners={"a": "b"}, **SHORT)


def as_array(column):
    """Before version 2.2, pandas gives nullable numbers as objects."""
    is_nullable = pd.api.types.is_extension_array_dtype(column) and column.dtype.kind in "iuf"
    return column.to_numpy(float, na_value=np.nan) if is_nullable else column.to_numpy()


def fingerprint(value):
    """Numbers become a few sums, which rounding hardly moves. Text becomes a checksum."""
    if isinstance(value, pd.DataFrame):
        return {str(name): fingerprint(as_array(column)) for name, column in value.items()}
    if isinstance(value, pb.Panel | pb.BardPrior | pb.FrequencyPrior | pb.models.Model):
        return fingerprint({field.name: getattr(value, field.name) for field in dataclasses.fields(value)})
    if type(value).__name__ == "Preparation":
        return seen_in(value)
    if isinstance(value, dict):
        return {key: fingerprint(item) for key, item in value.items() if not key.startswith("_")}
    if isinstance(value, tuple | list):
        return {str(k): fingerprint(item) for k, item in enumerate(value)}
    if isinstance(value, np.ndarray | np.generic | float):
        cells = np.ravel(value)
        if cells.dtype.kind == "O" and all(isinstance(cell, tuple) for cell in cells):
            cells = np.array([item for cell in cells for item in cell])
        if cells.dtype.kind not in "biuf":
            return [len(cells), zlib.crc32("|".join(map(str, cells)).encode())]
        numbers = np.where(np.isfinite(cells), cells, -1.0)
        return [len(cells), float(numbers @ (2 + np.cos(np.arange(len(cells)))))]
    return value if isinstance(value, str | int | None) else str(value)


def seen_in(thing):
    """Every public attribute of a result or a preparation, and every table that it can make."""
    seen = {}
    for name in release_surface.members(type(thing)):
        value = getattr(thing, name)
        if inspect.ismethod(value):
            if name not in TABLES.split():
                continue
            try:
                value = value()
            except ValueError:  # as for calls without chromosomes
                continue
        seen[name] = fingerprint(value)
    return seen


def fits(release):
    """Each fit that a release, such as (0, 2), could make, under its name."""
    since = {(0, 1): first_fits, (0, 2): fits_since_0_2, (0, 3): fits_since_0_3}
    return {name: result for first, own in since.items() if first <= release for name, result in own()}


def write_pickles(results):
    """With whatever the results have cached by now."""
    chosen = {name: results[name] for name in PICKLED if name in results}
    Path("results.pickle.gz").write_bytes(gzip.compress(pickle.dumps(chosen), mtime=0))


def write_folder(*options):
    """The pictures and the report are for people, and large. No later version reads them."""
    genome().to_frame().to_csv("data.csv", index=False)
    subprocess.run([sys.executable, "-m", "pybasic", *COMMAND.split(), "-o", "out", *options], check=True)
    for path in [*Path("out").glob("*.png"), *Path("out").glob("*.html")]:
        path.write_bytes(b"")
    record = Path("out/settings.json")  # it names the input by its whole path
    record.write_text(record.read_text().replace(f"{Path.cwd()}/", ""))


def write_monitor():
    monitor = pb.Monitor(sensors()[:50])
    monitor.save("monitor.npz")
    return fingerprint(monitor.update(sensors()[50:]))


def main(folder):
    Path(folder).mkdir(parents=True)  # what a release wrote is never written again
    os.chdir(folder)
    warnings.simplefilter("ignore")
    release = (0, 3) if hasattr(pb, "detect") else (0, 2) if hasattr(pb, "scan") else (0, 1)
    results = fits(release)
    for name, result in results.items():
        result.save(f"{name}.npz")
    record = {
        "release": release,
        "libraries": {"numpy": np.__version__, "pandas": pd.__version__},
        "surface": release_surface.describe(),
        "results": {name: seen_in(result) for name, result in results.items()},
        "alerts": write_monitor() if release >= (0, 3) else None,
    }
    Path("record.json.gz").write_bytes(gzip.compress(json.dumps(record).encode(), mtime=0))
    write_pickles(results)
    write_folder(*(["--checkpoint", "rounds"] if release >= (0, 2) else []))


if __name__ == "__main__":
    main(*sys.argv[1:])
