"""The result that every method returns."""

from dataclasses import dataclass

from pybasic._atomic import AnyPath
from pybasic.results.mixins.files import FileMethods
from pybasic.results.report.reportable import Reportable


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(FileMethods, Reportable):
    """Where each sequence changes. A change at t means that position t, from 0, starts a new segment.

    Arrays are (positions, sequences), or (positions,) if the data was one-dimensional. Each is made when
    it is first asked for; `excerpt` gives a part of one without making the rest.

    Attributes:
        panel: The data and its labels.
        preparation: What was done to the data before the fit.
        settings: The arguments of the fit, with defaults filled in.
        notes: Each approximation or fallback that the fit used, in words.
    """

    def to_html(self, path: AnyPath, *, title: str | None = None) -> None:
        """Writes the report: one page to explore, which opens offline. It holds the data, rounded.

        Args:
            title: The page's heading.

        Raises:
            ImportError: plotly, which is the extra `report`, is not installed.
        """
        from pybasic.results.report import page

        page.write(self, path, title)

    def _repr_html_(self) -> str:
        from pybasic.results.report import notebook

        return notebook.summary_html(self)
