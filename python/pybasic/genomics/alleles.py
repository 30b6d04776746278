"""Each segment's allele frequency, and whether it shows a loss of heterozygosity."""

import numpy as np
import pandas as pd

from pybasic._types import Floats, Ints
from pybasic.data.panel import Panel
from pybasic.genomics.calls import Calls
from pybasic.genomics.chromosomes import in_sequences
from pybasic.noise.alleles import noise_sds
from pybasic.results import tables

_NAMED = 6


def allele_table(shares: Floats, sequence: Ints, start: Ints) -> pd.DataFrame:
    """`shares` are mirrored. Segments come by sequence and then by start.

    Mirrored noise alone has the mean 0.8 sd. A segment is imbalanced if it is three errors beyond twice that.
    """
    seen = ~np.isnan(shares.T).ravel()
    firsts = sequence * len(shares) + start
    sites = np.add.reduceat(seen, firsts, dtype=np.int64)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.add.reduceat(np.nan_to_num(shares.T.ravel()), firsts) / sites
        limit = 0.5 + noise_sds(shares)[sequence] * (1.6 + 3 / np.sqrt(sites))
    return pd.DataFrame({"n_sites": sites, "baf": mean, "imbalanced": mean > limit})


def neutral_runs(shares: Floats, calls: Calls, edges: Ints) -> tuple[Ints, Ints, Ints]:
    """The sequence, start and end of each copy-neutral loss of heterozygosity. Neighbours are joined."""
    imbalanced = allele_table(shares, calls.sequence, calls.start)["imbalanced"].to_numpy()
    found = imbalanced & (calls.sign == 0) & (calls.mass > 0)
    goes_on = found & np.roll(found, 1) & ~np.isin(calls.start, edges)
    firsts, lasts = found & ~goes_on, found & ~np.roll(goes_on, -1)
    return calls.sequence[firsts], calls.start[firsts], calls.end[lasts]


def sentences(panel: Panel, sequence: Ints, start: Ints, end: Ints) -> list[str]:
    """Those runs by chromosome, the commonest first. A single one has its coordinates."""
    runs = pd.DataFrame(
        {"sequence": tables.names(panel)[sequence], **tables.interval_labels(panel, start, end)}
    )
    ranked = sorted(
        runs.groupby("chromosome", observed=True), key=lambda item: -item[1]["sequence"].nunique()
    )
    parts = []
    for name, found in ranked[:_NAMED]:
        text = str(name) if str(name).lower().startswith("chr") else f"chromosome {name}"
        if len(found) == 1 and "first_coordinate" in found:
            first, last = found[["first_coordinate", "last_coordinate"]].iloc[0]
            text += f" at {first:,.15g} to {last:,.15g}"
            if panel.unit != "bp":
                text += f" {panel.unit}"
        parts.append(text + in_sequences(panel, list(found["sequence"].unique())))
    more = f"; and {len(ranked) - _NAMED} more (see calls())" if len(ranked) > _NAMED else ""
    return [f"Copy-neutral loss of heterozygosity: {'; '.join(parts)}{more}."] if parts else []
