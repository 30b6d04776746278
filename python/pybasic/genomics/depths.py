"""From read depths to log ratios."""

from dataclasses import replace

import numpy as np

from pybasic._types import Bools, Floats, Ints
from pybasic._wording import counted
from pybasic.data import empty_bins
from pybasic.data.panel import Panel
from pybasic.genomics import tracks
from pybasic.genomics.bias import Design
from pybasic.genomics.expected import Expected
from pybasic.genomics.sex import Karyotypes

_WORDS = {"gc": "GC content", "mappability": "mappability", "width": "bin width"}


def log_ratios(
    depths: object,
    gc: object = None,
    mappability: object = None,
    exclude: object = None,
    reference: object = None,
    *,
    sex: object = None,
) -> Panel:
    """Turns read depths into log2 ratios with weights, ready for any fit.

    Each sample is divided by its own depth, by the reference, and by its own smooth response to GC content
    and mappability. Tables with chromosomes and coordinates are matched by place, and others by row.

    Args:
        depths: (bins, samples) read counts or mean depths: a `Panel`, a table, an array, or files to read.
        gc: Each bin's GC content, as numbers or a file such as a WIG. A bin with NaN, 0 or less is missing.
        mappability: The same for the share of each bin that reads can be mapped to.
        exclude: True for each bin to leave out; or regions, as a BED file or a table of chromosome, start
            and end.
        reference: The depths of normal samples, or "cohort" for three or more samples that are each other's
            reference. A change that half of them share then goes into the reference.
        sex: "female" or "male", one for each sample, or a dictionary for some of them. By default it is
            inferred. The chromosomes X and Y are at 0 if they have the copies of that sex, and a female's Y
            is missing. False treats them as any other chromosome.

    Returns:
        A `Panel` with the same rows and samples. The autosomes' median is 0, the `weights` are precisions,
        and the `notes` say what was done and what is missing.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> gc, copies = rng.uniform(0.3, 0.6, 500), np.repeat([2, 1], [450, 50])
        >>> ratios = pb.log_ratios(rng.poisson(2000 * copies * gc * (1 - gc)), gc=gc)
        >>> print(ratios.values[450:].mean().round(1))
        -1.0
    """
    panel = tracks.depths("depths", depths)
    length, count = panel.shape
    edges = panel.group_edges
    cells, normal = _with_normals(panel, reference)
    covariates = {
        name: tracks.fractions(name, given, panel)
        for name, given in (("gc", gc), ("mappability", mappability))
        if given is not None
    }
    is_excluded = np.zeros(length, bool) if exclude is None else tracks.excluded(exclude, panel)
    is_unknown = np.isnan(sum(covariates.values(), np.zeros(length))) & ~is_excluded
    cells[is_excluded | is_unknown] = np.nan
    has_reads = _has_reads(cells, normal, count)
    cells[:, ~has_reads] = np.nan

    karyotypes = Karyotypes.of(panel, cells, sex)
    shares = karyotypes.shares()
    cells[np.isnan(shares)] = np.nan
    gaps = _gaps(cells, normal, count, edges)
    cells[gaps] = np.nan
    if not normal.any() and (widths := _widths(panel, cells)) is not None:
        covariates["width"] = widths
    expected = _learnt(cells, shares, normal & has_reads, count, covariates, karyotypes.autosomes, edges)
    values, deleted = _with_empty_bins(cells[:, :count], expected, edges)

    notes = [_done(normal & has_reads, count, covariates), *karyotypes.notes(panel.names, has_reads[:count])]
    for rows, words in (
        (is_excluded, "Excluded bins"),
        (is_unknown, "Bins without a GC content or mappability"),
        (gaps, "Bins that no normal sample covers" if len(normal) > count else "Bins that no sample covers"),
    ):
        if rows.any():
            notes.append(f"{words} are missing: {empty_bins.listed(rows, panel.labels)}.")
    if (failed := np.isnan(values).all(axis=0)).all():
        raise ValueError(
            "no sample has reads on the autosomes where the reference has some; check their bins"
        )
    if failed.any():
        notes.append(f"Samples without usable reads are missing: {', '.join(np.array(panel.names)[failed])}.")
    return replace(
        panel,
        values=values,
        weights=np.where(np.isnan(values), 0, 1 / expected.variances),
        empty_bins=deleted if deleted.any() else None,
        notes=(*panel.notes, *notes),
    )


def _with_normals(panel: Panel, reference: object) -> tuple[Floats, Bools]:
    """A copy of the depths with those of any normal samples after them, and which make the reference."""
    count = panel.shape[1]
    is_cohort = isinstance(reference, str) and reference == "cohort"
    if is_cohort and count < 3:  # of two that differ, either may have changed
        raise ValueError("reference='cohort' needs at least three samples; give more, or normal samples")
    if is_cohort or reference is None:
        return panel.values.copy(), np.full(count, is_cohort)
    normals = tracks.aligned("reference", tracks.depths("reference", reference, panel.unit), panel)
    return np.hstack([panel.values, normals]), np.arange(count + normals.shape[1]) >= count


def _has_reads(cells: Floats, normal: Bools, count: int) -> Bools:
    has_reads = np.asarray((cells > 0).any(axis=0))
    for name, samples in (("depths", has_reads[:count]), ("reference", has_reads[normal])):
        if samples.size and not samples.any():
            raise ValueError(f"{name}: no bin that is in use has any reads; check them, and what is excluded")
    return has_reads


def _gaps(cells: Floats, normal: Bools, count: int, edges: Ints) -> Bools:
    if normal.any():
        return np.asarray(~(cells[:, normal] > 0).any(axis=1) & ~np.isnan(cells[:, :count]).all(axis=1))
    return empty_bins.Coverage.of(cells).gaps(cells, edges)


def _widths(panel: Panel, cells: Floats) -> Floats | None:
    """Counts grow with them and mean depths do not, so that response is learnt too."""
    if "coordinate_end" not in panel.labels:
        return None
    used = ~np.isnan(cells).all(axis=1)
    widths = (panel.labels["coordinate_end"] - panel.labels["coordinate"]).to_numpy(float)
    return np.where(used, widths, np.nan) if (widths[used] > 0).all() and np.ptp(widths[used]) > 0 else None


def _learnt(
    cells: Floats,
    shares: Floats,
    normal: Bools,
    count: int,
    covariates: dict[str, Floats],
    autosomes: Bools,
    edges: Ints,
) -> Expected:
    """Of the first `count` samples. Depth is about proportional to mappability and to width."""
    curved = [track if name == "gc" else np.log(track) for name, track in covariates.items()]
    expected = Expected.of(cells, shares, normal, curved, autosomes, edges)
    patterns = []
    shape, around = (len(cells), count), np.zeros(1)
    sources = [np.log(covariates["mappability"])[:, None] ** 2] if "mappability" in covariates else []
    if normal.sum() >= 3:
        normals = expected.take(normal)
        patterns = normals.patterns()
        normals.respond_in_pairs(Design.of((), patterns, len(cells)))
        columns = np.where(normal, np.cumsum(normal) - 1, -1)[:count]
        within, around = (unrest[:, columns] for unrest in normals.unrest())
        sources.append(within)
    if normal[:count].any():  # a cohort's patterns may hold its changes, so they are left for the fit
        patterns = []
    expected = expected.take(slice(count))
    design = Design.of(curved, patterns, len(cells))
    expected.respond_in_pairs(design)
    for _ in range(2):
        expected.respond_in_segments(design, [np.broadcast_to(source, shape) for source in sources])
    expected.widen(around)
    return expected


def _with_empty_bins(cells: Floats, expected: Expected, edges: Ints) -> tuple[Floats, Bools]:
    """The ratios and the deletions. Any other empty bin has half a read, or half of the least depth."""
    half = np.min(cells, axis=0, where=cells > 0, initial=1) / 2
    lowest = np.clip(np.log2(half / expected.depths), empty_bins.FLOOR, 0)
    values = np.maximum(np.where(cells == 0, lowest, expected.ratios), empty_bins.FLOOR)
    deleted = empty_bins.deletions(cells == 0, cells > 0, edges, expected.fitted)
    deleted &= ~np.isnan(values)
    return np.where(deleted, empty_bins.FLOOR, values), deleted


def _done(normal: Bools, count: int, covariates: dict[str, Floats]) -> str:
    against = "the cohort" if normal[:count].any() else counted(int(normal.sum()), "normal sample")
    text = f"Depths became log2 ratios to {against if normal.any() else 'the median bin'}"
    if covariates:
        text += f", less each sample's response to {' and '.join(_WORDS[name] for name in covariates)}"
    if normal[:count].any():
        text += ". A change that half the samples share is in that reference"
    return f"{text}."
