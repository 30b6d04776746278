"""The default model of levels on trial: what it leaves over shows whether it describes a sequence."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import Panel
from pybasic.methods.detect.scans import Regressors, Scans, standardised
from pybasic.models import Autoregressive
from pybasic.noise import Given, NoiseModel, Periods, Plan, Traits
from pybasic.noise.background import moves
from pybasic.noise.block import DataBlock
from pybasic.noise.transforms import Transform
from pybasic.noise.working import WorkingData

_DOUBTS = 1 / 20  # the most that a table which the model made may be taken for another
_PLAIN_STEPS = 4  # the sd of the levels, in noise sds


@dataclass(frozen=True, eq=False, kw_only=True)
class Trial:
    """Arrays are (J,) unless a shape is given."""

    transforms: list[str | None]
    changes: Ints  # that each sequence shows alone
    suits: Bools  # whether the noise is steady, and as the model has it
    is_plain: Bools  # whether that noise is white, without a slope, a cycle or a shared part
    has_plain_steps: Bools  # that stand far out of the noise, even in the long run
    has_fine_changes: Bools  # under noise that is below the autoregressive likelihood's floor
    cyclic: Bools
    moves: Floats  # (T, J) from row to row, without the cycles

    @classmethod
    def of(
        cls, panel: Panel, transforms: list[str | None], period: Periods | bool | None, scans: Scans
    ) -> "Trial":
        plan = Plan.of(panel, [Traits()] * panel.shape[1], {"period": period, "transform": transforms})
        block = DataBlock.whole(panel, Given.of(panel), plan)
        model, data = NoiseModel.learn(block, plan, scans.threads)
        findings, _ = model.apply(block, scans.threads, data)
        assert data.fit is not None
        own = model.background
        cyclic = np.asarray(model.cycles.carriers().any(axis=0))
        shared = data.shared.noise
        cycles = model.cycles.at(block.times).T if cyclic.any() else ()
        columns = tuple(standardised(np.array([c, np.roll(c, 1)]).T)[0] if c.any() else None for c in cycles)
        doubts = np.maximum(
            _in_innovations(model, data, scans, columns), _in_shared_noise(data, scans, columns)
        )
        units = np.where(own.sd > 0, own.sd, 1)  # keep the squares in range
        is_white = (own.share == 0) & (own.slope == 0) & (own.slope_sd == 0) & ~cyclic
        # Where most sequences are not white, the rest are given a faint dependence or slope too.
        drift = (np.abs(own.slope) + own.slope_sd) * panel.shape[0] / np.sqrt(12)
        stands_out = own.level_sd > _PLAIN_STEPS * np.hypot(own.sd * np.sqrt(own.inflation), drift)
        is_fine = (
            own.innovation_sd
            < np.sqrt(Autoregressive().floor) * pd.DataFrame(data.values / units).std().to_numpy() * units
        )
        is_alone = shared is None or ~shared.any(axis=0)
        return cls(
            transforms=transforms,
            changes=data.fit.starts.sum(axis=0),
            suits=~findings.varying & (doubts < np.log(len(cyclic) / _DOUBTS)),
            is_plain=is_white & is_alone,
            has_plain_steps=stands_out & ~cyclic & data.fit.starts.any(axis=0),
            has_fine_changes=is_fine & data.fit.starts.any(axis=0),
            cyclic=cyclic,
            moves=moves(data.values if shared is None else data.values + shared),
        )

    def beats(self, other: "Trial", altered: Bools, real: Bools) -> bool:
        """Whether it suits a table that the other does not, or needs under half the changes."""
        are_fewer = 2 * self.changes[altered].sum() < other.changes[altered].sum()
        return bool(are_fewer or (self.suits[real].all() and not other.suits[real].all()))


def _in_innovations(model: NoiseModel, data: WorkingData, scans: Scans, regressors: Regressors) -> Floats:
    """The log odds that they are not white and steady, or hold a part of the cycle in some stretch."""
    fit = data.fit
    assert fit is not None
    scores = fit.scores * np.sqrt(np.where(model.background.tails > 0, fit.weights, 1))
    scores[fit.outliers | fit.starts | data.runs.still | data.runs.held] = np.nan
    return scans.dynamics_over_white_noise(scores, regressors)


def _in_shared_noise(data: WorkingData, scans: Scans, regressors: Regressors) -> Floats:
    """The log odds that what was taken from each sequence has changes itself, or that the rows' weights have.

    Their ranks are scanned.
    """
    odds = np.full(data.values.shape[1], -np.inf)
    if (precisions := data.shared.precisions) is not None:
        odds[:] = scans.changes_over_none(_scores(precisions.min(axis=1, keepdims=True)), ())
    if (noise := data.shared.noise) is not None and (taken := np.ptp(noise, axis=0) > 0).any():
        own = scans.changes_over_none(_scores(noise[:, taken]), tuple(compress(regressors, taken)))
        odds[taken] = np.maximum(odds[taken], own)
    return odds


def _scores(cells: Floats) -> Floats:
    return np.array([Transform.learn("ranks", own).forward(own) for own in cells.T]).T
