"""A result as files for pybasic and for other tools."""

import pandas as pd

from pybasic._atomic import AnyPath
from pybasic.genomics import seg, vcf
from pybasic.results import (
    as_json,
    storage,
)
from pybasic.results.mixins.summary import SummaryMethods


class FileMethods(SummaryMethods):
    def save(self, path: AnyPath) -> None:
        """Writes the whole result, data and labels too, for `pybasic.load`. The format is NumPy's .npz."""
        storage.save(self, path)

    def to_json(self, path: AnyPath) -> None:
        """Writes one object with the `events` and the `incidents`, an object for each row of those tables.

        It also has the `method`, the `sequences`' names, the number of `positions` and the `summary`. Dates
        are in ISO 8601, and what is missing or infinite is null.
        """
        about = {"method": self.method, "positions": self.panel.shape[0], "sequences": self.panel.names}
        found = {"events": self.events(), "incidents": self.incidents(), "summary": self.summary()}
        as_json.write(about | found, path)

    def to_seg(
        self,
        path: AnyPath,
        *,
        unit: str | None = None,
        widen: bool = False,
        markers: AnyPath | None = None,
        cbioportal: bool = False,
        build: AnyPath | None = None,
    ) -> None:
        """Writes the segments as SEG, for IGV, GISTIC and CNVkit. Coordinates are 1-based and inclusive.

        Under a model of rates, a segment has log₂ of its rate over its sequence's neutral rate.

        Args:
            unit: The unit of the data's coordinates, "bp", "kb" or "Mb"; by default the one it was read with.
            widen: Give a segment of one base a second one, since cBioPortal skips it otherwise.
            markers: Write GISTIC's markers file there too, and start and end each segment at a marker.
            cbioportal: Widen, drop "chr", and leave out all chromosomes but 1 to 24, X and Y.
            build: As for `arm_calls`. A segment then stops at its chromosome's end, as cBioPortal demands.
        """
        seg.write_seg(
            self._genome, path, unit=unit, widen=widen, markers=markers, cbioportal=cbioportal, build=build
        )

    def to_vcf(self, path: AnyPath, *, sequence: int | str | None = None) -> None:
        """Writes the gains and losses of `calls()` as VCF, with a column for each sequence or for one."""
        vcf.write_vcf(self._genome, self._drawn_segments(), path, sequence)

    def to_bed(self, path: AnyPath, *, table: pd.DataFrame | None = None, unit: str | None = None) -> None:
        """Writes the regions, or the segments of a method without regions, as BED: 0-based and half-open.

        Args:
            table: Other intervals to write: a table with the positions `start` and `end`.
            unit: As for `to_seg`.
        """
        seg.write_bed(self._genome, path, table=self._bed_table() if table is None else table, unit=unit)

    def _bed_table(self) -> pd.DataFrame | None:
        """What `to_bed` writes by default; None is the segments."""
        return None
