"""(positions, sequences) arrays that are never held whole: sparse, worked out on demand, or in a file."""

from pybasic._arrays.fields import DenseField, evolve, stored
from pybasic._arrays.lazy import (
    EVERYTHING,
    Computed,
    LazyArray,
    Matrix,
    Stacked,
    Where,
    bands,
    rows_of,
    runs_of,
    sampled,
)
from pybasic._arrays.sparse import Block, Piecewise, Sparse, cells_above, marked_cells, marked_rows

__all__ = [
    "EVERYTHING",
    "Block",
    "Computed",
    "DenseField",
    "LazyArray",
    "Matrix",
    "Piecewise",
    "Sparse",
    "Stacked",
    "Where",
    "bands",
    "cells_above",
    "evolve",
    "marked_cells",
    "marked_rows",
    "rows_of",
    "runs_of",
    "sampled",
    "stored",
]
