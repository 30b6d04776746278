"""Joins what the model found in each window of the data."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pybasic._arrays import Block, Matrix, Sparse
from pybasic._types import Ints
from pybasic.noise import alleles, wording
from pybasic.noise.block import DataBlock
from pybasic.noise.model import MARKS, Findings, NoiseModel


def fields(model: NoiseModel, whole: DataBlock, windows: Sequence[Findings]) -> dict[str, Any]:
    """Those of a preparation, besides its dense layers."""
    panel = whole.panel
    frequencies = whole.given.allele_frequencies
    found = joined(windows)
    shares = None if frequencies is None else alleles.mirrored(frequencies, panel.group_edges)

    def marked(*names: str) -> Matrix:
        """An array is quicker to read, where the data is small enough for one."""
        marks = Sparse.of_cells(panel.shape, *(found.marks[name] for name in names))
        return marks if len(windows) > 1 else np.asarray(marks)

    optional = {"held": "held", "_still": "still", "_unused": "unused"}
    return {
        "notes": tuple(wording.notes(model, whole, found, shares)),
        "outliers": marked("outliers", "placeholders"),
        **{field: marked(name) for field, name in optional.items() if found.marks[name].size},
        "_still_cycle": _still_cycle(panel.shape, found),
        "allele_frequencies": shares,
        "_clock_times": np.array(whole.times) if model.is_timed else None,
        "_covariates": np.array(whole.regressors).T
        if whole.regressors and model.plan.of_kind("dynamics").any()
        else None,
        "_varying": found.varying,
        "_shared_share": found.share,
        "_dispersion": found.dispersion,
        "_ends": found.ends,
        "_clone_means": found.clone_means,
    }


def _still_cycle(shape: tuple[int, int], found: Findings) -> Sparse | None:
    order = np.argsort(cells := found.marks["still"])
    return (
        Sparse(shape[1], (Block.of(shape[0], cells[order], found.still_cycle[order]),))
        if found.still_cycle.any()
        else None
    )


def joined(windows: Sequence[Findings]) -> Findings:
    firsts = np.cumsum([0, *(own.length for own in windows)])
    length = int(firsts[-1])

    def placed(cells: Ints, rows: int, first: int) -> Ints:
        return cells // rows * length + cells % rows + first

    shares = [own.length * own.share for own in windows if own.share is not None]
    poor = [own.poor for own in windows if own.poor is not None]
    means = [own.clone_means for own in windows if own.clone_means is not None]
    return Findings(
        length=length,
        marks={
            name: np.concatenate(
                [
                    placed(own.marks[name], own.length, first)
                    for own, first in zip(windows, firsts, strict=False)
                ]
            )
            for name in MARKS
        },
        still_cycle=np.concatenate([own.still_cycle for own in windows]),
        varying=np.any([own.varying for own in windows], axis=0),
        share=np.sum(shares, axis=0) / length if shares else None,
        poor=sum(poor) if poor else None,
        dispersion=windows[0].dispersion,
        ends=np.array([windows[0].ends[0], windows[-1].ends[1]]),
        clone_means=np.concatenate(means) if means else None,
    )
