import gzip
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.special import ndtr, ndtri

import pybasic as pb
from pybasic.cli import main

SAVED = Path(__file__).parent / "saved/format_1"


def cohort():
    """Three chromosomes of 120. Sample a has a trisomy, and b, c and d have lost the gene KEY."""
    levels = np.zeros((360, 6))
    levels[120:240, 0], levels[40:50, 1:4], levels[300:, 4] = 0.55, -1, 0.4
    genes = np.full(360, "-", dtype=object)
    genes[42:45], genes[45], genes[46:52], genes[[130, 135]] = "KEY", "KEY,EDGE", "EDGE", "FAR"
    labels = {"chromosome": np.repeat(["chr1", "chr2", "chrX"], 120), "gene": genes}
    labels["coordinate"] = 1000 * np.tile(np.arange(1, 121), 3)
    values = levels + np.random.default_rng(0).normal(0, 0.1, levels.shape)
    return pb.Panel(values=values, names=list("abcdef"), labels=labels), levels


def painted(table, column="call"):
    return np.repeat(table[column].to_numpy(), table.end - table.start).reshape(-1, 360).T


@pytest.fixture(scope="module")
def result():
    return pb.fit_basic(cohort()[0], threads=1)


@pytest.mark.filterwarnings("ignore::pybasic.ModelWarning")
@pytest.mark.parametrize(
    "fit", [pb.fit_basic, pb.fit_cbs, pb.fit_mscbs, pb.fit_bcp, pb.fit_pass, pb.fit_bard]
)
def test_every_method_calls_the_planted_gains_and_losses(fit):
    panel, levels = cohort()
    result = fit(panel, threads=1, **({"min_carriers": 1, "max_length": 120} if fit is pb.fit_pass else {}))
    truth = np.array(["loss", "neutral", "gain"])[np.sign(levels).astype(int) + 1]
    right = painted(result.calls()) == truth
    assert right[levels != 0].all() and right.mean() > 0.97
    assert ("probability" in result.calls()) == (fit in (pb.fit_basic, pb.fit_bcp))
    assert result.chromosome_calls().iloc[:, :3].to_numpy().tolist() == [["a", "chr2", "gain"]]
    assert "Whole chromosomes gained: chr2 in a." in result.summary()


def test_the_neutral_level_and_the_wander_are_learnt():
    rng = np.random.default_rng(1)
    levels = 0.3 + rng.normal(0, 0.05, (20, 10))
    levels[4, 0] += 0.5
    values = np.repeat(levels, 400, axis=0) + rng.normal(0, 0.15, (8000, 10))
    result = pb.fit_cbs(values, groups=np.repeat(np.arange(20), 400), undo_sd=2)
    table = result.calls()
    assert table["threshold"].abs().median() == pytest.approx(4 * 0.05, rel=0.2)
    np.testing.assert_allclose(table["mean"] - table["shift"], 0.3, atol=0.06)
    assert result.chromosome_calls().iloc[:, :3].to_numpy().tolist() == [["0", 4, "gain"]]


def test_zero_stays_neutral_when_most_of_the_genome_is_gained():
    values = np.repeat([0, 0.6], [200, 300]) + np.random.default_rng(2).normal(0, 0.1, 500)
    table = pb.fit_cbs(values, groups=np.repeat([1, 2], [200, 300])).calls()
    assert table["call"].tolist() == ["neutral", "gain"]


def test_the_users_rule_holds_everywhere_and_is_saved(result, tmp_path):
    result.with_calls(threshold=(-0.5, 0.6), neutral=0).save(tmp_path / "fit.npz")
    strict = pb.load(tmp_path / "fit.npz")
    table = strict.calls()
    assert table["call"].tolist() == np.where(table["mean"] < -0.5, "loss", "neutral").tolist()
    assert "Whole" not in strict.summary() and "Whole" in result.summary()
    assert strict.genes()["n_gained"].sum() == 0


def noise_sd(values, segments, block=10):
    """The larger of what single residuals and sums of neighbours show."""
    pieces = [values[row.start : row.end] for row in segments.itertuples()]
    residuals = np.concatenate([own[~np.isnan(own)] - np.nanmean(own) for own in pieces])
    sums = np.convolve(residuals, np.ones(block), "valid")
    single = np.sqrt(residuals @ residuals / (len(residuals) - len(pieces)))
    return max(single, np.median(np.abs(sums)) / ndtri(0.75) / np.sqrt(block))


def test_the_probability_is_the_average_over_the_draws():
    values = np.repeat([0, 0.25, 0], [50, 20, 50]) + np.random.default_rng(3).normal(0, 0.15, (3, 120))
    values[1, 60] = np.nan
    result = pb.fit_basic(
        values.T, groups=np.repeat([1, 2], [90, 30]), mask_outliers=False, varying_noise=False
    )
    result = result.with_calls(threshold=0.22, neutral=0)
    table = result.calls()
    for row in table.itertuples():
        j, chances = int(row.sequence), []
        sd = noise_sd(values[j], table[table.sequence == row.sequence])
        for draw in result.draws(j):
            chance = np.empty(120)
            for a, b in pairwise(np.union1d(np.flatnonzero(draw), [0, 90, 120])):
                cells = values[j, a:b][~np.isnan(values[j, a:b])]
                if len(cells):
                    error = sd / np.sqrt(len(cells))
                    loss, not_gain = ndtr((np.array([-0.22, 0.22]) - cells.mean()) / error)
                    chance[a:b] = {"loss": loss, "neutral": not_gain - loss, "gain": 1 - not_gain}[row.call]
            chances.append(chance[row.start : row.end][~np.isnan(values[j, row.start : row.end])].mean())
        assert row.probability == pytest.approx(np.mean(chances))
    assert table["probability"].min() < 0.9


def test_genes_from_the_labels(result):
    table = result.genes().set_index("gene")
    assert table[["start", "end"]].T.to_dict("list") == {"KEY": [42, 46], "EDGE": [45, 52], "FAR": [130, 136]}
    assert table["lost"].tolist() == [("b", "c", "d"), ("b", "c", "d"), ()]
    assert table["gained"].tolist() == [(), (), ("a",)]
    assert table.loc["EDGE", "largest_loss"] == pytest.approx(-1, abs=0.1)
    assert result.focal()["genes"].tolist() == [("KEY", "EDGE")]


def test_genes_from_a_bed_file(result, tmp_path):
    lines = ["track name=genes", "1\t40999\t41000\tONE", "1\t41000\t43000\tTWO", "1\t47000\t48500\tTWO"]
    lines += [
        "23\t5100\t5200\tLEFT",
        "23\t5800\t5900\tRIGHT",
        "1\t900000\t900100\tBEYOND",
        "9\t0\t5000\tELSE",
    ]
    (tmp_path / "genes.bed.gz").write_bytes(gzip.compress("\n".join(lines).encode()))
    result.with_genes(tmp_path / "genes.bed.gz").save(tmp_path / "fit.npz")
    named = pb.load(tmp_path / "fit.npz")
    spans = named.genes().set_index("gene")[["start", "end"]].T.to_dict("list")
    assert spans == {"ONE": [40, 41], "TWO": [41, 48], "LEFT": [244, 245], "RIGHT": [245, 246]}
    assert named.focal()["genes"].tolist() == [("ONE", "TWO")]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no genes"),
        ("1\t5\t9", "line 1"),
        ("#\n1\t9\t5\tA", "line 2"),
        ("7\t5\t9\tA", "no gene lies within"),
    ],
)
def test_a_bad_bed_file_is_explained(result, tmp_path, text, words):
    (tmp_path / "genes.bed").write_text(text)
    with pytest.raises(ValueError, match=words):
        result.with_genes(tmp_path / "genes.bed")


@pytest.mark.parametrize("rule", [{"threshold": 0}, {"threshold": (0.1, 0.2)}, {"neutral": [0, 0]}])
def test_a_bad_rule_is_named(result, rule):
    with pytest.raises(ValueError, match=next(iter(rule))):
        result.with_calls(**rule)


def test_data_that_has_no_calls():
    with pytest.raises(ValueError, match="chromosomes"):
        pb.fit_cbs(np.arange(9.0)).calls()
    with pytest.raises(ValueError, match="with_genes"):
        pb.fit_cbs(np.zeros(4), groups=[1, 1, 2, 2]).genes()
    values = [[0, np.nan, 1]] * 3 + [[np.nan, np.nan, 1]] * 3
    table = pb.fit_cbs(values, groups=[1, 1, 1, 2, 2, 2]).calls()
    assert table["call"].fillna("").tolist() == ["neutral", "", "", "", "neutral", "neutral"]


def test_the_plot_shows_the_shares(result):
    gains, losses = (
        patch.get_data().values for patch in result.plot_frequency(figure=Figure()).axes[0].patches
    )
    words = painted(result.calls())
    np.testing.assert_allclose(gains, (words == "gain").mean(axis=1))
    np.testing.assert_allclose(losses, -(words == "loss").mean(axis=1))


def test_files_of_the_release_have_calls():
    results = [pb.load(path) for path in sorted(SAVED.glob("*.npz"))]
    grouped = [result for result in results if result.panel.groups is not None]
    assert grouped
    for result in grouped:
        assert len(result.calls()) == len(result.segments())


def test_the_command_line_writes_them(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cohort()[0].to_frame().drop(columns="gene").to_csv("data.csv", index=False)
    Path("genes.bed").write_text("chr1 42000 45000 KEY\n")
    with pytest.raises(SystemExit) as stop:
        main(["cbs", "data.csv", "--genes", "genes.bed", "--call-threshold", "-0.5,0.5", "-q", "-o", "out"])
    assert not stop.value.code
    assert set(pd.read_csv("out/calls.csv")["threshold"]) == {-0.5, 0.5}
    assert pd.read_csv("out/genes.csv")["lost"].tolist() == ["b;c;d"]
    assert pd.read_csv("out/chromosomes.csv")["sequence"].tolist() == ["a"]
    assert Path("out/frequency.png").read_bytes().startswith(b"\x89PNG")
