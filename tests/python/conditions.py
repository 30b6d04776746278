"""Conditions that a user meets only with large data, another machine or bad luck.

Each is made by patching the package's insides, so that the tests themselves name none of them.
"""

import itertools

from matplotlib.figure import Figure

import pybasic as pb
from pybasic import _memory
from pybasic._arrays import LazyArray
from pybasic.methods import limits
from pybasic.methods.basic.tasks import Sweeps
from pybasic.methods.cluster import DaskWorkers
from pybasic.methods.workers import Workers

# --- The machine


def free_memory(monkeypatch, size):
    monkeypatch.setattr(_memory, "available_bytes", lambda: size)


def control_group(monkeypatch, folder, version, files, root="/"):
    """Puts this process in the made-up group /slurm/job, of which `root` is mounted."""
    own, kind = ("0:", "cgroup2 none rw") if version == 2 else ("4:cpu,memory", "cgroup none rw,cpu,memory")
    (folder / "cgroup").write_text(f"{own}:/slurm/job\n")
    (folder / "mountinfo").write_text(f"30 20 0:26 {root} {folder}/mount rw - {kind}\n")
    for name, text in files.items():
        (folder / "mount" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "mount" / name).write_text(f"{text}\n")
    monkeypatch.setattr(_memory, "_PROCESS", folder)
    monkeypatch.setattr(_memory, "_control_groups", _memory._control_groups.__wrapped__)  # past its cache


# --- Reading


def small_text_blocks(monkeypatch, characters):
    monkeypatch.setattr("pybasic.data.reading.delimited._BLOCK_CHARACTERS", characters)


def small_byte_blocks(monkeypatch, size):
    monkeypatch.setattr("pybasic.data.reading.encoding._BLOCK_BYTES", size)


def reading_limit(monkeypatch, of, most):
    """It is of "cells", "unpacked bytes" or "line bytes"."""
    monkeypatch.setattr(f"pybasic.data.reading.limits.MAX_{of.upper().replace(' ', '_')}", most)


def no_cnvkit_shortcut(monkeypatch):
    monkeypatch.setattr("pybasic.data.reading.formats.cnvkit.Cohort.sample", lambda self, file: None)


def stays_on_disk_above(monkeypatch, cells):
    monkeypatch.setattr("pybasic.data.cells.LARGE", cells)


def scan_looks_at(monkeypatch, cells):
    monkeypatch.setattr("pybasic.data.scanning._HEAD_CELLS", cells)


# --- Fits in parts


def small_parts(monkeypatch):
    """A part is then one group."""
    monkeypatch.setattr("pybasic.methods.basic.in_parts._PART_CELLS", 1)


def in_parts_above(monkeypatch, cells):
    monkeypatch.setattr("pybasic.methods.basic.in_parts.LARGE", cells)


def no_room_for_parts(monkeypatch):
    monkeypatch.setattr("pybasic.methods.basic.in_parts._ROOM_BYTES", 1000)


def short_learning_windows(monkeypatch):
    monkeypatch.setattr("pybasic.noise.windows._WINDOW_CELLS", 1)


def pilot_on(monkeypatch, spans):
    monkeypatch.setattr("pybasic.noise.survey.pilot_spans", lambda surveys: spans)


def small_bands(monkeypatch, cells):
    """An array that is not held whole is gone through so many cells at a time."""
    monkeypatch.setattr("pybasic._arrays.lazy._BAND_CELLS", cells)


def watch_reads(monkeypatch):
    """A list that gains the number of cells at each read of an array that is not held whole."""
    sizes = []

    def watched(read):
        def counting(array, start, end, columns):
            sizes.append((end - start) * len(columns))
            return read(array, start, end, columns)

        return counting

    def kinds(kind):
        return [kind, *(own for sub in kind.__subclasses__() for own in kinds(sub))]

    for kind in kinds(LazyArray)[1:]:
        if "read" in vars(kind):
            monkeypatch.setattr(kind, "read", watched(kind.read))
    return sizes


# --- The course of a fit


def chains_never_agree(monkeypatch):
    monkeypatch.setattr("pybasic.methods.basic.stopping.Traces._largest_error", lambda traces: float("inf"))


def chains_agree_after(monkeypatch, sweeps):
    monkeypatch.setattr(
        "pybasic.methods.basic.stopping.Traces.are_enough", lambda own, *_: own.sweeps == sweeps
    )


def excursions_outlast_the_second_fit(monkeypatch):
    """The fit that `min_length` repeats has the short segments of the first."""
    masked = limits._masked

    def only_late(preparation, cells, length, late=False):
        return masked(preparation, cells, length, late) if late else preparation

    monkeypatch.setattr(limits, "_masked", only_late)


class Rounds(list):
    most = None


def watch_rounds(monkeypatch):
    """The first sweep of each round that is run. After `most` of them the fit is interrupted."""
    run, begun = Workers.run, Rounds()

    def watched(workers, jobs, advance):
        if jobs and isinstance(task := getattr(jobs[0].task, "__self__", None), Sweeps):
            if len(begun) == begun.most:
                raise KeyboardInterrupt
            begun.append(task.numbers[0])
        return run(workers, jobs, advance)

    monkeypatch.setattr(Workers, "run", watched)
    return begun


def before_cluster_batch(monkeypatch, number, action):
    """Calls `action` just before a cluster gets the batch of jobs with that number."""
    run, batches = DaskWorkers.run, itertools.count()

    def interrupted(workers, jobs, advance):
        if next(batches) == number:
            action()
        return run(workers, jobs, advance)

    monkeypatch.setattr(DaskWorkers, "run", interrupted)


# --- Checks, plots and reports


def small_check(monkeypatch, cells, positions=None):
    """The check examines at most so many cells, and drops sequences before it goes under `positions`."""
    monkeypatch.setattr("pybasic.results.check.limits.MOST_CELLS", cells)
    if positions is not None:
        monkeypatch.setattr("pybasic.results.check.limits.LEAST_POSITIONS", positions)


def blank_plots(monkeypatch):
    """Drawing is slow."""
    for name in ("plot", "plot_frequency"):
        monkeypatch.setattr(pb.Result, name, lambda result: Figure(dpi=1))


def plot_bins(monkeypatch, count):
    monkeypatch.setattr("pybasic.results.plots.axis.BINS", count)


def heat_map_has_words_up_to(monkeypatch, sequences):
    monkeypatch.setattr("pybasic.results.plots.cohort._MOST_WORDED", sequences)


def report_clusters_up_to(monkeypatch, sequences):
    monkeypatch.setattr("pybasic.results.report.grouping._MOST_CLUSTERED", sequences)


def report_bytes(monkeypatch, most):
    """For the cells."""
    monkeypatch.setattr("pybasic.results.report.cells._MOST_BYTES", most)


def report_rows(monkeypatch, most):
    monkeypatch.setattr("pybasic.results.report.cells._MOST_ROWS", most)


def report_rounds_as_for_large_data(monkeypatch):
    monkeypatch.setattr("pybasic.results.report.cells._FINE_CELLS", 0)
