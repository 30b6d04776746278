"""Cells that share their levels are a finding, never noise."""

import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from reports import payload, written

import pybasic as pb

CHROMOSOME = np.repeat(np.arange(1, 13), 40)


def genome(values):
    labels = {"chromosome": CHROMOSOME, "coordinate": 1 + np.arange(len(values))}
    return pb.Panel(values=values, labels=labels, names=[f"c{j}" for j in range(values.shape[1])])


def cells(sizes, seed=0, sd=0.4):
    """The first group is diploid. Each other has a gain or a loss inside every chromosome."""
    rng, profiles = np.random.default_rng(seed), np.zeros((len(CHROMOSOME), len(sizes)))
    for k, first in np.ndindex(len(sizes) - 1, 12):
        start = 40 * first + rng.integers(5, 15)
        profiles[start : start + rng.integers(10, 20), k + 1] = rng.choice([-1, 0.6, 1])
    group = np.repeat(np.arange(len(sizes)), sizes)
    levels = profiles[:, group]
    probes = np.outer(rng.normal(0, 0.1, len(levels)), rng.uniform(0.5, 1.5, len(group)))
    return levels + probes + rng.normal(0, sd, levels.shape), levels, group


def f1(result, levels):
    return pb.metrics.change_scores(result.changes, np.diff(levels, axis=0, prepend=0) != 0).f1


@pytest.fixture(scope="module")
def fitted():
    values, levels, _ = cells((12, 14))
    return values, levels, pb.fit_basic(genome(values))


@pytest.mark.parametrize("sizes", [(15, 15), (4, 26), (26, 5), (0, 20), (8, 10, 12, 9)])
def test_clones_of_any_share_are_found_and_no_other_cell_gets_their_changes(sizes):
    values, levels, group = cells(sizes)
    result = pb.fit_basic(genome(values))
    clone = result.clones()["clone"].to_numpy()
    assert np.array_equal(clone[:, None] == clone, group[:, None] == group)
    assert f1(result, levels) > 0.93 and result.changes[:, group == 0].sum() <= 1
    assert np.abs(result.signal - levels).mean() < 0.07


def test_profiles_too_faint_for_one_cell_are_found_by_pooling():
    values, levels, _ = cells((40, 40), sd=1.5)
    assert f1(pb.fit_basic(genome(values)), levels) > 0.85


def test_a_cell_keeps_its_own_changes_and_is_not_given_one_that_it_lacks():
    values, levels, _ = cells((10, 20), sd=0.15)
    own = np.zeros(levels.shape)
    own[:40, 12], own[115:119, 15:18] = -levels[:40, 12], 2
    result = pb.fit_basic(genome(values + own))
    assert result.clones()["size"].tolist() == [10] * 10 + [20] * 20
    assert not result.changes[:40, 12].any() and result.probability[:40, 12].sum() < 0.5
    assert np.flatnonzero(result.changes[115]).tolist() == [15, 16, 17]
    assert f1(result, levels + own) > 0.98


@pytest.mark.filterwarnings("ignore::pybasic.ModelWarning", "ignore::pybasic.ConvergenceWarning")
@pytest.mark.parametrize("seed", range(2))
def test_among_hundreds_of_unrelated_tumours_those_that_agree_by_chance_are_no_clone(seed):
    rng, levels = np.random.default_rng(seed), np.zeros((len(CHROMOSOME), 250))
    for length in [80] * 3 + [8] * 12:
        start = rng.integers(len(levels) - length)
        levels[start : start + length, rng.random(250) < (0.4 if length > 8 else 0.1)] += rng.choice([-1, 1])
    result = pb.fit_basic(genome(levels + rng.normal(0, 0.3, levels.shape)), burn_in=10, draws=10)
    assert result.clones()["size"].max() == 1


def test_the_draws_the_tables_and_the_summary_agree(fitted):
    _, levels, result = fitted
    assert result.draws(20).mean(axis=0) == pytest.approx(result.probability[:, 20], abs=0.15)
    profiles = result.clone_profiles()
    assert list(profiles) == ["chromosome", "coordinate", "clone_0", "clone_1"]
    assert (
        np.abs(profiles["clone_0"] - levels[:, -1]).mean() < 0.06 and profiles["clone_1"].abs().max() < 0.15
    )
    assert (
        "1 clone, of 14 sequences" in " ".join(result.summary().split()) and "Misfit" not in result.summary()
    )
    assert result.preparation.background()["noise_sd"].to_numpy() == pytest.approx(0.42, abs=0.06)


def test_the_heat_map_and_the_report_are_sorted_by_clone(fitted, tmp_path):
    result = fitted[2]
    order = [*range(12, 26), *range(12)]
    ax = result.plot(figure=Figure()).axes[0]
    assert [label.get_text() for label in ax.get_yticklabels()] == [f"c{j}" for j in order]
    assert [text.get_text() for text in ax.texts] == ["Clone 0", "Flat"]
    assert any(list(line.get_ydata()) == [13.5, 13.5] for line in ax.lines)
    spreads = np.nanstd(ax.images[0].get_array(), axis=1)
    assert spreads[:14].min() > spreads[14:].max()
    assert np.mean(ax.lines[0].get_ydata()[::3] < 13.5) > 0.98  # the strokes of the changes
    groups = payload(written(result, tmp_path))["clones"]
    assert [sorted(group["members"]) for group in groups] == [order[:14], order[14:]]


@pytest.mark.parametrize("command", ["detect", "basic"])
def test_the_commands_write_the_clones(command, fitted, tmp_path):
    values, _, result = fitted
    genome(values).to_frame().to_csv(tmp_path / "cells.csv", index=False)
    run = [sys.executable, "-m", "pybasic", command, "cells.csv", "-o", "out"]
    subprocess.run(run, cwd=tmp_path, check=True, capture_output=True)
    assert pd.read_csv(tmp_path / "out/clones.csv").clone.tolist() == result.clones().clone.tolist()
    assert len(pd.read_csv(tmp_path / "out/clone_profiles.csv")) == len(values)


def test_saving_parts_and_a_learnt_preparation_keep_the_clones(fitted, tmp_path):
    values, levels, result = fitted
    result.save(tmp_path / "a.npz")
    pd.testing.assert_frame_equal(pb.load(tmp_path / "a.npz").clones(), result.clones())
    assert f1(pb.fit_basic(genome(values), in_parts=True), levels) > 0.93
    backwards = pb.Panel(values=values[:, ::-1], labels=result.panel.labels, names=result.panel.names[::-1])
    assert f1(pb.fit_basic(backwards, preparation=result.preparation), levels[:, ::-1]) > 0.93


def test_it_can_be_switched_off_and_asked_for_without_chromosomes(fitted):
    values, levels, _ = fitted
    assert pb.fit_basic(genome(values), clones=False).clones()["size"].max() == 1
    assert f1(pb.fit_basic(values, groups=CHROMOSOME, clones=True), levels) > 0.93
    with pytest.raises(ValueError, match="clones is for models of levels"):
        pb.fit_basic(values, "normal_var", clones=True)


@pytest.mark.parametrize(
    "fit", [pb.fit_mscbs, partial(pb.fit_bard, draws=20), partial(pb.fit_pass, max_length=40)]
)
def test_no_other_method_erases_a_clone(fit, fitted):
    values, levels, _ = fitted
    signal = fit(genome(values)).signal[:, -14:]
    assert np.corrcoef(signal.ravel(), levels[:, -14:].ravel())[0, 1] > 0.85


@pytest.mark.parametrize("seed", range(3))
def test_unrelated_tumours_and_batches_of_waves_are_no_clones(seed):
    rng = np.random.default_rng(seed)
    waves = np.convolve(rng.normal(0, 0.1, 482), np.ones(3), "valid")
    batches = np.outer(waves, np.repeat([1, -1], 12)) + rng.normal(0, 0.2, (480, 24))
    tumours = pb.simulate.tumours(480, 24, seed=seed).data.to_numpy(float)[:, -24:]
    for values in (batches, tumours):
        assert pb.fit_basic(genome(values), draws=10).clones()["size"].max() == 1
