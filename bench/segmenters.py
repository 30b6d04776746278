"""The peers on copy number, each at a few settings. They must be installed already.

The scripts in peer_calls/ take a peer's name, its settings between semicolons, and files. A file's first
column is the chromosome, from 1. For each file and setting they print "changes", and then each change as
sequence × positions + position.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import dnacopy
import numpy as np
from numpy.typing import NDArray

import pybasic as pb

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Fits = dict[str, list[Flags]]  # for each setting, from the default on, the changes in each panel

CALLS = Path(__file__).parent / "peer_calls"
PACKAGES = {"DNAcopy": "DNAcopy", "multipcf": "copynumber", "cghseg": "cghseg", "SIMPLE": "SIMPLEchangepoint"}
GAMMAS = (40, 10, 4, 2, 1.4)
LAMBDAS = (2, 12, 16, 20)  # the first is the default of SIMPLE's command for 500 × 50
LEAST_STEPS = (0, 0.1, 0.2, 0.4)
LEAST_ERRORS = (0, 2, 3, 5)


def add_options(parser: argparse.ArgumentParser, names: Sequence[str]) -> None:
    parser.add_argument(
        "--peers", nargs="*", choices=names, default=names, help="all; name none to skip them"
    )
    parser.add_argument("--rscript", default="Rscript", help="R's script runner, which heeds R_LIBS")
    if "SIMPLE" in names:
        parser.add_argument("--simple-python", default="python2", help="a Python that has SIMPLEchangepoint")


def installed(options: argparse.Namespace) -> list[str]:
    """Of the peers that were asked for. It says which are absent."""
    present = []
    for peer in options.peers:
        if peer == "SIMPLE":
            probe = [options.simple_python, "-c", f"import {PACKAGES[peer]}"]
        else:
            probe = [options.rscript, "-e", f'find.package("{PACKAGES[peer]}")']
        try:
            subprocess.run(probe, check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError):
            print(f"{peer} is skipped: found no {probe[0]} with {PACKAGES[peer]}.", file=sys.stderr)
        else:
            present.append(peer)
    return present


def fits(peer: str, panels: Sequence[pb.Panel], options: argparse.Namespace, winsorise: bool = True) -> Fits:
    """Without `winsorise`, multipcf is not tried on winsorised data, which lacks the shortest segments."""
    if peer == "DNAcopy":
        in_r = {"seed": options.seed, "rscript": options.rscript}
        forms = {"": panels}
        if any(panel.weights is not None for panel in panels):
            forms[", unweighted"] = [replace(panel, weights=None) for panel in panels]
        return {
            label + form: [dnacopy.changes(panel, smooth=on, undo=on, **in_r) for panel in given]
            for form, given in forms.items()
            for label, on in {"defaults": False, "smoothed and undone": True}.items()
        }
    command = [options.rscript, str(CALLS / "segment.R"), peer]
    if peer == "multipcf":
        settings = {f"gamma {gamma}": f"{gamma},0" for gamma in GAMMAS}
        if winsorise:
            settings |= {f"gamma {gamma}, winsorised": f"{gamma},1" for gamma in GAMMAS[1:]}
    elif peer == "cghseg":
        settings = {"defaults": "0"}
    else:
        command = [options.simple_python, str(CALLS / "simple.py"), peer]
        settings = {f"lambda {penalty}": str(penalty) for penalty in LAMBDAS}
    return _call(command, settings, panels)


def _call(command: list[str], settings: dict[str, str], panels: Sequence[pb.Panel]) -> Fits:
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder) / f"{k}.txt" for k in range(len(panels))]
        for file, panel in zip(files, panels, strict=True):
            chromosome = np.searchsorted(panel.group_edges, np.arange(panel.shape[0]), side="right")
            np.savetxt(file, np.column_stack([chromosome, *map(_filled, panel.values.T)]), fmt="%.9g")
        output = subprocess.check_output([*command, ";".join(settings.values()), *files], text=True)
    lines = [line.split()[1:] for line in output.splitlines() if line.startswith("changes")]
    found: Fits = {label: [] for label in settings}
    for (panel, label), cells in zip(product(panels, settings), lines, strict=True):
        changes = np.zeros(panel.shape[::-1], dtype=bool)
        changes.flat[np.array(cells, dtype=int)] = True
        found[label].append(changes.T)
    return found


def _filled(values: Floats) -> Floats:
    """These peers take no missing cells, so each is interpolated between its neighbours."""
    seen = np.flatnonzero(np.isfinite(values))
    return np.interp(np.arange(len(values)), seen, values[seen])


def segment_means(panel: pb.Panel, changes: Flags) -> tuple[Floats, Floats]:
    """(T, J) The mean of each cell's segment, and its number of observed cells."""
    starts = changes.copy()
    starts[panel.group_edges[:-1]] = True
    segment = np.cumsum(starts.T).reshape(starts.T.shape).T - 1
    seen = np.isfinite(panel.values)
    counts, sums = (np.bincount(segment.ravel(), x.ravel()) for x in (seen, np.nan_to_num(panel.values)))
    with np.errstate(invalid="ignore"):
        return (sums / counts)[segment], counts[segment]


def noise(values: Floats) -> float:
    """A robust sd, from the differences between neighbours."""
    return float(1.0484 * np.nanmedian(np.abs(np.diff(values))))


def filtered(found: Fits, panels: Sequence[pb.Panel]) -> Iterator[tuple[str, list[Flags]]]:
    """Each fit as it is, and then without the changes whose step is small, or few standard errors.

    multipcf cuts every sample at every break, so this is what tells which samples carry a change.
    """
    for label, each in found.items():
        steps = [_steps(panel, changes) for panel, changes in zip(panels, each, strict=True)]
        for least, errors in product(LEAST_STEPS, LEAST_ERRORS):
            limits = [f", step {least}"] * bool(least) + [f", {errors} errors"] * bool(errors)
            kept = [own & (step >= least) & (z >= errors) for own, (step, z) in zip(each, steps, strict=True)]
            yield label + "".join(limits), kept


def _steps(panel: pb.Panel, changes: Flags) -> tuple[Floats, Floats]:
    """(T, J) The size of the step into each cell, in the data's units and in standard errors."""
    means, counts = segment_means(panel, changes)
    step = np.nan_to_num(np.abs(means - np.roll(means, 1, axis=0)))
    variance = 1 / np.maximum(counts, 1)
    sd = np.array([noise(own) for own in panel.values.T])
    return step, step / (sd * np.sqrt(variance + np.roll(variance, 1, axis=0)))
