import io

import numpy as np
import pandas as pd
import pytest
from made_results import Regional, Sampled, make_draws, make_panel, make_result
from matplotlib.figure import Figure

from pybasic.results.plots import figures
from pybasic.results.regions import Regions

pytestmark = pytest.mark.filterwarnings("error")


def drawn(plot, *arguments, **options):
    figure = plot(*arguments, figure=Figure(figsize=(7, 5), dpi=30), **options)
    figure.savefig(io.BytesIO(), format="raw")
    return figure


def tick_texts(ax):
    return [text.get_text() for text in ax.get_xticklabels()]


def test_heat_map_marks_each_change_and_names_the_chromosomes():
    chromosome = np.repeat(["chr1", "chrX"], 10)
    values = np.random.default_rng(0).normal(size=(20, 4))
    changes = np.zeros((20, 4), dtype=bool)
    changes[7, [0, 2]] = True
    heat, track = drawn(make_result(make_panel(values, chromosome, chromosome=chromosome), changes).plot).axes
    np.testing.assert_allclose(heat.images[0].get_array(), (values - np.median(values, axis=0)).T)
    assert heat.lines[0].get_xydata()[[0, 1, 3, 4]].tolist() == [
        [6.5, -0.5],
        [6.5, 0.5],
        [6.5, 1.5],
        [6.5, 2.5],
    ]
    assert track.patches[0].get_data().values.tolist() == changes.mean(axis=1).tolist()
    assert (tick_texts(track), track.get_xlabel()) == (["1", "X"], "Chromosome")


def test_a_long_cohort_is_binned_without_losing_a_peak():
    changes = np.zeros((30_001, 4), dtype=bool)
    changes[12_345] = True
    heat, track = drawn(make_result(make_panel(np.zeros(changes.shape)), changes).plot).axes
    assert heat.images[0].get_array().shape == (4, figures.BINS)
    peaks, edges, _ = track.patches[0].get_data()
    assert peaks.max() == 1
    assert edges[peaks.argmax()] < 12_345 < edges[peaks.argmax() + 1]


def test_date_ticks_stand_at_their_rows():
    days = pd.bdate_range("2018-06-01", "2023-06-01", tz="Asia/Tokyo")
    (ax,) = drawn(make_result(make_panel(np.zeros(len(days)), date=days)).plot).axes
    assert days[round(ax.get_xticks()[tick_texts(ax).index("2020")])].strftime("%F") == "2020-01-01"


def test_a_sequence_shows_its_probabilities_and_is_not_flattened_by_an_outlier():
    values = np.random.default_rng(0).normal(size=(50, 5))
    values[20, 3] = 1e6
    dense = np.random.default_rng(1).random((8, 50, 5)) < 0.1
    fields = {"_probability": dense.mean(axis=0), "_draws": make_draws(dense)}
    result = make_result(make_panel(values), outliers=values > 100, kind=Sampled, **fields)
    data, probability = drawn(result.plot_sequence, "s3", start=10, end=30).axes
    assert data.get_xlim() == (9.5, 29.5)
    assert data.get_ylim()[1] < 5
    assert [line.get_xdata().tolist() for line in data.lines if line.get_label() == "Masked"] == [[20]]
    assert np.array_equal(probability.patches[0].get_data().values, result.probability[10:30, 3])


def test_a_box_goes_round_each_run_of_carriers():
    panel = make_panel(np.zeros((9, 4)))
    regions = Regions(start=np.array([2]), end=np.array([5]), carriers=np.array([[True, True, False, True]]))
    heat, _ = drawn(make_result(panel, kind=Regional, _regions=regions).plot).axes
    boxes = [path.get_extents().extents.tolist() for path in heat.collections[0].get_paths()]
    assert boxes == [[1.5, -0.5, 4.5, 1.5], [1.5, 2.5, 4.5, 3.5]]


@pytest.mark.parametrize("count", [1, 4])
@pytest.mark.parametrize("column", [[1.0], [np.nan] * 3, [1e150, -1e150, 0], [1e-150, 0, np.nan]])
def test_awkward_data_is_drawn_without_a_warning(column, count):
    panel = make_panel(np.tile(column, (count, 1)).T, label=[r"$\oops$"] * len(column))
    assert drawn(make_result(panel).plot).axes[0].get_xlim() == (-0.5, len(column) - 0.5)


def test_bad_arguments_are_named():
    result = make_result(make_panel(np.zeros(5)))
    with pytest.raises(ValueError, match="end must be at least 4"):
        result.plot(start=3, end=3)
    with pytest.raises(ValueError, match="no sequence 'x'"):
        result.plot_sequence("x")
    with pytest.raises(TypeError, match="must be a matplotlib Figure"):
        result.plot(figure="fit.png")


def test_traces_have_a_line_for_each_chain():
    figure = drawn(figures.plot_traces, {"a": np.ones((3, 10)), "b": np.ones(10)}, 4)
    assert [(ax.get_ylabel(), len(ax.lines)) for ax in figure.axes] == [("a", 3), ("b", 1)]
