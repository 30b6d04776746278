"""What a real copy-number cohort has besides its gains and losses."""

from itertools import pairwise

import numpy as np

from pybasic._linalg import dot
from pybasic._types import Bools, Floats, Ints
from pybasic.simulate._simulation import draw_noise

_POOR_RUN = 20


def waves(rng: np.random.Generator, positions: int, sequences: int) -> Floats:
    """(T, J) A long wave, a short one and the probes' effects. Their sum has a mean square near 1."""
    shapes = np.hstack([draw_noise(rng, (positions, 1), correlation=phi) for phi in (0.97, 0.85, 0.0)])
    measures = rng.normal([[0.55], [0.0], [0.35]], [[0.5], [0.55], [0.15]], (3, sequences))
    return dot(shapes, measures)


def poor_bins(rng: np.random.Generator, positions: int, share: float) -> Bools:
    """(T,) True in runs that make up that share of the positions."""
    run = np.cumsum(rng.random(positions) < 1 / _POOR_RUN)
    order = np.argsort(rng.random(run[-1] + 1)[run], kind="stable")
    return np.argsort(order) < round(share * positions)


def genes(rng: np.random.Generator, edges: Ints) -> list[str]:
    """A name for each position, or "-" between genes, as CNVkit writes it."""
    names, number = ["-"] * edges[-1], 0
    for start, last in pairwise(edges.tolist()):
        while (start := start + int(rng.integers(0, 5))) < last:
            end, number = min(start + int(rng.integers(2, 7)), last), number + 1
            names[start:end] = [f"GENE{number}"] * (end - start)
            start = end
    return names
