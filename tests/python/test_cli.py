import errno
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import conditions
import numpy as np
import pandas as pd
import pytest
from help_pages import COMMANDS, FIT_COMMANDS, entries

import pybasic as pb
from pybasic.cli import main

PLOT = pb.Result.plot


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    """A folder that holds a.csv, in which the sequence =s steps up at the 21st probe."""
    values = np.random.default_rng(0).normal(0, 0.1, 60) + np.repeat([0, 3, 0], 20)
    table = {"chr": np.repeat([1, 2], [40, 20]), "pos": np.arange(60), "=s": values}
    pd.DataFrame(table).to_csv(tmp_path / "a.csv", index=False)
    monkeypatch.chdir(tmp_path)
    conditions.blank_plots(monkeypatch)


@pytest.fixture
def run(capsys):
    def status_and_output(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return stop.value.code or 0, *capsys.readouterr()

    return status_and_output


def files():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def test_from_a_table_to_a_folder(run, monkeypatch):
    monkeypatch.setattr(pb.Result, "plot", PLOT)
    status, summary, _ = run("cbs a.csv --unit kb --alpha 0.001 --seed 3 -o runs/out")
    out = Path("runs/out")
    assert status == 0 and summary == (out / "summary.txt").read_text("utf-8")
    seg = pd.read_csv(out / "segments.seg", sep="\t")
    assert seg[["chrom", "loc.start"]].to_numpy().tolist() == [[1, 1], [1, 20_000], [2, 40_000]]
    assert pd.read_csv(out / "events.csv")["carriers"].tolist() == ["'=s"]
    assert list(pb.load(out / "result.npz").changepoints()) == [20]
    assert (out / "plot.png").read_bytes().startswith(b"\x89PNG")
    record = json.loads((out / "settings.json").read_text())
    assert (record["settings"]["seed"], record["reading"]) == (3, {"unit": "kb"})
    assert record["files"] == sorted(path.name for path in out.iterdir())


@pytest.mark.parametrize("command", FIT_COMMANDS)
def test_every_command_finds_the_step_and_saves_what_it_printed(run, command):
    status, summary, _ = run(f"{command} a.csv -o out")
    result = pb.load("out/result.npz")
    assert status == 0 and summary == f"{result.summary()}\n" and 20 in result.changepoints()
    assert result.method in Path("out/report.html").read_text("utf-8")


def test_without_a_folder_it_only_prints(run):
    status, summary, remark = run("cbs a.csv --alpha 0.001")
    assert status == 0 and "1 change" in summary and "-o FOLDER" in remark
    assert list(files()) == [Path("a.csv")]


def test_earlier_results_are_replaced_only_when_asked_and_other_files_never(run):
    assert run("cbs a.csv -o . -q") == (0, "", "")
    before = files()
    status, _, message = run("cbs a.csv -o .")
    assert status == 2 and "--overwrite" in message and files() == before
    assert run("cbs a.csv -o . --drop chr --overwrite")[0] == 0
    assert Path("a.csv").exists() and not Path("segments.seg").exists()


def test_coordinates_that_seg_forbids_cost_only_that_file(run):
    Path("b.csv").write_text("chr,pos,a\n1,-5,0.5\n1,5,0.7\n")
    status, _, message = run("cbs b.csv -o out")
    assert status == 0 and "warning: no SEG" in message and Path("out/segments.csv").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("cbs nowhere.csv", "nowhere.csv: No such file"),
        ("cbs dates.csv", "--date-order dmy or --date-order mdy"),
        ("cbs a.csv --threads 0", "threads must be at least 1"),
        ("cbs a.csv --seed x", "--seed"),
        ("cbs a.csv -o a.csv/out", "a.csv is a file"),
        ("cbs", "FILES"),
        ("cbz a.csv", "No such command"),
    ],
)
def test_bad_input_is_one_line_and_status_2(run, line, message):
    Path("dates.csv").write_text("day,a\n03/04/2021,1\n")
    before = files()
    status, printed, error = run(line if "-o" in line else f"{line} -o deep/out")
    assert (status, printed, error.count("\n")) == (2, "", 1) and message in error
    assert files() == before


def full_disk(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("earlier", [False, True])
@pytest.mark.parametrize(
    ("failure", "status", "message"),
    [
        (full_disk, 1, "out: No space left"),
        (lambda *_: signal.raise_signal(signal.SIGINT), 130, "interrupted"),
        (lambda *_: signal.raise_signal(signal.SIGTERM), 130, "interrupted"),
    ],
)
def test_a_failed_run_changes_nothing(run, monkeypatch, earlier, failure, status, message):
    if earlier:
        run("cbs a.csv -o out")
    before = files()
    monkeypatch.setattr(pb.Result, "plot", failure)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    outcome = run("cbs a.csv --seed 1 -o out --overwrite")
    signal.signal(signal.SIGINT, previous)
    assert outcome[0] == status and message in outcome[2] and files() == before


@pytest.mark.parametrize("moves", [2, 11])
def test_ctrl_c_while_the_files_are_swapped_brings_the_earlier_ones_back(run, monkeypatch, moves):
    run("cbs a.csv -o out")
    before, rename, calls = files(), Path.rename, iter(range(100))

    def interrupted(source, destination):
        rename(source, destination)
        if next(calls) == moves:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "rename", interrupted)
    assert run("cbs a.csv --seed 1 -o out --overwrite")[0] == 130 and files() == before


def test_help_has_examples_and_loads_no_numerical_library():
    script = "import sys, atexit; atexit.register(lambda: print('numpy' in sys.modules)); import runpy; "
    script += "runpy.run_module('pybasic', run_name='__main__')"
    path = os.pathsep.join(sys.path)
    text = subprocess.check_output(
        [sys.executable, "-c", script, "basic", "-h"], env=os.environ | {"PYTHONPATH": path}
    )
    assert b"pybasic basic cohort.csv -o out" in text and text.split()[-1] == b"False"


def test_version(run):
    assert run("--version") == (0, f"pybasic {pb.__version__}\n", "")


@pytest.mark.filterwarnings("ignore")
def test_a_scheduler_gives_the_local_result(run):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "processes": False, "n_workers": 1}
    cluster = distributed.LocalCluster(dashboard_address="127.0.0.1:0", **local)
    with cluster:
        assert run(f"basic a.csv --block 0 -o far --scheduler {cluster.scheduler_address}")[0] == 0
        assert cluster.scheduler.n_tasks > 0
    run("basic a.csv --block 0 -o near")
    np.testing.assert_array_equal(
        pb.load("far/result.npz").probability, pb.load("near/result.npz").probability
    )


@pytest.mark.parametrize("given", ["out/{}", "out/../out/{}", "link.csv", "out/s*.*"])
@pytest.mark.parametrize("name", ["segments.csv", "segments.seg"])
def test_no_output_replaces_an_input(run, given, name):
    Path("out").mkdir()
    Path("link.csv").symlink_to(Path("a.csv").rename(Path("out", name)))
    before = files()
    status, _, message = run(f"cbs {given.format(name)} -o out --overwrite")
    assert status == 2 and "would replace the input" in message and files() == before


def test_seg_for_another_tool(run):
    assert run("cbs a.csv -o out --seg-for gistic")[0] == 0
    segments, markers = (pd.read_csv(f"out/{name}", sep="\t") for name in ("segments.seg", "markers.tsv"))
    assert {*segments["loc.start"], *segments["loc.end"]} <= set(markers["Marker Position"])
    status, _, message = run("cbs a.csv --drop chr -o plain --seg-for cbioportal")
    assert status == 0 and "no SEG file was written" in message


@pytest.mark.parametrize("command", COMMANDS)
def test_no_option_stands_twice(command):
    flags = [flag for own, _ in entries(command) for flag in own]
    assert len(flags) == len(set(flags))


def test_files_that_go_with_the_data(run):
    rng, time = np.random.default_rng(0), np.arange(300)
    artefact = 5.0 * (time >= 200)
    tables = {
        "data": rng.normal(size=300) + artefact + 4 * (time >= 100) + 3 * np.sin(time * np.pi / 6),
        "normal": rng.normal(0, 0.1, 300) + artefact,
        "trials": rng.integers(50, 500, 300),
    }
    tables["successes"] = rng.binomial(tables["trials"], np.where(time < 100, 0.2, 0.3))
    for name, values in tables.items():
        pd.DataFrame({name: values}).to_csv(f"{name}.csv", index=False)
    runs = [
        "basic data.csv --reference normal.csv --period 12 --trend none",
        "mscbs data.csv --covariates normal.csv",
        "basic successes.csv --model binomial --trials trials.csv",
        "basic successes.csv --model negative_binomial --exposure trials.csv",
    ]
    for k, words in enumerate(runs):
        assert run(f"{words} -q -o out{k}")[0] == 0
        assert list(pb.load(f"out{k}/result.npz").changepoints()) == [100]
