"""What MSCBS, BARD and PASS claim of their residuals."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pybasic.results.check import Evidence, wording


def pooled_evidence(evidence: Evidence, settings: Mapping[str, Any]) -> Evidence:
    """They add up the sequences, can remove a cycle, and assume a noise sd of 1 unless they standardise."""
    cures = {**evidence.cures, wording.CYCLE: "pass period= with its exact length"}
    variance = evidence.variance if settings["standardize"] else 1.0
    return replace(evidence, pooled=True, variance=variance, cures=cures)
