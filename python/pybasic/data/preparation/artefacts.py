"""Values that are not measurements: placeholders, held values, and the stretches of a stuck sensor.

Cells are returned as sequence × T + position.
"""

from collections.abc import Callable

import numpy as np

from pybasic._types import Bools, Floats, Ints
from pybasic.data.preparation import constants

_PROBED = 1000  # steps at the start, in which a regular hold is looked for


def placeholders(values: Floats, columns: list[int]) -> Ints:
    """The cells with a value, such as −9999, that recurs exactly and lies alone, far off the scale."""
    found = [
        np.flatnonzero(np.isin(values[:, j], far)) + j * len(values)
        for j in columns
        if (far := _far_and_alone(values[:, j])).size
    ]
    cells = np.concatenate([np.empty(0, np.int64), *found])
    _, which, counts = np.unique(values.ravel(order="F")[cells], return_inverse=True, return_counts=True)
    return cells[counts[which] > 1]


def _far_and_alone(cells: Floats) -> Floats:
    x = cells[~np.isnan(cells)]
    distinct = np.unique(x)
    if len(distinct) < 4 or np.count_nonzero(x[1:] != x[:-1]) < constants.FEWEST_MOVES:
        return x[:0]
    margin = max(1, len(distinct) // 20)
    low, high = distinct[margin], distinct[-1 - margin]
    with np.errstate(over="ignore"):
        span, gaps = high - low, np.diff(distinct, prepend=-np.inf, append=np.inf)
        far = (distinct < low - constants.PLACEHOLDER_RANGES * span) | (
            distinct > high + constants.PLACEHOLDER_RANGES * span
        )
    # Zeros in a long run are a machine that has stopped.
    if (far & (distinct == 0)).any() and (is_stuck(x) & (x == 0)).any():
        far &= distinct != 0
    return distinct[far & (np.minimum(gaps[:-1], gaps[1:]) > span)]


def cells_where(test: Callable[[Floats], Bools], values: Floats, columns: list[int]) -> Ints:
    """The cells that `test` picks from the observed values of each of the columns."""
    found = [np.empty(0, np.int64)]
    for j in columns:
        positions = np.flatnonzero(~np.isnan(values[:, j]))
        found.append(positions[test(values[positions, j])] + j * len(values))
    return np.concatenate(found)


def is_idle(x: Floats) -> Bools:
    """True at the median, if it recurs far more often than rounding explains: days without trade."""
    if len(x) >= constants.FEWEST_MOVES:
        sizes = np.abs(x - np.median(x))
        moves = sizes[sizes > 0]
        if (
            constants.FEWEST_MOVES <= len(moves) < (1 - constants.IDLE) * len(x)
            and moves.min() < np.median(moves) / 10
        ):
            return sizes == 0
    return np.zeros(len(x), dtype=bool)


def is_stuck(x: Floats) -> Bools:
    """True in runs of one value that are too long to be chance, in a sequence that otherwise varies."""
    moves = x[1:] != x[:-1]
    if np.count_nonzero(~moves) < constants.SHORTEST_STUCK - 1:
        return np.zeros(len(x), dtype=bool)
    lengths = np.diff(np.flatnonzero(moves), prepend=-1, append=len(x) - 1)
    tie_rate = (np.count_nonzero(lengths > 1) + 1) / (len(lengths) + 2)
    unlikely = np.log(len(lengths)) + (lengths - 1) * np.log(tie_rate) < np.log(constants.STUCK_BY_CHANCE)
    return np.repeat(
        unlikely & (lengths >= constants.SHORTEST_STUCK) & (tie_rate < constants.MOSTLY_TIED), lengths
    )


def is_held(x: Floats) -> Bools:
    """True where a value only repeats the last reading, as from a slow analyser or a gap filled forward.

    Ties that rounding explains are readings. So are zeros that keep coming back, as in rainfall, and a long
    run that a jump leads into, as when a machine stops.
    """
    if len(x) <= constants.FEWEST_MOVES:
        return np.zeros(len(x), dtype=bool)
    with np.errstate(over="ignore"):
        signed = np.diff(x)
    steps, between = np.abs(signed), _between_readings(signed)
    firsts = np.flatnonzero(steps) + 1
    if not constants.FEWEST_MOVES <= len(firsts) < len(steps):
        return between
    moves, lengths = steps[firsts - 1], np.diff(firsts, prepend=0, append=len(x))
    smallest = np.count_nonzero(moves < 1.5 * moves.min())
    repeats = np.r_[False, steps == 0]
    # Rounding makes about half as many ties as moves of one unit.
    if smallest >= min(constants.COARSE * len(moves), len(steps) - len(moves) - constants.SHORTEST_STUCK):
        repeats &= is_stuck(x)
    jumps = np.r_[moves[0], moves] > 1.5 * constants.GROSS * np.median(moves)
    stopped = jumps & (lengths >= constants.SHORTEST_STUCK * np.median(lengths))
    zeros = x[np.r_[0, firsts]] == 0
    return between | (repeats & ~np.repeat(stopped | (zeros & (zeros.sum() > 2)), lengths))


def _between_readings(steps: Floats) -> Bools:
    """True except at every k-th cell, if the large steps all come there. Copies need not be exact."""
    sizes, count = np.abs(steps[:_PROBED]), min(len(steps), _PROBED)
    order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    for interval in range(min(constants.LONGEST_HOLD, count // constants.FEWEST_MOVES), 1, -1):
        large = order[: 3 * count // (4 * interval)]
        phases = np.bincount(large % interval, minlength=1)
        # In a sawtooth the small steps undo the large ones.
        undone = abs(steps[:count].sum()) < np.abs(steps[large].sum()) / 2 > sizes[large].sum() / 4
        if phases.max() >= max(constants.IN_PHASE * len(large), constants.FEWEST_MOVES) and not undone:
            return (np.arange(len(steps) + 1) - 1) % interval != phases.argmax()
    return np.zeros(len(steps) + 1, dtype=bool)


def resolution(x: Floats) -> float:
    """The unit of rounding, if it is coarse beside the noise; otherwise 0."""
    with np.errstate(over="ignore"):
        steps = np.abs(np.diff(x))
    moves = steps[steps > 0]
    if not 0 < len(moves) <= (1 - constants.TIED) * len(steps):
        return 0.0
    unit = float(moves.min())
    return (
        unit
        if np.mean(moves < 1.5 * unit) >= constants.COARSE or len(moves) < constants.FEWEST_MOVES
        else 0.0
    )
