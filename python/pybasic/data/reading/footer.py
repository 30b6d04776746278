"""Rows that are no positions: totals, means and remarks below a table."""

import re

import numpy as np

from pybasic.data.reading.dates import is_date
from pybasic.data.reading.numbers import cell_text
from pybasic.data.reading.table import Table, listed

_TOTAL = r"(sub|grand)?[ -]?totals?|totale|totaal|summe?|somme|suma|gesamt|insgesamt|means?|averages?|avg"
_SUMMARY = re.compile(
    rf"(\w+ )?({_TOTAL}|mittel(wert)?|durchschnitt|moyenne|promedio|合计|合計|平均|итого)\b.{{0,30}}"
    r"|(median|min(imum)?|max(imum)?|s\.?[de]m?|std?\.? ?(dev|err)?|standard (deviation|error)|var(iance)?"
    r"|count|n|range|cv|all|overall|media|(25|50|75)%)\W*(\(.*\))?",
    re.IGNORECASE,
)
_SEARCHED_ROWS = 10_000  # a longer table is searched for subtotals only if it ends in a total


def drop_footer(table: Table) -> None:
    """Takes the footer off the table, and subtotals out of it."""
    frame = table.frame
    numbers = table.numbers
    end = len(table.frame)
    words: dict[int, tuple[int, str]] = {}  # of the summaries: by row, the column and the text
    for k in range(len(frame) - 1, max(len(frame) - 100, 0), -1):
        cells = {j: text for j in range(frame.shape[1])[:60] if (text := cell_text(frame.iat[k, j]).strip())}
        j, first = next(iter(cells.items()), (0, ""))
        if not cells and end == k + 1 < len(frame) and frame.iat[k, 0] == "":  # the gap above a footer
            end = k
        elif (
            _SUMMARY.fullmatch(first) and not any(map(is_date, cells.values())) and _is_rare(table, j, first)
        ):
            end, words[k] = k, (j, first)
        elif end == k + 1 and not re.search(r"\d", cell_text(frame.iat[k, 0])) and _is_sum(table, k):
            end = k
        elif len(cells) > 1 or not numbers.is_text(first) or is_date(first):
            break
        elif frame.index[k] - frame.index[k - 1] > 1 or (frame.shape[1] > 1 and re.search(": | .* ", first)):
            end = k
    j, word = words[max(words)] if words else (0, "")
    if len(words) == 1 and len(word) <= 3 and word.isupper() and word != "SUM":  # a gene or a state, perhaps
        above = cell_text(frame.iloc[max(words) - 1, j])
        end = max(words) + 1 if above.isupper() and not is_date(above) else end
    kept, column = np.arange(len(frame)) < end, frame.iloc[:, j]
    if column.dtype.kind == "O" and (words or len(frame) <= _SEARCHED_ROWS):
        totals = [x for x in column.unique() if re.match(rf"(?i)({_TOTAL})\b", x) and _is_rare(table, j, x)]
        kept &= ~column.isin(totals).to_numpy() if totals else True
    if kept.any() and not kept.all():
        table.notes.append(f"Skipped totals or remarks: {listed([*map(cell_text, column[~kept])])}.")
        table.frame = frame[kept]


def _is_sum(table: Table, row: int) -> bool:
    """Whether a row holds the sum of those above it in each column of numbers."""
    cells = table.frame.iloc[: row + 1, 1:60].select_dtypes(float).to_numpy()
    with np.errstate(all="ignore"):
        is_equal = np.isclose(np.nansum(cells[:-1], axis=0), cells[-1], rtol=1e-3, atol=0)
    return bool(is_equal.all() and (np.count_nonzero(cells, axis=0) > 4).any())


def _is_rare(table: Table, j: int, word: str) -> bool:
    """Whether a word is not the name of a sequence in a long table."""
    column = table.frame.iloc[:, j]
    return bool((column == word).sum() == 1 or 2 * column.nunique() > len(column))
