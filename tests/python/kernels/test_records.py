"""What the values that are saved with a result may hold."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from backgrounds import QUICK, STRICT, arma, white

import pybasic as pb
from pybasic._notes import Note

pytestmark = STRICT


def test_a_note_takes_only_plain_figures():
    assert type(Note("", "cycle", period=np.float64(24)).figures["period"]) is float
    with pytest.raises(TypeError, match="not a set"):
        Note("", "cycle", periods={24})


def test_the_model_is_frozen_and_has_no_array_of_the_datas_size():
    def sizes(value):
        if dataclasses.is_dataclass(value):
            return [size for field in dataclasses.fields(value) for size in sizes(getattr(value, field.name))]
        return [np.size(value)]

    time = np.arange(600)[:, None]
    data = (
        white((600, 4))
        + arma((600, 1), 0.5, seed=1)
        + np.sin(time / 2) * [0, 4, 0, 0]
        + time * [0, 0, 0.05, 0]
    )
    model = pb.fit_basic(pd.DataFrame(data, columns=list("abcd")), **QUICK).preparation._model
    assert model.names == tuple("abcd") and max(sizes(model)) < 100
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.names = ()
