"""Sets `Monitor` beside R's ocd, changepoint_online and river, on 50 sequences and one thread.

    python bench/monitor.py speed      cells a second, by CPU time
    python bench/monitor.py delay      delays, with every method calibrated to the same false alerts
    python bench/monitor.py default    our delays and false alerts at the default patience

Names after `speed` or `delay` choose methods, as in `delay ours river`. A peer that is not installed is
reported and skipped. Rscript heeds R_LIBS. The data are seeded, and the same for every method.
"""

import argparse
from collections.abc import Callable, Iterator

import measuring
import numpy as np
from monitor_methods import (
    HISTORY,
    METHODS,
    PATIENCE,
    RUN_LENGTH,
    RUNS,
    SEQUENCES,
    Floats,
    Method,
    NotInstalledError,
    Ours,
    normal,
    run_length,
)
from scipy.signal import lfilter

import pybasic as pb

TRIALS, LEAD, WAIT = 80, 50, 200  # for each case: runs, and their rows before and after the change
CASES = {"10 shift by 0.7 sd": (10, 0.7), "1 by 2 sd": (1, 2.0), "25 by 0.4 sd": (25, 0.4)}
QUIET_RUNS, QUIET_ROWS = 10, 20_000  # for each kind of noise
REPEATS = 3  # of a timing


def available(names: list[str], columns: int) -> Iterator[Method]:
    for name in names:
        try:
            yield METHODS[name]()
        except NotInstalledError as reason:
            measuring.print_row(name, f"not run: {reason}", *[""] * (columns - 2))


def delays(method: Method) -> list[str]:
    """For each case the median, and the mean with its standard error. An alert at once counts as 1."""
    cells = []
    for seed, (carriers, size) in enumerate(CASES.values(), 10):
        runs = normal(seed, TRIALS, LEAD + WAIT)
        signs = np.random.default_rng(seed + 10).choice([-1, 1], (TRIALS, 1, carriers))
        runs[:, LEAD:, :carriers] += size * signs
        alerts = method.alerts(runs)
        waits = alerts[alerts >= LEAD] - LEAD + 1
        error, missed = waits.std(ddof=1) / np.sqrt(len(waits)), (waits > WAIT).sum()
        cells.append(
            f"{np.median(waits):g} ({waits.mean():.1f} ± {error:.1f})" + f", {missed} missed" * bool(missed)
        )
    return cells


def compare_delays(names: list[str]) -> None:
    titles = "Method", "Setting", "Run length: calibrated", "On fresh runs (alerts)", *CASES
    measuring.print_head(*titles)
    quiet, fresh = normal(1, RUNS, RUN_LENGTH), normal(2, RUNS, RUN_LENGTH)
    for method in available([name for name in names if name != "ours-by-row"], len(titles)):
        setting, alerts = method.calibrate(quiet), method.alerts(fresh)
        checked = f"{run_length(alerts, RUN_LENGTH):,.0f} ({(alerts < RUN_LENGTH).sum()})"
        measuring.print_row(method.title, setting, f"{method.calibrated:,.0f}", checked, *delays(method))


def compare_speeds(names: list[str]) -> None:
    measuring.print_head("Method", "Threads", "Rows", "Cells a second", "Ours in a batch, as a multiple")
    ours = None
    for method in available(list(dict.fromkeys(["ours", *names])), 5):
        rows = normal(3, method.timed_rows)
        speed = rows.size / min(method.seconds(rows) for _ in range(REPEATS))
        ours = ours or speed
        ratio = f"{measuring.figure(ours / speed)}×"
        measuring.print_row(method.title, "1", f"{len(rows):,}", f"{float(f'{speed:.3g}'):,.0f}", ratio)


def noises(seed: int) -> dict[str, Callable[[], Floats]]:
    rng, shape = np.random.default_rng(seed), (HISTORY + QUIET_ROWS, SEQUENCES)
    white, t = rng.normal(size=shape), np.arange(shape[0])[:, None]
    slopes = rng.uniform(1, 5, SEQUENCES) * rng.choice([-1, 1], SEQUENCES) / 1000
    heights, phases = rng.uniform(2, 5, SEQUENCES), rng.uniform(0, 1, SEQUENCES)
    factors, loadings = rng.normal(size=(shape[0], 2)), rng.normal(0.6, 0.4, (2, SEQUENCES))

    def autoregression(steps: Floats) -> Floats:
        """Stationary, with φ = 0.9 and sd 1."""
        return lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], steps[1:], axis=0, zi=0.9 * steps[:1])[0]

    return {
        "Independent normal": lambda: white,
        "Trends of 1 to 5 sds in 1,000 rows": lambda: white + slopes * t,
        "A cycle of 24 rows, of amplitude 2 to 5 sds": lambda: (
            white + heights * np.sin(2 * np.pi * t / 24 + phases)
        ),
        "AR(1), φ = 0.9": lambda: autoregression(np.vstack([rng.normal(size=SEQUENCES), white])),
        "Student's t, 3 degrees of freedom": lambda: rng.standard_t(3, shape),
        "Two shared AR(1) factors, φ = 0.9": lambda: (
            white + autoregression(np.vstack([rng.normal(size=2), factors])) @ loadings
        ),
    }


def at_the_default() -> None:
    measuring.print_head("Patience", *CASES)
    measuring.print_row(f"{PATIENCE:,}", *delays(Ours()))
    print()
    measuring.print_head("Noise", "Rows", "False alerts", "Most in one run", "Rows for each")
    total = QUIET_RUNS * QUIET_ROWS
    for kind in noises(0):
        counts = []
        for seed in range(QUIET_RUNS):
            data = noises(100 + seed)[kind]()
            counts.append(
                len(pb.Monitor(data[:HISTORY], patience=PATIENCE, threads=1).update(data[HISTORY:]))
            )
        each = f"{total / sum(counts):,.0f}" if any(counts) else ""
        measuring.print_row(kind, f"{total:,}", str(sum(counts)), str(max(counts)), each)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=["speed", "delay", "default"])
    parser.add_argument("names", nargs="*", metavar="METHOD", help=f"or a beginning: {', '.join(METHODS)}")
    options = parser.parse_args()
    names = measuring.chosen(parser, options.names, METHODS)
    if options.part == "default":
        at_the_default()
    else:
        (compare_speeds if options.part == "speed" else compare_delays)(names)


if __name__ == "__main__":
    main()
