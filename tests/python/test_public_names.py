"""What is public stays for good. A list here may grow, but nothing may leave one or change."""

import ast
import dataclasses
import inspect
from pathlib import Path

import pytest
from made_results import saved_fields

import pybasic as pb

pytest.importorskip("sklearn", minversion="1.6")

from pybasic import estimators

Preparation = type(pb.fit_cbs([0.0, 1.0]).preparation)

NAMES = {
    pb: """read scan load log_ratios Panel Result ConvergenceWarning ModelWarning
        criteria datasets metrics models simulate
        Monitor detect fit_basic BasicResult FrequencyPrior fit_bard BardResult BardPrior fit_pass PassResult
        fit_bcp BcpResult fit_bai_perron BaiPerronResult fit_mscbs MscbsResult fit_cbs CbsResult""",
    estimators: "ChangeDetector",
    pb.criteria: "bic mbic bic1 bic2 mixture baseline",
    pb.datasets: "coriell real_interest",
    pb.metrics: """change_scores ChangeScores region_scores RegionScores calibration
        squared_error zero_one_error""",
    pb.models: """Model NormalMean NormalVar NormalMeanVar LaplaceScale Poisson NegativeBinomial Bernoulli
        Binomial Autoregressive""",
    pb.simulate: "Simulation tumours basic bard bardwell bardwell_cnv bardwell_misspecified noise",
}

LEARNING = "standardize=None mask_outliers=None period=None shared_noise=None reference=None covariates=None"
PREPARING = f"{LEARNING} correlated_noise=True"
RUNNING = "groups=None threads=None progress=None"
ARGUMENTS = {  # those that may be given by position, and then the rest in any order
    pb.fit_basic: (
        "data model='normal_mean'",
        f"""frequency=None learn_prior=True burn_in=100 draws=None chains=2 block=50 single_precision=True
        bounded_mode=True min_size=None min_length=None executor=None seed=0 {LEARNING} {RUNNING}
        correlated_noise=None varying_noise=None trend=None weights=None exposure=None trials=None
        allele_frequencies=None preparation=None full_sweeps=False in_parts=None checkpoint=None
        transform=None partners=None power=1.0 max_prevalence=None expected_events=None transitions=False
        clones=None""",
    ),
    pb.detect: ("data", f"min_size=None min_length=None period=None seed=0 {RUNNING}"),
    pb.Monitor: ("history", "patience=10000 min_size=None better=None period=None threads=None"),
    pb.log_ratios: ("depths gc=None mappability=None exclude=None reference=None", "sex=None"),
    pb.fit_bard: (
        "data prior=None",
        f"learn_prior=True prune=0.0001 gamma={1 / 3} draws=1000 seed=0 {PREPARING} {RUNNING}",
    ),
    pb.fit_pass: (
        "data",
        f"max_length=100 threshold=None alpha=0.05 min_carriers=2 seed=0 {PREPARING} {RUNNING}",
    ),
    pb.fit_mscbs: (
        "data model='mixture'",
        f"""criterion='bic1' prior='pooled' min_evidence=3.0 resolution=None min_size=None min_length=None
        {PREPARING} {RUNNING}""",
    ),
    pb.fit_bcp: (
        "data",
        f"p0=0.2 w0=0.2 burn_in=50 draws=500 slide=True mask_outliers=None seed=0 {RUNNING}",
    ),
    pb.fit_cbs: (
        "data",
        f"""alpha=0.01 min_length=2 undo_sd=None permutations=10000 tail_approximation=True stopping_risk=0.05
        certain_t=7.0 weights=None recentre=False mask_outliers=None seed=0 {RUNNING}""",
    ),
    pb.fit_bai_perron: ("data", f"min_length=0.15 max_changes=None mask_outliers=None {RUNNING}"),
}

EVERY_RESULT = """method panel preparation settings notes changes changepoints signal residuals outliers
    segments events outlier_table check summary plot plot_sequence save to_seg to_bed to_html
    cycle shared_noise corrected excerpt
    change_table calls chromosome_calls genes with_calls with_genes plot_frequency incidents to_json
    arm_calls to_vcf"""
SAMPLED = "probability interval_probability change_counts draws"
MEMBERS = {
    pb.BasicResult: f"""{SAMPLED} prevalence frequency models focal convergence to_arviz
        plot_prior plot_traces clones clone_profiles""",
    pb.BcpResult: f"{SAMPLED} variance variance_of_means posterior block_counts mean_draws",
    pb.BardResult: """abnormal regions abnormal_probability region_draws prior log_likelihood
        mean_particles max_particles""",
    pb.PassResult: "abnormal regions threshold",
    pb.MscbsResult: "criterion path plot_path candidates",
    pb.CbsResult: "undone",
    pb.BaiPerronResult: "criteria partition",
}

OTHER_MEMBERS = {
    pb.Monitor: "names rows period patience min_size better update sentences save load",
    pb.Panel: """values names labels groups unit zero_based one_dimensional notes weights allele_frequencies
        empty_bins shape group_edges to_frame""",
    Preparation: """centre scale inflation notes outliers held weights shared_noise exposure
        allele_frequencies periods cycle background apply after""",
    estimators.ChangeDetector: "fit predict fit_predict transform get_feature_names_out",
}

# A field that is added needs a default, or an upgrade, so that older files load.
RESULT = "panel preparation settings notes _changes _signal _call_settings _genes _transitions"
SAVED_FIELDS = {
    "Panel": """values names labels groups unit zero_based one_dimensional notes weights allele_frequencies
        empty_bins""",
    "Preparation": """centre scale inflation outliers notes held weights shared_noise exposure
        allele_frequencies _model _unused _still _still_cycle _clock_times
        _varying _shared_share _dispersion _ends _covariates _clone_means""",
    "NoiseModel": """names plan given clock middle cycles loadings background resolution dispersion centre
        scale inflation transforms clones""",
    "PreparationPlan": """kinds rates shares dispersion scaled masked cyclic dependent varying sloped shared
        periods trend timed independent transforms partners cloned are_means are_witnessed""",
    "Background": "median sd floor phi share tails slope slope_sd level_sd hazard outlier_rate may_vary",
    "Clones": "labels flat offsets precisions pooled witnessed loadings",
    "Transform": "name knots",
    "Autoregressive": "lam alpha beta floor lags",
    "MonitorState": """names patience min_size better period scales filters strictness seen ledger warming
        time creep cycles""",
    "MonitorCreep": "told doubt wander trends time due",
    "MonitorCycleSizes": "shapes levels is_plain stepped basis memory",
    "MonitorScales": "transforms is_count holds knees unit clock cycles",
    "MonitorFilters": "fields traces gaps rows since watched hold power",
    "MonitorRows": "count first_key keys labels values digests joined",
    "MonitorLedger": "count untold away departure changed raised",
    "Clock": "kind origin step",
    "Cycles": "periods clocks cycle order amplitudes",
    "CallSettings": "threshold neutral",
    "Genes": "names start end",
    "Draws": "shape cells offsets",
    "PackedDraws": "count bits",
    "Sparse": "width blocks",
    "SparseBlock": "length cells values",
    "Piecewise": "levels slopes clock trend times",
    "Regions": "start end carriers columns carrier_probability",
    "NormalMean": "mu0 lam sigma2",
    "NormalVar": "mu0 alpha beta",
    "NormalMeanVar": "mu0 lam alpha beta",
    "LaplaceScale": "alpha beta",
    "Poisson": "alpha beta",
    "NegativeBinomial": "alpha beta dispersion",
    "Bernoulli": "alpha beta",
    "Binomial": "alpha beta",
    "FrequencyPrior": "support weights betas",
    "BardPrior": "normal_length abnormal_length return_probability affected shift",
    "BaiPerronPartitions": "part changes rss log_likelihood observations positions",
    "BasicResult": f"{RESULT} _probability _draws prevalence frequency models _log_density",
    "BcpResult": f"{RESULT} _probability _draws _variance _variance_of_means",
    "BardResult": f"""{RESULT} _regions abnormal_probability prior log_likelihood mean_particles max_particles
        _draw_sizes _drawn""",
    "PassResult": f"{RESULT} _regions threshold",
    "MscbsResult": f"{RESULT} path candidates",
    "MscbsBaselineResult": f"{RESULT} path candidates _regions",
    "CbsResult": f"{RESULT} undone",
    "BaiPerronResult": f"{RESULT} _partitions",
}


def name_of(thing):
    return thing.__name__


def field_names(kind):
    return [field.name for field in dataclasses.fields(kind)]


@pytest.mark.parametrize("module", NAMES, ids=name_of)
def test_the_names_of_each_module(module):
    assert sorted(module.__all__) == sorted(NAMES[module].split())
    assert all(getattr(module, name).__doc__ for name in module.__all__)


def test_type_checkers_see_the_same_objects():
    stub = Path(pb.__file__).with_suffix(".pyi").read_text("utf-8")
    imports = [node for node in ast.parse(stub).body if isinstance(node, ast.ImportFrom)]
    assert sorted(alias.asname for node in imports for alias in node.names) == pb.__all__
    seen = {}
    exec(stub, seen)
    assert all(seen[name] is getattr(pb, name) for name in pb.__all__)


@pytest.mark.parametrize("function", ARGUMENTS, ids=name_of)
def test_the_arguments_and_defaults_of_each_call(function):
    parameters = inspect.signature(function).parameters.values()
    positional, by_name = (
        [str(p.replace(annotation=p.empty)) for p in parameters if p.kind == kind]
        for kind in (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    )
    assert positional == ARGUMENTS[function][0].split()
    assert set(by_name) == set(ARGUMENTS[function][1].split())
    assert [p.name for p in parameters if f" {p.name}: " not in function.__doc__] == []


@pytest.mark.parametrize("kind", MEMBERS, ids=name_of)
def test_the_members_of_each_result(kind):
    members = {name for name in [*dir(kind), *field_names(kind)] if not name.startswith("_")}
    assert members == {*EVERY_RESULT.split(), *MEMBERS[kind].split()}


@pytest.mark.parametrize("kind", OTHER_MEMBERS, ids=name_of)
def test_the_members_of_the_other_classes(kind):
    names = [*vars(kind), *(field_names(kind) if dataclasses.is_dataclass(kind) else [])]
    assert {name for name in names if not name.startswith("_")} == set(OTHER_MEMBERS[kind].split())


def test_the_fields_in_saved_files():
    assert saved_fields() == {name: set(fields.split()) for name, fields in SAVED_FIELDS.items()}
