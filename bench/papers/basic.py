"""Fan and Mackey's (2017) experiments, how well BASIC's sampler mixes, and whether its probabilities hold.

python bench/papers/basic.py [SECTION ...] [--prices FILE] [--cohort FILE] [--seed 0] [--peers]
"""

import argparse
import sys
import time
import warnings
from functools import partial
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from tabulating import estimate, print_header, print_row

import pybasic as pb
from pybasic._arrays import Sparse
from pybasic.methods.basic import parts, tasks
from pybasic.methods.basic.chains import Chains, HeldPart
from pybasic.methods.basic.observations import Observations
from pybasic.methods.basic.tasks import Steps
from pybasic.methods.workers import Workers
from pybasic.results.convergence import ConvergenceWarning, diagnose

sys.path.append(str(Path(__file__).parents[1]))
import segmenters

fit_basic = partial(pb.fit_basic, threads=1, progress=False)

TRUE = {"model": pb.models.NormalMean(0, 0.2, 1), "frequency": pb.FrequencyPrior((0, 2 / 9), (0.9, 0.1))}
WRONG = {"model": pb.models.NormalMean(0, 1, 10), "frequency": pb.FrequencyPrior(np.arange(5) / 9, [0.2] * 5)}
# One position in 50 is shared by a few sequences, and one in 200 by many.
SHARED = {"model": TRUE["model"], "frequency": pb.FrequencyPrior((0, 0.05, 0.4), (0.975, 0.02, 0.005))}
AS_PAPER = {"standardize": False, "mask_outliers": False, "burn_in": 100, "draws": 100, "chains": 1}
NOISES = {
    "Normal": {},
    "Student, 3 degrees": {"degrees": 3},
    "Correlation 0.3": {"correlation": 0.3},
    "Correlation 0.6": {"correlation": 0.6},
}

# Each sampler's block, its steps, and whether it visits every cell.
SAMPLERS = {
    "The default": (50, Steps(), False),
    "No shifts": (50, Steps(shifts=False), False),
    "No swaps": (50, Steps(swaps=0), False),
    "No column step": (50, Steps(columns=False), False),
    "Full sweeps": (50, Steps(), True),
    "The paper's three steps": (50, Steps(shifts=False), True),
    "Single-site Gibbs": (1, Steps(columns=False, swaps=0, shifts=False), True),
}


def table1(options, sets=100):
    settings = {
        "True priors": ({**TRUE, "learn_prior": False}, (8.1, 50.3, 10.3)),
        "Wrong priors": ({**WRONG, "learn_prior": False}, (17.9, 151, 14.9)),
        "Learnt from the wrong ones": (WRONG, (8.3, 51.1, 10.1)),
        "Learnt from the default start": ({"standardize": False, "mask_outliers": False}, ("", "", "")),
        "The same, with outliers masked": ({"standardize": False}, ("", "", "")),
        "The same, standardised too": ({}, ("", "", "")),
    }
    truths = [pb.simulate.basic(seed=1000 * options.seed + k) for k in range(sets)]
    print_header("", "Probabilities", "Paper", "Signal", "Paper", "Mode", "Paper")
    for name, (priors, paper) in settings.items():
        errors = [
            table1_errors(fit_basic(truth.values, **priors, burn_in=50, draws=50, chains=1, seed=k), truth)
            for k, truth in enumerate(truths)
        ]
        pairs = zip(map(partial(estimate, digits=1), np.transpose(errors)), paper, strict=True)
        print_row(name, *(cell for pair in pairs for cell in pair))


def table1_errors(fit, truth):
    return (
        pb.metrics.squared_error(fit.probability, truth.changes),
        pb.metrics.squared_error(fit.signal, truth.signal),
        pb.metrics.zero_one_error(fit.changes, truth.changes),
    )


def run_chain(data, priors, sampler, seed, draws):
    """After 100 sweeps from no changes: the probabilities, the counts of changes and the CPU seconds."""
    block, steps, full = sampler
    values = data.values
    (part,) = parts.split(data, np.array([0, len(values)]))
    lengths = {"chains": 1, "burn_in": 100, "draws": draws, "block": block}
    own = SimpleNamespace(seed=seed, full_sweeps=full, in_parts=False, **lengths)
    settings = SimpleNamespace(sampler=own, priors=None)
    chain = Chains([HeldPart([part], len(part))], settings, Workers(1), lambda _: None, steps=steps)
    chain.burn_in(priors, [], 100, learn=False)
    began = time.process_time()
    drawn = chain.draw(priors)
    seconds = time.process_time() - began
    kept = chain._current_states()[0].kept
    return np.asarray(Sparse(part.sequences, (kept.mean(kept.probability),))), drawn.sizes[0], seconds


def compare_samplers(name, problem, seed, runs=8, draws=200):
    """So many independent draws would have the same error as a run: Σ p(1 − p) / Σ (estimate − p)²."""
    run = partial(run_chain, *problem)
    long = np.array(
        [run((50, Steps(swaps=2), True), 1000 * seed + 500 + k, 2 * draws)[0] for k in range(runs)]
    )
    reference, own_error = long.mean(axis=0), long.var(axis=0, ddof=1).sum() / runs
    variance = (reference * (1 - reference)).sum() + own_error
    print_header(name, "Error", "Effective, % of sweeps", "Of the count", "A CPU second", "Relative")
    rates = []
    for label, sampler in SAMPLERS.items():
        found, counts, seconds = zip(
            *(run(sampler, 1000 * seed + k, draws) for k in range(runs)), strict=True
        )
        errors = np.array([pb.metrics.squared_error(p, reference) - own_error for p in found])
        effective = variance / errors.mean()
        of_count = diagnose({"count": np.array(counts)})["effective_draws"].iloc[0] / runs
        rates.append(effective / np.mean(seconds))
        shares = (f"{100 * size / draws:.1f}" for size in (effective, of_count))
        print_row(label, estimate(errors, 3), *shares, f"{rates[-1]:,.1f}", f"{rates[-1] / rates[0]:.2g}")


def simulated_problem(positions, sequences, priors, seed):
    values = pb.simulate.basic(positions, sequences, **priors, seed=seed).values
    data = Observations(values, None, None, np.zeros((5, sequences)), np.zeros(sequences, bool))
    return data, tasks.Priors(priors["frequency"], (priors["model"],), (0,) * sequences)


def learnt_problem(file):
    """The file as `fit_basic` prepares it, as one group, under the priors that it learns."""
    fit = fit_basic(pb.read(file).values, draws=1, chains=1)
    data = Observations.of(fit.panel, fit.preparation)
    return data, tasks.Priors(fit.frequency, fit.models[:1], (0,) * len(fit.models))


def mixing(options):
    seed = options.seed
    compare_samplers("100 × 9", simulated_problem(100, 9, TRUE, seed), seed, runs=40)
    compare_samplers("1,000 × 50", simulated_problem(1000, 50, SHARED, seed), seed)
    if options.cohort:
        compare_samplers("The cohort", learnt_problem(options.cohort), seed)


def draw_tumours(rng, noise, positions=500, sequences=50):
    """Section 4.2's six aberrations, each in 5% to 50% of the tumours: the data and the true log2 ratios."""
    copies = np.full((positions, sequences), 2)
    for k, (length, choices) in enumerate(
        [(5, [0]), (5, [6, 7, 8]), (5, [1]), (5, [4]), (50, [3]), (50, [3])]
    ):
        start = k * (positions // 6) + rng.integers(5, 25)
        carriers = rng.choice(sequences, round(sequences * rng.uniform(0.05, 0.5)), replace=False)
        copies[start : start + length, carriers] = rng.choice(choices, len(carriers))
    signal = np.log2(1 + rng.uniform(0.3, 0.7, sequences) * (copies / 2 - 1))
    return signal + noise * rng.normal(size=signal.shape), signal


def tumour_scores(found: np.ndarray, fitted: np.ndarray, signal: np.ndarray) -> list[float]:
    exact, near = (pb.metrics.change_scores(found, steps(signal), margin) for margin in (0, 5))
    shares = exact.recall, 1 - exact.precision, exact.f1, near.f1
    return [*(100 * share for share in shares), pb.metrics.squared_error(fitted, signal)]


def steps(signal: np.ndarray) -> np.ndarray:
    return np.diff(signal, axis=0, prepend=signal[:1]) != 0


def compare_on_tumours(noise: float, peers: list[str], options: argparse.Namespace, sets: int = 10) -> None:
    """A peer's signal is the means between its changes, and its best setting has the highest exact F1."""

    def show(method: str, setting: str, changes: list[np.ndarray], fitted: list[np.ndarray]) -> None:
        scores = list(map(tumour_scores, changes, fitted, signals))
        print_row(method, setting, *map(partial(estimate, digits=1), np.transpose(scores)))

    def exact_f1(changes: list[np.ndarray]) -> float:
        return sum(pb.metrics.change_scores(*pair, 0).f1 for pair in zip(changes, truths, strict=True))

    cohorts = [draw_tumours(np.random.default_rng([options.seed, k]), noise) for k in range(sets)]
    panels, signals = [pb.Panel(values=values) for values, _ in cohorts], [signal for _, signal in cohorts]
    truths = list(map(steps, signals))
    columns = "Found, %", "False, %", "F1, %", "F1 within 5, %", "Signal error"
    print_header(f"Noise sd {noise}", "Setting", *columns)
    for setting, given in {"the paper's": AS_PAPER, "defaults": {}}.items():
        fits = [fit_basic(panel, **given) for panel in panels]
        show("BASIC", setting, [fit.changes for fit in fits], [fit.signal for fit in fits])
    cbs = partial(pb.fit_cbs, threads=1, progress=False)
    methods = {"CBS": {f"alpha {a}": [cbs(panel, alpha=a).changes for panel in panels] for a in (0.01, 0.05)}}
    methods |= {peer: segmenters.fits(peer, panels, options, winsorise=False) for peer in peers}
    for method, fits in methods.items():
        found = dict(segmenters.filtered(fits, panels))
        for setting in next(iter(found)), max(found, key=lambda key: exact_f1(found[key])):
            means = [segmenters.segment_means(*pair)[0] for pair in zip(panels, found[setting], strict=True)]
            show(method, setting, found[setting], means)


def tumours(options: argparse.Namespace) -> None:
    peers = segmenters.installed(options)
    for noise in (0.15, 0.25):
        compare_on_tumours(noise, peers, options)


def stocks(options):
    if not options.prices:
        print("\nThe stock analysis needs --prices.")
        return
    panel = pb.read(options.prices, transform="returns")
    fits = {
        "As in the paper": fit_basic(panel, "laplace_scale", **AS_PAPER, seed=options.seed),
        "With the preparation": fit_basic(panel, "laplace_scale", draws=100, chains=1, seed=options.seed),
    }
    print_header("", "Masked", "Changes a draw", "In the mode", "Days with one", "With 2 to 10", "With more")
    for name, fit in fits.items():
        days = np.histogram(fit.changes.sum(axis=1), [1, 2, 11, np.inf])[0]
        print_row(name, fit.outliers.sum(), f"{fit.probability.sum():.0f}", fit.changes.sum(), *days)
    print("\nLearnt:", *(fit.models[0] for fit in fits.values()))
    describe_days(panel.values, *fits.values())


def describe_days(returns, fit, other, window=10):
    """The 15 days of the highest prevalence, beside the median absolute return around each."""
    print_header("Day", "Prevalence", "Prepared", "Size before, %", "That day", "After")
    for t in np.sort(np.argsort(fit.prevalence)[-15:]):
        stretches = returns[max(0, t - window) : t], returns[t], returns[t + 1 : t + 1 + window]
        sizes = (f"{100 * np.nanmedian(np.abs(stretch)):.1f}" for stretch in stretches)
        print_row(t, f"{fit.prevalence[t]:.2f}", f"{other.prevalence[t]:.2f}", *sizes)


def share_real(probability, real, low, high):
    """Stated and real percentages in one bin. The error treats each data set, on axis 0, as one cluster."""
    inside = (probability > low) & (probability <= high)
    count, hits = inside.sum(axis=(1, 2)), (inside & real).sum(axis=(1, 2))
    share = hits.sum() / count.sum()
    error = np.std(hits - share * count, ddof=1) * np.sqrt(len(count)) / count.sum()
    return f"{100 * probability[inside].mean():.1f} → {100 * share:.1f} ({100 * error:.1f})"


def calibration(options, sets=30, shape=(400, 20)):
    priors = {"model": TRUE["model"], "frequency": pb.FrequencyPrior((0, 2 / 9), (0.97, 0.03))}
    raw = {"standardize": False, "mask_outliers": False}
    true = {**priors, "learn_prior": False}
    cases = [("Normal", {}, "True, 1,500 draws", {**true, "draws": 1500}), ("Normal", {}, "True", true)]
    for name, noise in NOISES.items():
        cases += [(name, noise, "Learnt", raw), (name, noise, "Learnt, prepared", {})]
    seeds = range(1000 * options.seed, 1000 * options.seed + sets)
    truths = [pb.simulate.basic(*shape, **priors, seed=seed) for seed in seeds]
    real = np.array([truth.changes for truth in truths])
    bins = list(pairwise([0.02, 0.2, 0.5, 0.9, 1]))
    print_header("Noise", "Priors", *(f"{low} to {high}" for low, high in bins), "Expected / real")
    for name, noise, label, settings in cases:
        data = (t.signal + pb.simulate.noise(*shape, k, **noise) for k, t in zip(seeds, truths, strict=True))
        fits = (fit_basic(x, **{"draws": 200, **settings}, chains=1, seed=k) for k, x in enumerate(data))
        probability = np.array([fit.probability for fit in fits])
        ratio = estimate(probability.sum(axis=(1, 2)) / real.sum(axis=(1, 2)), 2)
        print_row(name, label, *(share_real(probability, real, *ends) for ends in bins), ratio)


SECTIONS = {
    "table1": table1,
    "mixing": mixing,
    "tumours": tumours,
    "stocks": stocks,
    "calibration": calibration,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; by default all")
    parser.add_argument("--prices", help="a table of daily closing prices, with a column for each stock")
    parser.add_argument("--cohort", help="a table of copy numbers on which to compare the samplers too")
    parser.add_argument("--seed", type=int, default=0)
    segmenters.add_options(parser, ["cghseg", "SIMPLE", "multipcf"])
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"no section is called {', '.join(sorted(unknown))}")
    warnings.simplefilter("ignore", ConvergenceWarning)  # the paper's runs are short
    warnings.simplefilter("ignore", pb.ModelWarning)  # some of its priors are wrong on purpose
    for section in options.sections or SECTIONS:
        SECTIONS[section](options)


if __name__ == "__main__":
    main()
