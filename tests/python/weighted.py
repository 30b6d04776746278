"""Probes with allele frequencies, and the exact posterior of a few cells."""

import itertools

import numpy as np

import pybasic as pb


def genome(values, **fields):
    labels = {"chromosome": ["1"] * len(values), "coordinate": 1000 * np.arange(1, len(values) + 1)}
    return pb.Panel(values=values, labels=labels, **fields)


def frequencies(major, homozygous, seed=0):
    rng = np.random.default_rng(seed)
    shares = np.where(rng.random(major.shape) < homozygous, 1, major) + rng.normal(0, 0.03, major.shape)
    return np.clip(np.where(rng.random(major.shape) < 0.5, shares, 1 - shares), 0, 1)


def enumerated(log_marginal, length, q):
    """P(change) in one sequence."""
    patterns = np.array(list(itertools.product([0, 1], repeat=length - 1)))
    logs = []
    for pattern in patterns:
        cuts = [0, *(np.flatnonzero(pattern) + 1), length]
        logs.append(pattern.sum() * np.log(q / (1 - q)) + sum(map(log_marginal, cuts, cuts[1:])))
    weights = np.exp(logs - np.max(logs))
    return np.r_[0, weights @ patterns / weights.sum()]
