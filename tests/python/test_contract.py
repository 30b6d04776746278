"""What every method and model promises: the right answer or a clear error, and no stray warning."""

import functools
import inspect
import multiprocessing
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from fits import (
    END,
    FITS,
    LENGTH,
    SEQUENCES,
    START,
    STRICT,
    assert_finds_the_truth,
    assert_same,
    assert_sound,
)

import pybasic as pb

pytestmark = [STRICT, pytest.mark.filterwarnings("error::pybasic.ModelWarning")]


@pytest.fixture(params=range(len(FITS)), ids=[fit.name for fit in FITS])
def number(request):
    return request.param


@pytest.fixture
def fit(number):
    return FITS[number]


@pytest.fixture
def expected(number):
    return first_fit(number)


def fit_planted(number):
    return FITS[number](FITS[number].planted(), threads=2)


first_fit = functools.cache(fit_planted)


def test_the_planted_changes_are_found(expected):
    assert_sound(expected)
    assert_finds_the_truth(expected)
    assert expected.changepoints().tolist() == expected.changepoints(0).tolist() == [START, END]
    assert [carriers[:3] for carriers in expected.events().carriers] == [("0", "1", "2")] * 2


@pytest.mark.parametrize("shape", [(1,), (2,), (3,), (1, 1), (1, 4), (2, 4), (3, 4), (4, 150)], ids=str)
def test_few_positions(fit, shape):
    result = fit(fit.noise(shape))
    assert_sound(result)
    assert result.changes.shape == shape
    assert result.changes.mean() < 0.1


@pytest.mark.parametrize("function", [pb.fit_bard, pb.fit_mscbs])
def test_a_noise_scale_from_few_positions_is_noted(function):
    results = [function(FITS[0].noise((10, 4)), standardize=scaled) for scaled in (True, False)]
    assert ["rough noise scale" in " ".join(result.notes) for result in results] == [True, False]


def test_one_sequence_gives_the_same_as_a_row_or_a_column(fit):
    data = fit.planted()[:, 0]
    flat, column = fit(data), fit(data[:, None])
    assert_sound(flat)
    assert flat.changepoints().tolist() == column.changepoints().tolist() == [START, END]
    np.testing.assert_array_equal(flat.signal, column.signal[:, 0])


@pytest.mark.parametrize("value", [np.nan, 0, 1])
def test_missing_or_constant_data_has_no_change(fit, value):
    result = fit(np.full((40, 3), value))
    assert_sound(result)
    assert not result.changes.any()
    np.testing.assert_array_equal(result.segments()["mean"], value)


def test_missing_and_constant_sequences_do_not_disturb_the_others(fit):
    data = fit.planted()
    data[:, -2], data[:, -1], data[10:20, 0] = np.nan, 1, np.nan
    result = fit(data)
    assert_sound(result)
    assert_finds_the_truth(result)


def test_boolean_columns_are_zeros_and_ones(fit):
    warnings.simplefilter("ignore", pb.ModelWarning)  # they are not normal noise
    data = fit.planted()[30:60] > 0.5
    result = fit(pd.DataFrame(data))
    assert_sound(result)
    assert_same(result, fit(data.astype(float)))


def test_integer_and_nullable_columns(fit):
    data = fit.planted().round()
    data[5, 3:6] = np.nan
    frame = pd.DataFrame(data).astype(
        dict(enumerate(["int8", "int64", "float32", "Int64", "Float64", "Int8"]))
    )
    assert_same(fit(frame), fit(data))


def read_only(data, folder):
    data.flags.writeable = False
    return data


def strided(data, folder):
    return np.repeat(data[::-1], 2, axis=1)[::-1, ::2]


def memory_mapped(data, folder):
    np.save(folder / "data.npy", data.astype(">f8"))
    return np.load(folder / "data.npy", mmap_mode="r")


@pytest.mark.parametrize("layout", [read_only, strided, memory_mapped])
def test_the_layout_in_memory_makes_no_difference(fit, expected, layout, tmp_path):
    assert_same(fit(layout(fit.planted(), tmp_path)), expected)


@pytest.mark.parametrize("unit", [1e-150, 1e150])
def test_extreme_units(fit, expected, unit):
    if not fit.takes_any_number:
        with pytest.raises(ValueError, match=r"sequence '0', position \d+ .* needs .*; correct it"):
            fit(fit.planted() * unit)
        return
    result = fit(fit.planted() * unit)
    assert_sound(result)
    assert_finds_the_truth(result)
    np.testing.assert_allclose(result.signal / unit, expected.signal, rtol=0.1, atol=0.3)


@pytest.mark.parametrize("mask_outliers", [False, True])
def test_one_extreme_cell_is_fitted_or_named(fit, mask_outliers):
    data = fit.planted()
    data[20, 5] = 1e150
    try:
        result = fit(data, mask_outliers=mask_outliers)
    except ValueError as error:
        assert "sequence '5', position 20" in str(error)
        assert not (mask_outliers and fit.takes_any_number)
    else:
        assert_sound(result)
        assert result.outliers[20, 5] == mask_outliers
        assert_finds_the_truth(result, sequences=5)


@pytest.mark.parametrize("function", [pb.fit_cbs, pb.fit_bai_perron])
def test_a_minimum_length_over_the_whole_gives_no_change_and_says_so(function):
    result = function(FITS[0].planted(), min_length=LENGTH + 1)
    assert_sound(result)
    assert not result.changes.any()
    assert "two segments" in result.notes[0]


def test_groups_of_one_position(fit):
    alone = fit(fit.planted()[35:45], groups=np.arange(10))
    assert_sound(alone)
    assert len(alone.segments()) == 10 * SEQUENCES

    some = fit(fit.planted(), groups=np.repeat(list("abcd"), [1, 1, LENGTH - 3, 1]))
    assert_sound(some)
    assert_finds_the_truth(some)


def test_a_step_between_groups_is_no_change(fit):
    assert not fit(fit.planted(), groups=np.digitize(np.arange(LENGTH), [START, END])).changes.any()


def test_the_callers_data_is_neither_changed_nor_kept(fit):
    data = np.asfortranarray(fit.planted())
    data[20, 5] = 1000 if fit.takes_any_number else 1
    before = data.copy()
    result = fit(data, mask_outliers=True)
    np.testing.assert_array_equal(data, before)
    data[:] = 0
    np.testing.assert_array_equal(result.panel.values, before)


def test_results_pickle_save_and_load(expected, tmp_path):
    expected.save(tmp_path / "fit.npz")
    for copy in (pickle.loads(pickle.dumps(expected)), pb.load(tmp_path / "fit.npz")):
        assert_same(copy, expected)
        assert copy.summary() == expected.summary()
        assert copy.settings == expected.settings
        pd.testing.assert_frame_equal(copy.events(), expected.events())


def test_the_settings_repeat_the_fit(fit, expected):
    not_kept = {"data", "groups", "threads", "progress", "executor", "checkpoint"}
    function = pb.fit_basic if fit.function is pb.detect else fit.function
    assert set(expected.settings) == set(inspect.signature(function).parameters) - not_kept
    draws = {"draws": None} if fit.function is pb.detect else {}  # other batches would round otherwise
    assert_same(function(fit.planted(), **expected.settings | draws), expected)


def test_fits_from_several_python_threads_at_once():
    numbers = 2 * list(range(len(FITS)))
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(fit_planted, sorted(numbers)))
    for number, result in zip(sorted(numbers), results, strict=True):
        assert_same(result, first_fit(number))


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")  # of the test runner's own threads
def test_fits_after_a_fork():
    before = [first_fit(number) for number in range(len(FITS))]
    with multiprocessing.get_context("fork").Pool(1) as pool:
        after = pool.map_async(fit_planted, range(len(FITS))).get(timeout=120)
    for result, expected in zip(after, before, strict=True):
        assert_same(result, expected)


@pytest.mark.parametrize(
    ("data", "options", "error", "message"),
    [
        (np.empty((0, 3)), {}, ValueError, "the data is empty"),
        (np.zeros((4, 3, 2)), {}, ValueError, r"give \(positions, sequences\)"),
        ([0, 1, np.inf], {}, ValueError, "sequence '0', position 2 is infinite"),
        (pd.DataFrame({"a": [0, "x"]}), {}, ValueError, "sequence 'a', position 1 holds the text 'x'"),
        ("cohort.csv", {}, TypeError, r"pybasic\.read"),
        ([0, 1, 1], {"groups": [1, 2]}, ValueError, "groups"),
        ([0, 1, 1], {"threads": 0}, ValueError, "threads must be at least 1, not 0"),
        ([0, 1, 1], {"progress": "yes"}, TypeError, "progress must be True or False"),
        ([0, 1, 1], {"mask_outliers": 1}, TypeError, "mask_outliers must be True or False"),
    ],
)
def test_bad_input_gets_the_same_error_from_every_fit(data, options, error, message):
    texts = set()
    for fit in FITS:
        if not options.keys() <= inspect.signature(fit.function).parameters.keys():
            continue
        with pytest.raises(error, match=message) as caught:
            fit(data, **options)
        texts.add(str(caught.value))
    assert len(texts) == 1


def test_the_residuals_are_the_callers_to_change(expected):
    before = expected.residuals.copy()
    expected.residuals[:] = 0
    np.testing.assert_array_equal(expected.residuals, before)
