"""A program written against version 0.2. With that of 0.1, whose steps it runs too, it goes through all that
0.2 made public. Every later version must run it.

Never edit it to follow a change in the library. It needs no test runner: to see that it holds of 0.2, install
that version and run this file. Each step works in an empty folder.
"""

import copy
import dataclasses
import importlib
import json
import pickle
import warnings
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
import release_0_1_program as first
from matplotlib.figure import Figure
from release_0_1_program import (
    AT,
    CARRIERS,
    END,
    INSIDE,
    NAMES,
    SPAN,
    START,
    TRUTH,
    J,
    T,
    command,
    flags,
    has,
    near,
    noise,
    step,
)

import pybasic as pb

SHORT: dict[str, Any] = {"burn_in": 20, "draws": 20, "threads": 1}
TIME = np.arange(T)[:, None]
CYCLE = 3 * np.sin(2 * np.pi * TIME / 12)
WAVE = 0.3 * pb.simulate.noise(T, 1, 2)
GENES = pd.DataFrame({"chromosome": ["1"], "start": [45_000], "end": [50_000], "name": ["MINE"]})
SIZES = "changed size n_up n_down importance rank"


def genome(extra: Any = 0, **fields: Any) -> pb.Panel:
    panel = first.genome()
    labels = panel.labels.assign(gene=[f"G{t // 10}" for t in range(T)])
    return pb.Panel(values=panel.values + extra, names=NAMES, labels=labels, **fields)


def sensors() -> pd.DataFrame:
    """The carriers step up at START, beside a trend and a cycle."""
    values = 0.3 * noise() + 6 * np.maximum.accumulate(INSIDE) + 0.05 * TIME + CYCLE
    return pd.DataFrame(values, pd.date_range("2025-01-01", periods=T, freq="h"), list(NAMES))


def shares() -> np.ndarray:
    return 0.5 + 0.3 * INSIDE + 0.02 * pb.simulate.noise(T, J, 3)


def raises(kind: type[Exception], call: Any, *arguments: Any) -> None:
    try:
        call(*arguments)
    except kind:
        return
    raise AssertionError(f"no {kind.__name__}")


def use_sizes(result: Any) -> None:
    event = has(result.events(), SIZES).set_index("position").loc[START]
    assert (event.changed, event.n_up, event.n_down) == ("level", 4, 0) and event["rank"] <= 2
    changes = has(result.change_table(), f"sequence position {AT} event changed before after size")
    change = changes.set_index(["sequence", "position"]).loc["a", START]
    near([change.before, change.after, change["size"], event["size"]], [0, 1, 1, 1], 0.25)
    has(result.check(), "test figure reading sequences n_sequences n_changes misfit cure examined")
    for name in ("changes", "signal", "residuals", "corrected", "outliers", "cycle", "shared_noise"):
        near(result.excerpt(name=name, sequence="b", start=5, end=50) * 1.0, getattr(result, name)[5:50, 1])
    assert result.excerpt("signal").shape == (T, J)


def use_calls(result: Any) -> None:
    calls = has(result.calls(), f"sequence {SPAN} n_observed mean shift threshold call first_gene last_gene")
    has(result.segments(), "first_gene last_gene")
    assert calls.set_index(["sequence", "start"]).call["a", START] == "gain"
    assert set(result.with_calls(threshold=5).calls().call) == {"neutral"}
    low = result.with_calls(threshold=(-0.25, 0.2), neutral=[2] * J)
    assert set(has(low.chromosome_calls(), "sequence chromosome call share shift").call) == {"loss"}
    columns = "gene start end n_gained n_lost largest_gain largest_loss gained lost first_coordinate"
    assert has(result.genes(), columns).set_index("gene").gained["G5"] == CARRIERS
    assert list(result.with_genes(genes=GENES).genes().gene) == ["MINE"]


@step()
def every_result() -> None:
    data = genome()
    for result in (
        pb.fit_basic(data, **SHORT),
        pb.fit_bard(data, learn_prior="pass", draws=5),
        pb.fit_pass(data, max_length=40, threshold=50),
        pb.fit_mscbs(data),
        pb.fit_mscbs(data, "baseline"),
        pb.fit_bcp(data, mask_outliers=True, p0=0.02, **SHORT),
        pb.fit_cbs(data, mask_outliers=True, undo_sd=3, permutations=1000),
        pb.fit_bai_perron(data, min_length=10, max_changes=3, mask_outliers=True),
    ):
        use_sizes(result)
        use_calls(result)
        if hasattr(result, "regions"):
            assert "G5" in has(result.regions(), "genes first_gene last_gene").genes[0]
        if hasattr(result, "probability"):
            has(result.change_table(), "probability size_lower size_upper")
            has(result.calls(), "probability")
            near(result.excerpt("probability", 0), result.probability[:, 0], 1e-6)
        for same in (
            dataclasses.replace(result, notes=()),
            copy.copy(result),
            pickle.loads(pickle.dumps(result)),
        ):
            assert type(same) is type(result) and same.segments().equals(result.segments())


@step()
def copy_number() -> None:
    panel = genome(
        weights=np.linspace(0.5, 1, T), allele_frequencies=shares(), empty_bins=np.zeros((T, J), bool)
    )
    assert (
        panel.weights[-1] == 1 and panel.allele_frequencies.shape == (T, J) and not np.any(panel.empty_bins)
    )
    assert dataclasses.replace(panel, unit="kb").weights[0] == 0.5
    result = pb.fit_basic(panel, allele_frequencies=True, **SHORT)
    assert result.preparation.weights.shape == result.preparation.allele_frequencies.shape == (T, J)
    assert list(has(result.calls(), "baf n_sites imbalanced").query("imbalanced").start) == [START] * 4
    assert pb.fit_basic(genome(), allele_frequencies=shares(), weights=False, **SHORT).changes[TRUTH].all()
    assert has(
        result.focal(max_positions=50, overlaps=False), "shared_ends genes first_gene last_gene"
    ).shared_ends.all()
    has(result.events(), "disputed")
    assert result.plot_frequency(start=10, end=110, figure=(figure := Figure())) is figure and figure.axes
    result.to_seg("wide.seg", widen=True)
    result.to_seg("marked.seg", markers="markers.tsv")
    assert list(pd.read_csv("markers.tsv", sep="\t")) == ["Marker Name", "Chromosome", "Marker Position"]
    Path("genes.bed").write_text("chr1\t45000\t50000\tMINE\n")
    assert list(result.with_genes("genes.bed").genes().n_gained) == [4]
    options = {"weights": panel.weights, "recentre": True}
    assert set(options) <= set(pb.fit_cbs(genome(), permutations=200, **options).settings)


@step("plotly")
def report() -> None:
    pb.fit_mscbs(genome()).to_html(path="report.html", title="Eight tumours")
    assert "Eight tumours" in Path("report.html").read_text("utf-8")


@step()
def backgrounds() -> None:
    options = {"trend": "steady", "period": "12h", "correlated_noise": True, "varying_noise": True}
    result = pb.fit_basic(sensors(), shared_noise=False, full_sweeps=True, **options, **SHORT)
    assert {*options, "shared_noise", "full_sweeps"} <= set(result.settings)
    assert list(result.changepoints()) == [START] and result.preparation.periods == (12,)
    near(result.cycle, np.tile(CYCLE, J), 0.5)
    near(result.preparation.cycle, result.cycle)
    columns = "noise_sd phi theta heavy_tails varying_noise trend slope cycle_sd resolution shared dispersion"
    learnt = has(result.preparation.background(), columns)
    assert set(learnt.trend) == {"steady"}
    near(learnt.slope, 0.05, 0.01)
    near(pb.fit_basic(result.panel, **result.settings).probability, result.probability)
    bent = 0.1 * noise()[:, 0] + 0.2 * np.abs(TIME[:, 0] - 60)
    bend = pb.fit_basic(bent, trend="changing", period=False, **SHORT)
    assert "slope" in set(bend.change_table().changed) and has(bend.segments(), "slope").slope[0] < 0
    for trend, period in ((True, [12, 30]), (False, True)):
        assert pb.fit_basic(sensors()[["h"]], trend=trend, period=period, **SHORT).signal.shape == (T, 1)
    held = pb.fit_basic(np.repeat(noise()[:, 0], 4), **SHORT).preparation.held
    assert held.sum() == 3 * T


@step()
def preparations() -> None:
    data = sensors().to_numpy()
    result = pb.fit_basic(data[:90], trend="steady", period=12, **SHORT)
    later = result.preparation.after(rows=90)
    priors = {"frequency": result.frequency, "learn_prior": False}
    again = pb.fit_basic(data[90:], result.models, preparation=later, **priors, **SHORT)
    assert not again.changes.any() and again.settings["preparation"] is not None
    seen = later.apply(data=data[90:], groups=[0] * 10 + [1] * 20)
    near(np.nanstd(seen, axis=0), 1, 0.6)
    doubled = dataclasses.replace(later, scale=2 * later.scale, centre=later.centre)
    near(doubled.apply(data[90:]), later.apply(data[90:]) / 2)
    assert repr(later) and pickle.loads(pickle.dumps(later)).periods == later.periods
    fields = {"centre": np.ones(J), "scale": np.full(J, 2.0), "inflation": np.ones(J), "notes": ("Mine.",)}
    cells = dict.fromkeys(["held", "weights", "shared_noise", "exposure", "allele_frequencies"])
    own = type(later)(outliers=np.zeros((T, J), bool), **fields, **cells)
    assert own.periods == () and own.cycle is None and all(getattr(own, name) is None for name in cells)
    near(own.apply(data), (data - 1) / 2)
    near(own.background().noise_sd, 2)
    near(pb.fit_basic(first.genome().values, preparation=own, **SHORT).preparation.scale, 2)


@step()
def shared_noise() -> None:
    reference = WAVE + 0.02 * pb.simulate.noise(T, 3, 4)
    for fit, options in (
        (pb.fit_basic, SHORT),
        (pb.fit_mscbs, {}),
        (pb.fit_bard, {"learn_prior": "pass", "draws": 0}),
        (pb.fit_pass, {"max_length": 40, "threshold": 50}),
    ):
        known = {"reference": reference, "covariates": pb.simulate.noise(T, 1, 5)}
        result = fit(genome(WAVE), shared_noise=True, period=False, **known, **options)
        assert {"shared_noise", "period", *known} <= set(result.settings) and result.changes[TRUTH].all()
        assert np.corrcoef(result.shared_noise[:, 5], WAVE[:, 0])[0, 1] > 0.9
        near(result.preparation.shared_noise, result.shared_noise)
        near(result.corrected, result.panel.values - result.shared_noise)
        assert result.preparation.apply(result.panel, **known).shape == (T, J)


@step()
def counts() -> None:
    rng, m = np.random.default_rng(0), pb.models
    exposure, rate = rng.integers(200, 400, (T, J)), 0.1 + 0.4 * INSIDE
    for name, kind, parameters, known in (
        ("negative_binomial", m.NegativeBinomial, {"alpha": 1, "beta": 2, "dispersion": 0.01}, "exposure"),
        ("binomial", m.Binomial, {"alpha": 1, "beta": 2}, "trials"),
    ):
        model, data = kind(**parameters), rng.binomial(exposure, rate)
        assert model == kind(*parameters.values()) == dataclasses.replace(model) and model.name == name
        assert {key: getattr(model, key) for key in parameters} == parameters
        for given in (name, model):
            result = pb.fit_basic(data, given, **{known: exposure}, **SHORT)
            assert result.changes[TRUTH].all() and set(result.events().changed) == {"rate"}
            near(result.signal, rate, 0.1)
        near(result.preparation.exposure, exposure)
    depths = rng.poisson(rng.uniform(50, 500, (T, 1)) * np.where(INSIDE & (np.arange(J) == 0), 3, 1))
    assert pb.fit_basic(depths, "poisson", exposure="shared", **SHORT).changes[[START, END], 0].all()


@step()
def limits() -> None:
    data = 0.05 * noise() + INSIDE + 0.3 * (TIME >= 100)
    data[10:14, 6] += 3
    for fit, options in ((pb.fit_basic, SHORT), (pb.fit_mscbs, {})):
        result = fit(data, min_size=0.6, min_length=6, shared_noise=False, **options)
        assert list(result.changepoints()) == [START, END]
        assert (result.settings["min_size"], result.settings["min_length"]) == (0.6, 6)
    assert result.outliers[10:14, 6].all()


@step()
def misfits_warn() -> None:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = pb.fit_basic(np.random.default_rng(0).negative_binomial(2, 0.02, (T, J)), "poisson", **SHORT)
    assert pb.ModelWarning in [warning.category for warning in caught] and result.check().misfit.any()
    assert issubclass(pb.ModelWarning, UserWarning)


@step()
def large_data() -> None:
    np.save("data.npy", first.genome().values)
    assert pb.scan(path="data.npy").shape == (T, J)
    options = {"groups": first.GROUPS, "in_parts": True, "checkpoint": "rounds", **SHORT}
    result, resumed = (pb.fit_basic(source, **options) for source in (pb.scan("data.npy"), "data.npy"))
    assert (
        result.settings["in_parts"] and result.changes[TRUTH].all() and len([*Path("rounds").iterdir()]) == 1
    )
    near(resumed.probability, result.probability)
    raises(ValueError, pb.load, "data.npy")


@step("pyarrow")
def scanning_parquet() -> None:
    columns = {
        "u": ["1", "1"],
        "v": [0, 5],
        "w": [4, 9],
        "q": ["p", "r"],
        "k": ["m", "n"],
        "x": [7.0, 8],
        "y": [1.0, 3],
    }
    pd.DataFrame(columns).to_parquet("places.parquet")
    panel = pb.scan("places.parquet", drop=["y"], unit="kb", zero_based=True, **first.ROLES)
    assert (panel.names, panel.unit, panel.zero_based, list(panel.labels.probe)) == (
        ("x",),
        "kb",
        True,
        ["p", "r"],
    )
    pd.DataFrame({"d": pd.date_range("2025", periods=2), "x": [7.0, 8], "y": [1.0, 3]}).to_parquet(
        "days.parquet"
    )
    panel = pb.scan("days.parquet", date="d", columns=["y"])
    assert panel.values.tolist() == [[1], [3]] and "date" in panel.labels


@step("zarr")
def scanning_zarr() -> None:
    import zarr

    zarr.save("data.zarr", first.genome().values)
    near(pb.scan("data.zarr").values, first.genome().values)
    assert pb.fit_basic(zarr.open("data.zarr"), **SHORT).changes[TRUTH].all()


@step()
def reading_allele_frequencies() -> None:
    Path("snps.csv").write_text("chr,pos,T1,T1_baf\n1,5,0.1,0.5\n1,9,0.3,0.8\n")
    panel = pb.read("snps.csv", allele_frequencies=True, threads=1)
    assert panel.names == ("T1",) and panel.allele_frequencies.tolist() == [[0.5], [0.8]]
    assert pb.read("snps.csv").names == ("T1",)


@step()
def simulated_artefacts() -> None:
    drawn = pb.simulate.tumours(300, 5, 1, waves=0.5, poor_bins=0.05, genes=True)
    assert "gene" in drawn.data and drawn.values.shape == (300, 5)


@step()
def paths_in_the_manual() -> None:
    homes = {
        "data.reading": "read",
        "data.scanning": "scan",
        "data.panel": "Panel",
        "loading": "load",
        "results.result": "Result",
        "results.check.report": "ModelWarning",
        "results.convergence": "ConvergenceWarning",
        "methods.basic": "fit_basic BasicResult FrequencyPrior",
        "methods.bard": "fit_bard BardResult BardPrior",
        "methods.pass_": "fit_pass PassResult",
        "methods.bcp": "fit_bcp BcpResult",
        "methods.bai_perron": "fit_bai_perron BaiPerronResult",
        "methods.mscbs": "fit_mscbs MscbsResult",
        "methods.cbs": "fit_cbs CbsResult",
    }
    for home, names in homes.items():
        module = importlib.import_module(f"pybasic.{home}")
        assert all(getattr(module, name) is getattr(pb, name) for name in names.split()), home
    from pybasic.data.preparation import Preparation
    from pybasic.results.draws import SampledResult
    from pybasic.results.regions import RegionResult

    assert issubclass(pb.BasicResult, SampledResult) and issubclass(pb.BcpResult, SampledResult)
    assert issubclass(pb.BardResult, RegionResult) and issubclass(pb.PassResult, RegionResult)
    assert isinstance(pb.fit_cbs(noise()[:, 0]).preparation, Preparation)


def passed(line: str) -> dict[str, Any]:
    """Runs a command, and returns the arguments that reached its fit."""
    name = f"fit_{line.split()[0].replace('-', '_')}"
    with mock.patch.object(pb, name, wraps=getattr(pb, name)) as fit:
        command(f"{line} --threads 1")
    return fit.call_args.kwargs


def write(name: str, values: Any) -> None:
    pd.DataFrame(values, columns=list(NAMES[: values.shape[1]])).to_csv(name, index=False)


BASIC = "basic data.csv --burn-in 10 --draws 10"


@step()
def command_folder() -> None:
    frame = genome().to_frame().assign(**{f"{name}_baf": shares()[:, j] for j, name in enumerate(NAMES)})
    frame.to_csv("data.csv", index=False)
    Path("genes.bed").write_text("chr1\t45000\t50000\tMINE\n")
    calling = "--genes genes.bed --call-threshold -0.25,0.2 --neutral 0 --allele-frequencies"
    command(f"{BASIC} {calling} --seg-for gistic -o out")
    has(pd.read_csv("out/events.csv"), SIZES)
    has(pd.read_csv("out/changes.csv"), "sequence position event changed before after size probability")
    assert set(has(pd.read_csv("out/calls.csv"), "call imbalanced").threshold) <= {-0.25, 0.25, 0.2}
    assert pd.read_csv("out/genes.csv")[["gene", "gained"]].to_numpy().tolist() == [["MINE", "a;b;c;d"]]
    files = set(json.loads(Path("out/settings.json").read_text())["files"])
    assert {"chromosomes.csv", "frequency.png", "markers.tsv"} <= files
    assert ("report.html" in files) == (importlib.util.find_spec("plotly") is not None)
    earlier = flags(dict.fromkeys(["model", "frequency", "preparation"], "out/result.npz"))
    given = passed(f"{BASIC} {earlier} --allele-frequencies --no-learn-prior")
    assert given["frequency"] == pb.load("out/result.npz").frequency and given["learn_prior"] is False
    command("cbs data.csv --permutations 200 --seg-for cbioportal -o portal")
    assert Path("portal/segments.seg").exists()


@step()
def command_backgrounds() -> None:
    write("data.csv", genome(WAVE).values)
    write("normal.csv", WAVE + 0.02 * pb.simulate.noise(T, 2, 4))
    write("gc.csv", pb.simulate.noise(T, 1, 5))
    for line in (BASIC, "mscbs data.csv", "bard data.csv --quick", "pass data.csv --threshold 50"):
        given = passed(f"{line} --shared-noise --reference normal.csv --covariates gc.csv --period 12")
        assert given["shared_noise"] and list(given["period"]) == [12] and given["covariates"].shape == (T, 1)
        given = passed(f"{line} --no-shared-noise --period none")
        assert given["shared_noise"] is False and given["period"] is False
    for line in (BASIC, "mscbs data.csv"):
        given = passed(f"{line} --min-size 0.5 --min-length 3")
        assert (given["min_size"], given["min_length"]) == (0.5, 3)
    sensors()[["a"]].rename_axis("date").to_csv("data.csv")
    for word, trend in {"none": False, "Steady": "steady", "changing": "changing", "AUTO": True}.items():
        assert passed(f"{BASIC} --trend {word} --period 12h --period 1D")["trend"] == trend
    assert passed(f"{BASIC} --period auto")["period"] is True


@step()
def command_switches() -> None:
    genome(weights=np.ones(T)).to_frame()[["chromosome", "coordinate", "a"]].to_csv("data.csv", index=False)
    Path("a.cnr").write_text(
        "chromosome\tstart\tend\tgene\tlog2\tweight\n"
        + "".join(f"chr1\t{9 * t}\t{9 * t + 9}\tA\t{x}\t0.{5 + t % 5}\n" for t, x in enumerate(noise()[:, 0]))
    )
    for line, names in (
        (BASIC.replace("data.csv", "a.cnr"), "weights varying_noise full_sweeps in_parts learn_prior"),
        ("cbs a.cnr --permutations 200", "weights recentre"),
    ):
        for value in (True, False):
            options = dict.fromkeys(names.split(), value)
            if "learn_prior" in options:
                options |= {"model": "normal_mean:0,1,1", "frequency": "0:0.9,2/9:0.05,beta(1,2):0.05"}
                options |= {"standardize": True}
            given = passed(f"{line} {flags(options)}")
            assert all(given.get(name) is value for name in names.split()), given
    assert passed("bard data.csv --prior affected:0.1,shift:0.5,2 --no-learn-prior")["prior"].shift == (
        0.5,
        2,
    )
    pb.fit_bard(noise()[:, 0], pb.BardPrior(affected=0.3), learn_prior=False).save("bard.npz")
    assert passed("bard data.csv --prior bard.npz --learn-prior")["prior"].affected == 0.3


@step()
def command_counts_and_large_data() -> None:
    write("data.csv", np.random.default_rng(0).poisson(20 + 40 * INSIDE))
    write("amounts.csv", np.full((T, J), 200))
    assert passed(f"{BASIC} --model negative_binomial --exposure shared")["exposure"] == "shared"
    assert passed(f"{BASIC} --model poisson:2,1 --exposure amounts.csv")["model"] == pb.models.Poisson(2, 1)
    assert passed(f"{BASIC} --model binomial --trials 200")["trials"] == 200
    assert passed(f"{BASIC} --model binomial --trials amounts.csv")["trials"].shape == (T, J)
    np.save("data.npy", noise())
    command("basic data.npy --burn-in 10 --draws 10 --scan --in-parts --checkpoint rounds")
    assert any(Path("rounds").iterdir())


if __name__ == "__main__":
    first.main()
