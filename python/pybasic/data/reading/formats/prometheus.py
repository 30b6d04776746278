"""The answer to a Prometheus range query, from its HTTP interface or from promtool."""

from collections.abc import Iterator
from typing import Any

from pybasic.data.reading.points import FileContext, Point, number

NAME = "Prometheus"


def suits(document: Any) -> bool:
    if isinstance(document, list):
        return (
            bool(document) and isinstance(document[0], dict) and isinstance(document[0].get("metric"), dict)
        )
    data = document.get("data")
    return "errorType" in document or "resultType" in (data if isinstance(data, dict) else document)


def points(document: Any, file: FileContext) -> Iterator[Point]:
    """A series has its metric's name, and its labels as tags."""
    if isinstance(document, dict):
        if "errorType" in document:
            raise ValueError(f"the query failed with {str(document['error'])[:200]!r}; run it again")
        file.doubts.extend(f"Prometheus warned: {text}" for text in document.get("warnings") or ())
        document = document.get("data", document)["result"]
    for series in document:
        if not isinstance(series, dict) or "value" in series:
            raise ValueError("it is an instant query, with one time; ask /api/v1/query_range for a range")
        if "histograms" in series:
            raise ValueError("it holds native histograms; query a number, as histogram_quantile gives")
        labels = {"__name__": "" if series["metric"] else file.name} | series["metric"]
        tags = (("", str(labels.pop("__name__"))), *sorted((key, str(text)) for key, text in labels.items()))
        for pair in series["values"]:
            yield Point(tags, number(pair[0]), number(pair[1]))
