"""A program written against version 0.1, through all that it made public. Every later version must run it.

Never edit it to follow a change in the library. It needs no test runner: to see that it holds of 0.1, install
that version and run this file. Each step works in an empty folder.
"""

import contextlib
import importlib.util
import io
import json
import os
import runpy
import sys
import tempfile
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import pybasic as pb

T, J, START, END = 120, 8, 40, 70
NAMES = tuple("abcdefgh")
CARRIERS = NAMES[:4]
INSIDE = np.outer((np.arange(T) >= START) & (np.arange(T) < END), np.arange(J) < len(CARRIERS))
TRUTH = np.diff(INSIDE, axis=0, prepend=False)
GROUPS = np.repeat(["1", "2"], [100, 20])
RUNNING: dict[str, Any] = {"groups": GROUPS, "threads": 2, "progress": False}
PREPARING: dict[str, Any] = {"standardize": True, "mask_outliers": True, "correlated_noise": False}
AT = "chromosome coordinate coordinate_end probe"
SPAN = "start end chromosome first_coordinate last_coordinate first_probe last_probe"

STEPS: dict[str, tuple[Callable[[], None], tuple[str, ...]]] = {}


def step(*needs: str) -> Callable[[Callable[[], None]], None]:
    """Lists a step, with the optional packages that it needs."""
    return lambda function: STEPS.update({function.__name__: (function, needs)})


def noise() -> np.ndarray:
    return pb.simulate.noise(T, J, 1)


def genome() -> pb.Panel:
    """The carriers gain in [START, END), and h has one outlier."""
    values = 0.1 * noise() + INSIDE
    values[10, 7] = 9
    starts = 1000 * np.arange(T) + 1
    labels = {"chromosome": GROUPS, "coordinate": starts, "coordinate_end": starts + 50}
    return pb.Panel(values=values, names=NAMES, labels=labels | {"probe": [f"p{t}" for t in range(T)]})


def has(table: pd.DataFrame, columns: str) -> pd.DataFrame:
    missing = set(columns.split()) - set(table.columns)
    assert not missing and len(table) > 0, (missing, table)
    return table


def near(value: Any, expected: Any, tolerance: float = 1e-9) -> None:
    np.testing.assert_allclose(value, expected, rtol=0, atol=tolerance)


def use_result(result: Any, kind: type, method: str, settings: str) -> None:
    """What every fit of `genome()` offers."""
    assert isinstance(result, kind) and isinstance(result, pb.Result) and result.method == method
    assert set(settings.split()) <= set(result.settings)
    assert all(isinstance(note, str) for note in result.notes) and method in result.summary() and repr(result)
    assert result.panel.names == NAMES and result.changes.dtype == bool and result.changes[TRUTH].all()
    assert {START, END} <= set(result.changepoints(sequence="a")) <= set(result.changepoints())
    assert list(result.changepoints(0)) == list(result.changepoints("a"))
    near(result.signal[50, :5], [1, 1, 1, 1, 0], 0.25)
    near(result.residuals[50], result.panel.values[50] - result.signal[50])
    assert result.outliers[10, 7] and result.outliers.sum() < 5
    prepared = result.preparation
    assert prepared.centre.shape == prepared.scale.shape == prepared.inflation.shape == (J,)
    assert prepared.outliers[10, 7] and all(isinstance(note, str) for note in prepared.notes)
    use_tables(result)
    use_files(result)


def use_tables(result: Any) -> None:
    event = has(result.events(), f"position {AT} n_carriers carriers").set_index("position").loc[START]
    assert (event.carriers, event.n_carriers, event.probe) == (CARRIERS, 4, "p40")
    segments = has(result.segments(), f"sequence {SPAN} n_observed mean signal")
    gain = segments.set_index(["sequence", "start"]).loc["a", START]
    assert (gain.end, gain.n_observed, gain.first_coordinate, gain.last_probe) == (END, 30, 40_001, "p69")
    near(gain["mean"], result.panel.values[START:END, 0].mean())
    outliers = has(result.outlier_table(), f"sequence position {AT} value signal")
    assert ["h", 10, 9] in outliers[["sequence", "position", "value"]].to_numpy().tolist()


def use_files(result: Any) -> None:
    result.save(path="fit.npz")
    again = pb.load(path=Path("fit.npz"))
    assert type(again) is type(result) and (again.changes == result.changes).all()
    with np.load("fit.npz") as archive:
        assert {"format", "version", "pybasic", "result"} <= set(json.loads(archive["header.json"]))
    result.to_seg(path="fit.seg", unit="kb")
    seg = pd.read_csv("fit.seg", sep="\t")
    assert list(seg.columns) == ["ID", "chrom", "loc.start", "loc.end", "num.mark", "seg.mean"]
    assert 40_001_000 in set(seg["loc.start"])
    result.to_bed("own.bed")
    result.to_bed(path="fit.bed", table=result.segments(), unit="bp")
    for name in ("own.bed", "fit.bed"):
        bed = pd.read_csv(name, sep="\t", header=None)
        assert bed.shape[1] == 5 and 40_000 in set(bed[1])


def use_draws(result: Any, draws: int) -> None:
    assert result.probability.shape == (T, J) and result.probability[START, 0] > 0.9
    assert result.interval_probability(start=START - 2, end=START + 2, sequence="a") > 0.9
    assert result.interval_probability(START - 2, START + 2) > 0.9
    assert result.draws().shape == (draws, T, J) and result.change_counts().shape == (draws,)
    assert list(result.draws(sequence="a").sum(axis=1)) == list(result.change_counts(sequence="a"))


def use_regions(result: Any, columns: str) -> None:
    region = (
        has(result.regions(), f"{SPAN} shift n_carriers carriers {columns}").set_index("start").loc[START]
    )
    assert (region.end, region.carriers) == (END, CARRIERS) and region["shift"] > 0
    assert result.abnormal.shape == (T,) and result.abnormal[START:END].all()


@step()
def basic() -> None:
    start = pb.FrequencyPrior(support=[0, 0.5], weights=[0.9, 0.05, 0.05], betas=[(1, 3)])
    assert (start.support, start.weights, start.betas) == ((0, 0.5), (0.9, 0.05, 0.05), ((1, 3),))
    near(start.mean, 0.0375)
    sampling = {"burn_in": 30, "draws": 40, "chains": 2, "block": 20, "single_precision": False, "seed": 1}
    with ThreadPoolExecutor(2) as executor:
        result = pb.fit_basic(
            data=genome(), model="normal_mean", frequency=start, learn_prior=True, bounded_mode=False,
            executor=executor, **sampling, **PREPARING, **RUNNING,
        )  # fmt: skip
    settings = " ".join(["model learn_prior bounded_mode", *sampling, *PREPARING])
    use_result(result, pb.BasicResult, "BASIC", settings)
    use_draws(result, 80)
    assert result.prevalence.shape == (T,) and result.prevalence[START] > 0.2
    assert isinstance(result.frequency, pb.FrequencyPrior)
    assert [type(model) for model in result.models] == [pb.models.NormalMean] * J
    has(result.events(), "lower upper probability prevalence carrier_probabilities")
    focal = result.focal(max_bases=10**6, max_positions=50, min_positions=2, min_carriers=3, probability=0.8)
    has(focal, f"{SPAN} kind amplitude n_carriers carriers")
    assert focal[["start", "end", "kind"]].to_numpy().tolist() == [[START, END, "gain"]]
    assert {"changes", "log_posterior"} <= set(has(result.convergence(), "r_hat effective_draws").index)
    for plot in (result.plot_prior, result.plot_traces):
        assert plot(figure=(figure := Figure())) is figure and figure.axes
    assert result.plot(start=20, end=90, figure=(figure := Figure())) is figure and figure.axes
    assert result.plot_sequence(sequence="b", start=20, end=90, figure=(figure := Figure())) is figure


@step()
def basic_models() -> None:
    rng, m = np.random.default_rng(0), pb.models
    level, spread = noise() + 8 * INSIDE, np.sign(noise()) * rng.uniform(0.7, 1.3, (T, J)) * (1 + 19 * INSIDE)
    cases = [
        ("normal_mean", m.NormalMean, {"mu0": 0, "lam": 0.1, "sigma2": 1}, level),
        ("normal_var", m.NormalVar, {"mu0": 0, "alpha": 1, "beta": 1}, spread),
        ("normal_mean_var", m.NormalMeanVar, {"mu0": 0, "lam": 0.1, "alpha": 2, "beta": 1}, level),
        ("laplace_scale", m.LaplaceScale, {"alpha": 1, "beta": 1}, spread),
        ("poisson", m.Poisson, {"alpha": 1, "beta": 0.1}, rng.poisson(3 + 30 * INSIDE)),
        ("bernoulli", m.Bernoulli, {"alpha": 1, "beta": 2}, INSIDE),
    ]
    frequency, short = pb.FrequencyPrior([0, 0.5], [0.98, 0.02]), {"burn_in": 20, "draws": 20}
    for name, kind, parameters, data in cases:
        model = kind(**parameters)
        assert isinstance(model, m.Model) and model == kind(*parameters.values()) and model.name == name
        assert {key: getattr(model, key) for key in parameters} == parameters
        fixed = pb.fit_basic(data, model, frequency=frequency, learn_prior=False, block=None, **short)
        assert fixed.models == (model,) * J and fixed.frequency == frequency and fixed.changes[TRUTH].all()
        assert pb.fit_basic(data, name, **short).changes[TRUTH].all()
    mixed = pb.fit_basic(np.c_[level[:, 0], INSIDE[:, 0]], ["normal_mean", m.Bernoulli(1, 1)], **short)
    assert list(mixed.changepoints()) == [START, END]


@step()
def basic_warns_of_short_chains() -> None:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pb.fit_basic(pb.simulate.tumours(300, 10).data, burn_in=1, draws=8)
    assert pb.ConvergenceWarning in [warning.category for warning in caught]


@step("arviz")
def basic_to_arviz() -> None:
    posterior = pb.fit_basic(genome(), burn_in=10, draws=10).to_arviz().posterior
    assert posterior["changes"].shape == posterior["log_posterior"].shape == (2, 10)
    assert tuple(posterior["sequence_changes"].coords["sequence"].values) == NAMES


@step()
def bard() -> None:
    fields = {"normal_length": (2, 0.05), "abnormal_length": (3, 0.1), "return_probability": 0.9}
    fields |= {"affected": 0.3, "shift": (2, 15)}
    prior = pb.BardPrior(**fields)
    assert prior == pb.BardPrior(*fields.values()) and {key: getattr(prior, key) for key in fields} == fields
    options = {"learn_prior": False, "prune": 1e-5, "gamma": 0.5, "draws": 20, "seed": 1}
    result = pb.fit_bard(data=genome(), prior=prior, **options, **PREPARING, **RUNNING)
    use_result(result, pb.BardResult, "BARD", " ".join(["prior", *options, *PREPARING]))
    use_regions(result, "probability carrier_probabilities")
    assert result.prior == prior and result.abnormal_probability[START:END].min() > 0.9
    assert np.isfinite(result.log_likelihood) and 1 <= result.mean_particles <= result.max_particles
    assert set(has(result.region_draws(), "draw start end")["draw"]) == set(range(20))
    for learn_prior in (True, "pass"):
        assert pb.fit_bard(genome(), learn_prior=learn_prior).changes[TRUTH].all()


@step()
def pass_() -> None:
    options = {"max_length": 40, "threshold": 50.0, "alpha": 0.01, "min_carriers": 3, "seed": 1}
    result = pb.fit_pass(data=genome(), **options, **PREPARING, **RUNNING)
    use_result(result, pb.PassResult, "PASS", " ".join([*options, *PREPARING]))
    use_regions(result, "log_statistic")
    assert result.threshold == 50 and pb.fit_pass(genome(), max_length=40).threshold > 0


@step()
def mscbs() -> None:
    options = {"criterion": "bic2", "prior": "pooled", "min_evidence": 2.0, "resolution": 8}
    for model in ("mixture", "baseline"):
        result = pb.fit_mscbs(data=genome(), model=model, **options, **PREPARING, **RUNNING)
        use_result(result, pb.MscbsResult, "MSCBS", " ".join(["model", *options, *PREPARING]))
        path = has(result.path, "m n_carriers log_likelihood_ratio criterion chosen")
        assert list(path.criterion[path.chosen]) == [result.criterion] and result.candidates >= 2
        assert result.plot_path(figure=(figure := Figure())) is figure and figure.axes
        options["criterion"] = "bic1"
    use_regions(result, "")
    for choice in (
        {"criterion": "mbic"},
        {"criterion": "bic"},
        {"prior": "per_change"},
        {"prior": "poisson"},
    ):
        assert pb.fit_mscbs(genome(), "mixture", **choice).changes[TRUTH].all()


@step()
def bcp() -> None:
    options = {"p0": 0.02, "w0": 0.1, "burn_in": 20, "draws": 30, "slide": False, "seed": 1}
    result = pb.fit_bcp(data=genome(), mask_outliers=True, **options, **RUNNING)
    use_result(result, pb.BcpResult, "Barry-Hartigan", " ".join(["mask_outliers", *options]))
    use_draws(result, 30)
    has(result.events(), "probability")
    has(result.posterior(), f"sequence position {AT} probability mean sd")
    assert result.variance.shape == result.variance_of_means.shape == (T, J)
    assert result.block_counts(sequence="a").min() >= 3 and result.mean_draws(sequence="a").shape == (30, T)


@step()
def cbs() -> None:
    options = {"alpha": 0.001, "min_length": 3, "undo_sd": 3, "mask_outliers": True, "permutations": 2000}
    options |= {"tail_approximation": False, "stopping_risk": 0.01, "certain_t": None, "seed": 1}
    result = pb.fit_cbs(data=genome(), **options, **RUNNING)
    use_result(result, pb.CbsResult, "CBS", " ".join(options))
    assert isinstance(result.undone, int)


@step()
def bai_perron() -> None:
    options = {"min_length": 10, "max_changes": 3, "mask_outliers": True}
    result = pb.fit_bai_perron(data=genome(), **options, **RUNNING)
    use_result(result, pb.BaiPerronResult, "Bai-Perron", " ".join(options))
    has(result.criteria(), "sequence group n_changes rss log_likelihood aic bic chosen")
    assert list(result.partition(n_changes=2, sequence="a", group="1")) == [START, END]


@step()
def labels_in_tables() -> None:
    x = genome().values[:, 0]
    dated = pb.fit_bai_perron(pd.Series(x, pd.date_range("2020-01-01", periods=T)))
    assert dated.changes.shape == dated.signal.shape == (T,) and dated.panel.one_dimensional
    assert (
        dated.events()["date"][0]
        == has(dated.segments(), "last_date").first_date[1]
        == pd.Timestamp("2020-02-10")
    )
    named = pb.fit_bai_perron(pd.DataFrame({"x": x}, [f"row {t}" for t in range(T)]))
    assert named.events()["label"][0] == has(named.segments(), "last_label").first_label[1] == "row 40"
    grouped = pb.fit_bai_perron(x.tolist(), groups=GROUPS)
    assert grouped.events()["group"][0] == grouped.segments()["group"][0] == "1"


@step()
def panels() -> None:
    labels = pd.DataFrame({"coordinate": [0, 5, 9]})
    fields = {"names": ("x",), "unit": "kb", "zero_based": True, "one_dimensional": True, "notes": ("Made.",)}
    panel = pb.Panel(values=[[1], [2], [3]], labels=labels, groups=["p", "p", "q"], **fields)
    assert {key: getattr(panel, key) for key in fields} == fields and panel.shape == (3, 1) and repr(panel)
    assert list(panel.groups) == ["p", "p", "q"] and list(panel.group_edges) == [0, 2, 3]
    assert panel.values.tolist() == [[1], [2], [3]] and list(panel.labels.coordinate) == [0, 5, 9]
    assert list(has(panel.to_frame(), "coordinate").x) == [1, 2, 3]


# A file's text, the options that read it, and the values that result.
ROLES = {"chromosome": "u", "coordinate": "v", "coordinate_end": "w", "probe": "q", "label": "k"}
READINGS: list[tuple[str, dict[str, Any], list[list[float]]]] = [
    ("u,v,w,q,k,x\n1,5,9,p,m,7\n1,0,4,r,n,8\n", ROLES | {"unit": "kb", "zero_based": True}, [[8], [7]]),
    ("chr,pos,x\n1,5,1\n,,2\n1,3,4\n", {"drop_unplaced": True, "sort": False, "unit": "bp"}, [[1], [4]]),
    ("d,x\n01/02/2021,1\n02/01/2021,2\n", {"date": "d", "date_order": "dmy"}, [[2], [1]]),
    ("d,x\n01/02/2021,1\n02/01/2021,2\n", {"date_order": "mdy", "layout": "wide"}, [[1], [2]]),
    ("d,x\n21/02/01,1\n21/01/02,2\n", {"date_order": "ymd"}, [[2], [1]]),
    ("x,y,z\n1,2,3\n4,5,7\n", {"columns": ["x", "z"], "decimal": "."}, [[1, 3], [4, 7]]),
    ("x,y,z\n1,2,3\n4,5,7\n", {"drop": ["y"], "header": True}, [[1, 3], [4, 7]]),
    ("é\n1,5|-999\n2,5|3\n", {"skip": 1, "header": False, "separator": "|", "decimal": ",",
                             "missing": ["-999"], "encoding": "cp1252"}, [[1.5, np.nan], [2.5, 3]]),
    ("x\n1\n\n3\n", {"keep_empty_rows": True, "separator": "tab"}, [[1], [np.nan], [3]]),
    ("x y\n1 8\n4 2\n", {"transform": "log2", "separator": "space"}, [[0, 3], [2, 1]]),
    ("x\n1\n2\n8\n", {"transform": "returns"}, [[np.nan], [np.log(2)], [np.log(4)]]),
    ("a,1,2,4\nb,3,5,6\n", {"layout": "rows", "header": False}, [[1, 3], [2, 5], [4, 6]]),
    ("date,s,v\n2021-01-01,a,1\n2021-01-01,b,2\n2021-01-02,a,3\n2021-01-02,b,5\n",
     {"layout": "long", "sequence": "s", "value": "v"}, [[1, 2], [3, 5]]),
]  # fmt: skip


@step()
def reading() -> None:
    for text, options, values in READINGS:
        Path("table.csv").write_text(text, "cp1252")
        near(pb.read(source="table.csv", **options).values, values)
    for name, value in (("s1", 0.5), ("s2", -0.5)):
        Path(f"{name}.cnr").write_text(
            f"chromosome\tstart\tend\tgene\tlog2\tdepth\nchr1\t0\t9\tA\t{value}\t3\n"
        )
    for source in (["s1.cnr", Path("s2.cnr")], "*.cnr", "."):
        panel = pb.read(source)
        assert (panel.names, panel.values.tolist(), panel.zero_based) == (("s1", "s2"), [[0.5, -0.5]], True)
    np.save("array.npy", noise())
    for source in (
        "array.npy",
        noise(),
        pd.DataFrame(noise()),
        io.StringIO(pd.DataFrame(noise(), columns=NAMES).to_csv(index=False)),
    ):
        near(pb.read(source).values, noise())


@step("openpyxl", "pyarrow")
def reading_binary_files() -> None:
    frame = genome().to_frame()
    with pd.ExcelWriter("book.xlsx") as book:
        frame[:5].to_excel(book, sheet_name="first", index=False)
        frame.to_excel(book, sheet_name="second", index=False)
    frame.to_parquet("table.parquet")
    near(pb.read("book.xlsx", sheet="second").values, genome().values)
    near(pb.read("table.parquet").values, genome().values)
    assert "120 positions" in command("bai-perron book.xlsx --sheet second")


@step()
def criteria() -> None:
    data, c = noise() + 2 * INSIDE, pb.criteria
    known = {"sigma": 1.0, "groups": GROUPS}
    values = [f(data=data[:, 0], changes=[START, END], **known) for f in (c.bic, c.mbic, c.bic1, c.bic2)]
    values.append(c.mixture(data=data, changes=TRUTH, prior="per_change", **known))
    values.append(c.baseline(data=data, regions=[(START, END, [0, 1, 2, 3])], prior="pooled", **known))
    near(values, [43.2675, 40.3245, 37.3913, 36.7969, 161.1942, 246.8411], 1e-3)  # what 0.1 gave


@step()
def metrics() -> None:
    m, late = pb.metrics, np.roll(TRUTH, 1, axis=0)
    scores = m.change_scores(found=late, truth=TRUTH, margin=1)
    assert (
        scores == m.ChangeScores(precision=1, recall=1, f1=1) == (scores.precision, scores.recall, scores.f1)
    )
    assert (
        m.squared_error(estimate=late / 2, truth=TRUTH) == 10
        and m.zero_one_error(found=late, truth=TRUTH) == 16
    )
    regions = m.region_scores(found=[(0, 4), (8, 9)], truth=[(0, 4)])
    assert regions == m.RegionScores(detected=1, dissimilarity=0, false_positives=1)
    assert tuple(regions) == (regions.detected, regions.dissimilarity, regions.false_positives)
    table = has(
        m.calibration(probability=0.8 * TRUTH, truth=TRUTH, bins=2), "low high count predicted observed"
    )
    near(table[["count", "predicted", "observed"]], [[T * J - 8, 0, 0], [8, 0.8, 1]])


@step()
def simulations() -> None:
    s, frequency = pb.simulate, pb.FrequencyPrior([0, 0.5], [0.9, 0.1])
    drawn = [
        (s.tumours(positions=200, sequences=5, seed=1), 5),
        (s.basic(positions=50, sequences=4, model=pb.models.Poisson(2, 1), frequency=frequency, seed=1), 4),
        (s.bard(positions=300, sequences=6, prior=pb.BardPrior(affected=0.5), seed=1), 6),
        (s.bardwell(shift=(0.5, 0.9), return_probability=0.5, seed=1), 200),
        (s.bardwell_misspecified(mean_shift=0.7, seed=1), 200),
        (s.bardwell_cnv(sequences=7, affected=0.3, seed=1), 7),
    ]
    for one, sequences in drawn:
        assert isinstance(one, s.Simulation) and one.changes.any() and repr(one)
        assert one.values.shape == one.changes.shape == one.signal.shape == (len(one.data), sequences)
        assert one.abnormal.sum() == sum(end - start for start, end in one.regions)
    has(drawn[0][0].data, "chromosome coordinate tumour_1 tumour_5")
    own = s.Simulation(
        data=pd.DataFrame(noise()), changes=TRUTH, signal=1.0 * INSIDE, regions=((START, END),)
    )
    assert (own.abnormal == INSIDE[:, 0]).all()
    series = s.noise(positions=5000, sequences=1, seed=2, degrees=8, correlation=0.5)[:, 0]
    near(np.corrcoef(series[1:], series[:-1])[0, 1], 0.5, 0.05)


@step()
def datasets() -> None:
    for load, shape, labels in (
        (pb.datasets.coriell, (2271, 2), "chromosome coordinate probe"),
        (pb.datasets.real_interest, (103, 1), "date"),
    ):
        try:
            panel = load()
        except FileNotFoundError as error:  # the data comes with an R package
            assert "install" in str(error)
        else:
            assert panel.shape == shape and len(has(panel.labels, labels)) == shape[0]


def command(line: str, status: int = 0) -> str:
    """Runs `python -m pybasic`, and returns what it printed."""
    printed = io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["pybasic", *line.split()]),
        contextlib.redirect_stdout(printed),
        contextlib.redirect_stderr(printed),
    ):
        try:
            runpy.run_module("pybasic", run_name="__main__")
        except SystemExit as stop:
            assert (stop.code or 0) == status, (line, printed.getvalue())
    return printed.getvalue()


def flags(options: dict[str, Any]) -> str:
    """date_order="dmy" is --date-order dmy, and sort=False is --no-sort."""
    words = []
    for name, value in options.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        else:
            words += [f"--{flag} {item}" for item in (value if isinstance(value, list) else [value])]
    return " ".join(words)


def use_command(name: str, options: dict[str, Any], files: str = "") -> None:
    """The options reach the fit, and the folder has its files. Each switch also has an opposite."""
    genome().to_frame().to_csv("data.csv", index=False)
    command(f"{name} data.csv {flags(options)} --threads 1 --output out --quiet")
    always = "summary.txt events.csv segments.csv plot.png result.npz settings.json segments.seg segments.bed"
    assert {*always.split(), "outliers.csv", *files.split()} <= {path.name for path in Path("out").iterdir()}
    result, record = pb.load("out/result.npz"), json.loads(Path("out/settings.json").read_text())
    assert {key: record["settings"][key] for key in options} == options and result.changes[TRUTH].all()
    assert {"pybasic", "command", "input", "reading", "method", "settings", "files"} <= set(record)
    assert "a;b;c;d" in set(has(pd.read_csv("out/events.csv"), f"position {AT} n_carriers").carriers)
    opposite = {key: not value if isinstance(value, bool) else value for key, value in options.items()}
    assert result.method in command(f"{name} data.csv {flags(opposite)}")


@step()
def command_basic() -> None:
    options = {"model": "normal_mean", "draws": 20, "burn_in": 20, "chains": 1, "block": 30, "seed": 2}
    use_command("basic", options | {"single_precision": False, "bounded_mode": True} | PREPARING, "focal.csv")
    assert "BASIC" in command("basic data.csv --block 0 --draws 10 --burn-in 10")


@step("distributed")
def command_basic_on_a_cluster() -> None:
    from distributed import LocalCluster

    genome().to_frame().to_csv("data.csv", index=False)
    local = {"host": "127.0.0.1", "protocol": "tcp://", "processes": False, "n_workers": 1}
    with LocalCluster(dashboard_address="127.0.0.1:0", **local) as cluster:
        command(f"basic data.csv --draws 10 --burn-in 10 --scheduler {cluster.scheduler_address}")
        assert cluster.scheduler.n_tasks > 0


@step()
def command_bard() -> None:
    options = {"gamma": 0.5, "prune": 0.001, "draws": 10, "seed": 2}
    use_command("bard", options | PREPARING, "regions.csv regions.bed")
    assert "BARD" in command("bard data.csv --quick")


@step()
def command_pass() -> None:
    options = {"max_length": 40, "threshold": 50, "alpha": 0.01, "min_carriers": 3, "seed": 2}
    use_command("pass", options | PREPARING, "regions.csv regions.bed")


@step()
def command_mscbs() -> None:
    options = {
        "model": "mixture",
        "criterion": "bic2",
        "prior": "poisson",
        "resolution": 8,
        "min_evidence": 2,
    }
    use_command("mscbs", options | PREPARING, "path.csv")


@step()
def command_bcp() -> None:
    options = {"p0": 0.02, "w0": 0.1, "burn_in": 10, "draws": 20, "slide": True, "seed": 2}
    use_command("bcp", options | {"mask_outliers": True}, "posterior.csv")


@step()
def command_cbs() -> None:
    options = {"alpha": 0.001, "min_length": 3, "undo_sd": 3, "mask_outliers": True, "permutations": 2000}
    use_command(
        "cbs", options | {"tail_approximation": True, "stopping_risk": 0.01, "certain_t": 6, "seed": 2}
    )
    assert "CBS" in command("cbs data.csv --certain-t inf --permutations 200")


@step()
def command_bai_perron() -> None:
    use_command("bai-perron", {"min_length": 10, "max_changes": 3, "mask_outliers": True}, "criteria.csv")
    assert "--overwrite" in command("bai-perron data.csv -o out", status=2)
    assert command("bai-perron data.csv -o out --overwrite -q --unit Mb --no-zero-based --sort") == ""


@step()
def command_reading() -> None:
    for text, options, values in READINGS:
        Path("table.csv").write_text(text, "cp1252")
        with mock.patch.object(pb, "fit_cbs", wraps=pb.fit_cbs) as fit:
            command(f"cbs table.csv {flags(options)}")
        near(fit.call_args.args[0].values, values)
    assert pb.__version__ in command("--version")
    assert "bai-perron" in command("--help") and "--draws" in command("basic -h")


def run(name: str) -> None:
    """One step, in the present folder. Short runs on small data may warn."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        STEPS[name][0]()


def main() -> None:
    home = Path.cwd()
    for name, (_, needs) in STEPS.items():
        if missing := [package for package in needs if importlib.util.find_spec(package) is None]:
            print(f"{name}: skipped, as it needs {', '.join(missing)}")
            continue
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            try:
                run(name)
            finally:
                os.chdir(home)
        print(f"{name}: passed on pybasic {pb.__version__}")


if __name__ == "__main__":
    main()
