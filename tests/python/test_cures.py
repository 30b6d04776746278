"""`fit_basic` is not silent about what it cannot describe, and what it advises is accepted and helps."""

import ast
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from backgrounds import arma, white

import pybasic as pb
from pybasic.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::pybasic.ConvergenceWarning", "ignore::pybasic.ModelWarning")

SHAPE = (800, 4)
TIME = np.arange(800)[:, None]
LATE = TIME >= 500
PAPER = {"standardize": False, "mask_outliers": False}
STEADY = {"varying_noise": False}
RANDOM = np.random.default_rng(0)

CASES = {
    "trend": (white(SHAPE) + TIME / 50, {"trend": False, "correlated_noise": False}, "trend"),
    "cycle": (white(SHAPE) + 3 * np.sin(TIME / 10), PAPER, "cycle"),
    "dependence": (arma(SHAPE, 0.8), {"correlated_noise": False, "trend": False}, "dependence in time"),
    "outliers": (white(SHAPE) + 15 * (TIME % 90 == 7), PAPER, "tails"),
    "zeros and ones": (
        RANDOM.random(SHAPE) < 0.04 + 0.46 * LATE,
        STEADY | PAPER,
        "noise that grows with the level",
    ),
    "counts": (RANDOM.poisson(1 + 30 * LATE, SHAPE), STEADY, "noise that grows with the level"),
    "prices": (np.exp(0.1 * white(SHAPE) + 2 * LATE), STEADY, "noise that grows with the level"),
    "overdispersion": (RANDOM.negative_binomial(2, 0.1, SHAPE), {"model": "poisson"}, "overdispersion"),
    "spread": (white(SHAPE) * (1 + 2 * LATE), {}, "unreported change of spread"),
    "cycle stops": (white(SHAPE) + 3 * np.sin(TIME / 3) * ~LATE, {}, "unreported change of rhythm"),
    "discounted step": (
        white(SHAPE) + 12 * LATE,
        {"model": "autoregressive", "power": 0.001},
        "unreported change of level",
    ),
}


def cure_of(data, options, test):
    row = pb.fit_basic(1.0 * data, **options).check().set_index("test").loc[test]
    assert row["misfit"]
    return row["cure"]


@pytest.mark.parametrize("name", CASES)
def test_the_first_argument_that_a_cure_names_removes_the_misfit(name):
    data, options, test = CASES[name]
    argument, value = re.search(r"(\w+)=('\w+'|\w+)", cure_of(data, options, test)).groups()
    kept = {} if argument == "model" else options
    cured = pb.fit_basic(1.0 * data, **kept | {argument: ast.literal_eval(value)}).check().set_index("test")
    assert not cured.loc[test, "misfit"]


@pytest.mark.parametrize("name", ["trend", "cycle", "prices", "zeros and ones"])
def test_the_command_accepts_its_own_advice(name, tmp_path, capsys):
    def run(*flags):
        with pytest.raises(SystemExit) as stop, warnings.catch_warnings():
            warnings.simplefilter("always", pb.ModelWarning)
            main(["basic", str(tmp_path / "a.csv"), *flags])
        assert not stop.value.code
        return capsys.readouterr().err

    data, options, test = CASES[name]
    pd.DataFrame(1.0 * data, columns=list("abcd")).to_csv(tmp_path / "a.csv", index=False)
    flags = ["--trend=none" if own == "trend" else f"--no-{own.replace('_', '-')}" for own in options]
    warning = run(*flags)
    advice = re.search(rf"{test}.*?(--[\w-]+) (\w+)", warning, re.IGNORECASE).groups()
    assert test not in run(*flags, *advice).lower()


@pytest.mark.parametrize("name", ["spread", "cycle stops"])
def test_a_change_that_levels_cannot_describe_names_detect_which_finds_it(name):
    data = CASES[name][0]
    with pytest.warns(pb.ModelWarning, match="Use detect") as caught:
        pb.fit_basic(data)
    assert caught[0].filename == __file__
    (position,) = pb.detect(data).events()["position"]
    assert abs(position - 500) <= 10


def test_a_cure_names_no_switch_that_the_model_refuses():
    data = white((800, 8)) * (1 + 2 * LATE) + 4 * white((800, 1), 1)
    assert "shared_noise" not in cure_of(data, {"model": "normal_var"}, "dependence between sequences")
    earlier = pb.fit_basic(white(SHAPE), **PAPER).preparation
    assert "=" not in cure_of(CASES["cycle"][0], {"preparation": earlier}, "cycle")
