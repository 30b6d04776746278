"""`pybasic watch`: on growing files, on standard input, killed, and twice at once."""

import gzip
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pybasic as pb
from pybasic.cli import main

WATCH = ["watch", "--state", "state.npz"]
TABLE = pd.DataFrame(100 + np.random.default_rng(0).normal(size=(160, 3)), columns=["parse", "a|b", "query"])
TABLE.loc[110:, "query"] *= 1.2
TABLE.loc[140:, ["parse", "a|b"]] *= 0.8
DATED = TABLE.assign(date=pd.date_range("2025-01-01", periods=160))[["date", *TABLE]]

pytestmark = pytest.mark.usefixtures("workplace")


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def watch(capsys):
    """Runs on the first rows of a table, or on the file as it is. Gives the status and both outputs."""

    def run(rows=None, words="", table=DATED):
        if rows is not None:
            table[:rows].to_csv("in.csv", index=False)
        with pytest.raises(SystemExit) as stop:
            main([*WATCH, "in.csv", *words.split()])
        return (stop.value.code or 0, *capsys.readouterr())

    return run


def started(*words, program=("-m", "pybasic")):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    return subprocess.Popen([sys.executable, *program, *WATCH, "--json", *words], text=True, **pipes)


def positions(output):
    return [json.loads(line)["position"] for line in output.splitlines()]


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    "table",
    [DATED, TABLE, TABLE.assign(commit=[f"c{k:03x}f" for k in range(160)])],
    ids=["dates", "bare", "labels"],
)
def test_each_alert_comes_once(watch, table):
    runs = [watch(rows, "--json", table) for rows in (100, 108, 120, 120, 160)]
    found = [(status, positions(output)) for status, output, _ in runs]
    assert found == [(0, []), (0, []), (3, [110]), (0, []), (3, [140])]
    assert json.loads(runs[2][1])["carriers"] == ["query"] and set(files()) == {"in.csv", "state.npz"}


def test_the_first_run_only_learns_unless_told_how_much(watch):
    assert watch(160)[:2] == (0, "")
    Path("state.npz").unlink()
    status, output, _ = watch(160, "--history 100")
    assert status == 3 and len(output.splitlines()) == 2 and "query" in output
    assert watch(160, "--history 100")[:2] == (0, "")


def test_only_a_regression_fails_if_asked(watch):
    watch(100, "--better lower")
    assert watch(120, "--fail-on regression")[0] == 3
    status, output, _ = watch(160, "--fail-on regression --json")
    assert status == 0 and json.loads(output)["verdict"] == "improvement"


def test_new_options_are_applied_and_kept(watch):
    watch(100, "--better lower --period 7")
    assert "--min-size differs" in watch(100, "--min-size 5% --patience 5000 --period 7")[2]
    watch(100, "--better lower --better query=higher")
    monitor = pb.Monitor.load("state.npz")
    assert (monitor.min_size, monitor.patience) == ("5%", 5000)
    assert monitor.better == {"parse": "lower", "a|b": "lower", "query": "higher"}
    assert "For another --period" in watch(100, "--period 12")[2]


def test_a_new_sequence_may_be_named_at_once(watch):
    watch(100, table=DATED.drop(columns="parse"))
    assert watch(105, "--better lower --better parse=higher")[0] == 0
    assert pb.Monitor.load("state.npz").better["parse"] == "higher"


def test_a_state_that_cannot_tell_old_rows_refuses_a_file(watch):
    pb.Monitor(TABLE[:100]).save("state.npz")
    status, _, message = watch(120, table=TABLE)
    assert status == 2 and "without dates or labels" in message


def test_a_stream_goes_on_from_a_file(watch):
    watch(100, table=TABLE)
    output, _ = started("-").communicate(TABLE[100:120].to_csv(index=False), timeout=60)
    assert positions(output) == [110] and positions(watch(160, "--json", TABLE)[1]) == [140]


def test_markdown_has_regressions_first_and_names_as_they_are(watch):
    output = watch(160, "--history 100 --better higher --markdown")[1]
    assert output.startswith("### 2 new alerts, 1 regression\n")
    assert output.index("| a\\|b | ") < output.index("query")


def test_the_report_replaces_only_a_report(watch):
    pytest.importorskip("plotly")
    assert [watch(rows, "--report r.html")[0] for rows in (100, 120)] == [0, 3]
    assert "Changes in in.csv" in Path("r.html").read_text("utf-8")


@pytest.mark.filterwarnings("always")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_half_written_line_waits(watch, encoding):
    watch(100)
    Path("in.csv").write_bytes(DATED[:105].to_csv(index=False)[:-18].encode(encoding))
    status, _, message = watch()
    assert status == 0 and "no line end" in message and pb.Monitor.load("state.npz").rows == 104
    assert watch(108)[0] == 0


def test_a_packed_file_is_whole(watch):
    Path("in.csv").write_bytes(gzip.compress(DATED[:100].to_csv(index=False).encode()))
    assert watch()[0] == 0 and pb.Monitor.load("state.npz").rows == 100


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--state in.csv", "would replace the input"),
        ("--state notes.txt", "notes.txt"),
        ("--state .", "is not a file"),
        ("--state nowhere/s.npz", "no folder nowhere"),
        ("--report in.csv", "would replace the input"),
        ("--report state.npz", "a file of its own"),
        ("--report notes.txt", "not an earlier report"),
        ("--json --markdown", "only one"),
        ("--better faster", "NAME=lower"),
        ("--better lower --better higher", "both"),
        ("--better qeury=lower", "'qeury'"),
        ("--fail-on regression", "add --better"),
        ("--history 500", "only 100 rows"),
        ("--history 5", "20"),
        ("--patience 0", "patience"),
        ("--transform log", "pybasic basic"),
        ("--date when", "in.csv: "),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(watch, words, message):
    DATED[:100].to_csv("in.csv", index=False)
    Path("notes.txt").write_text("mine")
    before = files()
    status, output, error = watch(None, words)
    assert (status, output, error.count("\n")) == (2, "", 1) and message in error and files() == before


@pytest.mark.parametrize("table", [DATED, TABLE], ids=["dates", "bare"])
def test_altered_rows_leave_the_state(watch, table):
    watch(100, table=table)
    before = files()["state.npz"]
    assert watch(120, table=table.assign(parse=table["parse"] + 1))[0] == 2 and files()["state.npz"] == before


@pytest.mark.parametrize("table", [DATED, TABLE], ids=["dates", "bare"])
def test_a_stream_alerts_before_it_ends(table):
    lines = table.to_csv(index=False).splitlines(keepends=True)
    with started("-", "--history", "100") as run:
        print(*lines[:101], lines[101][:15], sep="", end="", file=run.stdin, flush=True)
        assert "Learnt from 100 rows" in run.stderr.readline()
        print(lines[101][15:], *lines[102:125], sep="", end="", file=run.stdin, flush=True)
        assert positions(run.stdout.readline()) == [110]
        output, _ = run.communicate("".join(lines[125:]).rstrip(), timeout=60)
    assert (run.returncode, positions(output), pb.Monitor.load("state.npz").rows) == (3, [140], 160)


def test_a_stream_names_its_bad_line():
    with started("-", "--history", "100") as run:
        print(DATED[:100].to_csv(index=False), end="", file=run.stdin, flush=True)
        run.stderr.readline()
        _, error = run.communicate("2025-04-11,100,oops,100\n", timeout=60)
    assert run.returncode == 2 and "line 102" in error and pb.Monitor.load("state.npz").rows == 100


@pytest.mark.parametrize("step", ["pybasic.Monitor.save", "os.fsync"])
def test_a_kill_while_saving_loses_no_alert(watch, step):
    watch(100)
    DATED[:120].to_csv("in.csv", index=False)
    stall = f"import os, time, pybasic.cli; {step} = lambda *_: (os.write(2, b'!\\n'), time.sleep(60))"
    with started("in.csv", program=("-c", f"{stall}; pybasic.cli.main()")) as run:
        assert run.stderr.readline() == "!\n"
        run.kill()
        printed = run.stdout.read()
    assert positions(printed) == [110] and watch(120, "--json")[:2] == (3, printed)


def test_of_two_runs_at_once_one_claims_the_alert(watch, monkeypatch):
    save, runs = pb.Monitor.save, []

    def slow_save(monitor, path):
        DATED[:120].to_csv("in.csv", index=False)
        runs.extend([started("in.csv"), started("in.csv")])
        assert all("Waiting" in run.stderr.readline() for run in runs)
        save(monitor, path)

    monkeypatch.setattr(pb.Monitor, "save", slow_save)
    watch(100)
    ends = sorted((positions(run.communicate(timeout=60)[0]), run.returncode) for run in runs)
    assert ends == [([], 0), ([110], 3)] and pb.Monitor.load("state.npz").rows == 120
