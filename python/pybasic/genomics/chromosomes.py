"""Gains and losses of whole chromosomes, which have no change for a method to find."""

from typing import Any

import numpy as np
import pandas as pd

from pybasic._wording import counted
from pybasic.data.panel import BASES_PER_UNIT, Panel
from pybasic.genomics.calls import Calls
from pybasic.results import tables

_WHOLE = 0.9  # of a chromosome's observed positions
_NAMED = 6


def chromosome_table(panel: Panel, calls: Calls) -> pd.DataFrame:
    assert panel.groups is not None
    names = np.asarray(panel.labels.get("chromosome", panel.groups))
    codes, chromosomes = pd.factorize(names[calls.start])
    key, size = calls.sequence * len(chromosomes) + codes, panel.shape[1] * len(chromosomes)
    counts = np.maximum(np.bincount(key, calls.count, size), 1)
    lost, gained = (np.bincount(key, calls.count * (calls.sign == way), size) / counts for way in (-1, 1))
    whole = np.flatnonzero(np.maximum(lost, gained) >= _WHOLE)
    sequence, chromosome = np.divmod(whole, len(chromosomes))
    shifts = np.bincount(key, calls.mass * np.nan_to_num(calls.shift), size)[whole]
    return pd.DataFrame(
        {
            "sequence": tables.names(panel)[sequence],
            "chromosome": chromosomes[chromosome],
            "call": np.where(gained > lost, "gain", "loss")[whole].astype(object),
            "share": np.maximum(lost, gained)[whole],
            "shift": shifts / np.bincount(key, calls.mass, size)[whole],
        }
    )


def sentences(panel: Panel, table: pd.DataFrame) -> list[str]:
    """A sentence for the gains and one for the losses, the commonest first."""
    lines, extents = [], _small_extents(panel) if len(table) else {}
    for call, verb in (("gain", "gained"), ("loss", "lost")):
        carriers = table[table["call"] == call].groupby("chromosome")["sequence"].agg(list)
        ranked = sorted(carriers.items(), key=lambda item: -len(item[1]))
        parts = [
            f"{name}{extents.get(name, '')}{in_sequences(panel, names)}" for name, names in ranked[:_NAMED]
        ]
        more = f", and {len(ranked) - _NAMED} more (see chromosome_calls())" if len(ranked) > _NAMED else ""
        if parts:
            lines.append(f"Whole chromosomes {verb}: {', '.join(parts)}{more}.")
    return lines


def _small_extents(panel: Panel) -> dict[Any, str]:
    """Words for the chromosomes of which the data spans under half, as a gene panel does."""
    at = panel.labels.get("coordinate")
    if at is None or at.is_monotonic_increasing:  # then they may count through the whole genome
        return {}
    ends = (
        (at * BASES_PER_UNIT[panel.unit])
        .groupby(panel.labels["chromosome"], observed=True)
        .agg(["min", "max"])
    )
    sizes = (ends["max"] - ends["min"])[2 * ends["min"] > ends["max"]]
    return {name: f" (the data spans only {size / 1e6:.3g} Mb of it)" for name, size in sizes.items()}


def in_sequences(panel: Panel, names: list[str]) -> str:
    """A clause that says which, if the data has several."""
    if panel.shape[1] == 1:
        return ""
    if len(names) > 2:
        return f" in {counted(len(names), 'sequence')}"
    if not names[0].isdigit():
        return f" in {' and '.join(names)}"
    return f" in sequences {' and '.join(names)}" if len(names) > 1 else f" in sequence {names[0]}"
