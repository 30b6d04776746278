"""Every change of a result with its size, and what they add up to in each event."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pybasic._types import Floats, Ints
from pybasic.data.panel import Panel
from pybasic.results import tables
from pybasic.results.events import Events
from pybasic.results.sizes.cuts import Cuts
from pybasic.results.sizes.gauge import WORDS, Contrast, Gauge, as_size
from pybasic.results.sizes.intervals import credible
from pybasic.results.sums import by_sequence


@dataclass(frozen=True, eq=False)
class Changes:
    """Arrays are (changes,), by sequence and then by position."""

    sequence: Ints
    position: Ints
    kind: Ints
    contrast: Contrast
    importance: Floats

    @classmethod
    def of(cls, gauges: Iterable[Gauge], edges: Ints) -> "Changes":
        places, figures = [np.empty((3, 0), np.int64)], [np.empty((6, 0))]
        for gauge in gauges:
            cuts = fitted_cuts(gauge, edges)
            if len(cuts.position):
                kind, contrast = cuts.measure(gauge)
                places.append(np.array([np.full(len(kind), gauge.sequence), cuts.position, kind]))
                figures.append(np.array([*contrast, _importance(gauge, cuts, contrast)]))
        (sequence, position, kind), (*columns, importance) = np.hstack(places), np.hstack(figures)
        return cls(sequence, position, kind, Contrast(*columns), importance)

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

    def intervals(
        self, panel: Panel, gauges: Iterable[Gauge], drawn: Iterable[tuple[Ints, Ints]], draws: int
    ) -> dict[str, Floats]:
        """`drawn` has the draw and the position of each sequence's sampled changes."""
        found, edges = np.empty((3, len(self.kind))), panel.group_edges
        rows = by_sequence(self.sequence, panel.shape[1])
        for (_, own), gauge, (draw, position) in zip(rows, gauges, drawn, strict=True):
            if own.stop > own.start:
                fitted = Cuts.of(self.position[own], edges)
                found[:, own] = credible(gauge, fitted, self.kind[own], Cuts.of(position, edges, draw), draws)
        lower, upper = (as_size(end, self.kind) for end in found[1:])
        return {"size_lower": lower, "size_upper": upper, "probability": found[0]}

    def event_of(self, events: Events) -> Ints:
        """A sequence's changes and the events that it carries come in the same order."""
        return events.event[events.by_sequence()]

    def event_columns(self, events: Events) -> dict[str, Any]:
        """An event is of the kind that matters most among its carriers, and its size is that of those."""
        event, count, estimate = self.event_of(events), len(events.position), self.contrast.estimate
        key = event * len(WORDS) + self.kind
        by_kind, present = (
            np.bincount(key, own, count * len(WORDS)).reshape(count, len(WORDS))
            for own in (self.importance, None)
        )
        kind, importance = np.argmax(np.where(present, by_kind, -1), axis=1), by_kind.sum(axis=1, dtype=float)
        alike = (self.kind == kind[event]) & ~np.isnan(estimate)
        with np.errstate(invalid="ignore"):
            mean = np.bincount(event[alike], estimate[alike], count) / np.bincount(event[alike], None, count)
        return {
            "changed": WORDS[kind],
            "size": as_size(mean, kind),
            "n_up": np.bincount(event[estimate > 0], minlength=count),
            "n_down": np.bincount(event[estimate < 0], minlength=count),
            "importance": importance,
            "rank": ranks(importance),
        }


def fitted_cuts(gauge: Gauge, edges: Ints) -> Cuts:
    return Cuts.of(np.setdiff1d(gauge.starts, edges), edges)


def ranks(importance: Floats) -> Ints:
    """1 is the most important. Among equals, the earlier comes first."""
    return np.argsort(np.argsort(-importance, kind="stable")) + 1


def _importance(gauge: Gauge, cuts: Cuts, contrast: Contrast) -> Floats:
    """About the share of the sequence's variance that the step between the two segments accounts for."""
    a, b = gauge.sums.count(cuts.start, cuts.position), gauge.sums.count(cuts.position, cuts.end)
    with np.errstate(all="ignore"):
        return np.nan_to_num(
            (contrast.effect / gauge.sums.sd()) ** 2 * a * b / (a + b) / gauge.sums.size, posinf=0
        )
