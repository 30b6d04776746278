"""Scores BASIC on real series that people labelled: python real_series.py labelled_series.npz

The file has `<collection>/<name>.values`, and `.labels` with a row (annotator, position) for each mark; an
annotator who marked nothing has the position −1. The collections are `tcpd`, `skab` and `plant`.
"""

import sys
import warnings
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

import pybasic as pb

Marks = list[list[int]]
NOTHING_ELSE = {"correlated_noise": False, "varying_noise": False, "trend": False, "period": False}
VARIANTS: dict[str, dict[str, bool] | None] = {
    "The defaults": {},
    "`correlated_noise=False`": {"correlated_noise": False},
    "`varying_noise=False`": {"varying_noise": False},
    "`trend=False`": {"trend": False},
    "`period=False`": {"period": False},
    "All four off, and `shared_noise=False`": NOTHING_ELSE | {"shared_noise": False},
    "Reporting no change at all": None,
}


def collection(path: str, name: str) -> Iterator[tuple[NDArray[np.float64], Marks]]:
    with np.load(path) as stored:
        for key in (key for key in stored if key.startswith(f"{name}/") and key.endswith(".values")):
            rows = stored[key.removesuffix("values") + "labels"]
            own = [rows[rows[:, 0] == annotator, 1] for annotator in np.unique(rows[:, 0])]
            yield stored[key].astype(float), [marks[marks >= 0].tolist() for marks in own]


def matched(found: list[int], marked: list[int], margin: int) -> int:
    """Each mark takes the nearest free change within the margin."""
    free = list(found)
    for mark in sorted(marked):
        nearest = min(free, key=lambda position: abs(position - mark), default=None)
        if nearest is not None and abs(nearest - mark) <= margin:
            free.remove(nearest)
    return len(found) - len(free)


def f1(found: list[int], marks: Marks) -> float:
    """Van den Burg and Williams' F1, in which position 0 counts as a change."""
    found, marks = [0, *found], [[0, *own] for own in marks]
    precision = matched(found, sorted({t for own in marks for t in own}), 5) / len(found)
    recall = float(np.mean([matched(found, own, 5) / len(own) for own in marks]))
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


def row(path: str, options: dict[str, bool] | None) -> str:
    def events(values: NDArray[np.float64]) -> list[int]:
        return [] if options is None else pb.fit_basic(values, **options).events()["position"].tolist()

    series = [(events(values), marks, len(values)) for values, marks in collection(path, "tcpd")]
    scores = np.mean([(f1(found, marks), covering(found, marks, n)) for found, marks, n in series], axis=0)
    pumps = [(events(values), marks[0]) for values, marks in collection(path, "skab")]
    right = sum(matched(found, marked, 30) for found, marked in pumps)
    pump_f1 = 2 * right / sum(len(found) + len(marked) for found, marked in pumps)
    false = sum(len(events(values)) for values, _ in collection(path, "plant"))
    return f"{scores[0]:.2f} | {scores[1]:.2f} | {pump_f1:.2f} | {false}"


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    print("| `fit_basic` | Series: F1 | Covering | Pumps: F1 | Plant: false events |\n|---|---|---|---|---|")
    for label, variant in VARIANTS.items():
        print(f"| {label} | {row(sys.argv[1], variant)} |", flush=True)
