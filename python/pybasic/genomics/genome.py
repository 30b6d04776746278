"""A fit as a genome: what a result's methods for gains, losses and genes forward to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pybasic._arrays import Matrix
from pybasic._types import Bools, Ints
from pybasic.data.panel import Panel
from pybasic.genomics import alleles, chromosomes, clones, consensus, quality
from pybasic.genomics.calls import Calls, Drawn
from pybasic.genomics.genes import Genes
from pybasic.genomics.rule import CallSettings
from pybasic.results import tables
from pybasic.results.sums import CorrectedData


@dataclass(frozen=True, eq=False)
class Genome:
    panel: Panel
    cells: CorrectedData
    changes: Matrix
    is_level: Bools  # (J,) the others are under a model of spread, and have no calls
    is_rate: Bools  # (J,)
    given_rule: CallSettings | None
    given_genes: Genes | None

    @property
    def is_copy_number(self) -> bool:
        """Whether gains and losses are reported unasked."""
        return "chromosome" in self.panel.labels and bool(self.is_level.any())

    def check_callable(self) -> None:
        if self.panel.groups is None:
            raise ValueError(
                "gains and losses need data with chromosomes; give them as a column or as groups="
            )
        if not self.is_level.any():
            raise ValueError(
                "a model of spread finds no gains or losses; fit one of levels, as 'normal_mean'"
            )

    @property
    def calls(self) -> Calls:
        self.check_callable()
        return self.unchecked_calls

    @cached_property
    def unchecked_calls(self) -> Calls:
        given = self.given_rule or CallSettings()
        guides = [
            consensus.guide(self.panel, self.cells, self.changes, members, given.neutral)
            for members in clones.member_lists(self.cells.preparation._clones)
            if not self.is_rate[members].any()
        ]
        return Calls.of(self.panel, self.cells, self.changes, self.is_level, self.is_rate, given, guides)

    @cached_property
    def genes(self) -> Genes | None:
        labels = self.panel.labels
        if self.given_genes is None and "gene" in labels and labels["gene"].notna().any():
            return Genes.of_labels(self.panel)
        return self.given_genes

    def call_table(self, drawn: Drawn | None) -> pd.DataFrame:
        table = self.calls.table(self.panel)
        if drawn is not None:
            table["probability"] = self.calls.probability(self.cells, drawn)
        return self.with_alleles(table)

    def gene_table(self) -> pd.DataFrame:
        if self.genes is None:
            raise ValueError("the data names no genes; give a BED file of them, as result.with_genes(path)")
        return self.genes.table(self.panel, self.calls)

    def listing_genes(self, regions: pd.DataFrame) -> pd.DataFrame:
        if self.genes is None:
            return regions
        return regions.assign(genes=self.genes.within(regions["start"], regions["end"]))

    def with_alleles(self, table: pd.DataFrame) -> pd.DataFrame:
        """For a table with a row for each segment."""
        if (shares := self.cells.preparation.allele_frequencies) is None:
            return table
        sequence, start, _ = tables.segment_bounds(self.changes, self.panel.group_edges)
        return table.join(alleles.allele_table(shares, sequence, start))

    @cached_property
    def neutral_loh(self) -> tuple[Ints, Ints, Ints]:
        """The sequence, start and end of each run of segments that are imbalanced but neutral."""
        shares = self.cells.preparation.allele_frequencies
        if shares is None or self.panel.groups is None or not self.is_level.any():
            return np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, np.int64)
        return alleles.neutral_runs(shares, self.calls, self.panel.group_edges)

    def findings(self) -> list[str]:
        """The summary's sentences on what the events lack."""
        if not self.is_copy_number:
            return []
        whole = chromosomes.sentences(self.panel, chromosomes.chromosome_table(self.panel, self.calls))
        return [*whole, *alleles.sentences(self.panel, *self.neutral_loh)]

    def cautions(self) -> list[str]:
        return quality.sentences(self.panel, self.calls) if self.is_copy_number else []
