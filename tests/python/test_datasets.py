"""The data sets, and the examples of Erdman and Emerson (2007) on them. Most need R's packages."""

import numpy as np
import pytest

import pybasic as pb


def loaded(load):
    try:
        return load()
    except FileNotFoundError as error:
        pytest.skip(str(error))


@pytest.fixture(scope="module")
def coriell():
    return loaded(pb.datasets.coriell)


@pytest.fixture(scope="module")
def rate():
    return loaded(pb.datasets.real_interest)


def test_coriell_has_its_labels(coriell):
    assert coriell.shape == (2271, 2)
    assert coriell.names == ("Coriell.05296", "Coriell.13330")
    assert (len(coriell.group_edges), coriell.unit) == (24, "kb")


def test_coriell_example(coriell):
    values = coriell.values[coriell.groups == 11, 0]
    values = values[~np.isnan(values)]
    assert pb.fit_bai_perron(values, min_length=2).changepoints().tolist() == [51, 66]
    assert (pb.fit_bcp(values).probability[[51, 66]] > 0.95).all()


def test_real_interest_example(rate):
    assert str(rate.labels["date"].iloc[-1].date()) == "1986-07-01"
    assert pb.fit_bai_perron(rate, min_length=2).changepoints().tolist() == [47, 76, 82, 88]
    assert {47, 76, 82} <= set(pb.fit_bcp(rate, p0=0.1).changepoints())


def test_real_interest_table_is_that_of_strucchange(rate):
    result = pb.fit_bai_perron(rate, min_length=15)
    table = result.criteria()
    np.testing.assert_allclose(table["rss"], [1214.9, 645.0, 456.0, 445.2, 444.9, 449.6], atol=0.05)
    np.testing.assert_allclose(table["bic"], [555.7, 499.8, 473.3, 480.1, 489.3, 499.7], atol=0.05)
    assert result.partition(5).tolist() == [16, 31, 47, 64, 79]


def test_without_r_the_error_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(FileNotFoundError, match="apt install r-bioc-dnacopy"):
        pb.datasets.coriell()


def test_without_the_package_the_error_says_what_to_install(monkeypatch, tmp_path):
    (tmp_path / "profile").write_text(
        'data <- function(list, package) utils::data(list=list, package="absent")\n'
    )
    monkeypatch.setenv("R_PROFILE_USER", str(tmp_path / "profile"))
    with pytest.raises(FileNotFoundError, match="apt install r-bioc-dnacopy"):
        pb.datasets.coriell()


def test_coriell_can_be_written_to_seg(coriell, tmp_path):
    pb.fit_cbs(coriell, permutations=200).to_seg(tmp_path / "out.seg")
    marks = np.loadtxt(tmp_path / "out.seg", skiprows=1, usecols=4)
    assert marks.sum() == np.count_nonzero(~np.isnan(coriell.values))
