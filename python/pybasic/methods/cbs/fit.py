"""`fit_cbs` and its result."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from pybasic import _checks
from pybasic._engine import cbs
from pybasic._notes import Note
from pybasic._saved import saved
from pybasic._wording import counted
from pybasic.data.panel import Panel, as_panel
from pybasic.methods.cbs.settings import CbsSettings
from pybasic.methods.cbs.undo import undo_splits
from pybasic.methods.cbs.weights import prepare_weighted
from pybasic.methods.levels import segment_levels
from pybasic.methods.running import progress_bar, require_room, thread_count
from pybasic.noise import prepare_levels
from pybasic.results.check import Evidence, Sample
from pybasic.results.result import Result


@saved("CbsResult")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CbsResult(Result):
    """The segments that circular binary segmentation finds in each sequence. `signal` is their means.

    Attributes:
        undone: The number of significant splits that `undo_sd` took back.
    """

    method = "CBS"

    undone: int

    def _evidence(self, sample: Sample) -> Evidence:
        evidence = replace(super()._evidence(sample), steps_left=self.undone > 0)
        if self.preparation.weights is None:
            return evidence
        weights = sample.cells(self.preparation.weights)
        roots = np.sqrt(np.where(weights > 0, weights / weights.mean(axis=0), np.nan))
        return replace(evidence, residuals=evidence.residuals * roots)

    def _details(self) -> list[str]:
        lines = ["Each split is significant at {alpha:g}, from up to {permutations:,} permutations."]
        if self.settings["undo_sd"] is not None:
            lines.append(
                f"Undid {counted(self.undone, 'split')} between levels under {{undo_sd:g}} sd apart."
            )
        return [line.format(**self.settings) for line in lines]


def fit_cbs(
    data: object,
    *,
    weights: ArrayLike | bool | None = None,
    recentre: bool = False,
    alpha: float = 0.01,
    min_length: int = 2,
    undo_sd: float | None = None,
    mask_outliers: bool | None = None,
    permutations: int = 10_000,
    tail_approximation: bool = True,
    stopping_risk: float = 0.05,
    certain_t: float | None = 7.0,
    groups: ArrayLike | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> CbsResult:
    """Splits each sequence on its own, for as long as some interval differs significantly from the rest.

    The defaults are those of `segment` in R's DNAcopy. The result does not depend on the data's units.

    Args:
        data: (positions, sequences) or one sequence; NaN is a missing cell.
        weights: The precision of each position, (T,), or of each cell, (T, J): only their ratios within a
            sequence matter, and 0 leaves a cell out. By default the Panel's own; False ignores those.
        recentre: With weights, whether each permutation is measured from its own weighted mean. That holds
            the level `alpha` and finds more. By default it is not, as in DNAcopy, whose test is cautious.
        alpha: The level of each test, and so the chance of any change in a group of pure noise.
        min_length: The fewest observed positions in a segment.
        undo_sd: Joins neighbouring segments whose medians are under this many noise sds apart; 3 is usual.
        mask_outliers: Whether to leave out isolated gross outliers; by default not.
        permutations: The most permutations for one test.
        tail_approximation: In a segment of over 200 positions, permute only for intervals of up to 25 and
            use a normal approximation for the longer ones. False permutes for all.
        stopping_risk: A test stops early once the chance that all its permutations would decide otherwise is
            at most this. 0 never stops before the verdict is certain.
        certain_t: An interval with a larger t statistic, and 10 or more positions inside and outside, is
            significant without permutations, among which one gross outlier would hide it. None tests all.
        groups: A label for each position, such as its chromosome. No segment spans two groups.
        seed: Of the permutations.
        threads: By default every core. They share out the sequences and groups.
        progress: Whether to show a bar; by default on a terminal or in a notebook.

    Returns:
        A `CbsResult`: each sequence's changes, and the weighted means of its segments.

    Warns:
        ModelWarning: The data departs from the model by enough to make false changes; see `Result.check`.
        UserWarning: A DataFrame's column looks like a label, but was taken for a sequence.

    Examples:
        >>> data = np.repeat([0, 6, 0], 50) + pb.simulate.noise(150, 1).ravel()
        >>> pb.fit_cbs(data).segments()[["start", "end"]]
           start  end
        0      0   50
        1     50  100
        2    100  150

    References:
        Olshen et al. (2004) and Venkatraman and Olshen (2007), as summarised in the manual of DNAcopy.
    """
    panel = as_panel(data, groups)
    require_room(panel.shape, cell_bytes=10)
    settings = CbsSettings(
        alpha=alpha,
        min_length=min_length,
        permutations=permutations,
        tail_approximation=tail_approximation,
        stopping_risk=stopping_risk,
        seed=seed,
        certain_t=certain_t,
        undo_sd=undo_sd,
        mask_outliers=_checks.switch("mask_outliers", mask_outliers, default=False),
        weights=weights,
        recentre=recentre,
    )
    threads = thread_count(threads)

    precisions = settings.weights_for(panel)
    if precisions is None:
        values, preparation = prepare_levels(panel, standardize=False, mask_outliers=settings.mask_outliers)
    else:
        values, preparation = prepare_weighted(panel, precisions, settings.mask_outliers)
    with progress_bar(progress, "CBS", values.size) as advance:
        splits = cbs.segment(
            values,
            panel.group_edges,
            weights=precisions,
            recentre=settings.recentre,
            alpha=settings.alpha,
            min_length=settings.min_length,
            permutations=settings.permutations,
            tail_approximation=settings.tail_approximation,
            stopping_risk=settings.stopping_risk,
            seed=settings.seed,
            certain_t=settings.certain_t or math.inf,
            threads=threads,
            advance=advance,
        )
    changes = splits
    if settings.undo_sd is not None:
        changes = undo_splits(values, splits, panel.group_edges, settings.undo_sd)
    result = CbsResult(
        panel=panel,
        preparation=preparation,
        settings=settings.as_dict(),
        notes=tuple(_notes(panel, settings)),
        undone=int(np.count_nonzero(splits) - np.count_nonzero(changes)),
        _changes=changes,
        _signal=segment_levels(panel, changes, preparation.outliers, weights=preparation.weights),
    )
    result._warn_of_misfit()
    return result


def _notes(panel: Panel, settings: CbsSettings) -> Iterator[Note]:
    longest, needed = int(np.diff(panel.group_edges).max()), 2 * settings.min_length
    if longest < needed:
        text = f"No change is possible: two segments need {needed:,} positions in one group."
        yield Note(text, "limit", "min_length", needed=needed, longest=longest)
        return
    if settings.tail_approximation and longest > 200:
        text = (
            "In segments of over 200 positions, intervals of over 25 are judged by a normal approximation "
            "(tail_approximation=False permutes for them too)."
        )
        yield Note(text, "approximation", "tail_approximation")
    if settings.stopping_risk > 0:
        text = (
            f"Tests stop early; a borderline one differs from its full run with probability at most "
            f"{settings.stopping_risk:g} (stopping_risk=0 runs them out)."
        )
        yield Note(text, "approximation", "stopping_risk", risk=settings.stopping_risk)
    if settings.certain_t is not None:
        text = (
            f"An interval of 10 or more with t > {settings.certain_t:g} counts as significant "
            "(certain_t=None tests it too)."
        )
        yield Note(text, "approximation", "certain_t", t=settings.certain_t)
