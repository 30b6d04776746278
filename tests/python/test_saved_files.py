"""Files that a release wrote must open in every later one. Never rewrite those in saved/."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import pybasic as pb

FORMAT_1 = Path(__file__).parent / "saved" / "format_1"

# file: its type, its number of segments and its mean signal
EXPECTED = {
    "basic": ["BasicResult", 18, 1.112812],
    "basic_models": ["BasicResult", 12, 1.489599],
    "bard": ["BardResult", 18, 1.125583],
    "pass": ["PassResult", 18, 1.113775],
    "bcp": ["BcpResult", 3, 1.818],
    "bai_perron": ["BaiPerronResult", 15, 1.278892],
    "cbs": ["CbsResult", 18, 1.278122],
    "mscbs": ["MscbsResult", 18, 1.113491],
    "mscbs_baseline": ["MscbsBaselineResult", 18, 1.113598],
}


@pytest.mark.parametrize("name", EXPECTED)
def test_format_1_opens_whole(name):
    kind, segments, mean = EXPECTED[name]
    result = pb.load(FORMAT_1 / f"{name}.npz")
    assert type(result).__name__ == kind
    assert list(result.changepoints("a")) == [10, 20]
    assert len(result.segments()) == segments
    assert np.nanmean(result.signal) == pytest.approx(mean, abs=1e-6)
    assert result.method in result.summary()
    assert result.plot(figure=Figure()).axes


def test_format_1_keeps_labels_priors_and_draws():
    located, dated = (pb.load(FORMAT_1 / f"{name}.npz") for name in ("basic", "basic_models"))
    assert located.panel.names == tuple("abcdeü")
    assert list(located.events().loc[0, ["chromosome", "coordinate"]]) == ["chr1", 11000]
    assert located.outliers[30, 4]
    np.testing.assert_allclose(located.draws().mean(axis=0), located.probability)
    assert str(dated.panel.labels["date"][39].date()) == "2024-02-09"
    assert dated.frequency == pb.FrequencyPrior([0], [0.9, 0.1], [(1, 2)])
    assert dated.models[4:] == (pb.models.Poisson(1, 1), pb.models.Bernoulli(1, 1))


FORMAT_2 = FORMAT_1.with_name("format_2")

# file: its mean signal, and the sd of its residuals
EXPECTED_2 = {
    "basic_timed": [13.851266, 0.947794],
    "basic_genome": [0.307736, 0.095434],
    "basic_counts": [0.295533, 0.042386],
    "basic_parts": [13.851208, 0.946485],
    "mscbs": [0.307125, 0.106474],
    "cbs": [0.302204, 0.215929],
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", EXPECTED_2)
def test_format_2_opens_whole(name):
    result = pb.load(FORMAT_2 / f"{name}.npz")
    assert list(result.changepoints("a")) == [60] and len(result.segments()) == 6
    figures = [np.nanmean(result.signal), np.nanstd(result.residuals)]
    assert figures == pytest.approx(EXPECTED_2[name], abs=1e-6)
    assert result.method in result.summary()
    assert result.plot(figure=Figure()).axes


def test_format_2_keeps_what_was_learnt():
    timed, genome, counts = (
        pb.load(FORMAT_2 / f"basic_{name}.npz") for name in ("timed", "genome", "counts")
    )
    assert timed.preparation.periods == (12,)
    assert list(timed.segments().slope) == pytest.approx([0.2] * 6, abs=0.02)
    assert np.nanstd(timed.preparation.apply(timed.panel)[:, 3]) == pytest.approx(1, abs=0.2)
    assert genome.shared_noise.std() > 0.1 and genome.panel.weights[5] == 0
    assert list(genome.calls().query("imbalanced").start) == [60, 60]
    assert genome.genes().gene[0] == "G0"
    assert counts.models[1].dispersion > 0 and counts.corrected.max() < 1


def test_format_2_keeps_sparse_probabilities_and_draws():
    result = pb.load(FORMAT_2 / "basic_parts.npz")
    assert result.probability.sum() == pytest.approx(2.0091, abs=1e-4)
    assert result.draws().shape == (40, 120, 4) and result.draws().sum() == 80


@pytest.mark.filterwarnings("error")
def test_format_3_opens_whole():
    timed, genome = (
        pb.load(FORMAT_1.with_name("format_3") / f"basic_{name}.npz") for name in ("timed", "genome")
    )
    figures = [
        figure for own in (timed, genome) for figure in (np.nanmean(own.signal), np.nanstd(own.residuals))
    ]
    assert figures == pytest.approx([3.952548, 1.450119, 0.303119, 0.106863], abs=1e-6)
    assert timed.changepoints().tolist() == [60, 150, 190] and timed.outliers[20, 3]
    assert timed.preparation.periods == (24,)
    np.testing.assert_allclose(timed.cycle[150:190, 2], 0.893772, atol=1e-6)
    assert genome.shared_noise.std() > 0.1 and "Shared noise" in genome.summary()
