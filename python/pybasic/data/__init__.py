"""Input: the validated `Panel`, file reading and preparation."""

from pybasic.data.layers import checked_weights

__all__ = ["checked_weights"]
