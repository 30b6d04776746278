"""Changes that show in a sample's allele frequencies, and not in its level."""

from dataclasses import replace

import numpy as np

from pybasic._types import Floats, Ints
from pybasic.noise.alleles import noise_sds
from pybasic.results.sizes.changes import MeasuredChanges
from pybasic.results.sizes.cuts import Cuts
from pybasic.results.sizes.effect_size import ALLELES, Contrast
from pybasic.results.sums import Sums, by_sequence

_SURE = 3  # standard errors


def with_allele_changes(sizes: MeasuredChanges, shares: Floats, edges: Ints) -> MeasuredChanges:
    """Gives those changes the kind `ALLELES` and the contrast of the mirrored `shares`, (T, J)."""
    alleles = _contrast(sizes, shares, edges)
    with np.errstate(all="ignore"):
        level_score = np.abs(sizes.contrast.estimate / sizes.contrast.error)
        allele_score = np.abs(alleles.estimate / alleles.error)
    is_allelic = (allele_score > _SURE) & ~(level_score > _SURE)
    return replace(
        sizes,
        kind=np.where(is_allelic, ALLELES, sizes.kind),
        contrast=Contrast(*np.where(is_allelic, alleles, sizes.contrast)),
        relative=np.where(is_allelic, np.nan, sizes.relative),
    )


def _contrast(sizes: MeasuredChanges, shares: Floats, edges: Ints) -> Contrast:
    before, after, variance = np.empty((3, len(sizes.position)))
    for j, rows in by_sequence(sizes.sequence, shares.shape[1]):
        cuts = Cuts.of(sizes.position[rows], edges)
        sums = Sums(shares[:, j], np.isfinite(shares[:, j]).astype(float))
        before[rows], sites_before = sums.mean_and_mass(cuts.start, cuts.position)
        after[rows], sites_after = sums.mean_and_mass(cuts.position, cuts.end)
        with np.errstate(divide="ignore"):
            variance[rows] = 1 / sites_before + 1 / sites_after
    error = noise_sds(shares)[sizes.sequence] * np.sqrt(variance)
    return Contrast(before, after, after - before, error, np.abs(after - before))
