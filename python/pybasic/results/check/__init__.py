"""The check of a fit: its residuals held against its model."""

from pybasic.results.check.evidence import Evidence
from pybasic.results.check.report import ModelWarning, Report, examine
from pybasic.results.check.sample import Sample

__all__ = ["Evidence", "ModelWarning", "Report", "Sample", "examine"]
