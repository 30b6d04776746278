"""Each sequence's corrected and raw data, fit and probabilities, rounded and packed for the page."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pybasic._types import Bools, Floats
from pybasic.results.plots.course import Course, transitions_of
from pybasic.results.plots.marks import marks_of, overall_sd
from pybasic.results.plots.scene import Scene
from pybasic.results.report.packing import Packer, round_step

_MOST_BYTES = 8_500_000
_ROOM_FOR_RAW = 1.5  # times as many bytes, if the page holds the raw data too
_MOST_CELLS = 8_000_000
_MOST_ROWS = 500_000
_FINE_CELLS = 1_000_000  # up to here, values keep a hundred times more detail


@dataclass(frozen=True)
class PackedCells:
    stride: int  # rows in one stored value
    fineness: int  # steps in a sequence's noise, at least
    sequences: list[dict[str, Any]]
    tracks: dict[str, dict[str, Any]]
    packed: str
    correction: str  # what was taken out, as a clause; or empty

    @classmethod
    def of(cls, scene: Scene, tracks: dict[str, Floats]) -> "PackedCells":
        """`tracks` are (T,) shares or probabilities. Rows are merged only if the page would be too large."""
        length, count = scene.panel.shape
        fineness = 1000 if length * count <= _FINE_CELLS else 10
        stride = min(math.ceil(max(length * count / _MOST_CELLS, length / _MOST_ROWS)), length)
        correction = scene.correction.words(range(count))
        most = _MOST_BYTES * (_ROOM_FOR_RAW if correction else 1)
        while True:
            packer = Packer()
            sequences = [_sequence(scene, j, packer, stride, fineness) for j in range(count)]
            shares = {name: packer.add(_peaks(track, stride), 0.001) for name, track in tracks.items()}
            packed = packer.finish()
            if len(packed) <= most or stride == length:
                return cls(stride, fineness, sequences, shares, packed, correction)
            stride = min(math.ceil(stride * len(packed) / most), length)

    def disclosure(self) -> list[str]:
        """What the pictures leave out."""
        held = "the raw data, the corrected data" if self.correction else "the data"
        lines = [
            f"To keep this file small, the pictures round {held} and the fit to steps of at most "
            f"1/{self.fineness:,} of each sequence's noise, and probabilities to 0.001. "
            "The tables are computed before any rounding, and show about four digits."
        ]
        if self.stride > 1:
            lines.append(
                f"The data is too large for one page, so the pictures hold one value for every {self.stride} "
                f"rows: the means of {held} and the fit, and the largest probability."
            )
        return lines


def _sequence(scene: Scene, j: int, packer: Packer, stride: int, fineness: int) -> dict[str, Any]:
    values = scene.values[:, j]
    masked = scene.outliers[:, j]
    is_scale = bool(scene.is_scale[j])
    mean, course = scene.mean[:, j], Course.of(scene, j)
    fit = course.signal if is_scale else course.mean
    noise = _noise_about(mean, values, masked)
    step = round_step(noise / fineness)
    data = _stored(values, masked, stride)
    series = {
        "data": packer.add(data, _step_for(data, step)),
        "fit": packer.add(_means(fit, stride), step / 2),
    }
    if is_scale:
        series["mean"] = packer.add(_means(mean, stride), step / 2)
    if course.band is not None:
        series["low"], series["high"] = (packer.add(_means(side, stride), step / 2) for side in course.band)
    if scene.probability is not None:
        series["probability"] = packer.add(_peaks(scene.probability[:, j], stride), 0.001)
    raw = _raw(scene, j, packer, stride, fineness) if scene.correction.alters(j) else None
    return {
        "name": scene.panel.names[j],
        "isScale": is_scale,
        "usual": _median(fit),
        "noise": noise,
        "sd": overall_sd(values[~masked]),
        "marks": [mark for mark in marks_of(scene, j) if mark.words],
        "transitions": transitions_of(scene, j),
        "changes": np.flatnonzero(scene.changes[:, j]).tolist(),
        "masked": np.flatnonzero(masked).tolist() if stride == 1 else [],
        "series": series,
        "raw": raw,  # what differs when the page shows the raw data
    }


def _raw(scene: Scene, j: int, packer: Packer, stride: int, fineness: int) -> dict[str, Any]:
    """Levels keep their fit. Counts get one in their own units."""
    cells, correction = (slice(None), j), scene.correction
    values, masked = correction.raw[cells], scene.outliers[cells]
    expected = correction.undone(scene.mean[cells], scene.values[cells], cells)
    noise = _noise_about(expected, values, masked)
    step = round_step(noise / fineness)
    data = _stored(values, masked, stride)
    series = {"data": packer.add(data, _step_for(data, step))}
    if not correction.divides(j):
        return {"series": series}
    series["fit"] = packer.add(_stored(expected, masked, stride), step / 2)
    sd = overall_sd(values[~masked])
    return {"isCount": True, "usual": _median(expected), "noise": noise, "sd": sd, "series": series}


def _stored(values: Floats, masked: Bools, stride: int) -> Floats:
    return values if stride == 1 else _means(np.where(masked, np.nan, values), stride)


def _step_for(data: Floats, step: float) -> float:
    return max(step, 1) if np.array_equal(data, np.rint(data), equal_nan=True) else step


def _noise_about(mean: Floats, values: Floats, masked: Bools) -> float:
    return _noise(np.abs(values - mean)[~masked]) or _noise(np.abs(values - _median(values))) or 1e-3


def _noise(distances: Floats) -> float:
    """The sd that normal noise with these distances from the fit would have, less the largest 1%."""
    known = np.sort(distances[np.isfinite(distances)])
    return 1.29 * float(known[: math.ceil(0.99 * len(known))].mean()) if len(known) else 0.0


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else 0.0


def _means(values: Floats, stride: int) -> Floats:
    if stride == 1:
        return values
    starts, seen = np.arange(0, len(values), stride), np.isfinite(values)
    counts = np.add.reduceat(seen, starts, dtype=np.int64)
    return np.add.reduceat(np.where(seen, values, 0), starts) / np.where(counts > 0, counts, np.nan)


def _peaks(values: Floats, stride: int) -> Floats:
    return np.fmax.reduceat(values, np.arange(0, len(values), stride))
