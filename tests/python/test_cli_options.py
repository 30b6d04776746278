"""A command's options are its function's arguments."""

import inspect
import json
import re
from fractions import Fraction
from pathlib import Path

import conditions
import numpy as np
import pandas as pd
import pytest
from fits import FITS
from help_pages import COMMANDS, FIT_COMMANDS, help_page, options

import pybasic as pb
from pybasic.cli import main

READING = set(inspect.signature(pb.read).parameters) - {"source", "threads"}
SHARED = """help threads output overwrite quiet seg_for genes call_threshold neutral build vcf
    depths gc mappability exclude reference sex"""
SHORT = "--burn-in 10 --draws 10"
# The arguments that an option of another name stands for.
STAND_INS = {"groups": "chromosome", "progress": "quiet", "executor": "scheduler"}


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    pd.DataFrame(FITS[0].planted(), columns=list("abcdefghij")).to_csv(tmp_path / "a.csv", index=False)
    monkeypatch.chdir(tmp_path)
    conditions.blank_plots(monkeypatch)


def status(line):
    with pytest.raises(SystemExit) as stop:
        main(line.split())
    return stop.value.code or 0


def fitted(line, folder="out"):
    assert status(f"{line} -q -o {folder}") == 0
    return pb.load(f"{folder}/result.npz")


def arguments_of(command):
    name = command if command == "detect" else f"fit_{command.replace('-', '_')}"
    return inspect.signature(getattr(pb, name)).parameters


@pytest.mark.parametrize("command", FIT_COMMANDS)
def test_each_argument_has_an_option_and_each_option_an_argument(command):
    names = set(options(command))
    arguments = {STAND_INS.get(name, name) for name in arguments_of(command)} - {"data"}
    assert "FILES..." in help_page(command)
    assert arguments - names == ({"single_precision"} if command == "basic" else set())
    extra = names - READING - set(SHARED.split()) - arguments
    assert extra == {"bard": {"quick"}, "basic": {"scan"}}.get(command, set())


def test_an_option_that_the_help_leaves_out_still_works():
    assert fitted(f"basic a.csv {SHORT} --no-single-precision").settings["single_precision"] is False


def test_watch_has_the_monitors_arguments_and_its_patience():
    arguments, own = inspect.signature(pb.Monitor).parameters, options("watch")
    assert {*arguments, *READING} <= own.keys()
    assert f"[default: {arguments['patience'].default}]" in own["patience"]


@pytest.mark.parametrize("command", COMMANDS)
def test_the_reading_options_are_those_of_read(command):
    assert set(options(command, "Reading")) == READING


def test_the_choices_of_the_reading_options_are_those_of_read():
    stated = {name: re.match(r"\S+ \[(\S+)\]", entry) for name, entry in options("cbs", "Reading").items()}
    choices = {name: found[1].lower().split("|") for name, found in stated.items() if found}
    assert choices.keys() == {"layout", "transform", "unit", "date_order", "decimal"}
    for name, words in choices.items():
        with pytest.raises(ValueError, match=f"{name} must be one of") as refusal:
            pb.read("a.csv", **{name: "other"})
        known = re.findall("'(.*?)'", str(refusal.value).lower())[:-1]
        assert words == known + (["log", "ranks"] if name == "transform" else [])
    Path("b.csv").write_text("chr,pos,a\n1,1,0.5\n1,2,0.7\n")
    assert fitted("cbs b.csv --unit mb").panel.unit == "Mb"


@pytest.mark.parametrize("command", FIT_COMMANDS)
def test_the_help_states_the_functions_defaults(command):
    arguments, compared = arguments_of(command), 0
    for name, entry in options(command).items():
        default = arguments[name].default if name in arguments else None
        if default is not None and (stated := re.search(r"\[default: (.*?)\]", entry)):
            word = {"yes": "1", "no": "0"}.get(stated[1], stated[1])
            assert (word if isinstance(default, str) else float(Fraction(word))) == default, name
            compared += 1
    assert compared > 0


@pytest.mark.filterwarnings("ignore")
def test_given_priors_reach_basic_and_stay_fixed():
    result = fitted(
        f"basic a.csv {SHORT} --model normal_mean:0,1/4,1 --frequency beta(1,2):0.05,0:0.9,2/9:0.05 "
        "--no-learn-prior"
    )
    model, frequency = (
        pb.models.NormalMean(0, 0.25, 1),
        pb.FrequencyPrior([0, 2 / 9], [0.9, 0.05, 0.05], [(1, 2)]),
    )
    assert result.frequency == frequency and set(result.models) == {model}
    same = pb.fit_basic(pb.read("a.csv"), model, frequency=frequency, learn_prior=False, burn_in=10, draws=10)
    np.testing.assert_array_equal(result.probability, same.probability)
    learnt = fitted(f"basic a.csv {SHORT} --frequency 0:0.9,2/9:0.1", "learnt").frequency
    assert learnt.support == (0, 2 / 9) and learnt.weights != (0.9, 0.1)


def test_basic_takes_what_an_earlier_fit_learnt():
    first = fitted(f"basic a.csv {SHORT}", "first")
    (pd.read_csv("a.csv") * 2).to_csv("b.csv", index=False)
    reuse = " ".join(f"--{name} first/result.npz" for name in ("model", "frequency", "preparation"))
    second = fitted(f"basic b.csv {SHORT} {reuse} --no-learn-prior")
    assert (second.models, second.frequency) == (first.models, first.frequency)
    np.testing.assert_array_equal(second.preparation.scale, first.preparation.scale)
    assert json.loads(Path("out/settings.json").read_text())["settings"]["learn_prior"] is False
    assert status(f"basic b.csv {reuse} -o first --overwrite") == 2  # it would replace an input


def test_a_given_prior_reaches_bard(capsys):
    prior = pb.BardPrior(affected=0.3, shift=(0.5, 9), normal_length=(1, 0.02))
    words = "affected:0.3,shift:1/2,9,normal-length:1,0.02"
    assert fitted(f"bard a.csv --prior {words} --no-learn-prior --standardize", "first").prior == prior
    assert fitted("bard a.csv --prior first/result.npz --no-learn-prior --standardize").prior == prior
    assert status("basic a.csv --frequency first/result.npz") == 2
    assert "needs a result of pybasic basic" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("basic --frequency 0.1", "as 0:0.9,2/9:0.1"),
        ("basic --frequency 0:0.9,1/0:0.1", "'1/0' is not a number"),
        ("basic --frequency 0:0.9,0.5:0.5", "the weights sum to 1.4"),
        ("basic --frequency 0:0.9,beta(1):0.1", "pairs (a, b)"),
        ("basic --frequency nowhere.npz", "nowhere.npz"),
        ("basic --model poisson:1", "write poisson:ALPHA,BETA"),
        ("basic --model poisson:-1,1", "Poisson's alpha"),
        ("basic --model gamma:1,1", "model must be one of"),
        ("basic --burn-in 0", "--no-learn-prior"),
        ("basic --preparation a.csv", "a.csv"),
        ("bard --prior size:3", "choose from normal_length"),
        ("bard --prior shift:3", "shift must be a pair"),
        ("bard --no-learn-prior", "give one with --prior"),
        ("bard --quick --prior affected:0.1", "--quick makes its own prior"),
    ],
)
def test_a_bad_prior_is_one_line_and_status_2(capsys, line, message):
    assert status(f"{line} a.csv") == 2
    error = capsys.readouterr().err
    assert error.count("\n") == 1 and message in error


def test_a_type_error_of_ours_is_not_blamed_on_the_input(monkeypatch):
    monkeypatch.setattr(pb.Result, "plot", lambda: None)  # so that the call to it is wrong
    with pytest.raises(TypeError, match="positional argument"):
        main(["cbs", "a.csv", "-o", "out"])
    assert list(Path().iterdir()) == [Path("a.csv")]
