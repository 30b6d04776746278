"""The simulations of Zhang and Siegmund (2012), sections 4 and 6, and false changes in noise.

python bench/papers/mscbs.py [--sets 30] [--seed 0]
"""

import argparse
import warnings

import numpy as np
from tabulating import estimate, print_header, print_row

import pybasic as pb

LENGTH = 1000
PAPER_RULE = {"standardize": False, "min_evidence": 0, "threads": 1}

# Start, end, carriers and mean shift of nested variants: 10 changes and 153 (change, carrier) pairs.
VARIANTS = [
    (150, 190, 12, -0.4),
    (600, 1100, 14, -0.3),
    (760, 840, 20, -0.5),
    (1300, 1315, 8, 0.35),
    (1500, 1700, 21, 0.2),
    (1700, 2000, 3, -0.3),
]


def true_and_false(found, truth):
    """The found changes that are within the paper's margin of a true one, and the others."""
    hits = round(pb.metrics.change_scores(found, truth, margin=4).recall * truth.sum())
    return hits, found.sum() - hits


def one_sequence(rng, count, jumps):
    """Data with `count` changes at least 10 apart. `jumps` is their size, or the name of a prior."""
    cuts = np.sort(rng.choice(LENGTH - 10 * (count + 1), count)) + 10 * np.arange(1, count + 1)
    lengths = np.diff(np.r_[0, cuts, LENGTH])
    if jumps == "g-prior":  # δ ~ N(0, Σ⁻¹/w) gives each segment's mean a variance of 1/(w n)
        levels = rng.normal(0, np.sqrt(50 / lengths))
    elif jumps == "independent":
        levels = rng.normal(0, 2, count + 1).cumsum()
    else:
        levels = (jumps * rng.choice([-1, 1], count + 1)).cumsum()
    return np.repeat(levels, lengths) + rng.normal(size=LENGTH), np.isin(np.arange(LENGTH), cuts)


def compare_criteria(rng, sets):
    names = ("bic1", "bic2", "mbic")
    print_header("Changes", "Jumps", *(f"`{name}` {kind}" for kind in ("true", "false") for name in names))
    scenes = [(30, "g-prior"), (30, "independent"), *((m, size) for m in (3, 30) for size in (0.5, 1, 3))]
    for count, jumps in [*scenes, (3, 20), (30, 20)]:
        scores = []
        for data, truth in (one_sequence(rng, count, jumps) for _ in range(4 * sets)):
            fits = (pb.fit_mscbs(data, criterion=name, **PAPER_RULE) for name in names)
            scores.append([true_and_false(fit.changes, truth) for fit in fits])
        print_row(count, jumps, *map(estimate, np.transpose(scores).reshape(6, -1)))


def compare_variances(rng, sets):
    """BIC1 on the exact least-squares partitions, which also shows what the greedy search loses."""
    print_header(
        "Changes", "Jumps", "Chosen, variance known", "Unknown", "`fit_mscbs`", "Its criterion less the best"
    )
    for count, jumps in [(3, 1), (30, 1), (30, 3)]:
        rows = []
        for data, _ in (one_sequence(rng, count, jumps) for _ in range(sets)):
            exact = pb.fit_bai_perron(data, min_length=2, max_changes=count + 10, threads=1)
            partitions = [exact.partition(m) for m in range(count + 11)]
            known, unknown = (
                [pb.criteria.bic1(data, cuts, sigma=sd) for cuts in partitions] for sd in (1, None)
            )
            fit = pb.fit_mscbs(data, **PAPER_RULE)
            rows.append([np.argmax(known), np.argmax(unknown), fit.changes.sum(), fit.criterion - max(known)])
        print_row(count, jumps, *map(estimate, np.transpose(rows)))


def variant_signal(rng):
    """(2000, 62) means. The last two variants meet, and have no carrier in common."""
    signal = np.zeros((2000, 62))
    for start, end, count, shift in VARIANTS:
        free = np.flatnonzero(signal[start - 1] == 0) if end == len(signal) else len(signal.T)
        signal[start:end, rng.choice(free, count, replace=False)] += shift * rng.uniform(0.5, 1.5, count)
    return signal


def by_threshold(data, positions, least):
    """Carriers as the earlier MSCBS calls them: by the difference of means between neighbouring changes."""
    means = np.array([part.mean(axis=0) for part in np.split(data, positions)])
    changes = np.zeros(data.shape, dtype=bool)
    changes[positions] = np.abs(np.diff(means, axis=0)) > least
    return changes


def shared_changes(rng, sets):
    signal = variant_signal(rng)
    truth = np.abs(np.diff(signal, axis=0, prepend=signal[:1])) > 1e-9
    assert (truth.any(axis=1).sum(), truth.sum()) == (10, 153)
    rules = ("criterion", "jump > 0.05", "jump > 0.1")
    print_header(
        "Noise sd", "True of 10", "False", *(f"{kind}, {rule}" for rule in rules for kind in ("FDR", "Power"))
    )
    for sd in (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4):
        rows = []
        for data in (signal + rng.normal(0, sd, signal.shape) for _ in range(sets)):
            fit = pb.fit_mscbs(data, threads=1)
            rows.append([*true_and_false(fit.changes.any(axis=1), truth.any(axis=1))])
            for called in (
                fit.changes,
                *(by_threshold(data, fit.changepoints(), least) for least in (0.05, 0.1)),
            ):
                hits, false = true_and_false(called, truth)
                rows[-1] += [100 * false / max(hits + false, 1), 100 * hits / truth.sum()]
        columns = np.transpose(rows)
        print_row(sd, *map(estimate, columns[:2]), *(estimate(column, 1) for column in columns[2:]))


def pure_noise(rng, sets):
    print_header("Positions", "Sequences", "`min_evidence=0`", "`min_evidence=3`")
    for shape in [(20, 1), (20, 20), (500, 1), (500, 20)]:
        fits = (pb.fit_mscbs(rng.normal(size=shape), min_evidence=0, threads=1) for _ in range(10 * sets))
        values = np.array([fit.criterion for fit in fits])
        print_row(*shape, *(estimate(100 * (values > least), 1) for least in (0, 3)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--sets", type=int, default=30, help="data sets for a row; cheap tables use a multiple"
    )
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    for table in (compare_criteria, compare_variances, shared_changes, pure_noise):
        table(np.random.default_rng(arguments.seed), arguments.sets)


if __name__ == "__main__":
    warnings.simplefilter("ignore", pb.ModelWarning)  # missed changes look like dependence
    main()
