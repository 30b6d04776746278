"""Columns that go with a column of log ratios and are no sequences: weights, depths, allele frequencies."""

import re
from collections.abc import Sequence

import numpy as np

from pybasic._types import Floats
from pybasic.data.naming import plain_name

FREEC_NOTE = (
    "Control-FREEC's -1 is missing. Its ratios are no logarithms; transform='log2' in read takes those."
)
_EDGE = r"[\W_]"
_RATIO = rf"log{_EDGE}?r{_EDGE}?ratios?|lrr|log{_EDGE}?r|log2({_EDGE}?ratio)?|log{_EDGE}?ratio"
_FREQUENCY = rf"b{_EDGE}?allele{_EDGE}?freq(uency|uencies)?|baf"


def is_cnvkit(names: Sequence[str]) -> bool:
    """Whether these are the columns of a CNVkit table of bins."""
    return {"chromosome", "start", "end", "log2"} <= set(names) and bool({"gene", "weight"} & set(names))


def freec_ratio(names: Sequence[str]) -> str | None:
    """The column of ratios, if these are the columns of Control-FREEC."""
    plain = {plain_name(name): name for name in names[:20]}
    return plain["ratio"] if {"chromosome", "start", "ratio", "medianratio"} <= plain.keys() else None


def ratio_sample(name: str) -> str | None:
    """The sample in a name such as "T1.Log R Ratio"; "" for a bare "LRR", and None for any other name."""
    return _sample(_RATIO, name)


def frequency_sample(name: str) -> str | None:
    """The same for "T1.B Allele Freq", "baf_T1" and "BAF"."""
    return _sample(_FREQUENCY, name) if re.search("baf|allele", name.lower()) else None


def filled_weights(weights: Floats) -> Floats | None:
    """A file's weights with 0 where it has none, or None if that leaves no weight at all."""
    filled = np.nan_to_num(weights, nan=0, posinf=np.inf, neginf=-np.inf)
    return filled if filled.any() else None


def _sample(kind: str, name: str) -> str | None:
    for pattern in (rf"(?:(?P<sample>.*?){_EDGE}+)??(?:{kind})", rf"(?:{kind}){_EDGE}+(?P<sample>.*?)\)?"):
        if match := re.fullmatch(pattern, name, re.IGNORECASE):
            return match["sample"] or ""
    return None
