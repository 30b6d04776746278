"""An ArviZ that is installed but does not import."""

import sys

import numpy as np
import pytest

import pybasic as pb


@pytest.mark.filterwarnings("ignore::pybasic.ConvergenceWarning")
@pytest.mark.parametrize("line", ["from scipy.signal import withdrawn", "import math; math.withdrawn"])
def test_the_message_gives_the_cause(tmp_path, monkeypatch, line):
    result = pb.fit_basic(np.random.default_rng(0).normal(size=40), burn_in=5, draws=5)
    (tmp_path / "arviz.py").write_text(line)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "arviz", raising=False)
    with pytest.raises(ImportError, match=r"withdrawn.*upgrade arviz"):
        result.to_arviz()
