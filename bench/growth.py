"""How each method's time and memory grow, at ten times the positions and at ten times the sequences.

    python bench/growth.py
    python bench/growth.py basic --once 1000000 20

Each fit runs with its defaults in a process of its own. Memory is the peak resident size during the fit, less
the size before it, so it counts the result but not the interpreter or the caller's data. Needs Linux.
"""

import argparse
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import measuring
import numpy as np
import workloads

import pybasic as pb

# name: the simulator, positions, sequences and arguments
ROWS = {
    "detect": (workloads.tumours, 4000, 25, {}),
    "basic": (workloads.tumours, 4000, 25, {}),
    "basic_in_parts": (workloads.tumours, 40_000, 25, {"in_parts": True}),
    "bard": (workloads.regions, 2000, 100, {}),
    "pass": (workloads.regions, 2000, 100, {"max_length": 100, "threshold": 21}),
    "bcp": (workloads.staircase, 10_000, 4, {}),
    "mscbs": (workloads.tumours, 4000, 25, {}),
    "cbs": (workloads.tumours, 4000, 25, {}),
    "bai_perron": (workloads.staircase, 2000, 4, {"min_length": 50, "max_changes": 10}),
}
MEASURABLE = (0.005, 1)  # seconds and megabytes; a ratio to less than this is noise


def fit_here(name, path, threads):
    """Prints the seconds and the megabytes of one fit."""
    data = np.load(path)
    function = pb.detect if name == "detect" else getattr(pb, f"fit_{name.removesuffix('_in_parts')}")
    fit = partial(function, threads=threads, **ROWS[name][3])
    fit(data[:200, :4])  # the imports are not part of the fit
    if name.endswith("_in_parts"):
        fit = partial(fit, groups=np.arange(len(data)) * 20 // len(data))
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = measuring.megabytes("VmRSS")
    seconds, _ = measuring.fastest(partial(fit, data), 1)
    print(seconds, measuring.megabytes("VmHWM") - before)


def measure(name, shape, options):
    """The seconds and the megabytes, or why there are none."""
    with tempfile.NamedTemporaryFile(suffix=".npy") as file:
        np.save(file.name, ROWS[name][0](*shape))
        try:
            child = subprocess.run(
                [
                    sys.executable,
                    "-c",
                    f"import growth; growth.fit_here{(name, file.name, options.threads)!r}",
                ],
                cwd=Path(__file__).parent,
                capture_output=True,
                text=True,
                timeout=options.seconds,
                preexec_fn=measuring.memory_cap(options.gigabytes),
            )
        except subprocess.TimeoutExpired:
            return f"stopped after {options.seconds:g} s"
    return measuring.last_line(child.stderr) if child.returncode else [*map(float, child.stdout.split())]


def report(name, options):
    positions, sequences = ROWS[name][1] // options.shrink, ROWS[name][2]
    shapes = [(positions, sequences), (10 * positions, sequences), (positions, 10 * sequences)]
    base = None
    for shape in [options.once] if options.once else shapes:
        cost = measure(name, shape, options)
        if isinstance(cost, str):
            measuring.print_row(name, measuring.size(shape), cost, "", "", "")
            return
        factors = [
            f"{now / before:.1f}×" if before >= least else ""
            for now, before, least in zip(cost, base or (0, 0), MEASURABLE, strict=True)
        ]
        seconds, memory = map(measuring.figure, cost)
        measuring.print_row(name, measuring.size(shape), seconds, factors[0], memory, factors[1])
        base = base or cost


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    measuring.add_common_options(parser, ROWS)
    parser.add_argument("--threads", type=int, help="by default every core")
    parser.add_argument("--once", type=int, nargs=2, metavar=("T", "J"), help="measure this one size")
    options = parser.parse_args()
    names = measuring.chosen(parser, options.names, ROWS)
    measuring.print_head("Method", "Positions × sequences", "Seconds", "Growth", "MB", "Growth")
    for name in names:
        report(name, options)


if __name__ == "__main__":
    main()
