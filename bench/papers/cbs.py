"""How closely fit_cbs agrees with R's DNAcopy, which must be installed, and its false alarms in noise.

python bench/papers/cbs.py [FILE ...]
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import pybasic as pb

sys.path.append(str(Path(__file__).parents[1]))
import dnacopy


def agreement(name, data):
    for setting, undo in {"Defaults": None, "Undoing at 3 sd": 3}.items():
        fit = pb.fit_cbs(data, undo_sd=undo)
        first, second = (dnacopy.changes(fit.panel, undo=bool(undo), seed=seed) for seed in (1, 2))
        same = (pb.metrics.change_scores(other, first, margin=0).f1 for other in (fit.changes, second))
        counts = f"{fit.changes.sum():,} | {first.sum():,}"
        print(f"| {name} | {setting} | {counts} |", " | ".join(f"{f1:.3f}" for f1 in same), "|", flush=True)


def some_weights(length):
    return np.exp(np.random.default_rng(0).normal(0, 1, length))


def weighted_tumours():
    """Each position's noise has the variance that its weight says."""
    cohort = pb.simulate.tumours()
    weights = some_weights(len(cohort.signal))
    values = cohort.signal + 2 * (cohort.values - cohort.signal) / np.sqrt(weights)[:, None]
    return replace(pb.read(cohort.data), values=values, weights=weights)


def noise_fit(length, sets, degrees, weighted):
    noise, weights = pb.simulate.noise(length, sets, degrees=degrees), some_weights(length)
    if weighted is None:
        return pb.fit_cbs(noise)
    return pb.fit_cbs(noise / np.sqrt(weights)[:, None], weights=weights, **weighted)


def false_alarms(sets=10_000):
    print("\n| Noise | 30 positions | 200 | 2,000 |\n|---|---|---|---|")
    kinds = [
        ("Normal", None, None),
        ("Student, 3 degrees of freedom", 3, None),
        ("Normal, weighted", None, {}),
        ("The same, recentred", None, {"recentre": True}),
    ]
    for name, degrees, weighted in kinds:
        fits = (noise_fit(length, sets, degrees, weighted) for length in (30, 200, 2000))
        rates = [fit.changes.any(axis=0).mean() for fit in fits]
        cells = (f"{100 * rate:.2f} ({100 * np.sqrt(rate * (1 - rate) / sets):.2f})" for rate in rates)
        print(f"| {name} |", " | ".join(cells), "|", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="more tables to compare on")
    files = parser.parse_args().files
    print(
        "| Data | Settings | Our changes | DNAcopy's | Agreement | DNAcopy with itself |\n" + "|---" * 6 + "|"
    )
    agreement("Coriell", pb.datasets.coriell())
    agreement("Simulated tumours", pb.simulate.tumours().data)
    agreement("Simulated tumours, weighted", weighted_tumours())
    for file in files:
        agreement(file.name, pb.read(file))
    false_alarms()


if __name__ == "__main__":
    main()
