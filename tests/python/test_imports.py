"""Imports go one way, in Python and in C++, and tests keep to the public interface."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pybasic

PACKAGE = Path(pybasic.__file__).parent
TESTS = Path(__file__).parent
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

PUBLIC = {*pybasic.__all__, "estimators", "cli"}
# Beside kernels/ and the programs of the releases, only these may name the package's insides.
INSIDERS = {"conditions.py", "made_results.py", "release_surface.py"}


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


def is_private(name):
    return name.startswith("_") and not name.endswith("_")


def is_internal(dotted):
    top, *rest = dotted.split(".")[1:]
    is_outside = top not in PUBLIC and not top.endswith("__")
    return is_outside or any(map(is_private, rest)) or (top == "cli" and rest not in ([], ["main"]))


def internals(tree):
    """Those that a file imports, reaches as attributes or keywords, or spells out for a patch or a script."""
    paths, names = list(imported(tree)), []
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            paths += re.findall(r"^(?:pb|pybasic)(?:\.\w+)+", ast.unparse(node))
            names.append(node.attr)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            paths += re.findall(r"\bpybasic(?:\.\w+)+", node.value)
        elif isinstance(node, ast.Call):
            names += [keyword.arg for keyword in node.keywords if keyword.arg]
            if ast.unparse(node.func).endswith(("attr", "patch.object")):
                names += [str(word.value) for word in node.args[1:2] if isinstance(word, ast.Constant)]
    ours = [path for path in paths if path.startswith(("pybasic.", "pb."))]
    return {*filter(is_internal, ours), *filter(is_private, names)}


def test_only_tests_of_kernels_and_a_few_helpers_name_internals():
    paths = [path for path in TESTS.glob("*.py") if not path.match("release_*_program.py")]
    found = {path.name: internals(ast.parse(path.read_text("utf-8"))) for path in paths}
    assert {name: own for name, own in found.items() if own and name not in INSIDERS} == {}
    assert all(found[name] for name in INSIDERS)
