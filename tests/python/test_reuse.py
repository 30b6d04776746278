"""A learnt model of the noise, on other data."""

import dataclasses
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from backgrounds import QUICK, STRICT, arma, assert_changes, step, white

import pybasic as pb

pytestmark = STRICT

TIME = np.arange(900)[:, None]
NOISE = (
    white((900, 4)) + arma((900, 1), 0.5, seed=1) + np.sin(TIME / 2) * [0, 4, 0, 0] + TIME * [0, 0, 0.05, 0]
)
TABLE = pd.DataFrame(NOISE * [1, 10, 100, 1000], columns=list("abcd"))


def refit(old, new, rows=600, **options):
    learnt = {"frequency": old.frequency, "preparation": old.preparation.after(rows), "learn_prior": False}
    return pb.fit_basic(new, old.models, **learnt, **QUICK, **options)


@pytest.fixture(scope="module")
def old():
    return pb.fit_basic(TABLE[:600], **QUICK)


def test_columns_are_matched_by_name(old):
    new = TABLE[600:].assign(a=TABLE.a[600:] + step(300, 150, 6))
    plain, shuffled = refit(old, new), refit(old, new[list("cadb")])
    assert_changes(shuffled, [150])
    np.testing.assert_allclose(shuffled.corrected, plain.corrected[:, [2, 0, 3, 1]], rtol=1e-6)
    np.testing.assert_array_equal(shuffled.preparation.scale, old.preparation.scale[[2, 0, 3, 1]])
    np.testing.assert_array_equal(refit(old, new.to_numpy()).changes, plain.changes)


def test_a_list_of_models_goes_with_its_preparation():
    table = pd.DataFrame({"level": white(400), "count": np.random.default_rng(0).poisson(9, 400)})
    first = pb.fit_basic(table[:200], ["normal_mean", "poisson"], **QUICK)
    assert refit(first, table[200:][["count", "level"]], 200).models == first.models[::-1]


def test_an_unknown_name_is_refused(old):
    with pytest.raises(ValueError, match=r"the preparation has a sequence 'd' that the data lacks.*'e'"):
        old.preparation.apply(TABLE.rename(columns={"d": "e"}))
    counts = pd.DataFrame(np.ones((50, 2)), columns=["a", "b"])
    with pytest.raises(ValueError, match=r"exposure has a sequence 'B' that the data lacks.*'b'"):
        pb.fit_basic(counts, "poisson", exposure=counts.rename(columns={"b": "B"}))


@pytest.mark.parametrize("in_parts", [False, True])
def test_data_that_starts_far_from_where_the_old_ended(old, in_parts):
    with pytest.warns(UserWarning, match=r"starts far .* in sequence 'b': \d+(\.\d)? higher") as caught:
        refit(old, TABLE[600:].assign(b=TABLE.b[600:] + 100), in_parts=in_parts)
    assert [own.filename for own in caught] == [__file__]


@pytest.mark.parametrize("seed", range(8))
def test_data_that_carries_on_gives_no_warning(seed):
    data = np.c_[
        white((500, 2), seed).cumsum(axis=0), arma((500, 2), 0.9, seed=seed + 9), white(500, seed + 20)
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pb.ModelWarning)
        assert refit(pb.fit_basic(data[:400], **QUICK), data[400:], 400).changes.sum() <= 1


@pytest.mark.filterwarnings("ignore::pybasic.ModelWarning")
@pytest.mark.parametrize("name", ["format_2/basic_timed", "format_2/basic_parts", "format_3/basic_timed"])
def test_a_saved_preparation_fits_its_columns_in_another_order(name):
    saved = pb.load(Path(__file__).parent / "saved" / f"{name}.npz")
    order = np.arange(saved.panel.shape[1])[::-1]
    names = [saved.panel.names[j] for j in order]
    panel = dataclasses.replace(saved.panel, values=saved.panel.values[:, order], names=names)
    again = pb.fit_basic(panel, preparation=saved.preparation, **QUICK)
    np.testing.assert_array_equal(again.changes, saved.changes[:, order])
