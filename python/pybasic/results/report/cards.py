"""The lists of findings at the top of the page."""

import re

import pandas as pd

from pybasic.results import findings
from pybasic.results.plots.scene import Scene
from pybasic.results.report import markup
from pybasic.results.report.likeness import Group, Likeness

_NUMBERED = re.compile(r"\d+\. (.*)", re.DOTALL)
_PLACE = re.compile(r"(.*?\b[Rr]ows? (\d+)( to \d+)?\)?)(:.*)", re.DOTALL)
_INCIDENT = re.compile(
    r"(.*?\b[Rr]ows? (\d+)(?: to (\d+))?\)?)((?: on, [^:]*)?: the \w+ is away.*)", re.DOTALL
)
_LISTED = 4
_NAMED = 10
_SMALLEST_COHORT = 10


def most_in_a_few(count: int) -> int:
    """The most sequences, out of `count`, that are called a few."""
    return max(count // 10, min(count // 3, 10), 2)


def cards(scene: Scene, found: list[str], events: pd.DataFrame) -> str:
    """The summary's findings, and in a cohort the widest events and those of small groups."""
    opening, *lines = found
    items = [_linked(match[1]) for line in lines if (match := _NUMBERED.fullmatch(line))]
    rest = "".join(_paragraph(line) for line in lines if not _NUMBERED.fullmatch(line))
    first = _card(opening.removesuffix(":"), items, rest)
    count = scene.panel.shape[1]
    if count < _SMALLEST_COHORT or len(events) <= len(items):
        return first
    shared, few = events["n_carriers"], most_in_a_few(count)
    widest = _items(scene, events.assign(importance=shared)[shared > few])
    wide = _card("Shared most widely", widest) if widest else ""
    return first + wide + _small_groups(scene, events[shared.between(2, few)])


def _small_groups(scene: Scene, events: pd.DataFrame) -> str:
    """The events of related sequences if there are any, and otherwise the most important."""
    if events.empty:
        return ""
    likeness = Likeness(scene)
    groups = [likeness.of(names) for names in events["carriers"]]
    related = sorted(
        (k for k, group in enumerate(groups) if group.evidence > 0), key=lambda k: -groups[k].evidence
    )
    if not related:
        return _card("Shared by only a few", _items(scene, events))
    events = events.assign(carriers=pd.Series([group.names for group in groups], events.index))
    items = [_items(scene, events.iloc[[k]])[0] + _members(groups[k]) for k in related[:_LISTED]]
    meaning = (
        "Related means that their noise moves together too. "
        f"Any two sequences have a mean correlation of {likeness.usual:.2f}."
    )
    return _card(
        "Shared by only a few related sequences", items, markup.element("p", meaning, 'class="hint"')
    )


def _members(group: Group) -> str:
    more = len(group.names) - _NAMED
    names = ", ".join(group.names[:_NAMED])
    if more > 0:
        names += f" and {more:,} more"
    return markup.element("small", f"{names}; correlation {group.correlation:.2f}")


def _items(scene: Scene, events: pd.DataFrame) -> list[str]:
    lines = map(_NUMBERED.fullmatch, findings.of_events(scene.panel, events)[1:])
    return [_linked(match[1]) for match in lines if match][:_LISTED]


def _card(title: str, items: list[str], rest: str = "") -> str:
    listed = "".join(f"<li>{item}</li>" for item in items)
    return f'<div class="card">{markup.element("h3", title)}<ol>{listed}</ol>{rest}</div>'


def _paragraph(line: str) -> str:
    if (match := _INCIDENT.fullmatch(line)) is None:
        return markup.element("p", line)
    target = f'href="#detail" data-table="incidents" data-row="{match[2]}" data-last="{match[3] or ""}"'
    link = markup.element("a", match[1], target)
    return f"<p>{link}{markup.element('span', match[4])}</p>"


def _linked(line: str) -> str:
    """A finding opens with its place, which becomes a link to its event or region."""
    match = _PLACE.fullmatch(line)
    if match is None:
        return markup.element("span", line)
    target = f'href="#detail" data-table="{"regions" if match[3] else "events"}" data-row="{match[2]}"'
    return markup.element("a", match[1], target) + markup.element("span", match[4])
