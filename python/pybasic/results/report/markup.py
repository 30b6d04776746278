"""Small pieces of HTML. Each takes plain text, and escapes it."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import pandas as pd

from pybasic.results import findings
from pybasic.results.report.listing import plain, title_of


def element(tag: str, text: str, attributes: str = "") -> str:
    opening = f"{tag} {attributes}" if attributes else tag
    return f"<{opening}>{escape(text)}</{tag}>"


def paragraphs(lines: Iterable[str]) -> str:
    return "".join(element("p", line) for line in lines)


def bullets(lines: Iterable[str]) -> str:
    return f"<ul>{''.join(element('li', line) for line in lines)}</ul>"


def definitions(items: Mapping[str, object]) -> str:
    pairs = (f"<div>{element('dt', name)}{element('dd', str(value))}</div>" for name, value in items.items())
    return f'<dl class="facts">{"".join(pairs)}</dl>'


def table(frame: pd.DataFrame) -> str:
    head = "".join(element("th", title_of(name), 'scope="col"') for name in frame.columns)
    rows = ("".join(element("td", _text(value)) for value in row) for row in frame.itertuples(index=False))
    return f"<table><thead><tr>{head}</tr></thead><tbody><tr>{'</tr><tr>'.join(rows)}</tr></tbody></table>"


def _text(value: Any) -> str:
    value = plain(value)
    if isinstance(value, list):
        names = findings.named([str(item) for item in value])
        return f"{names} ({len(value):,})" if len(value) > 3 else names
    if isinstance(value, float):
        return findings.number(value, 4)
    return "" if value is None else str(value)
