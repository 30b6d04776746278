"""Scores the way from read depths to calls: `log_ratios` beside loess, and deletions of a few exons.

python bench/depths.py FILE.npz [FILE.npz ...] [--peers]

A file has `chromosome` and `position`, each (T,). Other arrays say what is scored:

  counts, gc, mappability, loess   (T, J) reads; (T,) each bin's traits; (T, J) log2 ratios from R's loess.
  depths, gene                     (T, J) mean depths at exons, of a patient and then of controls; (T,) names.

Each peer has a row for its default, and one for the setting and threshold with the best F1.
"""

import argparse
import warnings
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

import measuring
import numpy as np
import segmenters
from segmenters import Flags, Floats

import pybasic as pb

Stored = dict[str, np.ndarray]
LENGTHS = (1, 2, 3)
THRESHOLDS = (0.35, 0.5, 0.7, 0.85)  # the first is that of the manual's recipe


class Call(NamedTuple):
    sequence: int
    start: int
    end: int
    loss: bool


def panel(stored: Stored, values: np.ndarray) -> pb.Panel:
    labels = {"chromosome": stored["chromosome"], "coordinate": stored["position"]}
    return pb.Panel(values=values.astype(float), labels=labels)


def normalisation(stored: Stored) -> None:
    """Each column is measured on the bins that both methods keep."""
    counts, loess = panel(stored, stored["counts"]), stored["loess"]
    ours = pb.log_ratios(counts, gc=stored["gc"], mappability=stored["mappability"]).values
    both = np.isfinite(ours + loess)
    ratios = {"Depth alone": pb.log_ratios(counts).values, "`log_ratios`": ours, "`loess`": loess}
    measuring.print_head("Correction", "Bins kept", "Noise", "Sd of the difference from `loess`")
    for name, values in ratios.items():
        columns = np.where(both, values, np.nan).T
        kept = ", ".join(map(str, np.isfinite(values).sum(axis=0)))
        noises, gaps = map(segmenters.noise, columns), np.nanstd(columns - loess.T, axis=1)
        measuring.print_row(name, kept, *(", ".join(f"{x:.3f}" for x in own) for own in (noises, gaps)))


def plant(depths: Floats, gene: np.ndarray, rng: np.random.Generator) -> list[Call]:
    """Halves a run of each length in each sample, within a gene and at a median depth above 100."""
    deep = np.median(depths, axis=1) > 100
    room = np.flatnonzero(deep[:-2] & deep[1:-1] & deep[2:] & (gene[:-2] == gene[2:]))
    planted = []
    for j in range(depths.shape[1]):
        for length, third in zip(rng.permutation(LENGTHS), np.array_split(room, 3), strict=True):
            start = rng.choice(third[5:-5])
            depths[start : start + length, j] /= 2
            planted.append(Call(j, start, start + length, True))
    return planted


def our_calls(result: pb.BasicResult) -> list[Call]:
    table = result.with_calls(threshold=THRESHOLDS[0]).calls().query("call != 'neutral'")
    column = {name: j for j, name in enumerate(result.panel.names)}
    return [Call(column[row.sequence], row.start, row.end, row.call == "loss") for row in table.itertuples()]


def calls_beyond(ratios: pb.Panel, changes: Flags, threshold: float) -> list[Call]:
    """Neighbouring segments whose means pass the threshold on the same side are one call."""
    means = np.nan_to_num(segmenters.segment_means(ratios, changes)[0])
    calls = []
    for j, side in enumerate((np.sign(means) * (np.abs(means) > threshold)).T):
        edges = np.union1d(np.flatnonzero(np.diff(side)) + 1, ratios.group_edges)
        calls += [Call(j, start, end, side[start] < 0) for start, end in pairwise(edges) if side[start]]
    return calls


def score(calls: list[Call], planted: list[Call]) -> tuple[float, list[int]]:
    """F1, and the counts: those found of each length, and other calls. Each end may be one exon off."""
    made, found = set(calls), dict.fromkeys(LENGTHS, 0)
    for j, start, end, _ in planted:
        near = (Call(j, start + early, end + late, True) for early, late in product((-1, 0, 1), repeat=2))
        found[end - start] += not made.isdisjoint(near)
    right = sum(found.values())
    return 2 * right / (len(calls) + len(planted)), [*found.values(), len(calls) - right]


def exons(stored: Stored, options: argparse.Namespace) -> None:
    def show(method: str, setting: str, calls: list[Call]) -> None:
        f1, counts = score(calls, planted)
        measuring.print_row(method, setting, *map(str, counts), f"{f1:.2f}")

    peers, depths = segmenters.installed(options), stored["depths"][:, 1:].astype(float)
    planted = plant(depths, stored["gene"], np.random.default_rng(options.seed))
    ratios = pb.log_ratios(panel(stored, depths), reference="cohort")
    measuring.print_head("Method", "Setting", "One exon", "Two", "Three", "Other calls", "F1")
    common = {"seed": options.seed, "threads": 1}
    show("`detect`", "`min_length=1`", our_calls(pb.detect(ratios, min_length=1, **common)))
    show("`fit_basic`", "defaults", our_calls(pb.fit_basic(ratios, **common)))
    given = panel(stored, ratios.values)  # no peer takes a weight for each cell
    methods = {"Each exon alone": {"unsegmented": [np.ones(ratios.shape, dtype=bool)]}}
    methods |= {peer: segmenters.fits(peer, [given], options, winsorise=False) for peer in peers}
    for method, fits in methods.items():
        found = {
            f"{setting}, threshold {threshold}": calls_beyond(given, changes, threshold)
            for (setting, (changes,)), threshold in product(fits.items(), THRESHOLDS)
        }
        for setting in next(iter(found)), max(found, key=lambda key: score(found[key], planted)[0]):
            show(method, setting, found[setting])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--seed", type=int, default=0)
    segmenters.add_options(parser, ["DNAcopy", "multipcf"])
    options = parser.parse_args()
    warnings.simplefilter("ignore", pb.ModelWarning)
    for path in options.files:
        try:
            with np.load(path) as file:
                stored = dict(file)
        except (OSError, ValueError) as error:
            parser.error(str(error))
        if {"chromosome", "position", "counts", "gc", "mappability", "loess"} <= set(stored):
            normalisation(stored)
        elif {"chromosome", "position", "depths", "gene"} <= set(stored):
            exons(stored, options)
        else:
            parser.error(f"{path} has the arrays {', '.join(stored)}; see --help for those that it needs")
        print()


if __name__ == "__main__":
    main()
