"""Threads must not alter a fit, which is why the package has its own linear algebra."""

import ast
from pathlib import Path

import numpy as np
import pytest

import pybasic as pb


def test_the_threads_of_numpy_neither_matter_nor_change(monkeypatch):
    threadpoolctl = pytest.importorskip("threadpoolctl")
    rng = np.random.default_rng(0)
    values = rng.normal(size=(600, 150)) + rng.normal(size=(600, 1))
    values[300:, :20] += 3
    found = []
    for count in (1, 2):
        with threadpoolctl.threadpool_limits(count, "blas"), monkeypatch.context() as patch:
            patch.setattr(threadpoolctl, "ThreadpoolController", None)
            found.append(pb.fit_basic(values, burn_in=10, draws=20))
    assert found[0].preparation.shared_noise is not None
    np.testing.assert_array_equal(found[0].signal, found[1].signal)


def test_no_module_uses_the_linear_algebra_of_numpy():
    package = Path(pb.__file__).parent
    users = {
        path.relative_to(package).as_posix()
        for path in package.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.MatMult)
        or (isinstance(node, ast.Attribute) and ast.unparse(node) in ("np.linalg", "np.dot", "np.matmul"))
    }
    assert users == {"results/report/grouping.py"}  # its product is of sparse matrices


@pytest.mark.filterwarnings("ignore")
def test_a_large_fit_and_its_check_are_the_same_on_any_threads():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(4000, 40)) + rng.normal(size=(4000, 1)) + np.sin(np.arange(4000) / 2)[:, None]
    values[3000:, :5] += 3
    one, three = (pb.fit_basic(values, burn_in=10, draws=10, threads=count) for count in (1, 3))
    assert one.preparation.periods
    np.testing.assert_array_equal(one.signal, three.signal)
    assert one.check().equals(three.check())
