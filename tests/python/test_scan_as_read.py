"""`scan` and `read` give the same table, however the Parquet was written."""

import tempfile
from decimal import Decimal
from pathlib import Path

import conditions
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pybasic as pb

pyarrow = pytest.importorskip("pyarrow")
parquet = pytest.importorskip("pyarrow.parquet")
pytestmark = pytest.mark.filterwarnings("error")

K = np.arange(240)
LABELS = {
    "none": {},
    "genome": {"chromosome": K // 20 + 1, "start": K % 20 * 100 + 1},
    "named genome": {"chrom": np.repeat(["chr2", "chr10", "chrX", "chrM"], 60), "pos": K + 1, "GC": 0.4},
    "dates": {"date": pd.date_range("2020", periods=240, freq="h", tz="Europe/Oslo")},
    "epoch": {"timestamp": 1_700_000_000_000 + 500 * K, "commit": [f"ab{k:05x}" for k in K]},
}
TYPES = {
    "float32": lambda x: x.astype("float32"),
    "gaps": lambda x: np.where(x > 1, np.nan, x),
    "nullable": lambda x: pd.Series((100 * x).round() + 500).mask(x > 1).astype("Int64"),
    "bool": lambda x: x > 0,
    "decimal": lambda x: [None if own > 1 else Decimal(f"{own + 5:.3f}") for own in x],
}


def write(frame, path, form):
    if form == "chunks":
        chunks = [pyarrow.Table.from_pandas(frame[k : k + 120]) for k in (0, 120)]
        with parquet.ParquetWriter(path, chunks[0].schema) as writer:
            for chunk in chunks:
                writer.write_table(chunk)
    elif form == "partitions" and frame.columns[0].startswith("chrom"):
        frame.to_parquet(path, partition_cols=[frame.columns[0]])
    elif form in ("parts", "partitions"):
        path.mkdir()
        (path / "_SUCCESS").touch()
        for k in range(12):
            frame[20 * k : 20 * k + 20].to_parquet(path / f"part.{k}.parquet")
    else:
        frame.set_index(frame.columns[0]).to_parquet(path) if form == "index" else frame.to_parquet(path)


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(
    st.sampled_from(list(LABELS)),
    st.lists(st.sampled_from(list(TYPES)), min_size=1, max_size=3),
    st.sampled_from(["whole", "index", "chunks", "parts", "partitions"]),
    st.sampled_from([1, 200_000]),
)
def test_they_agree(labels, types, form, head):
    rng = np.random.default_rng(0)
    data = pd.DataFrame({f"s{j}": TYPES[kind](rng.normal(size=240)) for j, kind in enumerate(types)})
    frame = pd.DataFrame(LABELS[labels] | dict(data.items()))
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        conditions.scan_looks_at(patch, cells=head)
        write(
            frame, path := Path(folder, "a.parquet"), "whole" if (labels, form) == ("none", "index") else form
        )
        scanned, read = pb.scan(path), pb.read(path)
        pd.testing.assert_frame_equal(scanned.to_frame(), read.to_frame(), check_exact=True)
        assert (scanned.unit, scanned.zero_based) == (read.unit, read.zero_based)
        np.testing.assert_array_equal(scanned.values, data.astype(float))


def test_a_key_of_numbers_is_no_sequence(tmp_path):
    pd.DataFrame({"a": np.sin(K), "batch": K // 20}).to_parquet(tmp_path / "p", partition_cols=["batch"])
    for opened in (pb.scan, pb.read):
        np.testing.assert_array_equal(opened(tmp_path / "p").to_frame(), np.sin(K)[:, None])
        assert list(opened(tmp_path / "p", chromosome="batch").groups) == list(K // 20)


@pytest.mark.parametrize("second", ["a", "b"])
def test_a_folder_of_samples_is_not_stacked(second, tmp_path):
    for k, name in enumerate(["a", second]):
        pd.DataFrame({"pos": K, name: np.sin(K + k)}).to_parquet(tmp_path / f"{k}.parquet")
    with pytest.raises(ValueError, match="by a pattern"):
        pb.read(tmp_path)
    assert pb.read(tmp_path / "*.parquet").shape == (240, 2)
