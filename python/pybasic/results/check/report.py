"""Running the tests, and telling the user what they found."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from pybasic._arrays import Matrix, marked_cells
from pybasic._notes import Note
from pybasic._threads import side_by_side
from pybasic._types import Ints
from pybasic.data.panel import Panel, sequences_name
from pybasic.results.check import cycles, dependence, limits, spread, unreported, wording
from pybasic.results.check.evidence import Evidence
from pybasic.results.check.measure import Measure
from pybasic.results.check.residuals import Residuals
from pybasic.results.check.sample import Sample


class ModelWarning(UserWarning):
    """The data departs from the fit's model by enough to make false changes. `result.check()` says how."""


@dataclass(frozen=True, eq=False)
class _Finding:
    test: str
    figure: float  # the median over the affected sequences, or over all if there are none
    sequences: Ints  # the affected ones
    changes: int  # in those
    misfit: bool
    cure: str

    def reading(self) -> str:
        if np.isnan(self.figure):
            return "none found" if self.test == wording.CYCLE else "does not apply"
        return wording.TESTS[self.test].reading.format(figure=wording.number(self.figure))


@dataclass(frozen=True, eq=False)
class Report:
    """The outcome of every test."""

    findings: tuple[_Finding, ...]
    examined: str

    def affected(self, test: str) -> Ints:
        return next(finding.sequences for finding in self.findings if finding.test == test)

    def table(self, panel: Panel) -> pd.DataFrame:
        rows = [
            {
                "test": finding.test,
                "misfit": finding.misfit,
                "figure": finding.figure,
                "reading": finding.reading(),
                "n_sequences": len(finding.sequences),
                "sequences": tuple(panel.names[j] for j in finding.sequences),
                "n_changes": finding.changes,
                "cure": finding.cure if finding.misfit else "",
                "examined": self.examined,
            }
            for finding in self.findings
        ]
        return pd.DataFrame(rows)

    def notes(self, panel: Panel) -> list[Note]:
        """A note for each misfit, unless it is mostly the symptom of another."""
        notes = []
        explained = {test: np.zeros(panel.shape[1], dtype=bool) for test in wording.TESTS}
        for finding in self.findings:
            if not finding.misfit or explained[finding.test][finding.sequences].mean() >= 0.5:
                continue
            for symptom in wording.TESTS[finding.test].explains:
                explained[symptom][finding.sequences] = True
            where = f" in {sequences_name(panel, finding.sequences)}" if panel.shape[1] > 1 else ""
            cure = finding.cure[0].upper() + finding.cure[1:]
            text = f"{finding.test.capitalize()}{where}: {finding.reading()}. {cure}."
            notes.append(Note(text, finding.test, figure=finding.figure, sequences=finding.sequences))
        return notes


def examine(evidence: Evidence, sample: Sample, panel: Panel, changes: Matrix, threads: int = 1) -> Report:
    """Runs every test. `changes` is the (T, J) point estimate. The caller silences NumPy's warnings."""
    data = Residuals(evidence, sample, panel, changes)
    nothing = Measure(np.full(len(data.noisy), np.nan), data.noisy)
    measures = dict.fromkeys(wording.TESTS, nothing) | {wording.HELD: dependence.held_values(data)}
    tests = [partial(own, data) for own in (_of_dependence, _of_cycles, _of_spread) if data.noisy.any()]
    for found in side_by_side([partial(unreported.measures, evidence), *tests], threads, data.z.size):
        measures |= found
    counts = np.bincount(marked_cells(changes)[0], minlength=panel.shape[1])
    findings = [_finding(test, measures[test], evidence, sample, counts) for test in wording.TESTS]
    return Report(tuple(findings), str(sample))


def _of_dependence(data: Residuals) -> dict[str, Measure]:
    contrasts = dependence.contrasts(data)
    return {
        wording.TREND: dependence.trend(data, contrasts),
        wording.IN_TIME: dependence.in_time(data, contrasts),
        wording.BETWEEN: dependence.between_sequences(data),
    }


def _of_cycles(data: Residuals) -> dict[str, Measure]:
    return {wording.CYCLE: cycles.cycle(data)}


def _of_spread(data: Residuals) -> dict[str, Measure]:
    squares, used = spread.local_variances(data)
    return {
        wording.NOISE_SIZE: spread.noise_size(data),
        wording.OVERDISPERSION: spread.overdispersion(data),
        wording.WITH_LEVEL: spread.noise_with_level(data, squares, used),
        wording.VARYING: spread.varying_noise(data, squares, used),
        wording.TAILS: spread.tails(data),
    }


def _finding(test: str, measure: Measure, evidence: Evidence, sample: Sample, counts: Ints) -> _Finding:
    shown = measure.figure[measure.affected if measure.affected.any() else np.isfinite(measure.figure)]
    figure = float(np.sort(shown)[len(shown) // 2]) if shown.size else np.nan
    sequences = sample.sequences[measure.affected]
    changes = int(counts[sequences].sum())
    doubtful = changes >= max(limits.DOUBTFUL_SHARE * int(counts[sample.sequences].sum()), 1)
    hides = test in (wording.NOISE_SIZE, *wording.UNREPORTED) and sequences.size > 0
    misfit = (doubtful or hides) and (evidence.pooled or test != wording.BETWEEN)
    misfit &= not (evidence.single_rows and test == wording.TAILS)
    cure = evidence.cures.get(test, wording.TESTS[test].cure)
    return _Finding(test, figure, sequences, changes, misfit, cure)
