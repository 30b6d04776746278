"""How closely fit_cbs agrees with R's DNAcopy, which must be installed, and its false alarms in noise.

python bench/papers/cbs.py [FILE ...]
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import pybasic as pb

SEGMENT = """
a <- commandArgs(TRUE); x <- as.matrix(read.table(a[1])); set.seed(as.integer(a[2]))
fit <- DNAcopy::segment(DNAcopy::CNA(x[, -1], x[, 1], seq_len(nrow(x))), verbose = 0, {options})
later <- duplicated(fit$output[c("ID", "chrom")])
cat(rbind(fit$segRows$startRow, match(fit$output$ID, names(fit$data)) - 2)[, later] - 1)
"""
SETTINGS = {"Defaults": ({}, ""), "Undoing at 3 sd": ({"undo_sd": 3}, 'undo.splits = "sdundo"')}


def dnacopy_changes(panel, options, seed):
    group = np.repeat(np.arange(len(panel.group_edges) - 1), np.diff(panel.group_edges))
    with tempfile.TemporaryDirectory() as folder:
        table, script = Path(folder) / "data.txt", Path(folder) / "segment.R"
        np.savetxt(table, np.column_stack([group, panel.values]))
        script.write_text(SEGMENT.format(options=options))
        cells = subprocess.check_output(["Rscript", script, table, str(seed)], text=True).split()
    changes = np.zeros(panel.shape, dtype=bool)
    changes[tuple(np.array(cells, dtype=float).astype(int).reshape(-1, 2).T)] = True
    return changes


def agreement(name, data):
    for setting, (ours, theirs) in SETTINGS.items():
        fit = pb.fit_cbs(data, **ours)
        first, second = (dnacopy_changes(fit.panel, theirs, seed) for seed in (1, 2))
        same = (pb.metrics.change_scores(other, first, margin=0).f1 for other in (fit.changes, second))
        counts = f"{fit.changes.sum():,} | {first.sum():,}"
        print(f"| {name} | {setting} | {counts} |", " | ".join(f"{f1:.3f}" for f1 in same), "|", flush=True)


def false_alarms(sets=10_000):
    print("\n| Noise | 30 positions | 200 | 2,000 |\n|---|---|---|---|")
    for name, degrees in [("Normal", None), ("Student, 3 degrees of freedom", 3)]:
        fits = (pb.fit_cbs(pb.simulate.noise(length, sets, degrees=degrees)) for length in (30, 200, 2000))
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
    for file in files:
        agreement(file.name, pb.read(file))
    false_alarms()


if __name__ == "__main__":
    main()
