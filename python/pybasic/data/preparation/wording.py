"""What the preparation found, in plain words."""

from collections.abc import Iterator

import numpy as np

from pybasic._notes import Note
from pybasic._types import Bools
from pybasic.data.panel import Panel
from pybasic.data.preparation import constants
from pybasic.data.preparation.record import Preparation


def notes(panel: Panel, preparation: Preparation) -> Iterator[Note]:
    yield from _scaling(panel, preparation)
    yield from _inflation(preparation)
    yield from _cycles(panel, preparation)
    own = preparation._learnt
    walk = (own.phi > constants.WALK) & (own.theta < 0.4)
    wander = (own.phi > constants.WALK) & ~walk
    findings = [
        (own.slope != 0, "A steady drift{}.", "trend", "trend"),
        (own.slope_sd > 0, "A slope that may change{}.", "trend", "trend"),
        (
            (own.share > 0) & ~walk & ~wander,
            "Noise that neighbouring rows share{}.",
            "noise",
            "correlated_noise",
        ),
        (wander, "A slow wander under the noise{}.", "noise", "correlated_noise"),
        (walk, "Noise that moves like a random walk{}.", "noise", "correlated_noise"),
        (
            own.volatility > 0,
            "Noise that varies in size{}; quiet cells count for more.",
            "noise",
            "varying_noise",
        ),
        (own.tails > 0, "Noise with heavy tails{}; a jump must be large to count.", "noise", "varying_noise"),
        (
            own.resolution > 0,
            "Coarsely rounded values{}; the rounding counts as noise.",
            "rounding",
            "standardize",
        ),
    ]
    for which, text, topic, option in findings:
        if which.any():
            yield Note(text.format(_where(panel, which)), topic, option, sequences=np.flatnonzero(which))


def _where(panel: Panel, which: Bools) -> str:
    count = int(which.sum())
    if count == len(which):
        return "" if count == 1 else f" in all {count:,} sequences"
    return f" in {panel.names[which.argmax()]!r}" if count == 1 else f" in {count:,} sequences"


def _scaling(panel: Panel, preparation: Preparation) -> Iterator[Note]:
    plan = preparation._plan
    if plan is None or not (scaled := int(plan.scaled.sum())):
        return
    which = "Each sequence was" if scaled == panel.shape[1] else f"{scaled:,} of the sequences were each"
    yield Note(f"{which} put on its own centre and noise scale.", "scaling", "standardize")
    if preparation._constant is not None and (constant := np.flatnonzero(preparation._constant)).size:
        names = ", ".join(panel.names[j] for j in constant[:5]) + (", ..." if len(constant) > 5 else "")
        text = f"Left out as constant or empty ({len(constant):,}): {names}."
        yield Note(text, "constant", "standardize", sequences=constant)


def _inflation(preparation: Preparation) -> Iterator[Note]:
    plan = preparation._plan
    inflation = np.empty(0) if plan is None else preparation.inflation[plan.inflated]
    if inflation.size and (high := f"{inflation.max():.2f}") != "1.00":
        low = f"{inflation.min():.2f}"
        factor = high if low == high else f"{low} to {high}"
        text = f"Neighbouring noise is correlated: its variance counts {factor} times (see correlated_noise)."
        yield Note(text, "noise", "correlated_noise", inflation=[inflation.min(), inflation.max()])


def _cycles(panel: Panel, preparation: Preparation) -> Iterator[Note]:
    cycles, clock, plan = preparation._cycles, preparation._clock, preparation._plan
    if cycles is None or clock is None:
        if plan is not None and plan.periods:
            yield Note("No sequence shows a cycle of the given period.", "cycle", "period")
        return
    names = {steps: f" ({name})" for name, steps in clock.calendar().items()}
    for period, which in zip(cycles.periods.tolist(), cycles.carriers(), strict=True):
        length = f"{period:.4g} {'rows' if clock.kind == 'rows' else 'steps'}{names.get(period, '')}"
        text = f"A cycle of {length}{_where(panel, which)} was taken out."
        yield Note(text, "cycle", "period", period=period, sequences=np.flatnonzero(which))
