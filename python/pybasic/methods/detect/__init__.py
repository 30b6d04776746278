"""`detect`: chooses what BASIC is to look for in each sequence."""

from pybasic.methods.detect.fit import detect

__all__ = ["detect"]
