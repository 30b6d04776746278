"""The result that every method returns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from pybasic import _checks
from pybasic._arrays import Computed, LazyArray, Matrix, Sparse, Where, bands, marked_cells, marked_rows
from pybasic._atomic import AnyPath
from pybasic._memory import require_memory
from pybasic._types import Bools, Floats, Ints, Quantity
from pybasic._warn import warn_caller
from pybasic._wording import counted
from pybasic.data.panel import Panel, sequence_index
from pybasic.genomics import arms, bed, chromosomes, clones, seg, vcf
from pybasic.genomics.genes import Genes
from pybasic.genomics.genome import Genome
from pybasic.genomics.rule import CallSettings
from pybasic.noise import Preparation
from pybasic.results import (
    as_json,
    findings,
    held_range,
    incidents,
    last_row,
    storage,
    summary,
    tables,
)
from pybasic.results.check import Evidence, ModelWarning, Report, Sample, examine, wording
from pybasic.results.events import Events, gather_events
from pybasic.results.plots.correction import Correction
from pybasic.results.plots.scene import Scene
from pybasic.results.sizes.alleles import with_allele_changes
from pybasic.results.sizes.changes import Changes
from pybasic.results.sizes.gauge import Gauge
from pybasic.results.sums import Cells

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Same = TypeVar("_Same", bound="Result")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """Where each sequence changes. A change at t means that position t, from 0, starts a new segment.

    Arrays are (positions, sequences), or (positions,) if the data was one-dimensional. Each is made when
    it is first asked for; `excerpt` gives a part of one without making the rest.

    Attributes:
        panel: The data and its labels.
        preparation: What was done to the data before the fit.
        settings: The arguments of the fit, with defaults filled in.
        notes: Each approximation or fallback that the fit used, in words.
    """

    method: ClassVar[str]

    panel: Panel
    preparation: Preparation
    settings: dict[str, Any]
    notes: tuple[str, ...] = ()
    _changes: Matrix
    _signal: Matrix  # without the cycles, and on the scale of any transform
    _call_settings: CallSettings | None = None
    _genes: Genes | None = None
    _transitions: Matrix | None = None  # the cells that are on their way from one state to the next

    @property
    def changes(self) -> Bools:
        """The point estimate: True where a new segment starts."""
        return self._whole("changes")

    @property
    def signal(self) -> Floats:
        """The fitted mean, rate, probability or scale, in the data's units. A mean includes any cycle."""
        return self._whole("signal")

    @property
    def cycle(self) -> Floats:
        """The cycles that were taken out before the fit, or 0. The rest of the fit is `signal - cycle`."""
        return self._whole("cycle")

    @property
    def shared_noise(self) -> Floats:
        """The shared noise that was taken from levels, or 0. That of counts is in `preparation.exposure`."""
        return self._whole("shared_noise")

    @property
    def corrected(self) -> Floats:
        """What `signal` fits: the data less any shared noise, and counts over their exposure or trials."""
        return self._whole("corrected")

    @property
    def residuals(self) -> Floats:
        """The corrected data less its fitted mean. Each request makes a new array."""
        return self._like_input(self._made("residuals"))

    @property
    def outliers(self) -> Bools:
        """The cells that were masked before the fit."""
        return self._whole("outliers")

    def excerpt(
        self, name: str, sequence: int | str | None = None, *, start: int = 0, end: int | None = None
    ) -> NDArray[Any]:
        """A part of one of the arrays, without making the rest of it.

        Args:
            name: "probability", "changes", "signal", "residuals", "corrected", "outliers", "cycle" or
                "shared_noise".
            sequence: A name or a number; by default all sequences.
            start: The first position.
            end: One past the last position.

        Returns:
            A new array: (positions,) for one sequence, and otherwise (positions, sequences).

        Examples:
            >>> result = pb.fit_basic(pb.simulate.tumours(2000, 20, seed=1).data)
            >>> result.excerpt("probability", 3, start=100, end=150).shape
            (50,)
        """
        matrices, length = self._matrices(), self.panel.shape[0]
        matrix = matrices[_checks.choice("name", name, matrices)]
        start = _checks.whole("start", start, 0, length)
        rows = slice(start, length if end is None else _checks.whole("end", end, start, length))
        if sequence is None:
            return self._like_input(np.array(matrix[rows, :]))
        return np.array(matrix[rows, sequence_index(self.panel, sequence)])

    def changepoints(self, sequence: int | str | None = None) -> Ints:
        """The sorted positions at which a sequence, given by name or number, changes; by default any."""
        if sequence is None:
            return np.unique(marked_cells(self._changes)[1])
        return np.flatnonzero(self._changes[:, sequence_index(self.panel, sequence)])

    def segments(self) -> pd.DataFrame:
        """A row for each segment [`start`, `end`) of each sequence, with the labels of its two ends.

        `n_observed` and `mean` are of the corrected data, less missing and masked cells; `signal` averages
        the fit. The mean is weighted if the fit was. Both leave out any cycle.

        If any sequence has a trend, `slope` is the fit's rise in one row, or in one typical step between the
        dates. With allele frequencies, `baf` is the commoner allele's mean share at `n_sites` sites, and
        `imbalanced` says whether that is beyond noise.
        """
        table = tables.segment_table(self.panel, self.preparation, self._changes, self._signal)
        return self._genome.with_alleles(table)

    def events(self) -> pd.DataFrame:
        """A row for each shared change: its `position`, its labels and the names of its `carriers`.

        `changed` is "level", "slope", "spread", "rate", "rhythm" or "correlation". `size` is the carriers'
        mean jump in the data's units, or in their correlation; for a spread, a rate or a rhythm's period, the
        geometric mean of their ratios of after to before. `relative_size` is 0.2 for a rise of 20%; a level
        or slope has one only in sequences without negative cells. `n_up` and `n_down` count the carriers that
        go each way. `rank` is 1 for the event of the largest `importance`. `duration` is 1, or the rows that
        a transition takes.
        """
        events = self._events()
        return tables.event_table(self.panel, events).assign(**self._sizes.event_columns(events))

    def incidents(self) -> pd.DataFrame:
        """A row for each time that sequences leave their usual level, spread or rate, and come back.

        Its `carriers` are away in [`start`, `end`), though each may leave and return a few rows apart from
        the others. `end` is missing while it lasts, and `duration` counts its rows so far. `changed`, `size`
        and `relative_size` are as in `events()`, for the farthest state against the usual one. A departure
        that outlasts the usual state is no incident, but the new usual state.
        """
        return incidents.incident_table(self.panel, self._gauges())

    def change_table(self) -> pd.DataFrame:
        """A row for each change in each sequence: what `changed`, `before`, `after` and the `size`.

        `event` is the change's row in `events()`. A method that draws from the posterior adds the
        `probability` that the sequence changes nearer to here than to the other ends of the two segments,
        and a 95% credible interval of the size if it does, from `size_lower` to `size_upper`.
        `relative_size` and `duration` are as in `events()`.
        """
        return self._sizes.table(self.panel, self._events()).assign(**self._sizes.more_columns())

    def calls(self) -> pd.DataFrame:
        """The rows of `segments()`, each with its `call`: "gain", "loss" or "neutral". It needs chromosomes.

        `shift` is the segment's `mean` less its sequence's neutral level, and a shift beyond `threshold` is a
        gain or a loss. Both are learnt from the data unless set by `with_calls`. A method that draws from
        the posterior adds the `probability` of the call. A segment without observed cells has no call.
        """
        return self._genome.call_table(self._drawn_segments())

    def chromosome_calls(self) -> pd.DataFrame:
        """A row for each chromosome that a sequence has gained or lost whole.

        `share`, at least 0.9, is that of its observed positions with the `call`. `shift` is their mean's.
        """
        return chromosomes.chromosome_table(self.panel, self._genome.calls)

    def arm_calls(self, build: AnyPath, *, min_share: float = 0.8, min_span: float = 0.5) -> pd.DataFrame:
        """A row for each `arm`, such as "1p", that a sequence has gained or lost, as in `chromosome_calls()`.

        Args:
            build: "hg19", "hg38", or a file of bands such as UCSC's cytoBand.txt.
            min_share: Of the arm's observed positions, that must have the `call`.
            min_span: Of the arm's bases, that the data must span. A warning names calls that this leaves out.
        """
        return arms.arm_table(self._genome, build, min_share, min_span)

    def genes(self) -> pd.DataFrame:
        """A row for each gene: its positions [`start`, `end`), and the sequences that `gained` and `lost` it.

        The genes are those of the data's `gene` label, or of `with_genes`. Where a gene spans several
        segments, the gain or loss that lies farthest from neutral counts.
        """
        return self._genome.gene_table()

    def with_calls(
        self: _Same, *, threshold: float | tuple[float, float] | None = None, neutral: ArrayLike | None = None
    ) -> _Same:
        """The same fit with your own rule for gains and losses, which its tables, summary and plot follow.

        Args:
            threshold: The shift from the neutral level that makes a gain or a loss, in the data's units; or
                one for each, as (-0.25, 0.2). None is learnt.
            neutral: The level without gain or loss, such as 0; or one for each sequence. None is learnt.

        Returns:
            A new result. This one stays as it is.
        """
        self._genome.check_callable()
        return replace(self, _call_settings=CallSettings.of(threshold, neutral, self.panel.shape[1]))

    def with_genes(self: _Same, genes: AnyPath | pd.DataFrame) -> _Same:
        """The same fit with these genes in `genes()` and in its tables of regions.

        Args:
            genes: A BED file, or a table like one: chromosome, start, end and name. Rows of one name on one
                chromosome, such as exons, are joined unless they lie over 3 Mb apart.

        Returns:
            A new result. This one stays as it is.
        """
        return replace(self, _genes=Genes.of_bed(self.panel, bed.read_genes(genes)))

    def outlier_table(self) -> pd.DataFrame:
        """A row for each masked cell: its `sequence`, `position`, labels, `value` and the fitted `signal`."""
        return tables.outlier_table(self.panel, self.preparation._outliers, self._matrices()["signal"])

    def check(self) -> pd.DataFrame:
        """Holds the residuals against the model. A fit with a misfit has warned with `ModelWarning`.

        Returns:
            A row for each `test`. Its `figure`, which `reading` puts in words, is the median over the
            affected `sequences`, or over all if none is affected. `n_changes` counts the changes in the
            affected ones. `misfit` says whether the changes are in doubt, and `cure` what to do then.
            `examined` says which cells were used: all, or a sample of a large data set.
        """
        return self._report.table(self.panel)

    def summary(self) -> str:
        """A short text: the main findings, any misfit, how the data was read and prepared, and the fit."""
        lines = [row for title, own in self._sections().items() for row in summary.section(title, own)]
        technical = summary.settings_line(filter(summary.is_setting, self.notes), self.settings)
        return summary.Text("\n".join([self._headline(), *lines, *technical]))

    def plot(
        self, *, start: int = 0, end: int | None = None, raw: bool = False, figure: "Figure | None" = None
    ) -> "Figure":
        """`corrected` as a heat map with the changes or regions, above a track of how widely they are shared.

        The figure says what was taken out, if anything. Up to three sequences are drawn as `plot_sequence`
        draws them. If BASIC found clones, the sequences are sorted by clone.

        Args:
            start: The first position to show.
            end: One past the last position to show.
            raw: Draw the data as it was given: with its shared noise, and counts as counts.
            figure: An empty figure to draw in; by default a new one of pyplot's.

        Returns:
            The matplotlib figure. Its x coordinate is the position, whatever the ticks say.

        Warns:
            UserWarning: When the figure is drawn, if no installed font has the letters of some name.
        """
        from pybasic.results.plots import axis, cohort, sequence

        window, count = axis.Window.of(self.panel, start, end), self.panel.shape[1]
        raw = _checks.switch("raw", raw)
        if count <= 3:
            return sequence.plot_sequences(self._scene(), range(count), window, raw, figure)
        return cohort.plot_cohort(self._scene(), window, raw, figure)

    def plot_sequence(
        self,
        sequence: int | str = 0,
        *,
        start: int = 0,
        end: int | None = None,
        raw: bool = False,
        figure: "Figure | None" = None,
    ) -> "Figure":
        """A figure of one sequence, by name or number, with its fit and its probabilities.

        Corrected data has the raw data faintly behind it, if their units are the same. With `raw`, the fit
        of counts over an exposure or trials is drawn as the expected count. The other arguments and the
        warning are those of `plot`.
        """
        from pybasic.results.plots.axis import Window
        from pybasic.results.plots.sequence import plot_sequences

        column, window = sequence_index(self.panel, sequence), Window.of(self.panel, start, end)
        return plot_sequences(self._scene(), [column], window, _checks.switch("raw", raw), figure)

    def plot_frequency(
        self, *, start: int = 0, end: int | None = None, figure: "Figure | None" = None
    ) -> "Figure":
        """A figure of the share of the sequences with a gain, and with a loss, along the genome.

        The arguments are as for `plot`.
        """
        from pybasic.results.plots.axis import Window
        from pybasic.results.plots.frequency import plot_frequency

        return plot_frequency(self._genome, Window.of(self.panel, start, end), figure)

    def save(self, path: AnyPath) -> None:
        """Writes the whole result, data and labels too, for `pybasic.load`. The format is NumPy's .npz."""
        storage.save(self, path)

    def to_json(self, path: AnyPath) -> None:
        """Writes one object with the `events` and the `incidents`, an object for each row of those tables.

        It also has the `method`, the `sequences`' names, the number of `positions` and the `summary`. Dates
        are in ISO 8601, and what is missing or infinite is null.
        """
        about = {"method": self.method, "positions": self.panel.shape[0], "sequences": self.panel.names}
        found = {"events": self.events(), "incidents": self.incidents(), "summary": self.summary()}
        as_json.write(about | found, path)

    def to_seg(
        self,
        path: AnyPath,
        *,
        unit: str | None = None,
        widen: bool = False,
        markers: AnyPath | None = None,
        cbioportal: bool = False,
        build: AnyPath | None = None,
    ) -> None:
        """Writes the segments as SEG, for IGV, GISTIC and CNVkit. Coordinates are 1-based and inclusive.

        Under a model of rates, a segment has log₂ of its rate over its sequence's neutral rate.

        Args:
            unit: The unit of the data's coordinates, "bp", "kb" or "Mb"; by default the one it was read with.
            widen: Give a segment of one base a second one, since cBioPortal skips it otherwise.
            markers: Write GISTIC's markers file there too, and start and end each segment at a marker.
            cbioportal: Widen, drop "chr", and leave out all chromosomes but 1 to 24, X and Y.
            build: As for `arm_calls`. A segment then stops at its chromosome's end, as cBioPortal demands.
        """
        seg.write_seg(self, path, unit=unit, widen=widen, markers=markers, cbioportal=cbioportal, build=build)

    def to_vcf(self, path: AnyPath, *, sequence: int | str | None = None) -> None:
        """Writes the gains and losses of `calls()` as VCF, with a column for each sequence or for one."""
        vcf.write_vcf(self._genome, self._drawn_segments(), path, sequence)

    def to_bed(self, path: AnyPath, *, table: pd.DataFrame | None = None, unit: str | None = None) -> None:
        """Writes the regions, or the segments of a method without regions, as BED: 0-based and half-open.

        Args:
            table: Other intervals to write: a table with the positions `start` and `end`.
            unit: As for `to_seg`.
        """
        seg.write_bed(self, path, table=self._bed_table() if table is None else table, unit=unit)

    def to_html(self, path: AnyPath, *, title: str | None = None) -> None:
        """Writes the report: one page to explore, which opens offline. It holds the data, rounded.

        Args:
            title: The page's heading.

        Raises:
            ImportError: plotly, which is the extra `report`, is not installed.
        """
        from pybasic.results.report import page

        page.write(self, path, title)

    def _repr_html_(self) -> str:
        from pybasic.results.report import notebook

        return notebook.summary_html(self)

    def __repr__(self) -> str:
        return f"<{self._headline()}>"

    def _headline(self) -> str:
        return f"{self.method}: {self._found()} in {summary.size_of(self.panel)}"

    def _sections(self) -> dict[str, list[str]]:
        """The summary's sentences, by title."""
        missing = sum(int(np.isnan(self.panel._values[:, band]).sum()) for band in bands(self.panel.shape))
        gaps = [f"{counted(missing, 'cell')} missing."] if missing else []
        notes = [note for note in self.notes if not summary.is_setting(note)]
        choice = [note for note in notes if getattr(note, "topic", None) == "choice"]
        return {
            "Found": [*self._findings(), *self._incidents(), *self._genome.findings(), *self._last_row()],
            "Misfit": [*self._report.notes(self.panel)],
            "Notes": [
                *self._genome.cautions(),
                *held_range.sentences(self.panel, self.preparation, self._signal, ~self._is_scale()),
                *(note for note in notes if note not in choice),
                *self._cautions(),
            ],
            "Data": [*self.panel.notes, *gaps],
            "Chosen": choice,
            "Prepared": [*self.preparation.notes] or ["Used as given."],
            "Fit": self._details(),
        }

    def _cells(self) -> Cells:
        return Cells(self.preparation, self.panel._values)

    def _gauges(self) -> Iterator[Gauge]:
        cells, firsts = replace(self._cells(), skipped=self._transitions), self.panel.group_edges[:-1]
        for j, (quantity, own) in enumerate(zip(self._quantities(), marked_rows(self._changes), strict=True)):
            yield Gauge(cells, j, quantity, np.union1d(own, firsts), self._level)

    def _quantities(self) -> list[Quantity]:
        """What the segments of each sequence differ in."""
        return ["level"] * self.panel.shape[1]

    @cached_property
    def _sizes(self) -> Changes:
        return Changes.of(self._gauges(), self.panel.group_edges)

    @cached_property
    def _genome(self) -> Genome:
        kinds = ~self._is_scale(), np.array(self._quantities()) == "rate"
        return Genome(self.panel, self._cells(), self._changes, *kinds, self._call_settings, self._genes)

    def _listing_genes(self, regions: pd.DataFrame) -> pd.DataFrame:
        return self._genome.listing_genes(regions)

    def _drawn_segments(self) -> Iterator[tuple[Ints, Ints, Floats]] | None:
        """`Draws.segments_of` each sequence, if the method draws from the posterior."""
        return None

    def _scene(self) -> Scene:
        matrices, back = self._matrices(), self.preparation._back
        quantities = self._quantities()
        has_kinds = self.settings.get("transitions") or {"dynamics", "level and sd"} & {*quantities}
        return Scene(
            panel=self.panel,
            values=matrices["corrected"],
            correction=Correction.of(
                self.panel._values, self.preparation, self.settings, matrices["shared_noise"]
            ),
            outliers=matrices["outliers"],
            changes=self._changes,
            signal=Computed(self.panel.shape, lambda where: back(self._signal[where], where[1])),
            mean=Computed(self.panel.shape, lambda where: back(self._fitted_mean(where), where[1])),
            cycle=None if self.preparation._basis is None else matrices["cycle"],
            is_scale=self._is_scale(),
            signal_sd=self._signal_sd(),
            probability=self._change_probability(),
            track=self._track(),
            regions=self._spans(),
            transitions=self._transitions,
            spreads=self._spreads,
            is_dynamic=np.array(quantities) == "dynamics",
            sizes=self._sizes if has_kinds else None,
            incidents=self._shown_incidents(),
            genome=self._genome,
            clones=clones.groups(
                self.panel.shape[1], self.preparation._clones if hasattr(self, "clones") else None
            ),
        )

    def _like_input(self, cells: NDArray[Any]) -> NDArray[Any]:
        return cells[:, 0] if self.panel.one_dimensional else cells

    def _matrices(self) -> dict[str, Matrix]:
        """The public arrays by name, unread."""
        own, data, is_level = self.preparation, self.panel._values, ~self._is_scale()
        zeros = Sparse.zeros(self.panel.shape)

        def signal(where: Where) -> Floats:
            return own._back(self._signal[where] + own._cycle(where) * is_level[where[1]], where[1])

        def corrected(where: Where) -> Floats:
            return own._back(own._cleaned(data, where), where[1])

        functions: dict[str, Callable[[Where], Any]] = {
            "signal": signal,
            "cycle": own._cycle,
            "corrected": corrected,
            "residuals": lambda where: corrected(where) - own._back(self._fitted_mean(where), where[1]),
        }
        if own._transforms:
            functions["cycle"] = lambda where: signal(where) - own._back(self._signal[where], where[1])
        if own._transforms and own._shared_noise is not None:
            functions["shared_noise"] = lambda where: np.nan_to_num(data[where] - corrected(where))
        return {
            "changes": self._changes,
            "outliers": own._outliers,
            "shared_noise": zeros if own._shared_noise is None else own._shared_noise,
            **{name: Computed(self.panel.shape, function) for name, function in functions.items()},
            **(
                {"signal": self._signal, "cycle": zeros} if own._basis is None and not own._transforms else {}
            ),
        }

    def _whole(self, name: str) -> NDArray[Any]:
        """One of those, made on the first request."""
        if name not in self._dense:
            self._dense[name] = self._made(name)
        return self._like_input(self._dense[name])

    def _made(self, name: str) -> NDArray[Any]:
        matrix = self._matrices()[name]
        if isinstance(matrix, LazyArray):
            size = matrix.dtype.itemsize * matrix.shape[0] * matrix.shape[1]
            require_memory(size, f"all of {name}", f"ask for a part, as result.excerpt({name!r}, 0)")
        return np.asarray(matrix)

    @cached_property
    def _dense(self) -> dict[str, NDArray[Any]]:
        return {}

    def _fitted_mean(self, where: Where) -> Floats:
        """What the residuals are taken about."""
        level = self._level(where)
        return level if self.preparation._basis is None else level + self.preparation._cycle(where)

    def _level(self, where: Where) -> Floats:
        """The fitted mean without the cycles. It differs from the signal where that is a scale."""
        return self._signal[where]

    def _evidence(self, sample: Sample) -> Evidence:
        """What the model claims of the sample's cells. By default: flat segments under steady noise."""
        own, shape = self.preparation, self.panel.shape
        level = sample.cells(Computed(shape, self._level))
        mean = (
            level
            if own._basis is None
            else level + sample.cells(Computed(shape, lambda where: np.asarray(own._cycle(where))))
        )
        residuals = (
            sample.cells(Computed(shape, lambda where: own._cleaned(self.panel._values, where))) - mean
        )
        if self.panel._empty_bins is not None:
            residuals[sample.cells(self.panel._empty_bins)] = np.nan
        residuals[sample.cells(own._outliers)] = np.nan
        if self._transitions is not None:
            residuals[sample.cells(self._transitions)] = np.nan
        return Evidence(
            residuals=residuals,
            mean=mean,
            steps=level,
            allowance=self.preparation.inflation[sample.sequences],
            single_rows=self.settings.get("min_length") == 1,
            cures={wording.WITH_LEVEL: wording.cure_for_level(sample.cells(self.panel._values))}
            | ({wording.TAILS: wording.STILL_HEAVY} if self.settings.get("mask_outliers") else {}),
        )

    @cached_property
    def _report(self) -> Report:
        sample = Sample.of(self.panel.shape)
        with np.errstate(all="ignore"):  # NaN marks a residual or a figure that a sequence cannot give
            return examine(self._evidence(sample), sample, self.panel, self._changes)

    def _warn_of_misfit(self) -> None:
        if notes := self._report.notes(self.panel):
            opening = f"The data does not suit this {self.method} fit, so its changes are in doubt."
            warn_caller(" ".join([opening, *notes, "See result.check()."]), ModelWarning)

    def _change_probability(self) -> Matrix | None:
        """P(change), if the method has it."""
        return None

    def _details(self) -> list[str]:
        """The method's own lines of the summary."""
        return []

    def _events(self) -> Events:
        """By default an event for each position at which any sequence changes."""
        return gather_events(self._changes, self.panel.group_edges)

    def _found(self) -> str:
        """What the repr counts."""
        return counted(len(marked_cells(self._changes)[0]), "change")

    def _cautions(self) -> list[str]:
        """Signs that the method does not suit the data."""
        return []

    def _findings(self) -> list[str]:
        """The main findings, in words."""
        return findings.of_events(self.panel, self._told_events())

    def _told_events(self) -> pd.DataFrame:
        """With what sentences need besides."""
        sizes, events = self._sizes, self._events()
        if (shares := self.preparation.allele_frequencies) is not None:
            sizes = with_allele_changes(sizes, shares, self.panel.group_edges)
        return self.events().assign(**sizes.event_columns(events) | sizes.for_sentences(self.panel, events))

    def _shown_incidents(self) -> pd.DataFrame | None:
        """Summaries and pictures have them where the fit was asked to tell events as a person would.

        One that has lasted over a tenth of the rows without an end is told as its event alone.
        """
        if not self.settings.get("transitions"):
            return None
        table = self._incident_table
        return table[table["end"].notna() | (10 * table["duration"] <= self.panel.shape[0])].reset_index(
            drop=True
        )

    @cached_property
    def _incident_table(self) -> pd.DataFrame:
        return self.incidents()

    def _incidents(self) -> list[str]:
        return [] if (table := self._shown_incidents()) is None else findings.of_incidents(self.panel, table)

    def _spreads(self, sequence: int) -> Floats | None:
        """(2, T) The mean less and plus two sds of each segment, if the sequence's spread may change too."""
        if self._quantities()[sequence] not in ("dynamics", "level and sd"):
            return None
        starts = np.union1d(self.changepoints(sequence), self.panel.group_edges[:-1])
        cells = replace(self._cells(), skipped=self._transitions)
        return Gauge(cells, sequence, "dynamics", starts, self._level).band()

    def _last_row(self) -> list[str]:
        if "chromosome" in self.panel.labels:
            return []
        mean, quantities = Computed(self.panel.shape, self._fitted_mean), self._quantities()
        return last_row.sentences(self.panel, self.preparation, self._changes, mean, quantities)

    def _is_scale(self) -> Bools:
        """(J,) Whether the signal is a spread about `_fitted_mean`."""
        return np.zeros(self.panel.shape[1], dtype=bool)

    def _signal_sd(self) -> Floats | None:
        """(T, J) The posterior sd of the signal, if the method has it."""
        return None

    def _bed_table(self) -> pd.DataFrame | None:
        """What `to_bed` writes by default; None is the segments."""
        return None

    def _spans(self) -> tuple[Ints, Ints, Bools] | None:
        """The start, end and (R, J) carriers of the regions, if the method finds regions."""
        return None

    def _track(self) -> tuple[str, Floats]:
        """The title and the (T,) values, from 0 to 1, of the track beneath the heat map."""
        length, count = self.panel.shape
        return "Share that\nchanges", np.bincount(marked_cells(self._changes)[1], minlength=length) / count
