"""The calibration of PASS, against whole scans of the same noise."""

import numpy as np
import pytest
from backgrounds import white

from pybasic.methods.pass_.scan import Scanner


def test_the_threshold_is_an_order_statistic_of_the_noises_maxima():
    scanner, noises = Scanner(np.array([0, 40]), 10, 2, 1), white((30, 40, 8))
    maxima = [scanner.regions(one, 0.001)[0].columns["log_statistic"].max() for one in noises]
    assert np.log(scanner.threshold(noises, 5)) == pytest.approx(sorted(maxima)[-5])
