"""What the report needs of a result."""

from pybasic.results.mixins.plots import PlotMethods
from pybasic.results.mixins.summary import SummaryMethods


class Reportable(SummaryMethods, PlotMethods):
    """A result's words, tables and pictures. The report cannot import `Result`, which imports the report."""
