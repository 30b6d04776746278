"""A program written against a release runs unchanged on every later version."""

import pytest
import release_0_1_program as program
import release_0_2_program  # noqa: F401 (it adds its steps to those of 0.1)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", program.STEPS)
def test_the_programs_of_versions_0_1_and_0_2(name, tmp_path, monkeypatch):
    for package in program.STEPS[name][1]:
        pytest.importorskip(package)
    monkeypatch.chdir(tmp_path)
    program.run(name)
