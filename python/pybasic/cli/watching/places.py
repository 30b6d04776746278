"""Where a run may write: never over its input, and over no file that an earlier run did not make."""

import os
from contextlib import suppress
from pathlib import Path

from pybasic.results.report import library

_REPORT_MARK = b"script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"


def check(file: str, state: Path, report: Path | None) -> None:
    """Whether a file at `state` is a state shows when it is loaded."""
    _check_target("--state", state, file)
    if report is None:
        return
    _check_target("--report", report, file)
    if report.resolve() == state.resolve():
        raise ValueError(f"--report and --state are both {report}; give each a file of its own")
    if report.exists() and not _is_report(report):
        raise ValueError(f"{report} is not an earlier report; move it, or give --report another name")
    if library.location() is None:
        raise ImportError(library.MISSING)


def _check_target(flag: str, path: Path, file: str) -> None:
    if not path.resolve().parent.is_dir():
        raise ValueError(f"there is no folder {path.parent} for {flag}; make it first")
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} is not a file; give {flag} the name of one")
    with suppress(OSError):  # one of them does not exist
        if os.path.samestat(path.stat(), os.fstat(0) if file == "-" else Path(file).expanduser().stat()):
            raise ValueError(f"{flag} would replace the input {path}; give it another name")


def _is_report(path: Path) -> bool:
    with path.open("rb") as file:
        return _REPORT_MARK in file.read(1000)
