"""A table as a CSV file, which is written whole or not at all."""

import numpy as np
import pandas as pd

from pybasic._atomic import AnyPath, atomic_file
from pybasic._spreadsheet import spreadsheet_cell


def write_table(frame: pd.DataFrame, path: AnyPath) -> None:
    """Writes a CSV table in which no text can run as a spreadsheet's formula."""
    safe = frame.rename(columns=spreadsheet_cell)
    for name, column in safe.items():
        if column.dtype.kind == "O":
            safe[name] = column.astype(object).map(spreadsheet_cell)
    with np.errstate(invalid="ignore"):  # NumPy 1.24 warns when it turns NaN into text
        text = safe.to_csv(index=False, lineterminator="\r\n")
    with atomic_file(path) as file:
        file.write(text.encode("utf-8" if text.isascii() else "utf-8-sig"))
