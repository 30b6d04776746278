"""Runs the examples of the manual, the README and the docstrings, and compares what they print.

On a page, a `text` block right after a `python` block quotes its output. White space is free, and "..."
stands for any text. A warning counts as output, so a block that quotes none must not warn.
"""

import contextlib
import doctest
import importlib
import inspect
import io
import pkgutil
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import pybasic as pb

ROOT = Path(__file__).parents[2]
README = ROOT / "README.md"
EXAMPLE = re.compile(
    r"^```python\n(?P<code>.*?)^```\n(?:\n```text\n(?P<output>.*?)^```)?", re.MULTILINE | re.DOTALL
)
PAGES = [page for page in sorted((ROOT / "docs").rglob("*.md")) if EXAMPLE.search(page.read_text("utf-8"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def docstrings():
    """Every docstring in the package that has an example."""
    found = pkgutil.walk_packages(pb.__path__, "pybasic.")
    names = [module.name for module in found if not re.search(r"\.__main__|\._engine\.", module.name)]
    finder, given = doctest.DocTestFinder(), {"np": np, "pd": pd, "pb": pb}
    tests = (test for name in names for test in finder.find(importlib.import_module(name), globs=given))
    return [test for test in tests if test.examples]


def public_functions(module=pb):
    for member in (getattr(module, name) for name in module.__all__):
        if inspect.ismodule(member):
            yield from public_functions(member)
        elif inspect.isfunction(member):
            yield member


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")  # pandas folds its tables to the terminal's width
    yield
    pyplot.close("all")


@contextlib.contextmanager
def printed_warnings():
    """Yields the list of the warnings that were printed. Those meant for developers are left out."""
    shown = []

    def show(message, category, *_):
        shown.append(f"{category.__name__}: {message}")
        print(shown[-1])

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        yield shown


def assert_quoted(quoted, printed, place):
    same = doctest.OutputChecker().check_output(quoted, printed, FLAGS)
    assert same, f"{place} quotes\n{quoted}\nbut the example prints\n{printed}"


def run_page(page):
    text, names = page.read_text("utf-8"), {"__name__": "__main__"}
    for example in EXAMPLE.finditer(text):
        above = text.count("\n", 0, example.start("code"))  # so that a traceback gives the page's line
        with contextlib.redirect_stdout(io.StringIO()) as printed, printed_warnings() as warned:
            exec(compile("\n" * above + example["code"], str(page), "exec"), names)
        if example["output"] is None:
            assert not warned, f"{page.name}:{above} does not quote its warning"
        else:
            assert_quoted(example["output"], printed.getvalue(), f"{page.name}:{above}")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT / "docs").as_posix())
def test_a_page_prints_what_it_quotes(page):
    run_page(page)


@pytest.mark.parametrize("page", [README, *PAGES], ids=lambda page: page.name)
def test_no_output_hides_in_a_comment(page):
    for example in EXAMPLE.finditer(page.read_text("utf-8")):
        assert not re.search(r"^ *print\(.*\)(  |\n)#", example["code"], re.MULTILINE), example["code"]


def test_the_readme_prints_what_it_quotes():
    run_page(README)


@pytest.mark.parametrize("docstring", docstrings(), ids=lambda docstring: docstring.name)
def test_a_docstring_prints_what_it_quotes(docstring):
    report = []
    with printed_warnings():
        outcome = doctest.DocTestRunner(verbose=False, optionflags=FLAGS).run(docstring, out=report.append)
    assert not outcome.failed, "".join(report)


@pytest.mark.parametrize("function", [*public_functions()], ids=lambda function: function.__name__)
def test_a_public_function_has_its_sections(function):
    sections = ["Returns", "Examples", *(["Warns", "References"] if "fit_" in function.__name__ else [])]
    assert [name for name in sections if f"\n{name}:\n" not in inspect.getdoc(function)] == []
