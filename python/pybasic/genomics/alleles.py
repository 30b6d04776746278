"""Each segment's allele frequency, and whether it shows a loss of heterozygosity."""

import numpy as np
import pandas as pd

from pybasic._types import Floats, Ints
from pybasic.noise.alleles import noise_sds


def allele_table(shares: Floats, sequence: Ints, start: Ints) -> pd.DataFrame:
    """`shares` are mirrored. Segments come by sequence and then by start.

    Mirrored noise alone has the mean 0.8 sd. A segment is imbalanced if it is three errors beyond twice that.
    """
    seen, firsts = ~np.isnan(shares.T).ravel(), sequence * len(shares) + start
    sites = np.add.reduceat(seen, firsts, dtype=np.int64)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.add.reduceat(np.nan_to_num(shares.T.ravel()), firsts) / sites
        limit = 0.5 + noise_sds(shares)[sequence] * (1.6 + 3 / np.sqrt(sites))
    return pd.DataFrame({"n_sites": sites, "baf": mean, "imbalanced": mean > limit})
