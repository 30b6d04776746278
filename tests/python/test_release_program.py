"""A program written against a release runs unchanged on every later version."""

import pytest
import release_0_1_program as program


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", program.STEPS)
def test_the_program_of_version_0_1(name, tmp_path, monkeypatch):
    for package in program.STEPS[name][1]:
        pytest.importorskip(package)
    monkeypatch.chdir(tmp_path)
    program.run(name)
