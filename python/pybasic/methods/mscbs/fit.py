"""`fit_mscbs`."""

from dataclasses import replace
from typing import Any

import numpy as np

from pybasic import _checks
from pybasic._engine.mscbs import Cohort
from pybasic._types import Bools, Floats
from pybasic.data.panel import Panel, as_panel, cell_name
from pybasic.data.preparation import Preparation, prepare
from pybasic.methods.levels import segment_levels
from pybasic.methods.modified_bic import CRITERIA, PRIORS, Criterion
from pybasic.methods.mscbs.candidates import Candidates
from pybasic.methods.mscbs.descent import Changes, Intervals, Model
from pybasic.methods.mscbs.result import MscbsBaselineResult, MscbsResult
from pybasic.methods.mscbs.search import WORK, search
from pybasic.methods.running import progress_bar, thread_count
from pybasic.results.regions import Regions
from pybasic.results.summary import counted

_LARGEST = 1e5  # in noise sds; beyond it, sums of squares round away the evidence for ordinary changes


def fit_mscbs(
    data: object,
    model: str = "mixture",
    *,
    criterion: str = "bic1",
    prior: str = "pooled",
    resolution: int | None = None,
    standardize: bool | None = None,
    mask_outliers: bool | None = None,
    correlated_noise: bool = True,
    groups: object = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> MscbsResult:
    """Finds changes in mean that sequences share, and chooses their number and carriers by a modified BIC.

    It draws no random numbers and needs no threshold.

    Args:
        data: (positions, sequences) or one sequence; NaN is a missing cell.
        model: "mixture" lets any sequences change at any position. "baseline" finds disjoint regions in
            which some sequences leave their usual level and then return.
        criterion: "bic1" is the paper's, for many changes; "bic2" has independent jumps, "mbic" is the
            2007 criterion for few changes, and "bic" is Schwarz's. See `pybasic.criteria`.
        prior: On the carriers: "pooled" is one probability, "per_change" one for each change, or "poisson".
        resolution: Speeds up the scan of thousands of sequences, which then tries intervals of length k on
            a grid no coarser than k/resolution and refines the best; 8 loses little. By default it is exact.
        standardize: Whether to put each sequence on its own median and noise scale; by default yes. With
            False the noise must have sd 1, and the baseline is 0.
        mask_outliers: Whether to leave out isolated gross outliers; by default as `standardize`.
        correlated_noise: Whether standardising allows for noise that neighbours share.
        groups: A label for each position, such as its chromosome. No segment spans two groups.
        threads: By default every core.
        progress: Whether to show a bar; by default on a terminal or in a notebook.
    """
    panel = as_panel(data, groups)
    standardize = _checks.switch("standardize", standardize, default=True)
    steps: dict[str, Any] = {
        "standardize": standardize,
        "mask_outliers": _checks.switch("mask_outliers", mask_outliers, default=standardize),
        "correlated_noise": _checks.switch("correlated_noise", correlated_noise) and standardize,
    }
    settings = {
        "model": _checks.choice("model", model, ("mixture", "baseline")),
        "criterion": _checks.choice("criterion", criterion, CRITERIA),
        "prior": _checks.choice("prior", prior, PRIORS),
        "resolution": None if resolution is None else _checks.whole("resolution", resolution, 2),
        **steps,
    }
    threads = thread_count(threads)

    values, preparation = _within_range(panel, *prepare(panel, **steps), standardize)
    observed, edges = ~np.isnan(values), panel.group_edges
    used = np.count_nonzero(observed, axis=0) > 0
    used[0] |= not used.any()  # the engine needs a sequence, even an empty one
    score = Criterion.on(observed, edges, criterion, prior, ends=2 if model == "baseline" else 1)
    with progress_bar(progress, "MSCBS", WORK) as advance:
        cohort = Cohort(values if used.all() else values[:, used], edges, threads)
        moves = Intervals(cohort, score) if model == "baseline" else Changes(cohort, score)
        found = search(moves, Candidates(cohort, edges, resolution), edges, advance)

    fields = _regions if model == "baseline" else _changes
    return (MscbsBaselineResult if model == "baseline" else MscbsResult)(
        panel=panel,
        preparation=preparation,
        settings=settings,
        notes=_grid_notes(panel, resolution if score.sequences > 1 else None),
        path=found.path,
        candidates=found.candidates,
        **fields(panel, preparation, found.model, used),
    )


def _within_range(
    panel: Panel, values: Floats, preparation: Preparation, standardize: bool
) -> tuple[Floats, Preparation]:
    """Raises the noise scale of a sequence that is almost free of noise."""
    excess = np.fmax(np.fmax.reduce(np.abs(values), axis=0) / _LARGEST, 1)
    if (excess == 1).all():
        return values, preparation
    if not standardize:
        j = int(excess.argmax())
        t = int(np.nanargmax(np.abs(values[:, j])))
        raise ValueError(
            f"{cell_name(panel, t, j)}: {values[t, j]:g} is too large for noise of sd 1; "
            "rescale the data, or use standardize=True"
        )
    raised = counted(int((excess > 1).sum()), "sequence")
    note = f"Raised the noise scale of {raised} to 1e-5 of the largest value."
    return values / excess, replace(
        preparation, scale=preparation.scale * excess, notes=(*preparation.notes, note)
    )


def _grid_notes(panel: Panel, resolution: int | None) -> tuple[str, ...]:
    if resolution is None or np.diff(panel.group_edges).max() <= 2 * resolution:
        return ()
    return (
        f"The scan tried intervals of over {2 * resolution} positions on a grid of at most "
        f"1/{resolution} of their length, and then refined the best (resolution=None tries them all).",
    )


def _changes(panel: Panel, preparation: Preparation, model: Model, used: Bools) -> dict[str, Any]:
    changes = np.zeros(panel.shape, dtype=bool, order="F")
    changes[np.ix_(model.places, used)] = model.carriers
    return {"_changes": changes, "_signal": segment_levels(panel, changes, preparation.outliers)}


def _regions(panel: Panel, preparation: Preparation, model: Model, used: Bools) -> dict[str, Any]:
    carriers = np.zeros((len(model.places), panel.shape[1]), dtype=bool)
    shifts = np.zeros(carriers.shape)
    carriers[:, used], shifts[:, used] = model.carriers, model.shifts
    mean_shift = np.where(carriers, shifts * preparation.scale, 0).sum(axis=1) / carriers.sum(axis=1)
    start, end = model.places.T.copy()
    regions = Regions(start=start, end=end, carriers=carriers, columns={"shift": mean_shift})
    signal = preparation.centre + preparation.scale * regions.paint(panel, shifts)
    return {"_regions": regions, "_changes": regions.changes(panel), "_signal": signal}
