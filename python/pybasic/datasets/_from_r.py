"""Reads a data set from an installed R package. R itself knows where its libraries are."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import pandas as pd

# The table goes to a file, because a user's R profile may print.
_SCRIPT = "a <- commandArgs(TRUE); data(list=a[1], package=a[2]); write.csv(get(a[1]), a[3], row.names=FALSE)"


def read_r_data(name: str, package: str, *, debian: str) -> pd.DataFrame:
    """The data set as a table. `debian` is the Debian package that the error suggests."""
    advice = (
        f"the data set {name} is read from the R package {package}, whose licence (GPL) keeps it out of "
        f"pybasic; install R and {package}, as with `apt install {debian}`"
    )
    rscript = shutil.which("Rscript")
    if rscript is None:
        raise FileNotFoundError(f"Rscript is not on the PATH: {advice}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data.csv"
        command = [rscript, "--default-packages=utils", "-e", _SCRIPT, name, package, str(path)]
        run = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
        if run.returncode != 0:
            raise FileNotFoundError(f"{advice}. R said: {' '.join(run.stderr.split())}")
        return pd.read_csv(path)
