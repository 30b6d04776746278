import json

import numpy as np
import pandas as pd
import pytest

from pybasic.cli import main


@pytest.mark.parametrize(
    ("arguments", "settings"),
    [
        ("cbs --undo-sd 3 --certain-t inf", {"undo_sd": 3, "certain_t": None}),
        ("mscbs --model baseline --min-evidence 0", {"model": "baseline", "min_evidence": 0}),
    ],
)
def test_the_options_reach_the_fit(arguments, settings, tmp_path):
    values = np.random.default_rng(0).normal(size=(100, 2))
    values[40:60] += 8
    pd.DataFrame(values, columns=["a", "b"]).to_csv(tmp_path / "data.csv", index=False)
    with pytest.raises(SystemExit) as stop:
        main([*arguments.split(), str(tmp_path / "data.csv"), "-q", "-o", str(tmp_path / "out")])
    assert not stop.value.code
    assert json.loads((tmp_path / "out/settings.json").read_text())["settings"].items() >= settings.items()
    assert pd.read_csv(tmp_path / "out/events.csv")["position"].tolist() == [40, 60]
