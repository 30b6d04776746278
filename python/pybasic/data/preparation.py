"""Where version 0.2 kept `Preparation`."""

from pybasic.noise import Preparation

__all__ = ["Preparation"]
