"""Scores BASIC beside R's DNAcopy and multipcf on copy-number cohorts with known changes.

python bench/copy_number.py FILE.npz [FILE.npz ...] [--peers]

A file has `chromosome` and may have `position` and `weight`, each (T,). Other arrays say what is scored:

  values, truth                   (T, J) log ratios, and True at the known changes.
  tumours, scored, clear, every   (T, J) log ratios; (J,) True for the tumours that another assay has seen;
                                  for those, the changes that should be found and all that lend support.
  normals                         (T, J) log ratios without changes, in which steps are planted.
  values, copies, tumour, diploid (T, J) log ratios of single cells; (T,) the tumour's copy numbers; (J,) True
                                  for the cells that have those, and for the cells without changes.

Each peer has a row for its default, and one for the setting with the best F1 on that cohort.
"""

import argparse
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import measuring
import numpy as np
import segmenters
from scipy.ndimage import maximum_filter1d

import pybasic as pb


@dataclass
class Cohort:
    name: str
    panel: pb.Panel
    truth: np.ndarray
    scored: np.ndarray | slice
    support: np.ndarray | None = None  # if given, a change is false only if none of these is near
    margin: int = 5
    diploid: np.ndarray | None = None  # cells whose changes are all false, and are counted apart


class Score(NamedTuple):
    f1: float
    right: int
    false: int


def cohorts(path, seed):
    with np.load(path) as file:
        stored = dict(file)
    forms = [{"values", "truth"}, {"tumours", "scored", "clear", "every"}, {"normals"}]
    forms.append({"values", "copies", "tumour", "diploid"})
    known, compared, normal, cells = ("chromosome" in stored and form <= set(stored) for form in forms)
    if not (known or compared or normal or cells):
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
    if cells:
        steps = (np.diff(stored["copies"]) != 0) & (np.diff(stored["chromosome"]) == 0)
        truth = np.tile(np.r_[False, steps][:, None], stored["tumour"].sum())
        data = panel(stored, stored["values"])
        yield Cohort(path.stem, data, truth, stored["tumour"], margin=1, diploid=stored["diploid"])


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


def score(cohort: Cohort, changes: segmenters.Flags) -> Score:
    found, known, margin = changes[:, cohort.scored], int(cohort.truth.sum()), cohort.margin
    right = round(known * pb.metrics.change_scores(found, cohort.truth, margin).recall)
    false = int(found.sum()) - right
    if cohort.support is not None:
        false = int((found & ~maximum_filter1d(cohort.support, 2 * margin + 1, axis=0)).sum())
    return Score(2 * right / max(right + false + known, 1), right, false)


def merit(cohort: Cohort, changes: segmenters.Flags) -> float:
    """The F1 that picks a peer's setting, in which the changes of diploid cells are false too."""
    _, right, false = score(cohort, changes)
    diploid = 0 if cohort.diploid is None else changes[:, cohort.diploid].sum()
    return 2 * right / max(right + false + diploid + cohort.truth.sum(), 1)


def print_score(cohort: Cohort, method: str, setting: str, changes: segmenters.Flags) -> None:
    f1, right, false = score(cohort, changes)
    diploid = "" if cohort.diploid is None else f"{changes[:, cohort.diploid].sum(axis=0).mean():.1f}"
    found = f"{right:,} of {cohort.truth.sum():,}"
    measuring.print_row(cohort.name, method, setting, found, f"{false:,}", f"{f1:.2f}", diploid)


def compare(cohort: Cohort, peers: list[str], options: argparse.Namespace) -> None:
    ours = pb.fit_basic(cohort.panel, seed=options.seed, threads=1)
    print_score(cohort, "BASIC", "defaults", ours.changes)
    if cohort.diploid is not None:
        unpooled = pb.fit_basic(cohort.panel, clones=False, seed=options.seed, threads=1)
        print_score(cohort, "BASIC", "`clones=False`", unpooled.changes)
    for peer in peers:
        tried = segmenters.filtered(segmenters.fits(peer, [cohort.panel], options), [cohort.panel])
        found = {setting: changes for setting, (changes,) in tried}
        for setting in next(iter(found)), max(found, key=lambda key: merit(cohort, found[key])):
            print_score(cohort, peer, setting, found[setting])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument(
        "--margin", type=int, help="positions that a change may be off (5; 1 for single cells)"
    )
    parser.add_argument("--seed", type=int, default=0)
    segmenters.add_options(parser, ["DNAcopy", "multipcf"])
    options = parser.parse_args()
    try:
        chosen = [cohort for path in options.files for cohort in cohorts(path, options.seed)]
    except (OSError, ValueError) as error:
        parser.error(str(error))
    peers = segmenters.installed(options)
    warnings.simplefilter("ignore", pb.ModelWarning)
    measuring.print_head("Data", "Method", "Setting", "Found", "False", "F1", "In a diploid cell")
    for cohort in chosen:
        compare(cohort if options.margin is None else replace(cohort, margin=options.margin), peers, options)


if __name__ == "__main__":
    main()
