"""Bardwell and Fearnhead's (2017) Tables 1 to 7, and how far BARD's probabilities can be trusted.

python bench/papers/bard.py [--sets 200] [--seed 0] [--threads N] [PART ...]
"""

import argparse
import sys
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats
from tabulating import estimate, print_header, print_row

import pybasic as pb
from pybasic import metrics, simulate
from pybasic._engine import bard as engine

sys.path.append(str(Path(__file__).parents[2] / "tests/python"))
import exact_bard

# The paper's share detected, dissimilarity and false positives: for PASS, then for BARD.
TABLE_1 = {
    ((0.3, 0.7), 0.5): ("0.68, 0.12, 0.80", "0.88, 0.077, 0.08"),
    ((0.3, 0.7), 0.8): ("0.67, 0.13, 1.13", "0.78, 0.094, 0.07"),
    ((0.5, 0.9), 0.5): ("0.92, 0.074, 1.08", "0.98, 0.039, 0.03"),
    ((0.5, 0.9), 0.8): ("0.94, 0.073, 1.02", "0.96, 0.042, 0.02"),
}
TABLE_2 = {
    1: "0.65, 0.093, 0.03",
    4: "0.76, 0.092, 0.09",
    12: "0.76, 0.089, 0.06",
    20: "0.72, 0.095, 0.05",
}
TABLE_3 = {
    0.8: ("0.81, 0.065, 1.26", "0.85, 0.055, 0.04"),
    0.6: ("0.69, 0.086, 1.22", "0.73, 0.066, 0.06"),
    0.4: ("0.53, 0.12, 1.07", "0.58, 0.093, 0.07"),
}
# By sequences and affected share: PASS, then BARD by its range of shifts.
TABLES_4_TO_6 = {
    (50, 0.04): (
        "0.55, 0.071, 1.23",
        {
            (0.3, 0.7): "0.65, 0.064, 0.20",
            (0, 0.7): "0.65, 0.064, 0.23",
            (0.6, 0.7): "0.55, 0.070, 0.13",
            (0.3, 10): "0.52, 0.071, 0.10",
        },
    ),
    (50, 0.06): ("0.64, 0.068, 1.38", {(0.3, 0.7): "0.70, 0.054, 0.10"}),
    (200, 0.04): ("0.75, 0.055, 3.1", {(0.3, 0.7): "0.85, 0.038, 1.4"}),
}
TABLE_7 = {1 / 4: "0.64, 0.064, 0.20", 1: "0.68, 0.065, 0.48"}
LOOSE = 21  # a threshold for PASS, below the calibrated one
NEGLIGIBLE = 1e-10  # a threshold for pruning


class Study:
    def __init__(self, sets, seed, threads):
        self.sets, self.seed = sets, seed
        self.fit_bard = partial(pb.fit_bard, draws=0, threads=threads, progress=False)
        self.fit_pass = partial(pb.fit_pass, threads=threads, progress=False)

    def draw(self, simulator, share=1.0):
        return [simulator(seed=self.seed + k) for k in range(max(2, round(share * self.sets)))]

    def score(self, scenario, method, found, sets, *paper):
        scores = np.array([metrics.region_scores(f, s.regions) for f, s in zip(found, sets, strict=True)])
        print_row(scenario, method, *map(estimate, scores.T, (2, 3, 2)), *paper)

    def bard(self, scenario, sets, prior, paper, method="BARD"):
        found = [self.fit_bard(s.values, prior, learn_prior=False).regions() for s in sets]
        self.score(scenario, method, found, sets, paper)

    def pass_(self, scenario, sets, threshold, paper, max_length=100):
        fit = partial(self.fit_pass, max_length=max_length, threshold=threshold, standardize=False)
        self.score(scenario, f"PASS at {threshold:.0f}", [fit(s.values).regions() for s in sets], sets, paper)

    def lengths_learnt(self, prior, simulator):
        """As in the paper, the length laws are learnt on one further data set."""
        learnt = self.fit_bard(simulator(seed=self.seed + self.sets).values, prior).prior
        return replace(prior, normal_length=learnt.normal_length, abnormal_length=learnt.abnormal_length)

    def weak(self):
        """Tables 1 to 3."""
        threshold = self.fit_pass(np.zeros((1000, 200)), standardize=False).threshold
        print_header("Shift, return", "Method", "Detected", "Dissimilarity", "False", "Paper")
        for (shift, back), (for_pass, for_bard) in TABLE_1.items():
            name, sets = f"{shift}, {back}", self.draw(partial(simulate.bardwell, shift, back))
            self.pass_(name, sets, threshold, for_pass)
            self.pass_("", sets, LOOSE, "")
            self.bard("", sets, pb.BardPrior(shift=shift, return_probability=back), for_bard)
        print_header("Assumed carriers of 200", "Method", "Detected", "Dissimilarity", "False", "Paper")
        sets = self.draw(simulate.bardwell)
        for carriers, paper in TABLE_2.items():
            self.bard(carriers, sets, pb.BardPrior(affected=carriers / 200), paper)
        print_header("Mean shift", "Method", "Detected", "Dissimilarity", "False", "Paper")
        for mean, (for_pass, for_bard) in TABLE_3.items():
            simulator = partial(simulate.bardwell_misspecified, mean)
            sets = self.draw(simulator)
            self.pass_(mean, sets, threshold, for_pass)
            self.pass_("", sets, LOOSE, "")
            self.bard("", sets, self.lengths_learnt(pb.BardPrior(), simulator), for_bard)
            self.bard("", sets, pb.BardPrior(), "", "BARD, Table 1's lengths")

    def exact(self):
        """Table 1's second scenario by an independent sum, and by that sum with the authors' code's slips."""
        prior, sets = pb.BardPrior(), self.draw(simulate.bardwell)
        found = {"Ours": [], "Exact": [], "Exact, with the slips": []}
        largest = 0
        for s in sets:
            opening, transition, segment = exact_bard.log_weights(s.values, prior, longest=130, nodes=10)
            exact = exact_bard.backward(exact_bard.forward(opening, transition, segment), transition, segment)
            largest = max(largest, np.abs(filtered(s.values, prior, NEGLIGIBLE) - exact).max())
            found["Ours"].append(filtered(s.values, prior, 1e-4))
            found["Exact"].append(exact)
            found["Exact, with the slips"].append(with_slips(prior, opening, transition, segment))
        print_header("Filter", "Regions", "Detected", "Dissimilarity", "False")
        for name, probabilities in found.items():
            self.score(name, "runs", [p >= 0.75 for p in probabilities], sets)
        print(f"\nAt prune={NEGLIGIBLE:g}, ours is within {largest:.1g} of the exact probabilities.")

    def pruning(self):
        """The largest error of a probability in each data set."""
        prior, prunes, errors = pb.BardPrior(), (1e-4, 1e-5, 1e-6), []
        for k in range(3 * self.sets):
            values = simulate.bardwell(seed=self.seed + k).values
            exact = filtered(values, prior, NEGLIGIBLE)
            errors.append([np.abs(filtered(values, prior, prune) - exact).max() for prune in prunes])
        print_header("`prune`", "Median", "99 in 100", "Largest", "Over 0.05")
        for prune, own in zip(prunes, np.transpose(errors), strict=True):
            quantiles = (f"{error:.2g}" for error in np.quantile(own, [0.5, 0.99, 1]))
            print_row(f"{prune:g}", *quantiles, np.count_nonzero(own > 0.05))

    def cnv(self):
        """Tables 4 to 7, for which the paper has a fifth as many data sets.

        Regions do not touch here, so they are the runs of abnormal positions.
        """
        options = {"max_length": 200, "alpha": 0.2, "standardize": False}
        threshold = self.fit_pass(np.zeros((20_000, 50)), **options).threshold
        start = self.lengths_learnt(pb.BardPrior((1, 0.0007), (2, 0.02), 0.99), simulate.bardwell_cnv)
        print_header("Sequences, affected", "Method", "Detected", "Dissimilarity", "False", "Paper")
        for (sequences, affected), (for_pass, by_shift) in TABLES_4_TO_6.items():
            sets = self.draw(partial(simulate.bardwell_cnv, sequences, affected), share=0.2)
            self.pass_(f"{sequences}, {affected:.0%}", sets, threshold, for_pass, max_length=200)
            for shift, paper in by_shift.items():
                prior = replace(start, affected=affected, shift=shift)
                found = [self.fit_bard(s.values, prior, learn_prior=False).abnormal_probability for s in sets]
                self.score("", f"BARD {shift}", [p >= 0.75 for p in found], sets, paper)
                for gamma in TABLE_7 if (sequences, affected, shift) == (50, 0.04, (0.3, 0.7)) else ():
                    called = [p >= 1 / (1 + gamma) for p in found]
                    self.score("", f"the same, gamma {gamma:g}", called, sets, TABLE_7[gamma])

    def untuned(self):
        """The defaults, on the paper's data."""
        print_header("Shift", "Method", "Detected", "Dissimilarity", "False")
        for shift in ((0.3, 0.7), (0.5, 0.9), (3, 6)):
            sets = self.draw(partial(simulate.bardwell, shift), share=0.2)
            for learning in (True, "pass"):
                found = [self.fit_bard(s.values, learn_prior=learning).regions() for s in sets]
                self.score(shift, f"`learn_prior={learning!r}`", found, sets)

    def noise(self):
        print_header("Noise", "Data sets", "BARD finds a region", "PASS finds a region")
        for shape in ((30, 20), (500, 1), (500, 20)):
            noises = self.draw(partial(simulate.noise, *shape), share=2)
            thresholds = [self.fit_pass(noises[0], seed=k).threshold for k in range(2)]
            by_pass = [
                self.fit_pass(x, threshold=thresholds[k % 2]).abnormal.any() for k, x in enumerate(noises)
            ]
            by_bard = [self.fit_bard(x).abnormal.any() for x in noises]
            print_row("{} × {}".format(*shape), len(noises), sum(by_bard), sum(by_pass))

    def calibration(self):
        prior = pb.BardPrior(affected=0.15, shift=(0.4, 1.0))
        sets = self.draw(partial(simulate.bard, 1000, 20, prior))
        edges = [0, 0.05, 0.25, 0.5, 0.75, 0.95, 1]
        noises = {"normal": {}, "Student, 4 d.f.": {"degrees": 4}, "correlation 0.3": {"correlation": 0.3}}
        print_header("Noise", "Prior", *(f"to {edge}" for edge in edges[1:]))
        for name, options in noises.items():
            cells = [
                s.signal + simulate.noise(1000, 20, self.seed + k, **options) for k, s in enumerate(sets)
            ]
            for kind, given in {"true": {"prior": prior, "learn_prior": False}, "learnt": {}}.items():
                found = [self.fit_bard(x, **given).abnormal_probability for x in cells]
                print_row(name, kind, *calibration_cells(found, [s.abnormal for s in sets], edges))


def filtered(values, prior, prune):
    """P(abnormal), without the time that a fit spends on the signal."""
    process = prior.normal_length, prior.abnormal_length, prior.return_probability
    model = np.full(values.shape[1], prior.affected), prior.shift
    return engine.infer(
        np.asfortranarray(values), [0, len(values)], *process, *model, prune, 0, 1, None
    ).abnormal()


def with_slips(prior, opening, transition, segment):
    """P(abnormal) with three departures of the R package bardwell/BARD from the paper.

    The first kinds' probabilities are swapped. The prior on the shift sums to 18 × 0.05 / 1.4. Going forward,
    an abnormal segment gives way to a normal one at the hazard of the normal length law.
    """
    segment = segment + np.log([1, 18 * 0.05 / 1.4])[:, None, None]
    n = np.arange(1, segment.shape[1] + 1)
    laws = (stats.nbinom(*law, loc=1) for law in (prior.normal_length, prior.abnormal_length))
    normal, abnormal = (law.logpmf(n) - law.logsf(n - 1) for law in laws)
    before = np.tile(opening[::-1], (len(n), 1))
    for end in n[:-1]:
        weights = exact_bard.ending_at(end, before, segment)
        before[end, 0] = (
            np.logaddexp.reduce(weights[1] + (normal - abnormal)[end - 1 :: -1]) + transition[1, 0]
        )
        before[end, 1] = np.logaddexp.reduce(weights + transition[:, [1]], axis=None)
    return exact_bard.backward(before, transition, segment)


def calibration_cells(probabilities, truths, edges):
    """Stated → real, by bin. Neighbouring positions are not independent, so errors are over data sets."""
    table = metrics.calibration(np.concatenate(probabilities), np.concatenate(truths), edges)
    counts = np.array([np.histogram(p, edges)[0] for p in probabilities])
    hits = np.array([np.histogram(p[real], edges)[0] for p, real in zip(probabilities, truths, strict=True)])
    for k, row in zip(np.flatnonzero(counts.sum(axis=0)), table.itertuples(), strict=True):
        error = np.linalg.norm(hits[:, k] - row.observed * counts[:, k]) / counts[:, k].sum()
        yield f"{row.predicted:.2f} → {row.observed:.2f} ({error:.2f})"


def main():
    parts = ["weak", "exact", "pruning", "cnv", "untuned", "noise", "calibration"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--sets", type=int, default=200, help="data sets for a row of Tables 1 to 3")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int)
    arguments = parser.parse_args()
    if not set(arguments.parts) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    warnings.simplefilter("ignore", pb.ModelWarning)  # several tables misfit on purpose
    study = Study(arguments.sets, arguments.seed, arguments.threads)
    for part in arguments.parts or parts:
        getattr(study, part)()


if __name__ == "__main__":
    main()
