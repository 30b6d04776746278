"""The tables that the page sorts and filters. A column that is not known here is shown under its own name."""

import math
from typing import Any

import numpy as np
import pandas as pd

from pybasic.results.report.reportable import Reportable

_FIRST = ("rank", "gene", "sequence", "position", "start", "end")
_FOUND = (
    "changed",
    "size",
    "relative_size",
    "duration",
    "n_carriers",
    "n_up",
    "n_down",
    "carriers",
    "probability",
)
_LABELS = ("group", "chromosome", "coordinate", "date", "label")
_HIDDEN = ("carrier_probabilities", "coordinate_end", "first_gene", "last_gene")
_TITLES = {
    "position": "Row",
    "start": "From row",
    "end": "Ends before row",
    "lower": "Earliest row",
    "upper": "Latest row",
    "n_carriers": "Shared by",
    "carriers": "Sequences",
    "n_up": "Up",
    "n_down": "Down",
    "n_gained": "Gained in",
    "n_lost": "Lost in",
    "n_observed": "Values",
    "n_changes": "MeasuredChanges",
    "size_lower": "95% from",
    "size_upper": "95% to",
    "duration": "Duration in rows",
    "baf": "Major allele",
    "r_hat": "R-hat",
}


def title_of(column: object) -> str:
    return _TITLES.get(str(column), str(column).replace("_", " ").capitalize())


def tables_of(
    result: Reportable, events: pd.DataFrame, changes: pd.DataFrame, incidents: pd.DataFrame | None
) -> dict[str, Any]:
    """By name, each table's title, the column that it opens sorted by, and its columns."""
    if result.panel.shape[1] == 1:
        events = events.drop(columns=["n_carriers", "n_up", "n_down", "carriers"])
    tables = {"events": _table("Events", events, "rank")}
    if hasattr(result, "regions"):
        tables["regions"] = _table("Regions", result.regions(), "start")
    if incidents is not None and len(incidents):
        unsaid = ["n_carriers", "carriers"] if result.panel.shape[1] == 1 else []
        tables["incidents"] = _table("Incidents", incidents.drop(columns=unsaid), "start")
    tables["changes"] = _table("Single changes", changes, "position")
    if result._genome.is_copy_number:
        calls = result.calls()
        if "imbalanced" in calls:
            calls.loc[calls["imbalanced"] & (calls["call"] == "neutral"), "call"] = "copy-neutral LOH"
        tables["calls"] = _table(
            "Gains and losses", calls[calls["call"].fillna("neutral") != "neutral"], "start"
        )
        if hasattr(result, "focal") and result.panel.shape[1] > 1:
            tables["focal"] = _table("Focal regions", result.focal(), None)
        if result._genome.genes is not None:
            tables["genes"] = _table("Genes", result.genes(), "start")
    return tables


def _table(title: str, frame: pd.DataFrame, sort: str | None) -> dict[str, Any]:
    labels = [name for name in frame.columns if name.removeprefix("first_").removeprefix("last_") in _LABELS]
    names = dict.fromkeys([*_FIRST[:1], *labels, *_FIRST, *_FOUND, *frame.columns])
    columns = [
        {"name": name, "title": title_of(name), "values": [plain(value) for value in frame[name].tolist()]}
        for name in names
        if name in frame and name not in _HIDDEN and not _says_nothing(frame, name)
    ]
    return {"title": title, "length": len(frame), "sort": sort, "columns": columns}


def _says_nothing(frame: pd.DataFrame, name: str) -> bool:
    if name == "duration":
        return "position" in frame and bool((frame[name] == 1).all())
    return name == "relative_size" and bool(frame[name].isna().all())


def plain(value: Any) -> Any:
    """As JSON can hold it. What is not a number or a list is text."""
    if isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None if math.isnan(value) else str(value)
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    return None if pd.isna(value) else str(value).removesuffix(" 00:00:00")
