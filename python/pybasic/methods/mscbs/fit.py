"""`fit_mscbs`."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pybasic import _checks
from pybasic._engine.mscbs import Cohort
from pybasic._notes import Note
from pybasic._types import Bools, Floats, Ints
from pybasic._wording import counted
from pybasic.data.panel import Panel, as_panel, cell_name
from pybasic.methods.baseline import in_data_units, rough_scale_notes
from pybasic.methods.levels import segment_levels
from pybasic.methods.limits import limited
from pybasic.methods.modified_bic import Criterion
from pybasic.methods.mscbs.baseline import usual_levels
from pybasic.methods.mscbs.candidates import Candidates
from pybasic.methods.mscbs.descent import ChangeMoves, RegionMoves, Segmentation
from pybasic.methods.mscbs.result import MscbsBaselineResult, MscbsResult
from pybasic.methods.mscbs.search import WORK, Found, search
from pybasic.methods.mscbs.settings import MscbsSettings
from pybasic.methods.running import Advance, progress_bar, require_room, thread_count
from pybasic.noise import Period, Preparation
from pybasic.results.regions import Regions

_LARGEST = 1e5  # in noise sds; beyond it, sums of squares round away the evidence for ordinary changes


def fit_mscbs(
    data: object,
    model: str = "mixture",
    *,
    criterion: str = "bic1",
    prior: str = "pooled",
    min_evidence: float = 3.0,
    resolution: int | None = None,
    standardize: bool | None = None,
    mask_outliers: bool | None = None,
    correlated_noise: bool = True,
    period: Period = None,
    shared_noise: bool | None = None,
    reference: object = None,
    covariates: object = None,
    min_size: float | None = None,
    min_length: int | None = None,
    groups: ArrayLike | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> MscbsResult:
    """Finds changes in mean that sequences share, and chooses their number and carriers by a modified BIC.

    It draws no random numbers.

    Args:
        data: (positions, sequences) or one sequence; NaN is a missing cell.
        model: "mixture" lets any sequences change at any position. "baseline" finds disjoint regions in
            which some sequences leave their usual level and then return.
        criterion: "bic1" is the paper's, for many changes; "bic2" has independent jumps, "mbic" is the
            2007 criterion for few changes, and "bic" is Schwarz's. See `pybasic.criteria`.
        prior: On the carriers: "pooled" is one probability, "per_change" one for each change, or "poisson".
        min_evidence: No change is reported unless the criterion, a log Bayes factor, exceeds this. 3
            asks for odds of 20 to 1. The paper's rule is 0, which finds a change in up to 4% of pure noise.
            Of the models that are within this of the best, the one with the fewest changes is chosen.
        resolution: Speeds up the scan of thousands of sequences, which then tries intervals of length k on
            a grid no coarser than k/resolution and refines the best; 8 loses little. By default it is exact.
        standardize: Whether to put each sequence on its own centre and noise scale; by default yes. With
            False the noise must have sd 1, and the baseline is 0.
        mask_outliers: Whether to leave out isolated gross outliers; by default as `standardize`.
        correlated_noise: Whether standardising allows for noise that neighbours share.
        period: The length of a cycle to take out, as for `fit_basic`. By default standardising searches for
            cycles, except in data with chromosomes.
        shared_noise: Whether to take out noise that the sequences share; by default as `standardize`.
        reference: Normal samples at the same positions, as for `fit_basic`.
        covariates: Columns such as GC content, as for `fit_basic`.
        min_size: Leaves out changes smaller than this, in the data's units.
        min_length: Masks any segment of fewer observed rows as outliers, and then fits once more.
        groups: A label for each position, such as its chromosome. No segment spans two groups.
        threads: By default every core.
        progress: Whether to show a bar; by default on a terminal or in a notebook.

    Returns:
        An `MscbsResult`: the shared changes or regions, their carriers, and the criterion of each model.

    Warns:
        ModelWarning: The data departs from the model by enough to make false changes; see `Result.check`.
        UserWarning: A DataFrame's column looks like a label, but was taken for a sequence.

    Examples:
        >>> data = pb.simulate.noise(300, 10)
        >>> data[100:, :3] += 4
        >>> pb.fit_mscbs(data).events()[["position", "n_carriers"]]
           position  n_carriers
        0       100           3

    References:
        Zhang and Siegmund (2012), Model selection for high-dimensional, multi-sequence change-point
        problems.
    """
    panel = as_panel(data, groups)
    require_room(panel.shape, cell_bytes=16)
    settings = MscbsSettings(
        standardize=_checks.switch("standardize", standardize, default=True),
        mask_outliers=mask_outliers,
        correlated_noise=correlated_noise,
        period=period,
        shared_noise=shared_noise,
        reference=reference,
        covariates=covariates,
        model=model,
        criterion=criterion,
        prior=prior,
        min_evidence=min_evidence,
        resolution=resolution,
        min_size=min_size,
        min_length=min_length,
    )
    threads = thread_count(threads)

    values, preparation = settings.prepare(panel, threads)
    values, preparation = _within_range(panel, values, preparation, settings.standardize)
    fit = partial(_fit, panel, values, settings, threads, progress, preparation.outliers)
    result = limited(fit, preparation, settings.min_size, settings.min_length)
    if settings.model == "mixture" and (settings.min_size or settings.min_length):
        result = replace(result, _signal=_levels(panel, result.preparation, np.asarray(result._changes)))
    result._warn_of_misfit()
    return result


def _fit(
    panel: Panel,
    values: Floats,
    settings: MscbsSettings,
    threads: int,
    progress: bool | None,
    masked: Bools,
    preparation: Preparation,
) -> MscbsResult:
    """`values` lacks the `masked` cells. The preparation may mask more."""
    if preparation.outliers is not masked:
        values = np.asfortranarray(np.where(preparation.outliers, np.nan, values))
    used = np.count_nonzero(~np.isnan(values), axis=0) > 0
    used[0] |= not used.any()  # the engine needs a sequence, even an empty one
    baseline = settings.model == "baseline"
    with progress_bar(progress, "MSCBS", WORK * (2 if baseline and settings.standardize else 1)) as advance:
        found, levels = _find(
            values if used.all() else values[:, used], panel.group_edges, settings, threads, advance
        )
    centre = preparation.centre.copy()
    centre[used] += levels * preparation.scale[used]
    preparation = replace(preparation, centre=centre)

    kind, fields = (MscbsBaselineResult, _regions) if baseline else (MscbsResult, _changes)
    return kind(
        panel=panel,
        preparation=preparation,
        settings=settings.as_dict(),
        notes=_notes(panel, settings.standardize, settings.resolution if used.sum() > 1 else None),
        path=found.path,
        candidates=found.candidates,
        **fields(panel, preparation, found.model, used),
    )


def _find(
    values: Floats, edges: Ints, settings: MscbsSettings, threads: int, advance: Advance
) -> tuple[Found, Floats | float]:
    """The chosen model, and what was taken from each sequence to bring its baseline to 0."""
    cohort = Cohort(values, edges, threads)
    candidates = Candidates(cohort, edges, settings.resolution)
    criterion = Criterion.on(~np.isnan(values), edges, settings.criterion, settings.prior, ends=1)
    find = partial(
        search,
        candidates=candidates,
        group_edges=edges,
        min_evidence=settings.min_evidence,
        advance=advance,
    )
    if settings.model == "mixture":
        return find(ChangeMoves(cohort, criterion)), 0.0
    levels: Floats | float = 0.0
    if settings.standardize:
        model = find(ChangeMoves(cohort, criterion)).model
        changes = np.zeros(values.shape, dtype=bool)
        changes[model.places] = model.carriers
        levels = usual_levels(values, changes, edges)
        cohort = Cohort(values - levels, edges, threads)
    return find(RegionMoves(cohort, replace(criterion, ends=2))), levels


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
    raised = np.flatnonzero(excess > 1)
    text = f"Raised the noise scale of {counted(len(raised), 'sequence')} to 1e-5 of the largest value."
    note = Note(text, "noise scale", "standardize", sequences=raised)
    return values / excess, replace(
        preparation, scale=preparation.scale * excess, notes=(*preparation.notes, note)
    )


def _notes(panel: Panel, standardize: bool, resolution: int | None) -> tuple[Note, ...]:
    notes = []
    if resolution is not None and np.diff(panel.group_edges).max() > 2 * resolution:
        text = (
            f"The scan tried intervals of over {2 * resolution} positions on a grid of at most "
            f"1/{resolution} of their length, and then refined the best (resolution=None tries them all)."
        )
        notes.append(Note(text, "approximation", "resolution", resolution=resolution))
    return (*notes, *rough_scale_notes(panel, standardize))


def _changes(panel: Panel, preparation: Preparation, model: Segmentation, used: Bools) -> dict[str, Any]:
    changes = np.zeros(panel.shape, dtype=bool, order="F")
    changes[np.ix_(model.places, used)] = model.carriers
    return {"_changes": changes, "_signal": _levels(panel, preparation, changes)}


def _levels(panel: Panel, preparation: Preparation, changes: Bools) -> Floats:
    values = preparation._corrected(panel.values)
    return segment_levels(panel, changes, preparation.outliers, values, preparation.weights)


def _regions(panel: Panel, preparation: Preparation, model: Segmentation, used: Bools) -> dict[str, Any]:
    carriers = np.zeros((len(model.places), panel.shape[1]), dtype=bool)
    shifts = np.zeros(carriers.shape)
    carriers[:, used], shifts[:, used] = model.carriers, model.shifts
    mean_shift = np.where(carriers, shifts, 0).sum(axis=1) / carriers.sum(axis=1)
    start, end = model.places.T.copy()
    regions = Regions(start=start, end=end, carriers=carriers, columns={"shift": mean_shift})
    signal = in_data_units(regions.paint(panel, shifts), panel, preparation)
    return {"_regions": regions, "_changes": regions.changes(panel), "_signal": signal}
