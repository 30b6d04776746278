"""`Monitor` and its peers behind one interface, which calibrates, runs and times each for monitor.py."""

import copy
import os
import subprocess
import tempfile
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cache, partial
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import measuring
import numpy as np
from numpy.typing import NDArray

import pybasic as pb

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

SEQUENCES, HISTORY = 50, 1000
RUN_LENGTH = 500  # the mean rows until a false alert, to which every method is calibrated
RUNS = 40  # quiet ones, to calibrate; as many others check the result
PATIENCE = 10_000  # the default


class NotInstalledError(Exception):
    pass


def normal(seed: int, *shape: int) -> Floats:
    return np.random.default_rng(seed).normal(size=(*shape, SEQUENCES))


@cache
def history(number: int) -> Floats:
    return normal(1000 + number, HISTORY)


@cache
def learnt(number: int) -> pb.Monitor:
    return pb.Monitor(history(number), patience=PATIENCE, threads=1)


def run_length(alerts: Ints, rows: int) -> float:
    """The rows watched for each first alert. A run without one has `rows` in its place."""
    return float(np.minimum(alerts + 1, rows).sum() / max((alerts < rows).sum(), 1e-9))


def bisected(
    alerts_at: Callable[[float], Ints], eager: float, calm: float, steps: int
) -> tuple[float, float]:
    """The setting between two positive ones that comes nearest to RUN_LENGTH, and its run length."""
    lengths = {}
    for _ in range(steps):
        middle = float(np.sqrt(eager * calm))
        lengths[middle] = run_length(alerts_at(middle), RUN_LENGTH)
        eager, calm = (middle, calm) if lengths[middle] < RUN_LENGTH else (eager, middle)
    return min(lengths.items(), key=lambda tried: abs(tried[1] - RUN_LENGTH))


def cpu_seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def installed(package: str) -> str:
    try:
        return f"{package} {version(package)}"
    except PackageNotFoundError:
        raise NotInstalledError(f"{package} is not installed") from None


class Method(ABC):
    """Runs are (runs, rows, sequences). Making a peer raises `NotInstalledError` if it is absent."""

    title: str
    timed_rows: int
    calibrated: float  # the run length that calibration reached

    @abstractmethod
    def calibrate(self, runs: Floats) -> str:
        """Chooses its setting on quiet runs, and describes it."""

    @abstractmethod
    def alerts(self, runs: Floats) -> Ints:
        """The row of each run's first alert, or its length."""

    @abstractmethod
    def seconds(self, rows: Floats) -> float:
        """The CPU time to watch these rows, without that to start or to learn."""


class Tuned(Method):
    """Tells only of its alerts, so each setting needs a pass. Calibration has histories of its own."""

    knob: str
    span: tuple[float, float]  # from many alerts to few
    setting: float

    @abstractmethod
    def first(self, past: int, rows: Floats, setting: float) -> int:
        """The row of the first alert after the history of that number."""

    def calibrate(self, runs: Floats) -> str:
        def alerts_at(setting: float) -> Ints:
            return np.array([self.first(RUNS + k, rows, setting) for k, rows in enumerate(runs)])

        self.setting, self.calibrated = bisected(alerts_at, *self.span, steps=8)
        return f"{self.knob} {measuring.figure(self.setting)}"

    def alerts(self, runs: Floats) -> Ints:
        return np.array([self.first(k % RUNS, rows, self.setting) for k, rows in enumerate(runs)])


class Ours(Tuned):
    title, timed_rows = "`Monitor`", 100_000
    knob, span, setting = "patience", (10.0, 2.0 * RUN_LENGTH), float(PATIENCE)

    def first(self, past: int, rows: Floats, setting: float) -> int:
        monitor = copy.deepcopy(learnt(past))
        monitor.patience = setting
        return int(min([*(monitor.update(rows)["raised"] - HISTORY), len(rows)]))

    def seconds(self, rows: Floats) -> float:
        return cpu_seconds(partial(copy.deepcopy(learnt(0)).update, rows))


class OursByRow(Ours):
    title, timed_rows = "`Monitor`, row by row", 500

    def seconds(self, rows: Floats) -> float:
        monitor = copy.deepcopy(learnt(0))
        return cpu_seconds(lambda: [monitor.update(row) for row in rows])


class River(Tuned):
    """A detector for each sequence. It cannot be told the mean, so it reads the history first."""

    timed_rows = 10_000

    def __init__(self, kind: str, knob: str, span: tuple[float, float], **options: float) -> None:
        given = "".join(f", {name} {value}" for name, value in options.items())
        self.title = f"{installed('river')}, `{kind}`{given}"
        from river import drift

        self.make, self.knob, self.span = partial(getattr(drift, kind), **options), knob, span

    def first(self, past: int, rows: Floats, setting: float) -> int:
        first = len(rows)
        for old, new in zip(history(past).T, rows.T, strict=True):
            detector = self.make(**{self.knob: setting})
            for value in old.tolist():
                detector.update(value)
            first = next(self.drifts(detector, new[:first].tolist()), first)
        return first

    def seconds(self, rows: Floats) -> float:
        pairs = [(self.make(), column) for column in rows.T.tolist()]
        return cpu_seconds(lambda: [list(self.drifts(*pair)) for pair in pairs])

    @staticmethod
    def drifts(detector: Any, values: list[float]) -> Iterator[int]:
        for row, value in enumerate(values):
            detector.update(value)
            if detector.drift_detected:
                yield row


class Scored(Method):
    """Knows the true means and sds, and shows its statistics, so one pass serves every threshold."""

    limits: Floats  # one for each statistic

    @abstractmethod
    def statistics(self, runs: Floats) -> Floats:
        """(runs, rows, statistics) NaN after the first row of a run that reaches a limit."""

    @staticmethod
    def passed(statistics: Floats, limits: Floats) -> Ints:
        reached = np.asarray((statistics >= limits).any(axis=2))
        return np.where(reached.any(axis=1), reached.argmax(axis=1), reached.shape[1])

    def calibrate(self, runs: Floats) -> str:
        """The limits are one multiple of each statistic's median peak."""
        statistics = self.statistics(runs)
        peaks = np.median(statistics.max(axis=1), axis=0)
        factor, self.calibrated = bisected(lambda tried: self.passed(statistics, tried * peaks), 0.5, 2, 14)
        self.limits = factor * peaks
        return f"threshold{'s' * (len(peaks) > 1)} {', '.join(map(measuring.figure, self.limits))}"

    def alerts(self, runs: Floats) -> Ints:
        return self.passed(self.statistics(runs), self.limits)


class Ocd(Scored):
    timed_rows = 400

    def __init__(self, method: str, title: str, statistics: int) -> None:
        self.method, self.limits = method, np.full(statistics, np.inf)
        try:
            probe = subprocess.run(["Rscript", "-e", "library(ocd)"], capture_output=True)
        except FileNotFoundError:
            raise NotInstalledError("there is no Rscript") from None
        if probe.returncode:
            raise NotInstalledError("R's ocd is not installed")
        self.title = f"ocd {self.call(normal(0, 1, 2))[0]}, {title}"

    def call(self, runs: Floats) -> tuple[str, float, Floats]:
        """The version, the CPU seconds and the statistics."""
        script = Path(__file__).parent / "peer_calls" / "monitor.R"
        with tempfile.TemporaryDirectory() as folder:
            given, found = Path(folder, "given"), Path(folder, "found")
            runs.tofile(given)
            child = subprocess.run(
                ["Rscript", *map(str, [script, self.method, given, found, *runs.shape[::-1], *self.limits])],
                capture_output=True,
                text=True,
                env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            )
            if child.returncode:
                raise RuntimeError(f"ocd failed: {child.stderr[-500:]}")
            release, seconds = child.stdout.split()
            return release, float(seconds), np.fromfile(found).reshape(*runs.shape[:2], -1)

    def statistics(self, runs: Floats) -> Floats:
        return self.call(runs)[2]

    def seconds(self, rows: Floats) -> float:
        return self.call(rows[None])[1]


class Focus(Scored):
    """A detector for each sequence, with the largest of their statistics and the sum."""

    timed_rows, kind, count = 1000, "`Focus`", 2

    def __init__(self) -> None:
        self.title, self.limits = (
            f"{installed('changepoint_online')}, {self.kind}",
            np.full(self.count, np.inf),
        )
        import changepoint_online

        self.package = changepoint_online

    def follow(self, rows: Floats) -> Iterator[tuple[float, ...]]:
        detectors = [self.package.Focus(self.package.Gaussian(loc=0)) for _ in range(SEQUENCES)]
        for row in rows:
            for detector, value in zip(detectors, row.tolist(), strict=True):
                detector.update(value)
            each = [detector.statistic() for detector in detectors]
            yield max(each), sum(each)

    def statistics(self, runs: Floats) -> Floats:
        found = np.full((*runs.shape[:2], self.count), np.nan)
        for own, rows in zip(found, runs, strict=True):
            for row, values in enumerate(self.follow(rows)):
                own[row] = values
                if (own[row] >= self.limits).any():
                    break
        return found

    def seconds(self, rows: Floats) -> float:
        return cpu_seconds(lambda: list(self.follow(rows)))


class JointFocus(Focus):
    """With the approximate pruning that the package advises for more than five sequences."""

    kind, count = "`MDFocus`", 1

    def follow(self, rows: Floats) -> Iterator[tuple[float, ...]]:
        detector = self.package.MDFocus(
            self.package.MDGaussian(loc=np.zeros(SEQUENCES)),
            pruning_dimensions=self.package.get_2d_pruning_dimentions(SEQUENCES),
        )
        for row in rows:
            detector.update(row)
            yield (detector.statistic(),)


METHODS: dict[str, Callable[[], Method]] = {
    "ours": Ours,
    "ours-by-row": OursByRow,
    "ocd": partial(Ocd, "ocd", "its own method", 3),
    "ocd-xs": partial(Ocd, "XS", "Xie-Siegmund", 1),
    "focus": Focus,
    "focus-joint": JointFocus,
    "river-page-hinkley": partial(River, "PageHinkley", "threshold", (8, 32), delta=0.25),
    "river-adwin": partial(River, "ADWIN", "delta", (0.999, 0.001), clock=1),
    "river-adwin-32": partial(River, "ADWIN", "delta", (0.999, 0.001), clock=32),  # its default clock
}
