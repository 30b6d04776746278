"""B-allele frequencies, as a second series that changes where its sample's log ratios do."""

import numpy as np

from pybasic._types import Floats, Ints
from pybasic.noise import constants, outliers
from pybasic.noise.background import rough_sds

_FOLDED_SD = 0.6  # of a folded normal; noise is that much smaller where the alleles are balanced


def mirrored(frequencies: Floats, edges: Ints) -> Floats:
    """(T, J) The commoner allele's share, from ½ to 1. It is NaN at homozygous sites and isolated outliers.

    A sample's sites are taken to include homozygous ones if over a third are extreme, and these are mixed in
    with the others. In a loss of heterozygosity they would all lie together.
    """
    shares = np.asfortranarray(np.maximum(frequencies, 1 - frequencies))
    for own in shares.T:
        extreme = own[~np.isnan(own)] > constants.HOMOZYGOUS
        if 3 * extreme.sum() > len(extreme) and 10 * (extreme[:-1] & ~extreme[1:]).sum() > extreme.sum():
            own[own > constants.HOMOZYGOUS] = np.nan
    shares[outliers.isolated(shares, edges, np.zeros(shares.shape[1], dtype=bool))] = np.nan
    return shares


def noise_sds(shares: Floats) -> Floats:
    """(J,) Of a frequency before it was mirrored; NaN if a sample has too few."""
    sds, cells = rough_sds(shares), np.count_nonzero(~np.isnan(shares), axis=0)
    return np.where((cells >= constants.FEWEST_CELLS) & (sds > 0), sds / _FOLDED_SD, np.nan)


def standardised(shares: Floats) -> Floats:
    """About the middle of what is usual, in units of their noise."""
    return (shares - 0.6) / noise_sds(shares)
