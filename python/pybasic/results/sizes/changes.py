"""Every change of a result with its size, and what they add up to in each event."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import Panel
from pybasic.results import tables
from pybasic.results.events import Events
from pybasic.results.sizes.cuts import Cuts
from pybasic.results.sizes.effect_size import LEVEL, WORDS, Contrast, EffectSize, as_size, is_ratio
from pybasic.results.sizes.intervals import credible
from pybasic.results.sums import by_sequence

_REACH = np.array([[-1.96], [1.96]])  # standard errors, for 95%


@dataclass(frozen=True, eq=False)
class MeasuredChanges:
    """Arrays are (changes,), by sequence and then by position."""

    sequence: Ints
    position: Ints
    kind: Ints
    contrast: Contrast
    importance: Floats
    relative: Floats  # as from `EffectSize.relative`
    duration: Ints

    @classmethod
    def of(cls, effect_sizes: Iterable[EffectSize], edges: Ints) -> "MeasuredChanges":
        none, unknown = np.empty(0, np.int64), np.empty(0)
        parts = [cls(none, none, none, Contrast(*np.empty((5, 0))), unknown, unknown, none)]
        for effect_size in effect_sizes:
            cuts = fitted_cuts(effect_size, edges)
            if len(cuts.position):
                parts.append(cls._of_one(effect_size, cuts))
        columns: dict[str, Any] = {
            name: np.hstack([vars(part)[name] for part in parts]) for name in vars(parts[0])
        }
        columns["contrast"] = Contrast(*columns["contrast"])
        return cls(**columns)

    @classmethod
    def _of_one(cls, effect_size: EffectSize, cuts: Cuts) -> "MeasuredChanges":
        kind, contrast = cuts.measure(effect_size)
        spans = cuts.start, cuts.position, cuts.end
        contrast = effect_size.with_periods(*spans, kind, contrast)
        level = contrast.before if (kind == LEVEL).all() else effect_size.level_before(*spans)
        return cls(
            sequence=np.full(len(kind), effect_size.sequence),
            position=cuts.position,
            kind=kind,
            contrast=contrast,
            importance=_importance(effect_size, cuts, contrast),
            relative=effect_size.relative(kind, contrast.estimate, level),
            duration=_durations(effect_size, cuts),
        )

    def table(self, panel: Panel, events: Events) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "sequence": tables.names(panel)[self.sequence],
                "position": self.position,
                **tables.point_labels(panel, self.position),
                "event": self.event_of(events),
                "changed": WORDS[self.kind],
                "before": self.contrast.before,
                "after": self.contrast.after,
                "size": as_size(self.contrast.estimate, self.kind),
            }
        )

    def more_columns(self) -> dict[str, Any]:
        """Those that end the table, after any of the method's own."""
        return {"relative_size": self.relative, "duration": self.duration}

    def intervals(
        self, panel: Panel, effect_sizes: Iterable[EffectSize], drawn: Iterable[tuple[Ints, Ints]], draws: int
    ) -> dict[str, Floats]:
        """`drawn` has the draw and the position of each sequence's sampled changes."""
        found, edges = np.empty((3, len(self.kind))), panel.group_edges
        rows = by_sequence(self.sequence, panel.shape[1])
        for (_, changes), effect_size, (draw, position) in zip(rows, effect_sizes, drawn, strict=True):
            if changes.stop > changes.start:
                fitted = Cuts.of(self.position[changes], edges)
                found[:, changes] = credible(
                    effect_size, fitted, self.kind[changes], Cuts.of(position, edges, draw), draws
                )
        gradual = self.duration > 1  # the draws have them as several steps
        probability, *ends = found
        normal_ends = self.contrast.estimate + _REACH * self.contrast.error
        lower, upper = as_size(np.where(gradual, normal_ends, ends), self.kind)
        return {"size_lower": lower, "size_upper": upper, "probability": probability}

    def event_of(self, events: Events) -> Ints:
        """A sequence's changes and the events that it carries come in the same order."""
        return events.event[events.by_sequence()]

    def event_columns(self, events: Events) -> dict[str, Any]:
        """An event is of the kind that matters most among its carriers, and its size is that of those."""
        event = self.event_of(events)
        count = len(events.position)
        estimate = self.contrast.estimate
        kind = self._event_kinds(events)
        importance = np.bincount(event, self.importance, count).astype(float)
        size = as_size(self._event_mean(events, estimate), kind)
        duration = np.ones(count, np.int64)
        np.maximum.at(duration, event, self.duration)
        return {
            "changed": WORDS[kind],
            "size": size,
            "n_up": np.bincount(event[estimate > 0], minlength=count),
            "n_down": np.bincount(event[estimate < 0], minlength=count),
            "importance": importance,
            "rank": ranks(importance),
            "relative_size": np.where(is_ratio(kind), size - 1, self._event_mean(events, self.relative)),
            "duration": duration,
        }

    def for_sentences(self, panel: Panel, events: Events, is_dynamic: Bools) -> dict[str, Any]:
        """More columns of the events: `before`, `after`, and the `carriers` with those that moved most first.

        That is by their percentages if all have one, and else in standard errors. All are of the event's
        kind alone. `others` has a word and a name for each carrier of another kind. `has_zero` says whether
        any of them moved from 0 or to it, so that no ratio was measured. `is_unclear` says that all have
        the autoregressive likelihood, which sees more than is measured, and no size is two errors from 0.
        """
        event, contrast = self.event_of(events), self.contrast
        has_shares = ~np.isnan(np.bincount(event, self.relative, len(events.position)))
        with np.errstate(all="ignore"):
            moved = np.where(has_shares[event], self.relative, contrast.estimate / contrast.error)
        has_zero = (contrast.before == 0) | (contrast.after == 0)
        is_unclear = is_dynamic[self.sequence] & (np.abs(contrast.estimate) < 2 * contrast.error)
        is_alike = self.kind == self._event_kinds(events)[event]
        order = np.lexsort((-np.nan_to_num(np.abs(moved)), event))
        names = tables.names(panel)[self.sequence]
        alike, others = order[is_alike[order]], order[~is_alike[order]]
        pairs = np.fromiter(zip(WORDS[self.kind[others]], names[others], strict=True), object, len(others))
        return {
            "n_up": np.bincount(event[is_alike & (contrast.estimate > 0)], minlength=len(has_shares)),
            "n_down": np.bincount(event[is_alike & (contrast.estimate < 0)], minlength=len(has_shares)),
            "before": self._event_mean(events, contrast.before),
            "after": self._event_mean(events, contrast.after),
            "is_unclear": np.bincount(event, ~is_unclear, len(has_shares)) == 0,
            "has_zero": self._event_mean(events, has_zero.astype(float)) > 0,
            "carriers": tables.tuples(names[alike], np.bincount(event[alike], minlength=len(has_shares))),
            "others": tables.tuples(pairs, np.bincount(event[others], minlength=len(has_shares))),
        }

    def _event_kinds(self, events: Events) -> Ints:
        count = len(events.position)
        key = self.event_of(events) * len(WORDS) + self.kind
        by_kind, present = (
            np.bincount(key, weights, count * len(WORDS)).reshape(count, len(WORDS))
            for weights in (self.importance, None)
        )
        return np.argmax(np.where(present, by_kind, -1), axis=1)

    def _event_mean(self, events: Events, figure: Floats) -> Floats:
        """Over the carriers whose change is of the event's kind, and was measured."""
        event, count = self.event_of(events), len(events.position)
        alike = (self.kind == self._event_kinds(events)[event]) & ~np.isnan(self.contrast.estimate)
        with np.errstate(invalid="ignore"):
            return np.bincount(event[alike], figure[alike], count) / np.bincount(event[alike], None, count)


def fitted_cuts(effect_size: EffectSize, edges: Ints) -> Cuts:
    return Cuts.of(np.setdiff1d(effect_size.starts, edges), edges)


def ranks(importance: Floats) -> Ints:
    """1 is the most important. Among equals, the earlier comes first."""
    return np.argsort(np.argsort(-importance, kind="stable")) + 1


def _durations(effect_size: EffectSize, cuts: Cuts) -> Ints:
    """The rows of a transition are skipped, up to the one that has arrived."""
    if effect_size.cells.skipped is None:
        return np.ones(len(cuts.position), np.int64)
    arrived = np.flatnonzero(~np.r_[effect_size.cells.skipped[:, effect_size.sequence], False])
    return arrived[np.searchsorted(arrived, cuts.position)] - cuts.position + 1


def _importance(effect_size: EffectSize, cuts: Cuts, contrast: Contrast) -> Floats:
    """About the share of the sequence's variance that the step between the two segments accounts for."""
    a, b = effect_size.sums.count(cuts.start, cuts.position), effect_size.sums.count(cuts.position, cuts.end)
    with np.errstate(all="ignore"):
        return np.nan_to_num(
            (contrast.effect / effect_size.sd) ** 2 * a * b / (a + b) / effect_size.sums.size, posinf=0
        )
