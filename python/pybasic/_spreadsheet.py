"""Text that a spreadsheet cannot run as a formula."""

import re
from typing import Any

import numpy as np

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")


def spreadsheet_cell(cell: Any) -> Any:
    if isinstance(cell, list | tuple | np.ndarray):
        items = (re.sub("%(?=3B|25)", "%25", str(spreadsheet_cell(item))) for item in cell)
        return ";".join(item.replace(";", "%3B") for item in items)
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
