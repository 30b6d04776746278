"""What a result hands to the check."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pybasic._types import Floats
from pybasic.noise import Kind


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """What a model claims about the cells of a `Sample`. T and J count its positions and sequences.

    Attributes:
        residuals: (T, J) What the model says is independent with a constant variance; NaN where unused.
        mean: (T, J) The fitted mean, in the data's units.
        steps: (T, J) The part of `mean` that was fitted as flat segments under independent noise: without
            any trend or cycle. A staircase can soak up a walk, so the check puts it back. None, or 0 in a
            sequence, where the residuals are the innovations of dependent noise.
        scale: (T, J) or (J,) What the residuals were divided by, such as a fitted sd.
        kinds: What changes in each sequence, or in all.
        variance: (J,) The residuals' variance where the model assumes one, and otherwise NaN. It is 1 for
            the Pearson residuals of counts.
        allowance: (J,) The long-run variance that the fit allowed for, over that of independent noise.
        steps_left: Whether the fit left steps in the residuals on purpose. They would pass for a trend or
            for dependence, so only dependence between neighbours is tested.
        pooled: Whether the method adds up the evidence of the sequences, as if they were independent.
        single_rows: Whether the user asked for changes that last one row, so that those are no misfit.
        left: (T, J) The data less the fitted levels alone, in which to look for changes that were not
            reported.
        trend: (T, J) The steady slopes that `left` lacks.
        slow: `left` without the cycles, at evenly spaced rows.
        moves: (T, J) The sizes of its moves from row to row, where the fit knows of no change in those.
        cures: Advice that suits this fit better than that in `wording.TESTS`, by the name of the test.
    """

    residuals: Floats
    mean: Floats
    steps: Floats | None = None
    scale: Floats | float = 1.0
    kinds: Kind | Sequence[Kind] = "level"
    variance: Floats | float = float("nan")
    allowance: Floats | float = 1.0
    steps_left: bool = False
    pooled: bool = False
    single_rows: bool = False
    left: Floats | None = None
    trend: Floats | float = 0.0
    slow: Floats | None = None
    moves: Floats | None = None
    cures: Mapping[str, str] = field(default_factory=dict)
