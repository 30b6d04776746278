"""Imports go one way, in Python and in C++."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pybasic

PACKAGE = Path(pybasic.__file__).parent
HEADERS = Path(__file__).parents[2] / "cpp/include/pybasic"

# A part may import itself and the layers before its own.
PYTHON_LAYERS = [
    {
        "__init__",
        "_atomic",
        "_checks",
        "_engine",
        "_memory",
        "_parameters",
        "_notes",
        "_saved",
        "_spreadsheet",
        "_threads",
        "_types",
        "_warn",
    },
    {"_arrays", "_contrasts", "_linalg", "_registry", "_settings", "_wording"},
    {"data", "metrics"},
    {"noise"},
    {"_compat"},
    {"results/events", "results/sums"},  # these and the tables know nothing of a `Result`
    {"results/tables"},
    {"genomics"},
    {"datasets", "models", "results"},
    {"methods"},
    {"criteria", "estimators", "loading", "monitor", "simulate"},
    {"cli"},
    {"__main__"},
]
CPP_LAYERS = [
    {"core"},
    {"circular", "sums"},
    {"models", "noise"},
    {"bai_perron", "bard", "basic", "bcp", "cbs", "monitor", "mscbs", "pass"},
    {"classic"},  # forwards a path of version 0.1
]


def python_imports():
    """Each module, as "data/panel", and those that it imports, be it late or only for its annotations."""
    paths = {path.relative_to(PACKAGE).with_suffix("").as_posix(): path for path in PACKAGE.rglob("*.py")}

    def home(dotted):
        stem = "/".join(dotted.split(".")[1:])
        found = [name for name in (stem, f"{stem}/__init__".lstrip("/")) if name in paths]
        return found[0] if found else home(dotted.rpartition(".")[0])

    return {
        module: {home(name) for name in imported(ast.parse(path.read_text("utf-8"))) if is_ours(name)}
        for module, path in paths.items()
    }


def is_ours(dotted):
    return dotted.split(".")[0] == "pybasic"


def imported(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def assert_one_way(graph, layers):
    depth = {part: level for level, layer in enumerate(layers) for part in layer}
    part = {name: name if name in depth else name.split("/")[0] for name in graph}
    parts = {(part[user], part[used]) for user in graph for used in graph[user]}
    assert set(part.values()) == set(depth)
    assert {(user, used) for user, used in parts if user != used and depth[used] >= depth[user]} == set()
    TopologicalSorter(graph).prepare()  # raises on a cycle of files


def test_python_imports_go_one_way():
    graph = python_imports()
    del graph["data/preparation"]  # it forwards a path of version 0.2, and nothing here imports it
    assert_one_way(graph, PYTHON_LAYERS)


def test_cpp_includes_go_one_way_and_know_nothing_of_python():
    texts = {path.relative_to(HEADERS).as_posix(): path.read_text("utf-8") for path in HEADERS.rglob("*.hpp")}
    assert_one_way({name: re.findall('#include "pybasic/(.*)"', texts[name]) for name in texts}, CPP_LAYERS)
    assert [name for name in texts if re.search("#include <(pybind11|Python)", texts[name])] == []
