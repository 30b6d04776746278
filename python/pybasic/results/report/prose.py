"""The parts of the page that can be read without scripts: findings, warnings, the check and the settings."""

import re
from typing import TYPE_CHECKING

import pandas as pd

from pybasic.results import convergence, findings, summary
from pybasic.results.report import markup

if TYPE_CHECKING:
    from pybasic.results.result import Result

Sections = dict[str, list[str]]

_NUMBERED = re.compile(r"\d+\. (.*)", re.DOTALL)
_PLACE = re.compile(r"(.*?\b[Rr]ows? (\d+)( to \d+)?\)?)(:.*)", re.DOTALL)
_LISTED = 5
_SMALLEST_COHORT = 10


def most_in_a_few(count: int) -> int:
    """The most sequences, out of `count`, that are called a few."""
    return min(max(count // 10, 2), 12)


def warnings_of(result: "Result", sections: Sections) -> list[str]:
    advice = result._advice() if hasattr(result, "_advice") else None
    return [*sections["Misfit"], *filter(None, [advice])]


def alerts(result: "Result", sections: Sections) -> str:
    boxes = [
        ("warning", "Read with care", warnings_of(result, sections)),
        ("note", "Notes", sections["Notes"]),
    ]
    return "".join(
        f'<aside class="{kind}">{markup.element("h3", title)}{markup.bullets(lines)}</aside>'
        for kind, title, lines in boxes
        if lines
    )


def found(result: "Result", sections: Sections, events: pd.DataFrame) -> str:
    """The summary's findings, and in a cohort the widest events and those of small groups."""
    opening, *lines = sections["Found"]
    cards, count = [_card(opening, lines)], result.panel.shape[1]
    if count >= _SMALLEST_COHORT and len(events) > len(lines):
        shared, few = events["n_carriers"], most_in_a_few(count)
        lists = {
            f"Shared most widely among the {count:,} sequences:": events.assign(importance=shared)[
                shared > few
            ],
            f"Shared by only a few, 2 to {few}:": events[shared.between(2, few)],
        }
        for title, table in lists.items():
            if len(table):
                cards.append(_card(title, findings.of_events(result.panel, table)[1 : _LISTED + 1]))
    return "".join(cards)


def _card(title: str, lines: list[str]) -> str:
    numbered = [match[1] for line in lines if (match := _NUMBERED.fullmatch(line))]
    items = "".join(f"<li>{_linked(line)}</li>" for line in numbered)
    rest = markup.paragraphs(line for line in lines if not _NUMBERED.fullmatch(line))
    return f'<div class="card">{markup.element("h3", title.removesuffix(":"))}<ol>{items}</ol>{rest}</div>'


def _linked(line: str) -> str:
    """A finding opens with its place, which becomes a link to its event or region."""
    match = _PLACE.fullmatch(line)
    if match is None:
        return markup.element("span", line)
    target = f'href="#detail" data-table="{"regions" if match[3] else "events"}" data-row="{match[2]}"'
    return markup.element("a", match[1], target) + markup.element("span", match[4])


def check(result: "Result") -> str:
    table = result.check()
    misfit, affected = table["misfit"], table["sequences"].map(len) > 0
    verdict = pd.Series("passes", table.index).mask(table["figure"].isna(), "not tested")
    verdict = verdict.mask(affected, "seen, but few changes rest on it").mask(misfit, "MISFIT")
    shown = table.drop(columns=["figure", "misfit", "examined", "n_changes"])
    shown["cure"] = shown["cure"].where(misfit, "")
    shown.insert(1, "verdict", verdict)
    shown = shown.drop(columns=["cure"] * (not misfit.any()) + ["sequences"] * (not affected.any()))
    opening = f"What the fit leaves over is held against the model. Examined: {table['examined'].iloc[0]}."
    return markup.paragraphs([opening]) + markup.table(shown)


def chains(result: "Result") -> str:
    if not hasattr(result, "convergence"):
        return markup.paragraphs([f"{result.method} has no diagnostics of convergence."])
    table = result.convergence().rename(index=lambda name: str(name).replace("_", " "))
    rule = (
        f"The sampler's chains agree if R-hat is at most {convergence.LARGEST_R_HAT}, and are long enough "
        f"with {convergence.FEWEST_EFFECTIVE} effective draws or more."
    )
    return markup.paragraphs([rule]) + markup.table(table.reset_index(names="quantity"))


def settings(result: "Result", sections: Sections) -> str:
    rest = {title: lines for title, lines in sections.items() if title not in ("Found", "Misfit", "Notes")}
    rest["Computation"] = [note for note in result.notes if summary.is_setting(note)]
    parts = [markup.element("h3", title) + markup.bullets(lines) for title, lines in rest.items() if lines]
    arguments = {name: _short(str(value)) for name, value in result.settings.items()}
    return "".join([*parts, markup.element("h3", "Arguments"), markup.definitions(arguments)])


def _short(text: str) -> str:
    return text if len(text) <= 200 else f"{text[:200]}..."
