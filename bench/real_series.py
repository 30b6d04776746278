"""Scores BASIC and its peers on labelled series: python real_series.py labelled_series.npz

The file has `<collection>/<name>.values`, and `.labels` with a row (annotator, position) for each mark; an
annotator who marked nothing has the position −1. The collections are `tcpd`, `skab` and `plant`.
The peers are ruptures, skchange and Rbeast. One that is not installed is reported and skipped.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import PackageNotFoundError, version

import numpy as np
from numpy.typing import NDArray

import pybasic as pb

Marks = list[list[int]]
Values = NDArray[np.float64]
Detector = Callable[[Values], list[int]]
NOTHING_ELSE = {"correlated_noise": False, "varying_noise": False, "trend": False, "period": False}
VARIANTS: dict[str, dict[str, bool]] = {
    "The defaults": {},
    "`correlated_noise=False`": {"correlated_noise": False},
    "`varying_noise=False`": {"varying_noise": False},
    "`trend=False`": {"trend": False},
    "`period=False`": {"period": False},
    "All four off, and `shared_noise=False`": NOTHING_ELSE | {"shared_noise": False},
}


def collection(path: str, name: str) -> Iterator[tuple[Values, Marks]]:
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


def by_basic(values: Values, **options: bool) -> list[int]:
    return pb.fit_basic(values, **options).events()["position"].tolist()


def standardised(values: Values) -> Values:
    """(T, J) Each sequence with mean 0 and sd 1, since the peers' penalties depend on the units."""
    table = values.reshape(len(values), -1)
    return (table - table.mean(axis=0)) / table.std(axis=0)


def by_ruptures(values: Values, kernel: str, factor: int) -> list[int]:
    """The linear kernel's cost is a sum over the sequences, so its penalty grows with their number."""
    from ruptures import KernelCPD

    table = standardised(values)
    penalty = factor * np.log(len(table)) * (table.shape[1] if kernel == "linear" else 1)
    return [int(t) for t in KernelCPD(kernel).fit(table).predict(pen=penalty)[:-1]]


def by_skchange(values: Values, name: str) -> list[int]:
    from skchange import detectors

    return getattr(detectors, name)().fit_predict(standardised(values)).tolist()


def by_rbeast(values: Values) -> list[int]:
    """The likeliest changes of trend, as many as the posterior median of their number."""
    from Rbeast import beast

    trend = beast(standardised(values).ravel(), start=0, season="none", mcmc_seed=1, quiet=True).trend
    return [int(t) for t in np.ravel(trend.cp)[: int(np.ravel(trend.ncp_median)[0])]]


PEERS: dict[str, dict[str, Detector]] = {
    "ruptures": {
        f"{kernel}, c = {factor}": partial(by_ruptures, kernel=kernel, factor=factor)
        for kernel in ("linear", "rbf")
        for factor in (1, 3, 10)
    },
    "skchange": {
        f"`{name}`": partial(by_skchange, name=name)
        for name in ("PELT", "SeededBinarySegmentation", "MovingWindow")
    },
    "Rbeast": {"trend only": by_rbeast},
}


def on_series(path: str, detect: Detector) -> str:
    series = [(detect(values), marks, len(values)) for values, marks in collection(path, "tcpd")]
    scores = np.mean([(f1(found, marks), covering(found, marks, n)) for found, marks, n in series], axis=0)
    return f"{scores[0]:.2f} | {scores[1]:.2f}"


def on_sensors(path: str, detect: Detector) -> str:
    pumps = [(detect(values), marks[0]) for values, marks in collection(path, "skab")]
    right = sum(matched(found, marked, 30) for found, marked in pumps)
    pump_f1 = 2 * right / sum(len(found) + len(marked) for found, marked in pumps)
    false = sum(len(detect(values)) for values, _ in collection(path, "plant"))
    return f"{pump_f1:.2f} | {false}"


def print_row(path: str, label: str, detect: Detector) -> None:
    sensors = "|" if detect is by_rbeast else on_sensors(path, detect)  # it takes one series at a time
    print(f"| {label} | {on_series(path, detect)} | {sensors} |", flush=True)


def print_header(title: str) -> None:
    print(f"\n| {title} | Series: F1 | Covering | Pumps: F1 | Plant: false events |\n|---|---|---|---|---|")


def main(path: str) -> None:
    print_header("`fit_basic`")
    for label, options in VARIANTS.items():
        print_row(path, label, partial(by_basic, **options))
    print_header("Peer")
    for package, detectors in PEERS.items():
        try:
            name = f"{package} {version(package)}"
        except PackageNotFoundError:
            print(f"{package} is not installed.", file=sys.stderr)
            continue
        for label, detect in detectors.items():
            print_row(path, f"{name}, {label}", detect)
    print_row(path, "Reporting no change at all", lambda values: [])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    main(sys.argv[1])
