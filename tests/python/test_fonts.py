"""Names in other scripts are legible in plots, or give one warning."""

import io
import warnings

import numpy as np
import pytest
from made_results import make_result
from matplotlib.figure import Figure
from matplotlib.text import Text

import pybasic as pb


@pytest.mark.parametrize(
    ("names", "shown", "count"),
    [
        (["Опухоль", "Όγκος"], {"Опухоль", "Όγκος"}, 0),
        (["\u0378", "\u0379"], {"‹0378›", "‹0379›"}, 1),  # no script has these yet, so no font does
    ],
)
def test_names_are_drawn_or_spelled_out(names, shown, count):
    result = make_result(pb.Panel(values=np.arange(20.0).reshape(10, 2), names=names))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = result.plot(figure=Figure(dpi=30))
        figure.savefig(io.BytesIO(), format="raw")
    assert shown <= {text.get_text() for text in figure.findobj(Text)}
    assert ["no installed font" in str(warning.message) for warning in caught] == [True] * count
