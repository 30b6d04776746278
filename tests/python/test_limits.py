from functools import partial

import conditions
import numpy as np
import pandas as pd
import pytest

import pybasic as pb
from pybasic.cli import main

BASELINE = partial(pb.fit_mscbs, model="baseline")
pytestmark = pytest.mark.filterwarnings("ignore::pybasic.ModelWarning", "ignore::pybasic.ConvergenceWarning")


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def cohort():
    """A blip, a small excursion, and one that is large in two sequences and small in the third."""
    data = 50 + 0.2 * noise(400, 4)
    data[40:44] += 5
    data[120:160] += 1
    data[250:300, :3] += [4, 4, 1]
    return data


@pytest.mark.parametrize("fit", [pb.fit_basic, pb.fit_mscbs, BASELINE])
def test_small_and_brief_changes_are_left_out(fit, tmp_path):
    assert fit(cohort()).changepoints().tolist() == [40, 44, 120, 160, 250, 300]
    large = fit(cohort(), min_size=2)
    assert dict(large.events()[["position", "n_carriers"]].to_numpy()) == {40: 4, 44: 4, 250: 2, 300: 2}
    assert "smaller than 2" in large.summary()
    lasting = fit(cohort(), min_length=10)
    assert lasting.changepoints().tolist() == [120, 160, 250, 300]
    assert lasting.outliers[40:44].all() and lasting.signal[40:44] == pytest.approx(50, abs=0.1)
    both = fit(cohort(), min_size=2, min_length=10)
    both.save(tmp_path / "fit.npz")
    assert pb.load(tmp_path / "fit.npz").changepoints().tolist() == [250, 300]
    np.testing.assert_array_equal(fit(both.panel, **both.settings).changes, both.changes)


def test_the_probabilities_are_those_of_the_changes_that_count():
    result = pb.fit_basic(cohort(), min_size=2, min_length=10)
    np.testing.assert_allclose(result.draws().mean(axis=0), result.probability)
    assert result.probability[250].round(1).tolist() == [1, 1, 0, 0]
    assert result.probability[:200].max() < 0.05


@pytest.mark.parametrize("fit", [pb.fit_basic, pb.fit_mscbs])
@pytest.mark.parametrize("length", [5, 30, 1000])
def test_no_short_segment_is_left(fit, length):
    levels = np.repeat(4 * noise(9, 3, seed=3), [3, 60, 4, 2, 70, 20, 8, 80, 3], axis=0)
    table = fit(levels + noise(250, 3), min_length=length).segments()
    assert ((table["n_observed"] >= length) | (table["end"] - table["start"] == 250)).all()
    assert table["n_observed"].min() > 0


def test_a_late_excursion_leaves_a_change_only_between_different_levels(monkeypatch):
    conditions.excursions_outlast_the_second_fit(monkeypatch)
    values = np.repeat([0, 9, 0, 9, 4], [50, 3, 50, 3, 50]) + 0.1 * noise(156)
    result = pb.fit_mscbs(values, min_length=10)
    assert result.changepoints().tolist() == [106]
    assert np.flatnonzero(result.outliers).tolist() == [50, 51, 52, 103, 104, 105]


@pytest.mark.parametrize("fit", [pb.fit_basic, pb.fit_mscbs])
@pytest.mark.parametrize(
    "options", [{"min_size": -1}, {"min_size": "big"}, {"min_length": 0}, {"min_length": 2.5}]
)
def test_bad_limits_are_named(fit, options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        fit(noise(20), **options)


@pytest.mark.parametrize("command", ["basic", "mscbs"])
def test_the_command_line_has_the_limits(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(cohort(), columns=list("abcd")).to_csv("data.csv", index=False)
    with pytest.raises(SystemExit) as stop:
        main([command, "data.csv", "--min-size", "2", "--min-length", "10", "-q", "-o", "out"])
    assert not stop.value.code
    assert pd.read_csv("out/changes.csv")["size"].tolist() == pytest.approx([4, -4, 4, -4], abs=0.2)


@pytest.mark.parametrize("fit", [pb.fit_basic, pb.fit_mscbs])
@pytest.mark.parametrize(("rows", "jump", "count"), [(1, 8, 4), (1, 100, 4), (2, 100, 4), (1, 8, 40)])
def test_a_shared_jump_at_the_end_is_a_change(fit, rows, jump, count):
    data = 100 + noise(200, count)
    data[-rows:, :3] += [jump, -jump, jump]
    result = fit(data, threads=1)
    assert result.changepoints().tolist() == [200 - rows]
    assert result.changes[-rows, :3].all() and result.changes.sum() <= 4
    assert "stands out" not in result.summary()


@pytest.mark.parametrize("fit", [pb.fit_basic, pb.fit_mscbs, pb.fit_cbs, pb.fit_bai_perron])
def test_a_lone_jump_in_the_last_row_is_told(fit):
    data = pd.DataFrame(100 + noise(200, 3), columns=list("abc"))
    assert "last row" not in fit(data).summary()
    data.iloc[-1, 1] = 112
    assert "The last row stands out in 'b': 112, where the fit has " in fit(data).summary()


def test_the_last_probe_of_a_genome_is_like_any_other():
    values = noise(200, 6)
    values[-1] += 10
    result = pb.fit_mscbs(pb.Panel(values=values, labels={"chromosome": np.repeat([1, 2], 100)}))
    assert result.outliers[-1].all() and not result.changes.any()
