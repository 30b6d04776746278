"""One run of a subcommand: read, fit, write the folder and print the summary."""

import contextlib
import dataclasses
import inspect
import json
import os
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import pybasic
from pybasic.cli import calls, depths
from pybasic.cli.folder import SETTINGS, staged_folder
from pybasic.cli.known import with_tables
from pybasic.cli.priors import with_earlier_fits

if TYPE_CHECKING:
    import pandas as pd

    from pybasic.data.panel import Panel
    from pybasic.results.result import Result

FIT_TRANSFORMS = ("log", "ranks")  # `fit_basic` applies these, and the reader the others
_REPORT = "report.html"
Tables = Callable[[Any], Mapping[str, "pd.DataFrame"]]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Invocation:
    """The shared part of a command line."""

    arguments: Sequence[str]
    files: Sequence[str]
    reading: Mapping[str, Any]
    ratios: Mapping[str, Any]  # the options of `log_ratios` that were given
    threads: int | None
    output: Path | None
    overwrite: bool
    quiet: bool
    seg_for: str | None
    genes: Path | None
    call_threshold: str | None
    neutral: float | None
    build: str | None
    vcf: bool
    scan: bool = False  # whether the cells stay in the file

    def run(self, fit: Any, options: Mapping[str, Any], tables: Tables = lambda result: {}) -> None:
        """Calls `fit(panel, **options)`, less those that are None. `tables` names more tables to write."""
        if self.output is None:
            summary = self._fit(fit, options).summary()
            closing = "Nothing was written; add -o FOLDER for the report, the tables and the plot."
        else:
            from pybasic.results.report import library

            report = [_REPORT] if library.location() else []
            with staged_folder(self.output, self.overwrite, self._inputs(options), report) as folder:
                result = self._fit(fit, options)
                summary = result.summary()
                (folder / "summary.txt").write_text(f"{summary}\n", encoding="utf-8")
                _write_results(result, tables(result), folder, self.seg_for, self.build)
                if self.vcf:
                    result.to_vcf(folder / "calls.vcf")
                if report:
                    result.to_html(folder / _REPORT, title=self._title())
                else:
                    warnings.warn(f"no {_REPORT} was written: {library.MISSING}", stacklevel=1)
                written = sorted([SETTINGS, *(path.name for path in folder.iterdir())])
                (folder / SETTINGS).write_text(self._record(result, written), encoding="utf-8")
            closing = f"Wrote {self.output}: {', '.join(written)}"
        if not self.quiet:
            encoding = sys.stdout.encoding or "utf-8"
            click.echo(summary.encode(encoding, "replace").decode(encoding))
            click.echo(closing, err=True)

    def _title(self) -> str | None:
        """Without folders, since the report may be mailed."""
        first, more = Path(self.files[0]).name, len(self.files) - 1
        if first == "-":
            return None
        return f"Changes in {first} and {more:,} more" if more else f"Changes in {first}"

    def _inputs(self, options: Mapping[str, Any]) -> dict[str, os.stat_result]:
        """Each file that is read: the data, a file behind standard input, and any path among the options."""
        from pybasic.data.reading.source import expanded

        values = [*options.values(), *self.ratios.values()]
        given = [item for value in values for item in (value if type(value) is tuple else [value])]
        found, given = {}, [*given, self.build and Path(self.build)]
        for name in [*self.files, *(item for item in [*given, self.genes] if isinstance(item, Path))]:
            with contextlib.suppress(OSError, ValueError):  # reading it will say what is wrong
                for path in expanded(name):
                    found[str(path)] = os.fstat(0) if path == "-" else path.stat()
        return found

    def _fit(self, fit: Any, options: Mapping[str, Any]) -> "Result":
        if (name := self.reading.get("transform")) in FIT_TRANSFORMS:
            raise ValueError(f"--transform {name} is for pybasic basic; use that command, or leave it out")
        options = with_earlier_fits(given_options(options))
        panel = self._scanned() if self.scan else self._read()
        if depths.are_depths(self.ratios):
            panel = depths.log_ratios(panel, self.ratios, given_options(self.reading))
        elif self.ratios:  # normal samples' log ratios, which are for the fit
            taken = inspect.signature(fit).parameters.values()
            if not any(
                parameter.name == "reference" or parameter.kind is parameter.VAR_KEYWORD
                for parameter in taken
            ):
                raise ValueError("this command takes --reference only for read depths; add --depths")
            options |= self.ratios
        options = with_tables(options, self.reading.get("unit"))
        calls.check_places(panel, self.build, self.vcf)
        called = calls.caller(panel, self.genes, self.call_threshold, self.neutral)
        return called(fit(panel, threads=self.threads, progress=False if self.quiet else None, **options))

    def _read(self) -> "Panel":
        source = self.files[0] if len(self.files) == 1 else self.files
        return pybasic.read(source, threads=self.threads, **given_options(self.reading))

    def _scanned(self) -> "Panel":
        reading = given_options(self.reading)
        if len(self.files) > 1:
            raise ValueError("--scan takes one file; join them, or leave it out")
        for name in sorted(reading.keys() - inspect.signature(pybasic.scan).parameters.keys()):
            raise ValueError(f"--scan takes the file as it is; leave out --{name.replace('_', '-')}")
        return pybasic.scan(self.files[0], **reading)

    def _record(self, result: "Result", written: list[str]) -> str:
        record = {
            "pybasic": pybasic.__version__,
            "command": ["pybasic", *self.arguments],
            "input": [name if name == "-" else str(Path(name).resolve()) for name in self.files],
            "reading": given_options(self.reading),
            **({"log_ratios": self.ratios} if depths.are_depths(self.ratios) else {}),
            "method": result.method,
            "settings": result.settings,
            "files": written,
        }
        return json.dumps(record, indent=2, default=_plain) + "\n"


def given_options(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None and value != ()}


def _plain(value: Any) -> Any:
    if type(value).__name__ in ("Panel", "Preparation"):  # the command names their files
        return repr(value)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {"type": type(value).__name__, **dataclasses.asdict(value)}
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _write_results(
    result: Any, more: Mapping[str, "pd.DataFrame"], folder: Path, seg_for: str | None, build: str | None
) -> None:
    from pybasic.genomics import seg
    from pybasic.results import export

    tables = {
        "events": result.events(),
        "changes": result.change_table(),
        "segments": result.segments(),
        **calls.tables(result, build),
        **more,
    }
    if len(outliers := result.outlier_table()):
        tables["outliers"] = outliers
    if result.settings.get("transitions"):
        tables["incidents"] = result.incidents()
        result.to_json(folder / "events.json")
    if hasattr(result, "regions"):
        tables["regions"] = result.regions()
    for name, table in tables.items():
        export.write_table(table, folder / f"{name}.csv")
    if "chromosome" in result.panel.labels:
        try:
            markers = folder / "markers.tsv" if seg_for == "gistic" else None
            portal = seg_for == "cbioportal"
            result.to_seg(folder / "segments.seg", markers=markers, cbioportal=portal, build=build)
            seg.write_bed(result._genome, folder / "segments.bed")
            if "regions" in tables:
                result.to_bed(folder / "regions.bed")
        except ValueError as error:  # the fit and its tables are still good
            warnings.warn(f"no SEG or BED file was written: {error}", stacklevel=1)
    elif seg_for:
        warnings.warn(
            "no SEG file was written, as there are no chromosomes; name them with chromosome=NAME",
            stacklevel=1,
        )
    result.save(folder / "result.npz")
    _write_plot(result.plot, folder / "plot.png")
    if "calls" in tables:
        _write_plot(result.plot_frequency, folder / "frequency.png")


def _write_plot(draw: Callable[[], Any], path: Path) -> None:
    from matplotlib import pyplot

    pyplot.switch_backend("Agg")  # no window, and no need for a display
    figure = draw()
    figure.savefig(path)
    pyplot.close(figure)
