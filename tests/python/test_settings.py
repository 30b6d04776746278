import json
from pathlib import Path

import numpy as np
import pytest

import pybasic as pb


@pytest.mark.parametrize("name", ["bai_perron", "bard", "bcp", "cbs", "mscbs", "pass"])
def test_the_settings_in_an_old_file_repeat_its_fit(name):
    old = pb.load(Path(__file__).parent / f"saved/format_1/{name}.npz")
    new = getattr(pb, f"fit_{name}")(old.panel, **old.settings, threads=1)
    assert type(new.settings) is dict and new.settings.items() >= old.settings.items()
    np.testing.assert_array_equal(new.changes, old.changes)


def test_arguments_become_plain_values_with_their_defaults():
    settings = pb.fit_mscbs(np.zeros(5), min_evidence=np.int64(2), standardize=np.False_).settings
    assert json.loads(json.dumps(settings)) == settings
    assert (settings["min_evidence"], settings["mask_outliers"], settings["correlated_noise"]) == (
        2,
        False,
        False,
    )
