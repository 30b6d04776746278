"""From a confirmed change to an alert in the user's terms."""

from dataclasses import dataclass, field

import numpy as np

from pybasic._saved import saved
from pybasic._types import Bools, Floats, Ints
from pybasic.monitor.alerts import Alert
from pybasic.monitor.confirmation import Change
from pybasic.monitor.scales import Scales
from pybasic.monitor.seen import Seen

_BACK = 1 / 3  # of a departure may remain after its return
_SURE = 2  # standard errors
_LEVEL, _SPREAD = range(2)  # the ledger's rows


@saved("MonitorLedger")
@dataclass(eq=False, kw_only=True)
class Ledger:
    """What has been told of each sequence. Arrays are (2, J): of the level, and of the log of the sd."""

    count: int  # alerts
    untold: Floats  # the sum of the changes that were too small since the last alert
    away: Floats  # from the state before the departure
    departure: Ints  # the id of its alert, or 0
    changed: Ints  # (J,) the row of the last change
    raised: dict[int, int] = field(default_factory=dict)  # the row of each carrier's last alert of level

    @classmethod
    def none(cls, sequences: int) -> "Ledger":
        zeros = np.zeros((2, sequences))
        return cls(
            count=0,
            untold=zeros,
            away=zeros.copy(),
            departure=zeros.astype(np.int64),
            changed=np.zeros(sequences, np.int64),
        )

    def widen(self, more: int) -> None:
        wider = ((0, 0), (0, more))
        self.untold, self.away = np.pad(self.untold, wider), np.pad(self.away, wider)
        self.departure = np.pad(self.departure, wider)
        self.changed = np.pad(self.changed, (0, more))

    def enter(self, change: Change, scales: Scales, seen: Seen, min_size: float | str | None) -> Alert | None:
        """With the carriers by number, those that moved most first.

        Small changes add up until they are told.
        """
        carriers, position = change.carriers, seen.count - change.rows
        are_counts = bool(scales.is_count[carriers].all())
        is_spread = change.of_spread and not are_counts  # the spread of counts goes with their rate
        kind = _SPREAD if is_spread else _LEVEL
        move = np.log(np.maximum(change.ratio, 1e-9)) if is_spread else change.step
        moves = move + np.where(np.isnan(change.crept), self.untold[kind, carriers], change.crept)
        sides = [
            self._rates(change, k, scales, seen)
            if scales.is_count[j] and not is_spread
            else _sides(change, k, moves[k], scales)
            for k, j in enumerate(carriers.tolist())
        ]
        before, after, level = np.transpose(sides)
        is_told = (np.abs(after - before) >= _least(min_size, level)) & (after != before)
        away = self.away[kind, carriers]
        if change.revises:  # a told step that is measured anew is no news, unless it doubles or is undone
            is_known = (
                self.is_told(carriers) & (moves * away < away**2) & ((away + moves) * away > _BACK * away**2)
            )
        else:
            is_known = np.array([self._is_stuck(j, seen) for j in carriers.tolist()])
        self.away[kind, carriers] += is_known * moves
        self.untold[kind, carriers] = np.where(is_told | is_known, 0, moves)
        is_told &= ~is_known
        if is_spread:  # one that is still being learnt is no news
            is_recent = position - self.changed[carriers] < 2 * change.rows
            goes_on = is_recent & (moves * away > 0)
            self.changed[carriers[goes_on]] = position
            is_told &= ~goes_on
        if not is_told.any():
            return None
        self.count += 1
        self.changed[carriers[is_told]] = position
        if not is_spread:
            self.raised |= dict.fromkeys(carriers[is_told].tolist(), seen.count - 1)

        is_ratio = is_spread or are_counts
        is_positive = ~(seen.values[:, carriers] < 0).any(axis=0)
        with np.errstate(all="ignore"):
            shares = np.where((before > 0) & (is_ratio | is_positive), after / before - 1, np.nan)
            strength = np.abs(moves / change.sd if np.isnan(shares[is_told]).any() else np.log1p(shares))
            order = np.flatnonzero(is_told)[np.argsort(-strength[is_told], kind="stable")]
            sizes = after / before if is_ratio else after - before
            size_columns = _size_columns(sizes[order], shares[order], is_ratio)
        departures = after - before if are_counts else moves
        return {
            "id": self.count,
            "raised": seen.count - 1,
            "position": position,
            **{str(name): labels.iloc[-change.rows] for name, labels in seen.labels.items()},
            "changed": "spread" if is_spread else "rate" if are_counts else "level",
            "n_carriers": len(order),
            "carriers": carriers[order].tolist(),
            **size_columns,
            "return_of": self._return_of(kind, carriers[order], departures[order]),
        }

    def is_told(self, carriers: Ints) -> Bools:
        """Whether nothing of their levels' changes is left to tell."""
        return np.equal(self.untold[_LEVEL, carriers], 0)

    def _is_stuck(self, j: int, seen: Seen) -> bool:
        """Whether its cells are all equal since its level was told, so that only its filter has moved."""
        cells = seen.values[self.raised.get(j, 0) - seen.count :, j]
        return j in self.raised and bool(np.fmin.reduce(cells) == np.fmax.reduce(cells))

    def _rates(self, change: Change, k: int, scales: Scales, seen: Seen) -> tuple[float, float, float]:
        """As `_sides`, from the counts since the last alert.

        They are equal unless they differ beyond chance.
        """
        j, first_kept = int(change.carriers[k]), seen.count - len(seen.values)
        cells = seen.values[max(self.changed[j] - first_kept, 0) :, j]
        before, after = (side[~np.isnan(side)] for side in np.split(cells, [-change.rows]))
        if not before.size or not after.size:
            return 0, 0, 0
        if not np.isnan(change.crept[k]):  # the counts of the told level may be forgotten
            levels = change.level[k] - np.array([change.crept[k], 0])
            told, now = scales.rates(levels, j, seen.values, first_kept)
            return told, after.mean() if change.step[k] else now, told
        error = np.nanstd(cells) * np.sqrt(1 / len(before) + 1 / len(after))
        is_sure = abs(after.mean() - before.mean()) > _SURE * error
        return before.mean(), (after if is_sure else before).mean(), before.mean()

    def _return_of(self, kind: int, carriers: Ints, moves: Floats) -> int | None:
        """The alert that most of the carriers are now back from, if any."""
        away, departure = self.away[kind, carriers], self.departure[kind, carriers]
        is_back = np.abs(away + moves) < _BACK * np.abs(away)
        is_nearer = ~is_back & (away * moves < 0) & (np.abs(moves) < np.abs(away))
        self.away[kind, carriers] = np.where(is_back, 0, moves + away * is_nearer)
        self.departure[kind, carriers] = np.where(is_back, 0, np.where(is_nearer, departure, self.count))
        return int(np.bincount(departure[is_back]).argmax()) if 2 * is_back.sum() > len(carriers) else None


def large(levels: Floats, moves: Floats, scales: Scales, min_size: float | str | None) -> Ints:
    """The sequences whose moves to these levels reach the least size. A move may be NaN."""
    known = np.flatnonzero(~np.isnan(moves))
    sides = [scales.back(levels[j] - np.array([moves[j], 0]), j) for j in known.tolist()]
    before, after = np.reshape(sides, (-1, 2)).T
    return known[np.abs(after - before) >= _least(min_size, before)]


def _sides(change: Change, k: int, move: float, scales: Scales) -> tuple[float, float, float]:
    """What changed in a carrier, before and after, and its level before; in the data's units."""
    j = int(change.carriers[k])
    level = change.level[k]
    sd = change.sd[k]
    if change.of_spread:
        low, middle, high = scales.back(level + sd * np.array([-0.5, 0, 0.5]), j)
        after = (high - low) * change.ratio[k]
        return after / np.exp(move), after, middle
    before, after = scales.back(level + change.step[k] - np.array([move, 0]), j)
    return before, after, before


def _least(min_size: float | str | None, level: Floats) -> Floats | float:
    """In the data's units."""
    if isinstance(min_size, str):
        return float(min_size.removesuffix("%")) / 100 * np.abs(level)
    return min_size or 0


def _size_columns(sizes: Floats, shares: Floats, is_ratio: bool) -> Alert:
    size = np.exp(np.log(sizes).mean()) if is_ratio else sizes.mean()
    return {
        "sizes": tuple(sizes.tolist()),
        "relative_sizes": tuple(shares.tolist()),
        "size": float(size),
        "relative_size": float(size - 1 if is_ratio else shares.mean()),
    }
