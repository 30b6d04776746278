"""The changes that R's DNAcopy finds. R and the package must be installed."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

# With weights, DNAcopy gets one chromosome at a time: given several, it uses the first weights for each.
SEGMENT = """
a <- commandArgs(TRUE); x <- as.matrix(read.table(a[1])); set.seed(as.integer(a[2]))
data <- DNAcopy::CNA(x[, -(1:2)], x[, 1], seq_len(nrow(x)))
if ({smooth}) data <- DNAcopy::smooth.CNA(data)
for (rows in split(seq_len(nrow(x)), if ({weighted}) x[, 1] else 0)) {{
  given <- c(list(data[rows, ]), if ({weighted}) list(weights = x[rows, 2]))
  fit <- do.call(DNAcopy::segment, c(given, verbose = 0, undo.splits = "{undo}"))
  later <- duplicated(fit$output[c("ID", "chrom")])
  cat(rbind(rows[fit$segRows$startRow], match(fit$output$ID, names(fit$data)) - 2)[, later] - 1, "")
}}
"""


def changes(panel, *, smooth=False, undo=False, seed=1, rscript="Rscript"):
    """(T, J) With the panel's weights, if it has one for each position. `undo` is at 3 sd."""
    weighted = panel.weights is not None
    if weighted and (panel.weights.ndim > 1 or not panel.weights.all()):
        raise ValueError("DNAcopy takes one weight above 0 for each position")
    group = np.repeat(np.arange(len(panel.group_edges) - 1), np.diff(panel.group_edges))
    weights = panel.weights if weighted else np.ones(len(group))
    words = {"smooth": str(smooth).upper(), "weighted": str(weighted).upper()}
    with tempfile.TemporaryDirectory() as folder:
        table, script = Path(folder) / "data.txt", Path(folder) / "segment.R"
        np.savetxt(table, np.column_stack([group, weights, panel.values]))
        script.write_text(SEGMENT.format(**words, undo="sdundo" if undo else "none"))
        cells = subprocess.check_output([rscript, script, table, str(seed)], text=True).split()
    found = np.zeros(panel.shape, dtype=bool)
    found[tuple(np.array(cells, dtype=float).astype(int).reshape(-1, 2).T)] = True
    return found
