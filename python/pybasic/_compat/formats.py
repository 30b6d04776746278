"""Upgrades the records of saved formats 1 and 2, each after its own fields have been decoded."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pybasic._arrays import evolve
from pybasic.data.panel import Panel
from pybasic.noise import NoiseModel, Plan, Preparation
from pybasic.noise.background import Background, rough_sds
from pybasic.noise.clock import Clock
from pybasic.noise.cycles import Cycles

Fields = dict[str, Any]

_OUTLIER_RATE = 0.003  # the model then masks beyond about 4 sds, as the rule of format 2 did


def upgraded(name: str, fields: Fields) -> Fields | None:
    """The fields of today's record of that name, or None if only its owner can build it."""
    if name in ("PreparationPlan", "Background", "Cycles"):
        return None
    if name == "Preparation":
        return preparation_fields(fields)
    return of_result(fields) if "panel" in fields else fields


def of_result(fields: Fields) -> Fields:
    """A result's fields, with each preparation in them completed from its data."""
    settings = {name: _of_panel(value, fields["panel"]) for name, value in fields["settings"].items()}
    return fields | {"preparation": _of_panel(fields["preparation"], fields["panel"]), "settings": settings}


def _of_panel(own: Any, panel: Panel) -> Any:
    """A preparation gets its result's names, and the noise of sequences that were masked but not scaled."""
    if not isinstance(own, Preparation) or (model := own._model) is None:
        return own
    background = model.background
    if (unknown := model.plan.masked & ~model.plan.scaled & (background.sd == 0)).any():
        sd = np.where(unknown, rough_sds(panel.values), background.sd)
        median = np.where(
            unknown, pd.DataFrame(panel.values, copy=True).median().fillna(0), background.median
        )
        background = replace(
            background, sd=sd, median=median, level_sd=np.where(unknown, sd, background.level_sd)
        )
    return evolve(own, _model=replace(model, names=panel.names, background=background))


def preparation_fields(fields: Fields) -> Fields:
    """What was learnt moves into one model of the noise."""
    moved = (
        "_plan",
        "_given",
        "_clock",
        "_middle",
        "_cycles",
        "_loadings",
        "_background",
        "_constant",
        "_times",
    )
    kept = {name: value for name, value in fields.items() if name not in moved}
    if fields.get("_plan") is None:
        return kept
    old, cycles, times = fields["_background"], fields["_cycles"], fields["_times"]
    plan, count = _plan(fields["_plan"]), len(fields["scale"])
    model = NoiseModel(
        names=tuple(map(str, range(count))),
        plan=plan,
        given=fields["_given"],
        clock=fields["_clock"] or Clock(),
        middle=fields["_middle"],
        cycles=Cycles.none(count)
        if cycles is None
        else Cycles(clocks=np.zeros(len(cycles["periods"]), np.int64), **cycles),
        loadings=fields["_loadings"],
        background=_background(fields, plan),
        resolution=old["resolution"],
        dispersion=old["dispersion"],
        **{name: fields[name] for name in ("centre", "scale", "inflation")},
    )
    clock_times = None if times is None else np.column_stack([times, times])
    return kept | {"_model": model, "_clock_times": clock_times, "_varying": old["volatility"] > 0}


def _plan(old: Fields) -> Plan:
    same = ("kinds", "rates", "shares", "dispersion", "scaled", "masked", "cyclic", "sloped", "shared")
    return Plan(
        **{name: old[name] for name in (*same, "periods", "trend", "timed")},
        dependent=old["dependent"] | old["inflated"],
        varying=old["varying"] | old["uneven"],
        independent=bool((old["inflated"] & ~old["rates"]).any()),
    )


def _background(fields: Fields, plan: Plan) -> Background:
    """A sequence for which none was learnt had white noise of its scale."""
    old, scale = fields["_background"], fields["scale"]
    is_learnt = old["sd"] > 0
    sd = scale / np.sqrt(np.where(plan.scaled, fields["inflation"], 1))
    sd = np.where(is_learnt, old["sd"], sd * (plan.scaled | plan.of_kind("count")) * ~fields["_constant"])
    return Background(
        **{name: old[name] for name in ("phi", "share", "tails", "slope", "slope_sd")},
        median=np.where(is_learnt, old["median"], fields["centre"]),
        sd=sd,
        floor=old["resolution"] / np.sqrt(12),
        level_sd=np.where(is_learnt, old["level_sd"], sd),
        hazard=np.where(is_learnt, old["hazard"], _OUTLIER_RATE),
        outlier_rate=np.where(plan.masked, _OUTLIER_RATE, 0.0),
        may_vary=(plan.varying | ~plan.of_kind("level", "count")).astype(float),
    )
