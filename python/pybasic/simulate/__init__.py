"""Data whose truth is known. The same arguments and seed always give the same data."""

from pybasic.simulate._bard import bard, bardwell, bardwell_cnv, bardwell_misspecified
from pybasic.simulate._basic import basic
from pybasic.simulate._simulation import Simulation, noise
from pybasic.simulate._tumours import tumours

__all__ = [
    "Simulation",
    "bard",
    "bardwell",
    "bardwell_cnv",
    "bardwell_misspecified",
    "basic",
    "noise",
    "tumours",
]
