"""Where version 0.2 kept `Preparation`. Its pickles import this, which makes them open."""

from pybasic._compat import pickles
from pybasic.genomics.genes import Genes
from pybasic.genomics.rule import CallSettings
from pybasic.noise import Preparation
from pybasic.results.result import Result

__all__ = ["Preparation"]

pickles.install(Result, {"results.calls.genes.Genes": Genes, "results.calls.rule.CallSettings": CallSettings})
