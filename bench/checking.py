"""How often fits warn with ModelWarning, on sound data and under each misfit, and what the check costs."""

import argparse
import collections
import dataclasses
import functools
import time
import warnings

import numpy as np
from measuring import print_head, print_row, size
from scipy.signal import lfilter

import pybasic as pb

FITS = {
    "BASIC": pb.fit_basic,
    "MSCBS": pb.fit_mscbs,
    "CBS": functools.partial(pb.fit_cbs, permutations=1000),
    "bcp": functools.partial(pb.fit_bcp, burn_in=30, draws=100),
    "Bai-Perron": pb.fit_bai_perron,
    "BARD": functools.partial(pb.fit_bard, learn_prior="pass", draws=0),
    "PASS": functools.partial(pb.fit_pass, max_length=50, alpha=0.2),
}
SHAPES = [(40, 3), (150, 1), (1000, 1), (400, 10)]


def steps(rng, shape, every, sd):
    """Levels that are drawn anew at shared positions, in half of the sequences at each."""
    changes = (rng.random((shape[0], 1)) < 2 / every) & (rng.random(shape) < 0.5)
    return np.take_along_axis(rng.normal(0, sd, (shape[0] + 1, shape[1])), changes.cumsum(axis=0), axis=0)


def region(rng, shape):
    """One shift that returns, which every method's model can hold."""
    levels = np.zeros(shape)
    levels[shape[0] * 2 // 5 : shape[0] * 3 // 5, : -(-shape[1] // 2)] = 3
    return levels + rng.normal(size=shape)


def autoregression(rng, shape, phi):
    return lfilter([1], [1, -phi], rng.normal(size=shape), axis=0)


def clock(shape):
    return np.arange(shape[0])[:, None]


SOUND = {
    "noise": lambda rng, shape: rng.normal(size=shape),
    "a region": region,
    "a region, 30% missing": lambda rng, shape: np.where(rng.random(shape) < 0.3, np.nan, region(rng, shape)),
    "a region, rounded to 1 sd": lambda rng, shape: region(rng, shape).round() + 100,
    "steps every 100": lambda rng, shape: steps(rng, shape, 100, 2) + rng.normal(size=shape),
    "faint steps every 100": lambda rng, shape: steps(rng, shape, 100, 0.4) + rng.normal(size=shape),
    "faint steps every 30": lambda rng, shape: steps(rng, shape, 30, 0.6) + rng.normal(size=shape),
    "steps every 15": lambda rng, shape: steps(rng, shape, 15, 3) + rng.normal(size=shape),
    "large steps every 8": lambda rng, shape: steps(rng, shape, 8, 20) + rng.normal(size=shape),
}
MISFITS = {
    "random walk": lambda rng, shape: autoregression(rng, shape, 1),
    "autoregression 0.9": lambda rng, shape: autoregression(rng, shape, 0.9),
    "autoregression 0.5": lambda rng, shape: autoregression(rng, shape, 0.5),
    "slow wander": lambda rng, shape: 0.2 * autoregression(rng, shape, 0.99) + rng.normal(size=shape),
    "trend of 8 sd": lambda rng, shape: 8 * clock(shape) / shape[0] + rng.normal(size=shape),
    "cycle of 24": lambda rng, shape: 2 * np.sin(2 * np.pi * clock(shape) / 24) + rng.normal(size=shape),
    "Student's t, 3 df": lambda rng, shape: rng.standard_t(3, shape),
    "noisy stretches": lambda rng, shape: rng.normal(size=shape) * np.where(clock(shape) % 200 < 160, 1, 3),
    "multiplicative noise": lambda rng, shape: np.exp(steps(rng, shape, 100, 1) + rng.normal(0, 0.2, shape)),
    "values held for 4 rows": lambda rng, shape: np.repeat(rng.normal(size=shape), 4, axis=0)[: shape[0]],
    "shared noise": lambda rng, shape: rng.normal(size=shape) + rng.normal(size=(shape[0], 1)),
}
# These cannot hold many steps, or steps that do not return, so such data is a misfit for them.
FEW_CHANGES = ("Bai-Perron", "BARD", "PASS")


def misfits(fit, data):
    """The tests that the fit fails, and whether it finds any change."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pb.ModelWarning)
        warnings.simplefilter("ignore", pb.ConvergenceWarning)
        result = fit(data, threads=1, progress=False)
    table = result.check()
    return table.test[table.misfit].tolist(), bool(result.changes.any())


def rates(title, backgrounds, shapes, repeats, sound):
    print_head(title, *FITS, "Tests that failed")
    for name, draw in backgrounds.items():
        cells, causes = [], collections.Counter()
        for method, fit in FITS.items():
            if sound and "steps" in name and method in FEW_CHANGES:
                cells.append("")
                continue
            sets = (
                draw(np.random.default_rng([k, *shape]), shape) for shape in shapes for k in range(repeats)
            )
            outcomes = [misfits(fit, data) for data in sets]
            counted = [tests for tests, changed in outcomes if sound or changed]
            causes.update(test for tests in counted for test in tests)
            cells.append(f"{sum(map(bool, counted))}/{len(counted)}")
        print_row(name, *cells, ", ".join(f"{test} {count}" for test, count in causes.most_common(3)))
    print()


def cost():
    print_head("Data", "CPU time of the check", "Examined")
    for shape in [(100_000, 1), (1000, 200), (2215, 43), (40_000, 125)]:
        rng = np.random.default_rng(0)
        data = steps(rng, shape, 500, 2) + rng.normal(size=shape)
        result = pb.fit_bcp(data, burn_in=5, draws=5, mask_outliers=True, threads=1)
        times = []
        for _ in range(5):
            unchecked, began = dataclasses.replace(result), time.process_time()
            table = unchecked.check()
            times.append(time.process_time() - began)
        print_row(size(shape), f"{1000 * np.median(times):.0f} ms", table.examined[0])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["sound", "misfit", "cost"])
    parser.add_argument("--repeats", type=int, default=10, help="data sets of each shape (%(default)s)")
    options = parser.parse_args()
    if options.table == "sound":
        rates("Sound data: warned/fits", SOUND, SHAPES, options.repeats, sound=True)
    elif options.table == "misfit":
        rates("Misfit: warned/fits with a change", MISFITS, SHAPES[2:], options.repeats, sound=False)
    else:
        cost()


if __name__ == "__main__":
    main()
