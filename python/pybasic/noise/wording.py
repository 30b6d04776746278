"""What the model of the noise found, in plain words."""

from collections.abc import Iterator

import numpy as np

from pybasic._notes import Note
from pybasic._types import Bools, Floats
from pybasic._wording import counted
from pybasic.data.panel import Panel
from pybasic.noise import constants
from pybasic.noise.block import DataBlock
from pybasic.noise.clock import stray_rows
from pybasic.noise.given import Given
from pybasic.noise.model import Findings, NoiseModel


def notes(model: NoiseModel, whole: DataBlock, found: Findings, alleles: Floats | None) -> Iterator[Note]:
    yield from _masks(found)
    yield from _given(whole.given, found, alleles)
    yield from _transforms(model, whole.panel)
    yield from _clones(model)
    yield from _shared(model, found)
    yield from _scaling(model)
    if model.clock.kind != "rows" and (rows := stray_rows(whole.panel)).size:
        text = f"The date of row {rows[0]:,} is far from all others, so the row is timed by its neighbours."
        yield Note(text, "dates", rows=rows)
    yield from _cycles(model, whole.panel)
    yield from _backgrounds(model, whole.panel, found)


def _masks(found: Findings) -> Iterator[Note]:
    for name, reason in (
        ("placeholders", "placeholders far off the scale"),
        ("outliers", "isolated outliers"),
    ):
        if cells := found.marks[name].size:
            text = f"Masked {counted(cells, 'cell')} as {reason}."
            yield Note(text, "masking", "mask_outliers", reason=reason, cells=cells)
    if (held := found.marks["held"]).size:
        text = f"Left out {counted(held.size, 'cell')} that only repeat a held value."
        yield Note(
            text, "held values", "mask_outliers", cells=held.size, sequences=np.unique(held // found.length)
        )


def _given(given: Given, found: Findings, alleles: Floats | None) -> Iterator[Note]:
    if given.weights is not None:
        yield Note("Each cell counts by its given weight.", "weights", "weights")
    if alleles is not None and given.allele_frequencies is not None:
        used, sites = (int((~np.isnan(own)).sum()) for own in (alleles, given.allele_frequencies))
        text = f"Allele frequencies were fitted too, at {used:,} heterozygous sites of {sites:,}."
        yield Note(text, "alleles", "allele_frequencies", sites=used)
    if given.shared_exposure:
        yield Note("Each position's exposure was learnt from all sequences.", "exposure", "exposure")
    if cells := found.marks["unused"].size:
        yield Note(f"Cells left out for a weight or exposure of 0: {cells:,}.", "weights", cells=cells)


def _transforms(model: NoiseModel, panel: Panel) -> Iterator[Note]:
    for name, words in (("log", "logarithm was"), ("ranks", "normal scores of the ranks were")):
        if (which := np.array([own == name for own in model.plan.transforms])).any():
            text = f"The {words} fitted{_where(panel, which)}. Sizes and plots are in the data's units."
            yield Note(text, "transform", "transform", sequences=np.flatnonzero(which))


def _clones(model: NoiseModel) -> Iterator[Note]:
    if (clones := model.clones) is None:
        return
    sizes, others = clones.sizes.tolist(), int((clones.labels < 0).sum())
    *first, last = [f"{size:,}" for size in sizes[:8]] + ["more"] * (len(sizes) > 8)
    listed = f"{', '.join(first)} and {last}" if first else last
    done = "whose evidence was pooled" if clones.pooled else "whose levels were kept out of the noise"
    text = f"Found {counted(len(sizes), 'clone')}, of {listed} sequences, {done}"
    text += f"; {others:,} are in none." if others > 1 else "; 1 is in none." if others else "."
    yield Note(text, "clones", "clones", sizes=sizes, pooled=clones.pooled)


def _shared(model: NoiseModel, found: Findings) -> Iterator[Note]:
    if found.share is not None:
        count = 0 if model.loadings is None else model.loadings.shape[1]
        count += (
            0 if model.clones is None or model.clones.loadings is None else model.clones.loadings.shape[1]
        )
        share = float(found.share.sum()) / max(int(np.count_nonzero(found.share)), 1)
        sources = [f"the {name}" for name in model.given if name in ("reference", "covariates")]
        sources += [f"{counted(count, 'component')} of the cohort"] * (count > 0)
        text = f"Shared noise was taken out: {share:.0%} of the variance, by {' and '.join(sources)}."
        yield Note(text, "shared noise", "shared_noise", share=share, components=count)
    if (poor := found.poor) is not None:
        text = "Positions that are noisy in all sequences count for less"
        text += f", {poor:,} of them under half." if poor else "."
        yield Note(text, "weights", "varying_noise", positions=poor)


def _scaling(model: NoiseModel) -> Iterator[Note]:
    if scaled := int(model.plan.scaled.sum()):
        which = (
            "Each sequence was" if scaled == len(model.names) else f"{scaled:,} of the sequences were each"
        )
        unit = "scale" if model.plan.of_kind("dynamics").any() else "noise scale"
        yield Note(f"{which} put on its own centre and {unit}.", "scaling", "standardize")
    if (constant := np.flatnonzero(model.constant)).size:
        names = ", ".join(model.names[j] for j in constant[:5]) + (", ..." if len(constant) > 5 else "")
        text = f"Left out as constant or empty ({len(constant):,}): {names}."
        yield Note(text, "constant", "standardize", sequences=constant)
    inflation = model.inflation[model.plan.inflated]
    if inflation.size and (high := f"{inflation.max():.2f}") != "1.00":
        low = f"{inflation.min():.2f}"
        factor = high if low == high else f"{low} to {high}"
        text = f"Neighbouring noise is correlated: its variance counts {factor} times (see correlated_noise)."
        yield Note(text, "noise", "correlated_noise", inflation=[inflation.min(), inflation.max()])


def _cycles(model: NoiseModel, panel: Panel) -> Iterator[Note]:
    if model.plan.periods and not model.cycles.periods.size:
        yield Note("No sequence shows a cycle of the given period.", "cycle", "period")
    names = {steps: f" ({name})" for name, steps in model.clock.calendar().items()}
    for period, which in zip(model.cycles.periods.tolist(), model.cycles.carriers(), strict=True):
        length = f"{period:.4g} {'rows' if model.clock.kind == 'rows' else 'steps'}{names.get(period, '')}"
        text = f"A cycle of {length}{_where(panel, which)} was taken out."
        if model.plan.of_kind("dynamics")[which].any():
            text += " Under the autoregressive model its size may change."
        yield Note(text, "cycle", "period", period=period, sequences=np.flatnonzero(which))


def _backgrounds(model: NoiseModel, panel: Panel, found: Findings) -> Iterator[Note]:
    own, learnt = model.modelled, model.background
    walk = (own.phi > constants.WALK) & (own.theta < 0.4)
    wander = (own.phi > constants.WALK) & ~walk
    exact = model.plan.scaled & ~model.constant & (model.resolution == 0) & (learnt.sd < 1.5 * learnt.floor)
    exact &= ~model.plan.of_kind("dynamics")
    findings = [
        (own.slope != 0, "A steady drift{}.", "trend", "trend"),
        (own.slope_sd > 0, "A slope that may change{}.", "trend", "trend"),
        (
            (own.share > 0) & ~walk & ~wander,
            "Autocorrelated noise{}.",
            "noise",
            "correlated_noise",
        ),
        (wander, "A slow wander under the noise{}.", "noise", "correlated_noise"),
        (walk, "Noise that moves like a random walk{}.", "noise", "correlated_noise"),
        (found.varying, "Noise that varies in size{}; quiet cells count for more.", "noise", "varying_noise"),
        (own.tails > 0, "Noise with heavy tails{}; a jump must be large to count.", "noise", "varying_noise"),
        (
            model.resolution > 0,
            "Coarsely rounded values{}; the rounding counts as noise.",
            "rounding",
            "standardize",
        ),
        (
            exact,
            "Next to no noise{}, so each move over about 1e-5 of the range is a change. If the moves are the "
            "readings of a slow instrument, keep one row for each.",
            "exact",
            "standardize",
        ),
    ]
    for which, text, topic, option in findings:
        if which.any():
            yield Note(text.format(_where(panel, which)), topic, option, sequences=np.flatnonzero(which))


def _where(panel: Panel, which: Bools) -> str:
    count = int(which.sum())
    if count == len(which):
        return "" if count == 1 else " in both sequences" if count == 2 else f" in all {count:,} sequences"
    return f" in {panel.names[which.argmax()]!r}" if count == 1 else f" in {count:,} sequences"
