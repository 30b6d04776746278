"""Preparation: masking outliers, and putting each sequence on its own centre and noise scale."""

from pybasic.data.preparation.steps import Kind, Preparation, prepare

__all__ = ["Kind", "Preparation", "prepare"]
