"""What the pictures say of a change besides its place."""

from typing import NamedTuple

import numpy as np

from pybasic._types import Bools, Floats, Ints
from pybasic.results.findings import number
from pybasic.results.plots.scene import Scene
from pybasic.results.sizes.effect_size import RHYTHM, SPREAD, WORDS

LOH = "Copy-neutral LOH"


class Mark(NamedTuple):
    position: int
    kind: str
    words: str  # empty where the fit shows the size


def marks_of(scene: Scene, sequence: int) -> list[Mark]:
    if (sizes := scene.sizes) is None:
        return []
    rows = slice(*np.searchsorted(sizes.sequence, [sequence, sequence + 1]))
    columns = sizes.position, WORDS[sizes.kind], sizes.contrast.before, sizes.contrast.after
    return [
        Mark(position, kind, _words(kind, before, after))
        for position, kind, before, after in zip(*(column[rows].tolist() for column in columns), strict=True)
    ]


def restless(scene: Scene) -> Bools:
    """(J,) Whether a sequence changes its spread or rhythm, which a mean of several rows would hide."""
    found = np.zeros(scene.panel.shape[1], bool)
    if scene.sizes is not None:
        found[scene.sizes.sequence[np.isin(scene.sizes.kind, (SPREAD, RHYTHM))]] = True
    return found & ~scene.is_scale


def needs_own_sds(scene: Scene) -> bool:
    """Whether a heat map is in each sequence's sds, so that no large step in one pales the others' swings."""
    return bool(scene.is_dynamic.any() or restless(scene).any())


def overall_sd(values: Floats) -> float:
    """Changes and all. It is 1 if there is none."""
    known = values[np.isfinite(values)]
    size = np.ptp(known) if known.size else 0  # keeps the squares in range
    return float(size * np.std(known / size)) if size else 1.0


def incident_spans(scene: Scene) -> tuple[Ints, Ints, Bools] | None:
    """As `Scene.regions`. One that is still open ends with its group."""
    if (table := scene.incidents) is None or table.empty:
        return None
    start = table["start"].to_numpy()
    carriers = [[name in names for name in scene.panel.names] for names in map(set, table["carriers"])]
    return start, start + table["duration"].to_numpy(), np.array(carriers)


def loh_spans(scene: Scene) -> tuple[Ints, Ints, Bools] | None:
    """The copy-neutral losses of heterozygosity, as `Scene.regions`."""
    sequence, start, end = scene.genome.neutral_loh
    return (start, end, sequence[:, None] == np.arange(scene.panel.shape[1])) if len(start) else None


def _words(kind: str, before: float, after: float) -> str:
    if kind in ("level", "rate"):
        return ""
    if kind == "slope" or not np.isfinite([before, after]).all():
        return kind
    if kind == "spread":
        return f"spread ×{number(after / before, 2)}" if before > 0 else kind
    if kind == "rhythm":
        return f"period {number(before, 2)} → {number(after, 2)} rows"
    return f"correlation {round(before, 2) + 0:.2f} → {round(after, 2) + 0:.2f}"
