"""What the given arrays and the shared noise did to the data, and the notes that say so."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pybasic._notes import Note
from pybasic._types import Floats
from pybasic.data.preparation.given import Given

# Of the notes that belong to the cells, with those of the masks first.
TOPICS = ("masking", "held values", "weights", "exposure", "shared noise", "alleles")


@dataclass(frozen=True, eq=False, kw_only=True)
class Effects:
    unused: int  # cells left out for a weight or an exposure of 0
    share: Floats | None  # (J,) of the variance that was shared noise, if any was taken out
    components: int  # of the shared noise
    poor: int | None  # positions with under half the weight, if positions were weighted

    @classmethod
    def of_all(cls, pieces: Sequence["Effects"], lengths: Sequence[int]) -> "Effects":
        """From those of stretches with so many rows."""
        shares = [n * own.share for own, n in zip(pieces, lengths, strict=True) if own.share is not None]
        poor = [own.poor for own in pieces if own.poor is not None]
        return cls(
            unused=sum(own.unused for own in pieces),
            share=np.sum(shares, axis=0) / sum(lengths) if shares else None,
            components=max(own.components for own in pieces),
            poor=sum(poor) if poor else None,
        )

    def notes(self, given: Given, alleles: Floats | None) -> Iterator[Note]:
        if given.weights is not None:
            yield Note("Each cell counts by its given weight.", "weights", "weights")
        if alleles is not None and given.allele_frequencies is not None:
            used, sites = (int((~np.isnan(own)).sum()) for own in (alleles, given.allele_frequencies))
            text = f"Allele frequencies were fitted too, at {used:,} heterozygous sites of {sites:,}."
            yield Note(text, "alleles", "allele_frequencies", sites=used)
        if given.shared_exposure:
            yield Note("Each position's exposure was learnt from all sequences.", "exposure", "exposure")
        if cells := self.unused:
            yield Note(f"Cells left out for a weight or exposure of 0: {cells:,}.", "weights", cells=cells)
        if self.share is not None:
            count = self.components
            share = float(self.share.sum()) / max(int(np.count_nonzero(self.share)), 1)
            sources = [f"the {name}" for name in given.names() if name in ("reference", "covariates")]
            sources += [f"{count} {'component' if count == 1 else 'components'} of the cohort"] * (count > 0)
            text = f"Shared noise was taken out: {share:.0%} of the variance, by {' and '.join(sources)}."
            yield Note(text, "shared noise", "shared_noise", share=share, components=count)
        if (poor := self.poor) is not None:
            text = f"Positions that are noisy in all sequences count for less, {poor:,} of them under half."
            yield Note(text, "weights", "varying_noise", positions=poor)
