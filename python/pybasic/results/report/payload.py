"""Everything that the page's scripts draw from."""

from typing import Any

import numpy as np
import pandas as pd

from pybasic._types import Floats
from pybasic.data.panel import Panel
from pybasic.results.plots.marks import needs_own_sds, restless
from pybasic.results.plots.names import clipped, shortened
from pybasic.results.plots.scene import Scene
from pybasic.results.report import listing
from pybasic.results.report.cards import most_in_a_few
from pybasic.results.report.cells import PackedCells
from pybasic.results.report.grouping import grouped_order
from pybasic.results.report.reportable import Reportable
from pybasic.results.tables import axis_label

_LABEL_LETTERS = 72


def cells_of(result: Reportable, scene: Scene) -> PackedCells:
    tracks: dict[str, Floats] = {}
    if result._genome.is_copy_number:
        tracks["gained"], tracks["lost"] = result._genome.calls.frequency(result.panel.shape[0])
    if result._spans() is not None:
        tracks["method"] = result._track()[1]
    return PackedCells.of(scene, tracks)


def payload_of(result: Reportable, scene: Scene, events: pd.DataFrame, cells: PackedCells) -> dict[str, Any]:
    panel = result.panel
    changes = result.change_table()
    sizes = result._sizes
    rises = (sizes.contrast.estimate > 0).astype(np.int64)
    order = grouped_order(sizes.sequence, changes["event"].to_numpy(np.int64), rises, panel.shape[1])
    return {
        "length": panel.shape[0],
        "stride": cells.stride,
        "few": most_in_a_few(panel.shape[1]),
        "axis": _axis(panel, cells.stride),
        "sequences": cells.sequences,
        "shortNames": shortened(panel.names, 32),
        "titleNames": shortened(panel.names, 64),
        "inOwnSds": needs_own_sds(scene),
        "restless": np.flatnonzero(restless(scene)).tolist(),
        "order": order,
        "clones": _clones(scene, order),
        "tracks": cells.tracks,
        "trackTitle": result._track()[0],
        "tables": listing.tables_of(result, events, changes, scene.incidents),
        "traces": _traces(result),
    }


def _clones(scene: Scene, order: list[int]) -> list[dict[str, Any]]:
    """Each has its members in that order."""
    place = np.argsort(order)
    return [
        {"title": title, "members": members[np.argsort(place[members])].tolist()}
        for title, members in scene.clones
    ]


def _axis(panel: Panel, stride: int) -> dict[str, Any]:
    kind = axis_label(panel)
    firsts = panel.group_edges[:-1]
    return {
        "kind": kind,
        "unit": panel.unit,
        "labels": None if kind is None else _labels(panel, kind, stride),
        "notes": _labels(panel, "label", 1)
        if "label" in panel.labels and kind != "label" and stride == 1
        else None,
        "genes": listing.plain(panel.labels["gene"].iloc[::stride].tolist())
        if "gene" in panel.labels
        else None,
        "edges": panel.group_edges.tolist(),
        "groupKind": "chromosome" if "chromosome" in panel.labels else "group",
        "groups": None if panel.groups is None else [str(name) for name in panel.groups[firsts]],
    }


def _labels(panel: Panel, kind: str, stride: int) -> list[Any]:
    labels = listing.plain(panel.labels[kind].iloc[::stride].tolist())
    return [
        clipped(label, _LABEL_LETTERS, tail=False) if isinstance(label, str) else label for label in labels
    ]


def _traces(result: Reportable) -> dict[str, Any]:
    """By title, the (chains, draws) figures of a sampler."""
    traces = result._traces() if hasattr(result, "_traces") else {}
    return {listing.title_of(name): listing.plain(trace) for name, trace in traces.items()}
