"""Scores BASIC beside R's DNAcopy on copy-number cohorts with known changes, as a Markdown table.

python bench/copy_number.py FILE.npz [FILE.npz ...]

A file has `chromosome` and may have `position` and `weight`, each (T,). Other arrays say what is scored:

  values, truth                   (T, J) log ratios, and True at the known changes.
  tumours, scored, clear, every   (T, J) log ratios; (J,) True for the tumours that another assay has seen;
                                  for those, the changes that should be found and all that lend support.
  normals                         (T, J) log ratios without changes, in which steps are planted.
"""

import argparse
import shutil
import warnings
from dataclasses import dataclass
from pathlib import Path

import dnacopy
import measuring
import numpy as np
from scipy.ndimage import maximum_filter1d

import pybasic as pb


@dataclass
class Cohort:
    name: str
    panel: pb.Panel
    truth: np.ndarray
    scored: np.ndarray | slice
    support: np.ndarray | None = None  # if given, a change is false only if none of these is near


def cohorts(path, seed):
    with np.load(path) as file:
        stored = dict(file)
    forms = [{"values", "truth"}, {"tumours", "scored", "clear", "every"}, {"normals"}]
    known, compared, normal = ("chromosome" in stored and form <= set(stored) for form in forms)
    if not (known or compared or normal):
        raise ValueError(f"{path} has the arrays {', '.join(stored)}; see --help for those that it needs")
    if known:
        yield Cohort(path.stem, panel(stored, stored["values"]), stored["truth"], slice(None))
    if compared:
        tumours = panel(stored, stored["tumours"])
        yield Cohort(f"{path.stem}, tumours", tumours, stored["clear"], stored["scored"], stored["every"])
    if normal:
        levels = planted(stored["chromosome"], stored["normals"].shape[1], np.random.default_rng(seed))
        truth = np.abs(np.diff(levels, axis=0, prepend=levels[:1])) > 1e-9
        yield Cohort(
            f"{path.stem}, steps in normals", panel(stored, stored["normals"] + levels), truth, slice(None)
        )


def panel(stored, values):
    labels = {"chromosome": stored["chromosome"]}
    if "position" in stored:
        labels["coordinate"] = stored["position"]
    return pb.Panel(values=values.astype(float), labels=labels, weights=stored.get("weight"))


def planted(chromosome, count, rng, margin=8):
    """Gains and losses of 0.2 to 0.6 over 8 to 300 positions: 12 that are shared, and 2 in each sample."""
    levels = np.zeros((len(chromosome), count))
    shared = [np.flatnonzero(rng.random(count) < share) for share in rng.uniform(0.1, 0.5, 12)]
    for carriers in [*shared, *([j] for j in [*range(count)] * 2)]:
        length = round(8 * (300 / 8) ** rng.random())
        span = length + 2 * margin
        room = np.flatnonzero(chromosome[span:] == chromosome[:-span])
        if not len(room):
            raise ValueError(f"no chromosome has the {span} positions that a planted step needs")
        start = rng.choice(room) + margin
        levels[start : start + length, carriers] += rng.choice([-1, 1]) * rng.uniform(0.2, 0.6, len(carriers))
    return levels


def score(cohort, changes, margin):
    found, known = changes[:, cohort.scored], int(cohort.truth.sum())
    right = round(known * pb.metrics.change_scores(found, cohort.truth, margin).recall)
    false = int(found.sum()) - right
    if cohort.support is not None:
        false = int((found & ~maximum_filter1d(cohort.support, 2 * margin + 1, axis=0)).sum())
    f1 = 2 * right / max(right + false + known, 1)
    return f"{right:,} of {known:,}", f"{false:,}", f"{f1:.2f}"


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument(
        "--margin", type=int, default=5, help="positions that a change may be off (%(default)s)"
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rscript", default="Rscript", help="R's script runner, which heeds R_LIBS")
    options = parser.parse_args()
    if not shutil.which(options.rscript):
        parser.error(f"{options.rscript} was not found; install R with DNAcopy, or give --rscript")
    try:
        chosen = [cohort for path in options.files for cohort in cohorts(path, options.seed)]
    except (OSError, ValueError) as error:
        parser.error(str(error))
    in_r = {"seed": options.seed, "rscript": options.rscript}
    methods = {
        "BASIC": lambda data: pb.fit_basic(data, seed=options.seed).changes,
        "DNAcopy": lambda data: dnacopy.changes(data, **in_r),
        "DNAcopy, smoothed and undone": lambda data: dnacopy.changes(data, smooth=True, undo=True, **in_r),
    }
    warnings.simplefilter("ignore", pb.ModelWarning)
    measuring.print_head("Data", "Size", "Method", "Found", "False", "F1")
    for cohort in chosen:
        for method, fit in methods.items():
            scores = score(cohort, fit(cohort.panel), options.margin)
            measuring.print_row(cohort.name, measuring.size(cohort.panel.shape), method, *scores)


if __name__ == "__main__":
    main()
