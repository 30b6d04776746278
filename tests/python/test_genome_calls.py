"""The learnt rule on hard cohorts, arms, VCF, and what the summary says of samples."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import pybasic as pb
from pybasic.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::pybasic.ModelWarning")


def noise(shape, sd=1.0, seed=0):
    return np.random.default_rng(seed).normal(0, sd, shape)


def cbs(data, **options):
    return pb.fit_cbs(data, alpha=0.002, permutations=1000, threads=1, **options)


def chromosomes(levels, bins, sd):
    values = np.repeat(levels, bins, axis=0)
    labels = {"chromosome": np.repeat(np.arange(len(levels)), bins)}
    return pb.Panel(values=values + noise(values.shape, sd, seed=9), labels=labels)


def called(result, shape):
    table, signs = result.chromosome_calls(), np.zeros(shape)
    signs[table["chromosome"], table["sequence"].astype(int)] = np.where(table["call"] == "gain", 1, -1)
    return signs


def human(values, **fields):
    """Chromosomes 1 and 2 in bins of 2 Mb. In hg38, 1p has the first 62."""
    start = 2_000_000 * np.r_[:125, :122]
    labels = {"chromosome": np.repeat(["chr1", "chr2"], [125, 122]), "coordinate": start}
    labels["coordinate_end"] = start + 2_000_000
    return pb.Panel(values=values, labels=labels, zero_based=True, names=list("abcd"), **fields)


@pytest.fixture(scope="module")
def tumours():
    values = noise((247, 4), 0.05)
    values[:62, :2] -= 0.8
    values[125:, 2] += 0.5
    values[:20, 2] += 1
    values[125:, 3] = np.nan
    return cbs(human(values))


def test_genes_that_stray_both_ways_are_seldom_called_but_a_deletion_there_is():
    levels = noise((20, 40), 0.01)
    levels[:3] += noise(40, 0.05, seed=1)  # each sample's response to GC content
    levels[1, 7] = -1
    signs = called(cbs(chromosomes(levels, 30, 0.08)), levels.shape)
    assert signs[1, 7] == -1 and np.count_nonzero(signs) <= 6  # of 120 that stray


@pytest.mark.parametrize(("fit", "least"), [(cbs, 0.6), (pb.fit_basic, 0.9)])
def test_a_faint_loss_is_called_in_the_cells_that_share_it(fit, least):
    levels, lost = noise((20, 40), 0.05), np.zeros((20, 40), bool)
    lost[:3, :25] = True
    signs = called(fit(chromosomes(levels - 0.45 * lost, 60, 1)), levels.shape)
    assert (signs[lost] == -1).mean() > least and (signs[~lost] != 0).mean() < 0.01


@pytest.mark.parametrize("build", ["hg19", "hg38", "GRCh38"])
def test_arms(tumours, build):
    table = tumours.arm_calls(build)
    expected = [["a", "1p", "loss"], ["b", "1p", "loss"], ["c", "2p", "gain"], ["c", "2q", "gain"]]
    assert table[["sequence", "arm", "call"]].to_numpy().tolist() == expected
    np.testing.assert_allclose(table["shift"], [-0.8, -0.8, 0.5, 0.5], atol=0.03)


def test_arms_from_a_file_and_those_that_the_data_hardly_spans(tumours, tmp_path):
    bands = [
        "#chrom start end name",
        "1 0 10000000 p12",
        "1 10000000 40000000 p11",
        "1 40000000 250000000 q1",
    ]
    (tmp_path / "bands.txt").write_text("\n".join([*bands, "2 0 900000000 2q"]))
    with pytest.warns(UserWarning, match="2q: gained or lost where there is data"):
        table = tumours.arm_calls(tmp_path / "bands.txt")
    assert table["arm"].tolist() == ["1p"] * 3 and table["call"].tolist() == ["loss", "loss", "gain"]
    assert tumours.arm_calls(tmp_path / "bands.txt", min_span=0)["arm"].iloc[-1] == "2q"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (None, "no known build"),
        ("1 0 9 TP53", "no bands"),
        ("1 0 9 p1", "check the build"),
        ("7 0 9 p", "chr1"),
    ],
)
def test_a_wrong_build_is_explained(tumours, tmp_path, text, words):
    if text:
        (tmp_path / "bands").write_text(text)
    with pytest.raises(ValueError, match=words):
        tumours.arm_calls(tmp_path / "bands")


def records(path):
    return [line.split("\t") for line in Path(path).read_text().splitlines() if not line.startswith("##")]


def test_vcf(tumours, tmp_path):
    genes = pd.DataFrame([["chr1", 100_000_000, 100_000_100, "A;B"]])
    tumours.with_genes(genes).to_vcf(tmp_path / "a.vcf")
    header, *rows = records(tmp_path / "a.vcf")
    assert header[9:] == list("abcd")
    assert [(row[0], row[1], row[4], row[7].removeprefix("IMPRECISE;")) for row in rows] == [
        ("chr1", "1", "<DUP>", "SVTYPE=DUP;END=40000000;SVLEN=40000000"),
        ("chr1", "1", "<DEL>", "SVTYPE=DEL;END=124000000;SVLEN=-124000000;GENES=A_B"),
        ("chr2", "1", "<DUP>", "SVTYPE=DUP;END=244000000;SVLEN=244000000"),
    ]
    genotypes = [" ".join(cell[:3] for cell in row[9:]) for row in rows]
    assert genotypes == ["./. ./. 0/1 0/0", "0/1 0/1 ./. 0/0", "0/0 0/0 0/1 ./."]
    _, shift, bins, _ = rows[1][9].split(":")
    assert float(shift) == pytest.approx(-0.8, abs=0.03) and bins == "62"
    tumours.to_vcf(tmp_path / "b.vcf", sequence="d")
    assert records(tmp_path / "b.vcf") == [[*header[:9], "d"]]
    with pytest.raises(ValueError, match="coordinates"):
        cbs(np.zeros(4), groups=[1, 1, 2, 2]).to_vcf(tmp_path / "c.vcf")
    if shutil.which("bcftools"):
        query = ["bcftools", "query", "-i", 'GT="alt"', "-f", "[%SAMPLE]", tmp_path / "a.vcf"]
        run = subprocess.run(query, capture_output=True, text=True, check=True)
        assert ("".join(run.stdout.split()), run.stderr) == ("cabc", "")


def test_the_command_line_writes_arms_vcf_and_seg_for_cbioportal(tumours, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tumours.panel.to_frame().to_csv("data.csv", index=False)
    with pytest.raises(SystemExit) as stop:
        main(
            [
                "cbs",
                "data.csv",
                "--alpha",
                "0.002",
                "--build",
                "hg38",
                "--vcf",
                "--seg-for",
                "cbioportal",
                "-q",
                "-o",
                "out",
            ]
        )
    assert not stop.value.code
    assert pd.read_csv("out/arms.csv")["arm"].tolist() == ["1p", "1p", "2p", "2q"]
    assert len(records("out/calls.vcf")) == 1 + 3
    ends = pd.read_csv("out/segments.seg", sep="\t").groupby("chrom")["loc.end"].max()
    assert ends.to_dict() == {1: 248_956_422, 2: 242_193_529}


def test_copy_neutral_loh_is_told_and_drawn():
    values, shares = noise((247, 4), 0.05), np.full((247, 4), 0.5)
    values[:62, 0] -= 0.8
    shares[:62, 0] = shares[150:200, 1] = 0.85
    panel = human(values, allele_frequencies=shares + noise((247, 4), 0.03, seed=1))
    result = pb.fit_basic(panel, allele_frequencies=True, draws=50, threads=1)
    told = "Copy-neutral loss of heterozygosity: chr2 at 50,000,000 to 150,000,000 in b."
    summary = " ".join(result.summary().split())
    assert told in summary
    assert "(row 150): the major allele frequency rises from 0.53 to 0.85 in b." in summary
    assert "(row 62): the level rises by 0.79" in summary

    def marks(figure):
        return [key for key in figure.axes[0].get_children() if key.get_label() == "Copy-neutral LOH"]

    for figure in (result.plot(figure=Figure()), result.plot_sequence("b", figure=Figure())):
        assert marks(figure)[0].get_paths()[0].get_extents().intervalx.tolist() == [149.5, 199.5]
    assert not marks(result.plot_sequence("a", figure=Figure()))
    assert marks(result.plot_frequency(figure=Figure()))[0].get_data().values.min() == -0.25


def test_failed_samples_are_named():
    values = noise((400, 8), 0.1) * [1, 1, 1.2, 1.4, 0.9, 4, 0, 1]
    values[100:, 7] = np.nan
    text = " ".join(cbs(pb.Panel(values=values, labels={"chromosome": [1] * 400})).summary().split())
    assert "3 samples may have failed" in text and "'6' (no variation)" in text
    assert "'7' (25% of the usual number of values)" in text and "'5' (3." in text
    depths = (1 + noise((400, 4), 0.1)) * [100, 100, 120, 900]
    assert "failed" not in cbs(pb.Panel(values=depths, labels={"chromosome": [1] * 400})).summary()


def test_a_name_at_two_far_places_is_two_genes():
    genes = np.full(100, "-", dtype=object)
    genes[[10, 12, 80]], genes[50] = "Y_RNA", "TP53"
    labels = {"chromosome": [1] * 100, "gene": genes}
    values = noise(100, 0.05) - (np.abs(np.arange(100) - 50) < 5)
    result = cbs(pb.Panel(values=values, labels=labels | {"coordinate": 10**6 * np.arange(1, 101)}))
    bed = pd.DataFrame([[1, 10**6 * k + 999_999, 10**6 * (k + 1), genes[k]] for k in (80, 10, 50, 12)])
    expected = [["Y_RNA", 10, 13, 0], ["TP53", 50, 51, 1], ["Y_RNA", 80, 81, 0]]
    for own in (result, result.with_genes(bed), cbs(pb.Panel(values=values, labels=labels))):
        assert own.genes()[["gene", "start", "end", "n_lost"]].to_numpy().tolist() == expected
