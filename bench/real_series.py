"""Scores `detect` and its peers: python real_series.py labelled_series.npz labelled_behaviour.npz

The files have `<collection>/<name>.values`, and `.labels` with a row (annotator, position) for each mark; an
annotator who marked nothing has the position −1. `.margin` is how far from a mark a change may lie.
The peers are ruptures, skchange and changeforest. One that is not installed is reported and skipped.
A second table scores the switches of `fit_basic`.
"""

import sys
import warnings
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import pybasic as pb

Marks = list[list[int]]
Values = NDArray[np.float64]
Detector = Callable[[Values], list[int]]
COLLECTIONS = ("tcpd", "skab", "tep", "bee", "hasc", "occupancy", "asd", "tssb", "nab")
MARGINS = {"tcpd": 5, "skab": 30, "plant": 0}  # of the runs that state none
NOTHING_ELSE = {"correlated_noise": False, "varying_noise": False, "trend": False, "period": False}
VARIANTS: dict[str, dict[str, bool]] = {
    "The defaults": {},
    "`correlated_noise=False`": {"correlated_noise": False},
    "`varying_noise=False`": {"varying_noise": False},
    "`trend=False`": {"trend": False},
    "`period=False`": {"period": False},
    "All four off, and `shared_noise=False`": NOTHING_ELSE | {"shared_noise": False},
}


class Run(NamedTuple):
    values: Values
    marks: Marks
    margin: int


def read(paths: list[str]) -> dict[str, list[Run]]:
    runs = defaultdict(list)
    for path in paths:
        with np.load(path) as stored:
            for name in (key.removesuffix(".values") for key in stored if key.endswith(".values")):
                collection, (who, where) = name.split("/")[0], stored[f"{name}.labels"].T
                marks = [where[(who == one) & (where >= 0)].tolist() for one in np.unique(who)]
                margin = int(stored.get(f"{name}.margin", MARGINS.get(collection)))
                runs[collection].append(Run(stored[f"{name}.values"].astype(float), marks, margin))
    return runs


def matched(found: list[int], marked: list[int], margin: int) -> int:
    """Each mark takes the nearest free change within the margin."""
    free = list(found)
    for mark in sorted(marked):
        nearest = min(free, key=lambda position: abs(position - mark), default=None)
        if nearest is not None and abs(nearest - mark) <= margin:
            free.remove(nearest)
    return len(found) - len(free)


def f1(found: list[int], run: Run) -> float:
    """With several annotators it is van den Burg and Williams' F1, in which position 0 counts as a change."""
    if len(run.marks) == 1:
        total = len(found) + len(run.marks[0])
        return 2 * matched(found, run.marks[0], run.margin) / total if total else 1.0
    found, marks = [0, *found], [[0, *own] for own in run.marks]
    precision = matched(found, sorted({t for own in marks for t in own}), run.margin) / len(found)
    recall = float(np.mean([matched(found, own, run.margin) / len(own) for own in marks]))
    return 2 * precision * recall / (precision + recall)


def covering(found: list[int], marks: Marks, length: int) -> float:
    """Each marked segment's best Jaccard overlap with a found one, weighted by its length."""
    ours, shares = np.unique([0, *found, length]), []
    for own in marks:
        theirs = np.unique([0, *own, length])[:, None]
        both = np.minimum(theirs[1:], ours[1:]) - np.maximum(theirs[:-1], ours[:-1])
        either = np.maximum(theirs[1:], ours[1:]) - np.minimum(theirs[:-1], ours[:-1])
        shares.append((both / either).max(axis=1) @ np.diff(theirs[:, 0]) / length)
    return float(np.mean(shares))


def by_detect(values: Values) -> list[int]:
    return pb.detect(values).events()["position"].tolist()


def by_basic(values: Values, **options: bool) -> list[int]:
    return pb.fit_basic(values, **options).events()["position"].tolist()


def standardised(values: Values) -> Values:
    """(T, J) Each sequence that varies, with mean 0 and sd 1: the peers' penalties depend on the units."""
    table = values.reshape(len(values), -1)
    table = table[:, np.ptp(table, axis=0) > 0]
    return (table - table.mean(axis=0)) / table.std(axis=0)


def by_ruptures(values: Values, kernel: str, factor: int) -> list[int]:
    """The linear kernel's cost is a sum over the sequences, so its penalty grows with their number."""
    from ruptures import KernelCPD

    table = standardised(values)
    penalty = factor * np.log(len(table)) * (table.shape[1] if kernel == "linear" else 1)
    return [int(t) for t in KernelCPD(kernel).fit(table).predict(pen=penalty)[:-1]]


def by_skchange(values: Values) -> list[int]:
    from skchange.detectors import PELT

    return PELT().fit_predict(standardised(values)).tolist()


def by_changeforest(values: Values) -> list[int]:
    from changeforest import changeforest

    return changeforest(standardised(values)).split_points()


PEERS: list[tuple[str, str, Detector]] = [
    ("ruptures", "rbf", partial(by_ruptures, kernel="rbf", factor=1)),
    ("ruptures", "linear", partial(by_ruptures, kernel="linear", factor=10)),
    ("skchange", "`PELT`", by_skchange),
    ("changeforest", "random forest", by_changeforest),
]


def print_row(*cells: object) -> None:
    print("|", " | ".join(f"{c:.2f}" if isinstance(c, float) else str(c) for c in cells), "|", flush=True)


def print_header(*titles: str) -> None:
    print(f"\n| {' | '.join(titles)} |\n{'|---' * len(titles)}|")


def print_method(label: str, detect: Detector, runs: dict[str, list[Run]]) -> None:
    each = [np.mean([f1(detect(run.values), run) for run in runs[name]]) for name in COLLECTIONS]
    print_row(label, *each, np.mean(each), len(detect(runs["plant"][0].values)))


def print_switch(label: str, detect: Detector, runs: dict[str, list[Run]]) -> None:
    """The pumps' F1 pools the events of all runs."""
    series, pumps = ([(detect(run.values), run) for run in runs[name]] for name in ("tcpd", "skab"))
    scores = [(f1(found, run), covering(found, run.marks, len(run.values))) for found, run in series]
    right = sum(matched(found, run.marks[0], run.margin) for found, run in pumps)
    pooled = 2 * right / sum(len(found) + len(run.marks[0]) for found, run in pumps)
    print_row(label, *np.mean(scores, axis=0), pooled, len(detect(runs["plant"][0].values)))


def main(paths: list[str]) -> None:
    runs = read(paths)
    print_header("Method", *COLLECTIONS, "Mean", "Plant: false events")
    print_method("`detect`", by_detect, runs)
    print_method("`fit_basic`", by_basic, runs)
    for package, setting, detect in PEERS:
        try:
            label = f"{package} {version(package)}, {setting}"
        except PackageNotFoundError:
            print(f"{package} is not installed, so its {setting} is skipped.", file=sys.stderr)
        else:
            print_method(label, detect, runs)
    print_method("Reporting nothing", lambda values: [], runs)
    print_header("`fit_basic`", "Series: F1", "Covering", "Pumps: F1", "Plant: false events")
    for label, options in VARIANTS.items():
        print_switch(label, partial(by_basic, **options), runs)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    main(sys.argv[1:])
