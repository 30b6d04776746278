"""What `aws cloudwatch get-metric-data` and `get-metric-statistics` print."""

from collections.abc import Iterator
from typing import Any

from pybasic.data.reading.points import FileContext, Point, Tags, number

NAME = "CloudWatch"


def suits(document: Any) -> bool:
    return isinstance(document, dict) and ("MetricDataResults" in document or "Datapoints" in document)


def points(document: Any, file: FileContext) -> Iterator[Point]:
    """A series has its label. One that was sent in several pages is joined."""
    return _statistics(document) if "Datapoints" in document else _results(document, file)


def _results(document: Any, file: FileContext) -> Iterator[Point]:
    results = document["MetricDataResults"]
    ids: dict[str, str] = {}  # the first that has each label
    for result in results:
        label, key = str(result.get("Label") or result["Id"]), str(result.get("Id"))
        tags: Tags = (("", label if ids.setdefault(label, key) == key else f"{label} {key}"),)
        if len(result["Timestamps"]) != len(result["Values"]):
            raise ValueError(f"{label!r} does not have one value for each time; export it again")
        for time, value in zip(result["Timestamps"], result["Values"], strict=True):
            yield Point(tags, _time(time), number(value))
    last = {result.get("Id"): result.get("StatusCode", "Complete") for result in results}
    if document.get("NextToken") or set(last.values()) - {"Complete"}:
        file.doubts.append(
            "CloudWatch marks the data as incomplete, so some times or metrics may be lacking."
        )


def _statistics(document: Any) -> Iterator[Point]:
    for point in document["Datapoints"]:
        for name, value in (point | point.get("ExtendedStatistics", {})).items():
            if name not in ("Timestamp", "Unit", "ExtendedStatistics"):
                tags = ("", str(document.get("Label", ""))), ("statistic", name)
                yield Point(tags, _time(point["Timestamp"]), number(value), str(point.get("Unit", "")))


def _time(time: Any) -> str | float:
    return time if isinstance(time, str) else number(time)
