"""What to do about each misfit of a BASIC fit. A cure names only arguments that this fit would accept."""

from collections.abc import Mapping, Sequence
from typing import Any

from pybasic.models import Model
from pybasic.noise import Plan
from pybasic.results.check import wording

_BACKGROUND = (wording.CYCLE, wording.TREND, wording.IN_TIME)
_SMOOTH = "use detect, or take differences of the data, since its noise is smoother than the model's"
_WAVY = "give normal samples as reference=, or GC content as covariates=, since the data has long waves"
_ALWAYS = {
    wording.NOISE_SIZE: "name the model, or pass preparation=result.preparation if it is from an earlier fit",
    wording.HELD: "keep one row for each reading, or make the copies NaN",
}
# For a fit that had every freedom already.
_LAST = {
    wording.CYCLE: "use detect, which lets a cycle change, or give its exact length with period=",
    wording.TREND: "pass trend=True",
    wording.IN_TIME: _SMOOTH,
}
_SWITCHES = {
    wording.IN_TIME: "pass correlated_noise=True",
    wording.TREND: "pass trend=True",
    wording.CYCLE: "pass period=True",
}
_POISSON = {
    wording.OVERDISPERSION: "use model='negative_binomial', with exposure='shared' if positions differ alike "
    "in all sequences, as exons do"
}


def cures(models: Sequence[Model], plan: Plan | None, settings: Mapping[str, Any]) -> dict[str, str]:
    kinds, found = {model._kind for model in models}, dict(_ALWAYS)
    if "dynamics" in kinds:
        found[wording.LEVEL_LEFT] = "pass power=1, or use detect on that sequence alone"
    elif settings.get("transitions") and kinds == {"level"}:  # as from `detect`
        found[wording.LEVEL_LEFT] = "pass shared_noise=False and correlated_noise=False to fit_basic"
    if kinds == {"dynamics"}:
        found[wording.SPREAD_LEFT] = (
            "use fit_basic with transform='ranks' too, since the noise is tiny beside the range"
        )
    if not any(model._kind in ("level", "both") or model._amount == "exposure" for model in models):
        found[wording.BETWEEN] = "use detect, or pass power=0.5 or less, which discounts the evidence"
    if settings.get("mask_outliers") and settings.get("preparation") is None and "count" not in kinds:
        found[wording.TAILS] = "pass transform='ranks'"
    if kinds <= {"spread", "count"}:
        if "count" not in kinds:
            return found | dict.fromkeys(_BACKGROUND, "use detect, or take returns or differences first")
        is_poisson = any(model._quantity == "rate" and not model._dispersion() for model in models)
        found |= dict.fromkeys(_BACKGROUND, "use detect, or fit the square roots with model='normal_mean'")
        return found | (_POISSON if is_poisson else {})
    if settings.get("preparation") is not None:  # which settles every switch
        tests = (*_BACKGROUND, wording.TAILS, wording.BETWEEN, wording.WITH_LEVEL)
        return found | dict.fromkeys(tests, "name the model, and leave out the earlier preparation")
    if plan is not None and (plan.dependent & plan.modelled).any():
        return found | _LAST | ({} if plan.timed else {wording.IN_TIME: _WAVY})
    return found | _SWITCHES
