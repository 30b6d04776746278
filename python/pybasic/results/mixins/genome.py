"""A result's gains, losses and genes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pybasic._atomic import AnyPath
from pybasic._types import Floats, Ints
from pybasic.genomics import arms, bed, chromosomes
from pybasic.genomics.genes import Genes
from pybasic.genomics.genome import Genome
from pybasic.genomics.rule import CallSettings
from pybasic.results.mixins.arrays import FittedArrays

_Same = TypeVar("_Same", bound="GenomeMethods")


class GenomeMethods(FittedArrays):
    def calls(self) -> pd.DataFrame:
        """The rows of `segments()`, each with its `call`: "gain", "loss" or "neutral". It needs chromosomes.

        `shift` is the segment's `mean` less its sequence's neutral level, and a shift beyond `threshold` is a
        gain or a loss. Both are learnt from the data unless set by `with_calls`. A method that draws from
        the posterior adds the `probability` of the call. A segment without observed cells has no call.
        """
        return self._genome.call_table(self._drawn_segments())

    def chromosome_calls(self) -> pd.DataFrame:
        """A row for each chromosome that a sequence has gained or lost whole.

        `share`, at least 0.9, is that of its observed positions with the `call`. `shift` is their mean's.
        """
        return chromosomes.chromosome_table(self.panel, self._genome.calls)

    def arm_calls(self, build: AnyPath, *, min_share: float = 0.8, min_span: float = 0.5) -> pd.DataFrame:
        """A row for each `arm`, such as "1p", that a sequence has gained or lost, as in `chromosome_calls()`.

        Args:
            build: "hg19", "hg38", or a file of bands such as UCSC's cytoBand.txt.
            min_share: Of the arm's observed positions, that must have the `call`.
            min_span: Of the arm's bases, that the data must span. A warning names calls that this leaves out.
        """
        return arms.arm_table(self._genome, build, min_share, min_span)

    def genes(self) -> pd.DataFrame:
        """A row for each gene: its positions [`start`, `end`), and the sequences that `gained` and `lost` it.

        The genes are those of the data's `gene` label, or of `with_genes`. Where a gene spans several
        segments, the gain or loss that lies farthest from neutral counts.
        """
        return self._genome.gene_table()

    def with_calls(
        self: _Same, *, threshold: float | tuple[float, float] | None = None, neutral: ArrayLike | None = None
    ) -> _Same:
        """The same fit with your own rule for gains and losses, which its tables, summary and plot follow.

        Args:
            threshold: The shift from the neutral level that makes a gain or a loss, in the data's units; or
                one for each, as (-0.25, 0.2). None is learnt.
            neutral: The level without gain or loss, such as 0; or one for each sequence. None is learnt.

        Returns:
            A new result. This one stays as it is.
        """
        self._genome.check_callable()
        return replace(self, _call_settings=CallSettings.of(threshold, neutral, self.panel.shape[1]))

    def with_genes(self: _Same, genes: AnyPath | pd.DataFrame) -> _Same:
        """The same fit with these genes in `genes()` and in its tables of regions.

        Args:
            genes: A BED file, or a table like one: chromosome, start, end and name. Rows of one name on one
                chromosome, such as exons, are joined unless they lie over 3 Mb apart.

        Returns:
            A new result. This one stays as it is.
        """
        return replace(self, _genes=Genes.of_bed(self.panel, bed.read_genes(genes)))

    @cached_property
    def _genome(self) -> Genome:
        return Genome(
            panel=self.panel,
            cells=self._cells(),
            changes=self._changes,
            is_level=~self._is_scale(),
            is_rate=np.array(self._quantities()) == "rate",
            given_rule=self._call_settings,
            given_genes=self._genes,
        )

    def _listing_genes(self, regions: pd.DataFrame) -> pd.DataFrame:
        return self._genome.listing_genes(regions)

    def _drawn_segments(self) -> Iterator[tuple[Ints, Ints, Floats]] | None:
        """`Draws.segments_of` each sequence, if the method draws from the posterior."""
        return None
