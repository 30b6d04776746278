import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest

import pybasic as pb
from pybasic.methods.bai_perron import BaiPerronSettings
from pybasic.methods.bard.settings import BardSettings
from pybasic.methods.bcp import BcpSettings
from pybasic.methods.cbs.settings import CbsSettings
from pybasic.methods.mscbs.settings import MscbsSettings
from pybasic.methods.pass_.settings import PassSettings

KINDS = {
    "bai_perron": BaiPerronSettings,
    "bard": BardSettings,
    "bcp": BcpSettings,
    "cbs": CbsSettings,
    "mscbs": MscbsSettings,
    "pass": PassSettings,
}


@pytest.mark.parametrize("name", KINDS)
def test_the_settings_in_an_old_file_repeat_its_fit(name):
    old = pb.load(Path(__file__).parent / f"saved/format_1/{name}.npz")
    new = getattr(pb, f"fit_{name}")(old.panel, **old.settings, threads=1)
    assert type(new.settings) is dict and new.settings.items() >= old.settings.items()
    assert KINDS[name].of(new.settings).as_dict() == new.settings
    np.testing.assert_array_equal(new.changes, old.changes)


def test_arguments_become_plain_values_with_their_defaults():
    settings = pb.fit_mscbs(np.zeros(5), min_evidence=np.int64(2), standardize=np.False_).settings
    assert json.loads(json.dumps(settings)) == settings
    assert (settings["min_evidence"], settings["mask_outliers"], settings["correlated_noise"]) == (
        2,
        False,
        False,
    )


def test_settings_are_frozen_and_checked_however_they_are_made():
    settings = CbsSettings.of(pb.fit_cbs(np.zeros(5)).settings)
    with pytest.raises(dataclasses.FrozenInstanceError):
        settings.alpha = 0.5
    with pytest.raises(ValueError, match="alpha must be"):
        dataclasses.replace(settings, alpha=2)
