"""The parts of the page that can be read without scripts: warnings, checks and settings."""

import pandas as pd

from pybasic.results import convergence, summary
from pybasic.results.report import markup
from pybasic.results.report.reportable import Reportable

Sections = dict[str, list[str]]


def warnings_of(result: Reportable, sections: Sections) -> list[str]:
    advice = result._advice() if hasattr(result, "_advice") else None
    return [*sections["Misfit"], *filter(None, [advice])]


def alerts(result: Reportable, sections: Sections) -> str:
    boxes = [
        ("warning", "Read with care", warnings_of(result, sections)),
        ("note", "Notes", sections["Notes"]),
    ]
    return "".join(
        f'<aside class="{kind}">{markup.element("h3", title)}{markup.bullets(lines)}</aside>'
        for kind, title, lines in boxes
        if lines
    )


def correction(words: str) -> str:
    """`words` say what was taken out, if anything."""
    text = (
        f"The fit and the tables are of corrected data: {words}. "
        "The menu Values switches the pictures to the raw data, as it was given."
    )
    return markup.element("p", text, 'id="correction" class="hint"') if words else ""


def check(result: Reportable) -> str:
    table = result.check()
    misfit, affected = table["misfit"], table["sequences"].map(len) > 0
    verdict = pd.Series("passes", table.index).mask(table["figure"].isna(), "")
    verdict = verdict.mask(affected, "minor").mask(misfit, "MISFIT")
    shown = table.drop(columns=["figure", "misfit", "examined", "n_changes", "n_sequences"])
    shown["cure"] = shown["cure"].where(misfit, "")
    shown.insert(1, "verdict", verdict)
    if not misfit.any():
        del shown["cure"]
    if not affected.any():
        del shown["sequences"]
    opening = f"What the fit leaves over is held against the model. Examined: {table['examined'].iloc[0]}."
    return markup.paragraphs([opening]) + markup.table(shown)


def chains(result: Reportable) -> str:
    if not hasattr(result, "convergence"):
        return markup.paragraphs([f"{result.method} has no diagnostics of convergence."])
    table = result.convergence().rename(index=lambda name: str(name).replace("_", " "))
    rule = (
        f"The sampler's chains agree if R-hat is at most {convergence.LARGEST_R_HAT}, and are long enough "
        f"with {convergence.FEWEST_EFFECTIVE} effective draws or more."
    )
    return markup.paragraphs([rule]) + markup.table(table.reset_index(names="quantity"))


def settings(result: Reportable, sections: Sections) -> str:
    rest = {title: lines for title, lines in sections.items() if title not in ("Found", "Misfit", "Notes")}
    rest["Computation"] = [note for note in result.notes if summary.is_setting(note)]
    parts = [markup.element("h3", title) + markup.bullets(lines) for title, lines in rest.items() if lines]
    arguments = {name: _short(value) for name, value in result.settings.items()}
    return "".join([*parts, markup.element("h3", "Arguments"), markup.definitions(arguments)])


def _short(value: object) -> str:
    if shape := getattr(value, "shape", ()):
        return f"{' × '.join(f'{size:,}' for size in shape)} values"
    return f"{text[:200]}..." if len(text := str(value)) > 200 else text
