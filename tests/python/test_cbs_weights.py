import shutil
import subprocess
from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest

import pybasic as pb


def weighted_steps(sequences=6, spread=0.7):
    rng = np.random.default_rng(0)
    weights = np.exp(rng.normal(0, spread, 400))
    levels = np.repeat([0, 2, 0, -1.5, 0], [90, 40, 120, 60, 90])
    return levels[:, None] + rng.normal(size=(400, sequences)) / np.sqrt(weights)[:, None], weights


@pytest.mark.parametrize("recentre", [False, True])
def test_the_verdict_turns_at_the_exact_p_value(recentre):
    weights = np.array([1, 0.4, 2, 1.5, 0.7, 3, 1, 0.5])
    values = np.array([0.1, 0.5, -0.3, 0.2, 1.9, 2.4, 1.2, 0.9])
    scores = (values - np.average(values, weights=weights)) * np.sqrt(weights)
    orders = np.array(list(permutations(scores))) / np.sqrt(weights)
    centred = orders - np.average(orders, axis=1, weights=weights)[:, None]
    best = np.zeros(len(orders))
    for a, b in combinations(range(9), 2):
        if 2 <= b - a <= 6:
            inside, sums = weights[a:b].sum(), (centred if recentre else orders)[:, a:b] @ weights[a:b]
            best = np.maximum(best, sums**2 * (1 / inside + 1 / (weights.sum() - inside)))
    best /= centred**2 @ weights
    exact = np.mean(best >= best[0] - 1e-12)
    options = {"weights": weights, "recentre": recentre, "permutations": 200_000, "stopping_risk": 0}
    assert pb.fit_cbs(values, alpha=0.85 * exact, **options).changepoints().tolist() == []
    assert pb.fit_cbs(values, alpha=1.15 * exact, **options).changepoints().tolist() == [4]


@pytest.mark.parametrize("length", [40, 300])
def test_recentred_false_alarms_come_at_the_rate_alpha(length):
    rng = np.random.default_rng(length)
    weights = np.exp(rng.normal(0, 0.7, length))
    values = rng.normal(size=(length, 1000)) / np.sqrt(weights)[:, None]
    rates = [
        pb.fit_cbs(values, weights=weights, recentre=own, alpha=0.05, permutations=400)
        .changes.any(axis=0)
        .mean()
        for own in (False, True)
    ]
    assert rates[0] < 0.02 < rates[1] < 0.07


def test_agrees_with_dnacopy(tmp_path):
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "library(DNAcopy)"], check=False).returncode
    ):
        pytest.skip("R's DNAcopy is not installed")
    values, weights = weighted_steps(20, spread=0.4)
    np.savetxt(tmp_path / "data.txt", np.column_stack([weights, values]))
    script = """x <- as.matrix(read.table("data.txt")); set.seed(1); library(DNAcopy)
        fit <- segment(CNA(x[, -1], rep(1, 400), 1:400), weights = x[, 1], verbose = 0)$output
        cat(rbind(match(fit$ID, unique(fit$ID)) - 1, fit$loc.start - 1, fit$loc.end, fit$seg.mean))"""
    text = subprocess.check_output(["Rscript", "-e", script.replace("\n", ";")], cwd=tmp_path, text=True)
    theirs = pd.DataFrame(
        np.array(text.split(), float).reshape(-1, 4), columns=["sequence", "start", "end", "r"]
    )
    both = pb.fit_cbs(values, weights=weights).segments().astype({"sequence": float}).merge(theirs)
    assert len(both) >= 0.95 * len(theirs) >= 90
    np.testing.assert_allclose(both["mean"], both["r"], atol=1e-4)


def test_means_are_weighted_everywhere(tmp_path):
    values, weights = weighted_steps(1)
    result = pb.fit_cbs(values[:, 0], weights=weights)
    table = result.segments()
    means = [
        np.average(values[a:b, 0], weights=weights[a:b]) for a, b in zip(table.start, table.end, strict=True)
    ]
    result.to_seg(tmp_path / "fit.seg")
    result.save(tmp_path / "fit.npz")
    assert len(means) == 5
    np.testing.assert_allclose(table["mean"], means)
    np.testing.assert_allclose(result.signal[table.start], means)
    np.testing.assert_allclose(pd.read_csv(tmp_path / "fit.seg", sep="\t")["seg.mean"], means)
    pd.testing.assert_frame_equal(pb.load(tmp_path / "fit.npz").segments(), table)


def test_whose_weights_are_used():
    values, weights = weighted_steps()
    panel = pb.Panel(values=values, weights=weights)
    plain, weighted = pb.fit_cbs(values).changes, pb.fit_cbs(values, weights=weights).changes
    assert (plain != weighted).any()
    for data, given, expected in [
        (panel, None, weighted),
        (panel, False, plain),
        (panel, np.full(400, 0.3), plain),
        (values, weights[:, None] * 2.0 ** np.arange(-600, 600, 200), weighted),
    ]:
        np.testing.assert_array_equal(pb.fit_cbs(data, weights=given).changes, expected)


def test_a_weight_of_zero_is_a_missing_cell():
    values, weights = weighted_steps()
    values[200:220], weights[200:220] = 50, 0
    result = pb.fit_cbs(values, weights=weights, undo_sd=1)
    values[200:220] = np.nan
    pd.testing.assert_frame_equal(
        result.segments(), pb.fit_cbs(values, weights=weights, undo_sd=1).segments()
    )
    assert result.segments()["n_observed"].sum() == 380 * 6


@pytest.mark.parametrize(
    "weights", [[1, 2], [1, 1, -1, 1], [1, np.nan, 1, 1], [0] * 4, [1, 1e-13, 1, 1], True, "w", [[1], [1, 2]]]
)
def test_bad_weights_are_named(weights):
    with pytest.raises((ValueError, TypeError), match="weight"):
        pb.fit_cbs([1.0, 2, 3, 4], weights=weights)
