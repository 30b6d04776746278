"""What needs more memory than is at hand is refused, and the message says so."""

import conditions
import numpy as np
import pandas as pd
import pytest
from fits import FITS

import pybasic as pb

NOISE = np.random.default_rng(0).normal(size=(100, 4))


@pytest.mark.parametrize(
    ("folder", "root"), [("", "/"), ("slurm/", "/"), ("slurm/job/", "/"), ("", "/slurm/job")]
)
@pytest.mark.parametrize(
    ("version", "limit", "used", "none"),
    [(2, "memory.max", "anon", "max"), (1, "memory.limit_in_bytes", "total_rss", 2**63 - 4096)],
)
def test_the_limit_of_any_group_above_counts(tmp_path, monkeypatch, folder, root, version, limit, used, none):
    files = {
        f"slurm/job/{limit}": none,
        folder + limit: 15_000_000,
        f"{folder}memory.stat": f"file 2000000\n{used} 7000000\n{'total_' * (version == 1)}shmem 3000000",
    }
    conditions.control_group(monkeypatch, tmp_path, version, files, root)
    with pytest.raises(ValueError, match=r"and 0\.005 GB is free"):
        pb.fit_cbs(np.zeros((20_000, 10)))


@pytest.mark.parametrize("fit", FITS, ids=lambda fit: fit.name)
def test_a_fit_without_room_is_refused(fit, monkeypatch):
    conditions.free_memory(monkeypatch, NOISE.nbytes)
    with pytest.raises(ValueError, match=r"a fit of 100 × 4 cells needs .* fewer sequences"):
        fit(fit.noise(NOISE.shape))


def test_the_room_that_basic_needs_depends_on_its_rows_and_its_noise(monkeypatch):
    conditions.free_memory(monkeypatch, 200 * 6000)
    cells, short = pb.simulate.noise(6000, 1), {"burn_in": 20, "draws": 100}
    assert not pb.fit_basic(cells.reshape(-1, 20), **short).changes.any()
    for data, options in [(cells, {}), (cells.reshape(-1, 20), {"trend": "changing"})]:
        with pytest.raises(ValueError, match="of memory"):
            pb.fit_basic(data, **short, **options)


def exhausted(*arguments, **options):
    raise MemoryError


def test_a_sound_result_is_not_called_damaged(tmp_path, monkeypatch):
    pb.fit_bai_perron(NOISE).save(tmp_path / "fit.npz")
    monkeypatch.setattr("numpy.lib.format.read_array", exhausted)
    with pytest.raises(ValueError, match="not enough memory"):
        pb.load(tmp_path / "fit.npz")


@pytest.mark.parametrize(
    ("write", "library", "step"),
    [("to_parquet", "pyarrow", "parquet.ParquetFile"), ("to_excel", "openpyxl", "load_workbook")],
)
def test_a_sound_table_is_not_called_damaged(tmp_path, monkeypatch, write, library, step):
    pytest.importorskip(library)
    getattr(pd.DataFrame(NOISE).add_prefix("s"), write)(tmp_path / "table.xlsx")
    monkeypatch.setattr(f"{library}.{step}", exhausted)
    with pytest.raises(ValueError, match="not enough memory"):
        pb.read(tmp_path / "table.xlsx")
