"""Facts that several files have to repeat."""

import re
from pathlib import Path

import pytest

import pybasic

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("pyproject.toml", r'^version = "(.*)"'),
        ("CMakeLists.txt", r"^project\(pybasic VERSION (\S+)"),
        ("CITATION.cff", r"^version: (\S+)"),
    ],
)
def test_the_versions_agree(name, pattern):
    assert re.search(pattern, (ROOT / name).read_text("utf-8"), re.MULTILINE)[1] == pybasic.__version__


def test_the_makefile_installs_what_pip_would():
    project = pytest.importorskip("tomllib").loads((ROOT / "pyproject.toml").read_text("utf-8"))
    groups, extras = project["dependency-groups"], project["project"]["optional-dependencies"]
    assert set(project["build-system"]["requires"]) <= set(groups["build"])
    assert {requirement for extra in extras.values() for requirement in extra} == set(groups["extras"])


def test_the_reference_lists_every_public_name():
    listed = re.findall(
        r"^::: pybasic\.(?:\S+\.)?(\w+)$", (ROOT / "docs/reference.md").read_text("utf-8"), re.MULTILINE
    )
    assert set(pybasic.__all__) <= set(listed)
