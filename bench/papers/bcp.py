"""Erdman and Emerson's (2007) Table 1, and how far Barry-Hartigan's probabilities can be trusted.

python bench/papers/bcp.py [--sets 1000] [--seed 0]
"""

import argparse
import warnings

import numpy as np
from tabulating import estimate, print_header, print_row

import pybasic as pb

# A scene is blocks written length^mean. Beside it are the paper's MSE(BH) − MSE(CBS) and MSE(BH) − MSE(BP),
# each with its standard error × 1000.
SCENES = [
    ("60^0", 0.0305, 1.5, 0.0110, 1.7),
    ("40^0 20^3", 0.0088, 1.7, -0.0106, 2.1),
    ("40^0 20^2", 0.0118, 2.4, -0.0084, 2.3),
    ("30^0 30^1", -0.0910, 2.9, -0.0332, 2.3),
    ("30^0 30^0.5", -0.0173, 1.4, -0.0361, 1.6),
    ("58^0 2^3", -0.1937, 2.6, 0.0108, 2.4),
    ("15^0 30^2 15^0", 0.0116, 2.6, -0.0129, 2.7),
    ("10^0 40^1 10^0", -0.0808, 1.9, -0.0846, 2.1),
    ("30^0 20^2 10^0", 0.0208, 2.9, -0.0114, 3.0),
    ("4^0 1^5 55^0", -0.2550, 3.5, -0.2292, 3.5),
    ("10^1 15^0 20^2 15^1", -0.1213, 3.3, -0.0923, 2.6),
    ("10^1 10^2 10^1 30^0", -0.0899, 3.1, -0.0756, 2.3),
    ("25^2 1^0 14^5 20^3", -0.0481, 4.2, -0.0217, 2.7),
    ("15^3 5^0 5^5 35^3", -0.1450, 6.2, -0.0014, 3.1),
    ("5^0 5^2 40^0 5^2 5^0", -0.2655, 3.7, -0.1303, 3.7),
    ("12^0 12^1 12^0 12^1 12^0", -0.0838, 1.7, -0.1105, 2.1),
    ("12^0 12^1 12^2 12^3 12^4", -0.2615, 4.6, -0.1309, 2.6),
    ("14^3 5^5 1^0 1^2 4^5 9^2 15^3 11^4", -0.7882, 2.4, -0.2121, 7.0),
    ("2^1 14^0 15^1 15^4 5^1 1^5 5^0 3^1", -0.2674, 4.5, -0.2403, 4.4),
    ("6^0 6^2 6^0 6^2 6^0 6^2 6^0 6^2 6^0 6^2", -0.5191, 4.7, -0.4200, 5.8),
]


def scene_means(scene):
    lengths, means = zip(*(block.split("^") for block in scene.split()), strict=True)
    return np.repeat(np.array(means, dtype=float), np.array(lengths, dtype=int))


def scaled(values, factor=1000):
    return estimate(factor * values, 1)


def compare_methods(sets, seed):
    print_header("", "Scene", "BH", "BH − CBS", "Paper", "BH − BP", "Paper")
    for number, (scene, *paper) in enumerate(SCENES, 1):
        truth = scene_means(scene)[:, None]
        data = truth + np.random.default_rng([seed, number]).normal(size=(len(truth), sets))
        fits = (
            pb.fit_bcp(data, seed=seed),
            pb.fit_cbs(data, mask_outliers=False),
            pb.fit_bai_perron(data, min_length=2),
        )
        bh, cbs, bp = (((fit.signal - truth) ** 2).mean(axis=0) for fit in fits)
        printed = [f"{1000 * mean:.1f} ({error})" for mean, error in (paper[:2], paper[2:])]
        print_row(number, f"`{scene}`", scaled(bh), scaled(bh - cbs), printed[0], scaled(bh - bp), printed[1])


def compare_chains(seed, sequences=5):
    """On 100,000 positions whose mean is drawn anew from N(0, 1.5²) every 500."""
    rng = np.random.default_rng(seed)
    means = np.repeat(rng.normal(0, 1.5, (200, sequences)), 500, axis=0)
    data, real = means + rng.normal(size=means.shape), np.diff(means, axis=0, prepend=means[:1]) != 0
    print_header("", "Blocks", "Positions with P > 0.9", "Their mean P, %", "Real changes among them, %")
    for slide in (True, False):
        result = pb.fit_bcp(data, slide=slide, seed=seed)
        blocks = np.array([result.block_counts(j).mean() for j in range(sequences)])
        sure = result.probability > 0.9
        stated = f"{100 * result.probability[sure].mean():.1f}"
        print_row(f"`slide={slide}`", scaled(blocks, 1), sure.sum(), stated, scaled(real[sure], 100))


def count_false_changes(sets, seed):
    print_header("Pure noise, n = 60", "Sequences with a change, %", "Changes a sequence")
    noise = np.random.default_rng(seed).normal(size=(60, sets))
    for p0 in (0.2, 0.01):
        found = pb.fit_bcp(noise, p0=p0, seed=seed).changes.sum(axis=0)
        print_row(f"`p0={p0}`", scaled(found > 0, 100), f"{found.mean():.2f}")


def main():
    warnings.simplefilter("ignore", pb.ModelWarning)  # some scenes have blocks of one position
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=1000, help="data sets for each scene")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    compare_methods(arguments.sets, arguments.seed)
    compare_chains(arguments.seed)
    count_false_changes(arguments.sets, arguments.seed)


if __name__ == "__main__":
    main()
