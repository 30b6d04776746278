"""Runs SIMPLE for bench/segmenters.py, which describes the arguments and the output. It needs Python 2."""

import sys

import numpy as np
from SIMPLEchangepoint import ComputeChanges

for path in sys.argv[3:]:
    rows = np.loadtxt(path)[:, 1:].T
    for penalty in sys.argv[2].split(";"):
        found = ComputeChanges(rows, float(penalty), verbose=False)
        cells = [j * rows.shape[1] + t for t, carriers in found.items() for j in carriers]
        sys.stdout.write("changes " + " ".join(map(str, cells)) + "\n")
