"""Two classic data sets, read from the R packages that distribute them.

Those packages are under the GPL, so pybasic, which is under the MIT licence, holds no copy of their data.
Each function needs `Rscript` on the PATH and its R package. On Debian and Ubuntu:

    apt install r-bioc-dnacopy r-cran-strucchange

For data that needs nothing installed, see `pybasic.simulate`.
"""

import pandas as pd

from pybasic.data.panel import Panel
from pybasic.datasets._from_r import read_r_data

__all__ = ["coriell", "real_interest"]


def coriell() -> Panel:
    """Array-CGH log2 ratios of the cell lines `Coriell.05296` and `Coriell.13330` at 2,271 clones.

    Clones are grouped by chromosome (23 is X), in order of their coordinates in kb. Some cells
    are missing. The data comes from the R package DNAcopy (Seshan and Olshen; GPL version 2 or later).

    Returns:
        A `Panel` with the labels `chromosome`, `coordinate` and `probe`.

    Raises:
        FileNotFoundError: If R or DNAcopy is not installed.

    Examples:
        >>> pb.datasets.coriell()
        <Panel: 2,271 positions in 23 groups × 2 sequences>

    References:
        Snijders et al. (2001). Nature Genetics 29.
    """
    table = read_r_data("coriell", "DNAcopy", debian="r-bioc-dnacopy")
    table = table.sort_values(["Chromosome", "Position"])  # the source has three clones out of place
    roles = {"Chromosome": "chromosome", "Position": "coordinate", "Clone": "probe"}
    lines = table.drop(columns=list(roles))
    return Panel(
        values=lines.to_numpy(),
        names=tuple(lines.columns),
        labels=table[list(roles)].rename(columns=roles),
        unit="kb",
        notes=("Coriell cell lines (Snijders et al. 2001), from the R package DNAcopy.",),
    )


def real_interest() -> Panel:
    """The US ex-post real interest rate in percent, for the 103 quarters from 1961 Q1 to 1986 Q3.

    It is the three-month treasury bill rate less CPI inflation, dated by each quarter's first day. It comes
    from the data archive of the Journal of Applied Econometrics, by way of the R package strucchange
    (Zeileis et al.; GPL version 2 or 3).

    Returns:
        A `Panel` with the sequence `rate` and the label `date`.

    Raises:
        FileNotFoundError: If R or strucchange is not installed.

    Examples:
        >>> pb.fit_bai_perron(pb.datasets.real_interest()).changepoints().tolist()
        [47, 79]

    References:
        Garcia and Perron (1996), and Bai and Perron (2003), who both studied it.
    """
    rate = read_r_data("RealInt", "strucchange", debian="r-cran-strucchange").iloc[:, 0].to_numpy()
    return Panel(
        values=rate,
        names=("rate",),
        labels=pd.DataFrame({"date": pd.date_range("1961-01-01", periods=len(rate), freq="QS")}),
        notes=("US real interest rate (Garcia and Perron 1996), from the R package strucchange.",),
    )
