"""Gains and losses of whole chromosomes, which have no change for a method to find."""

import numpy as np
import pandas as pd

from pybasic._wording import counted
from pybasic.data.panel import Panel
from pybasic.genomics.calls import WORDS, Calls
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
            "call": WORDS[2 * (gained > lost)[whole]],
            "share": np.maximum(lost, gained)[whole],
            "shift": shifts / np.bincount(key, calls.mass, size)[whole],
        }
    )


def sentences(table: pd.DataFrame, sequences: int) -> list[str]:
    """A sentence for the gains and one for the losses, the commonest first."""
    lines = []
    for call, verb in (("gain", "gained"), ("loss", "lost")):
        carriers = table[table["call"] == call].groupby("chromosome")["sequence"].agg(list)
        ranked = sorted(carriers.items(), key=lambda item: -len(item[1]))
        parts = [f"{name} in {_named(own)}" if sequences > 1 else str(name) for name, own in ranked[:_NAMED]]
        more = f", and {len(ranked) - _NAMED} more (see chromosome_calls())" * (len(ranked) > _NAMED)
        if parts:
            lines.append(f"Whole chromosomes {verb}: {', '.join(parts)}{more}.")
    return lines


def _named(names: list[str]) -> str:
    if len(names) > 1:
        return counted(len(names), "sequence")
    return f"sequence {names[0]}" if names[0].isdigit() else names[0]
