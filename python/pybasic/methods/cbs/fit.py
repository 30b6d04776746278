"""`fit_cbs` and its result."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pybasic import _checks
from pybasic._engine import cbs
from pybasic._saved import saved
from pybasic.data.panel import Panel, as_panel
from pybasic.data.preparation import prepare
from pybasic.methods.cbs.undo import undo_splits
from pybasic.methods.levels import segment_levels
from pybasic.methods.running import progress_bar, thread_count
from pybasic.results.result import Result
from pybasic.results.summary import counted


@saved("CbsResult")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CbsResult(Result):
    """The segments that circular binary segmentation finds in each sequence. `signal` is their means.

    Attributes:
        undone: The number of significant splits that `undo_sd` took back.
    """

    method = "CBS"

    undone: int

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
    """
    panel = as_panel(data, groups)
    test: dict[str, Any] = {
        "alpha": _checks.real("alpha", alpha, 0, 1),
        "min_length": _checks.whole("min_length", min_length, 1),
        "permutations": _checks.whole("permutations", permutations, 1),
        "tail_approximation": _checks.switch("tail_approximation", tail_approximation),
        "stopping_risk": _checks.real("stopping_risk", stopping_risk, 0, 0.5, "[]"),
        "seed": _checks.seed(seed),
    }
    _check_enough(test["permutations"], test["alpha"])
    undo_sd = None if undo_sd is None else _checks.real("undo_sd", undo_sd, 0, ends="[)")
    certain_t = None if certain_t is None else _checks.real("certain_t", certain_t, 0)
    mask_outliers = _checks.switch("mask_outliers", mask_outliers, default=False)
    threads = thread_count(threads)

    values, preparation = prepare(panel, standardize=False, mask_outliers=mask_outliers)
    with progress_bar(progress, "CBS", values.size) as advance:
        splits = cbs.segment(
            values,
            panel.group_edges,
            **test,
            certain_t=certain_t or math.inf,
            threads=threads,
            advance=advance,
        )
    changes = splits if undo_sd is None else undo_splits(values, splits, panel.group_edges, undo_sd)
    settings = {**test, "certain_t": certain_t, "undo_sd": undo_sd, "mask_outliers": mask_outliers}
    return CbsResult(
        panel=panel,
        preparation=preparation,
        settings=settings,
        notes=_notes(panel, settings),
        undone=int(np.count_nonzero(splits) - np.count_nonzero(changes)),
        _changes=changes,
        _signal=segment_levels(panel, changes, preparation.outliers),
    )


def _check_enough(permutations: int, alpha: float) -> None:
    """With fewer, a test that no permutation matches would be wrong far more often than `alpha`."""
    if permutations * alpha < 1 - 1e-9:
        raise ValueError(
            f"{permutations:,} permutations cannot show a p-value as small as {alpha:g}; "
            f"raise alpha, or give permutations={math.ceil(min(1 / alpha, 1e18))} or more"
        )


def _notes(panel: Panel, test: dict[str, Any]) -> tuple[str, ...]:
    longest, notes = int(np.diff(panel.group_edges).max()), []
    if longest < 2 * test["min_length"]:
        return (
            f"No change is possible: two segments need {2 * test['min_length']:,} positions in one group.",
        )
    if test["tail_approximation"] and longest > 200:
        notes.append(
            "In segments of over 200 positions, intervals of over 25 are judged by a normal approximation "
            "(tail_approximation=False permutes for them too)."
        )
    if test["stopping_risk"] > 0:
        notes.append(
            f"Tests stop early; a borderline one differs from its full run with probability at most "
            f"{test['stopping_risk']:g} (stopping_risk=0 runs them out)."
        )
    if test["certain_t"] is not None:
        notes.append(
            f"An interval of 10 or more with t > {test['certain_t']:g} counts as significant "
            "(certain_t=None tests it too)."
        )
    return tuple(notes)
