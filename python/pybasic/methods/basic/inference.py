"""From prepared values to the fields of a result."""

from dataclasses import dataclass

import numpy as np

from pybasic._notes import Note
from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import Panel
from pybasic.methods.basic import tasks
from pybasic.methods.basic.chains import Chains
from pybasic.methods.basic.frequency import FrequencyPrior, default_prior
from pybasic.methods.basic.likelihoods import Pool, check_range
from pybasic.methods.basic.observations import Observations
from pybasic.methods.basic.settings import BasicSettings
from pybasic.methods.basic.stopping import FEWEST
from pybasic.methods.basic.workers import Workers
from pybasic.models import Model
from pybasic.results.draws import Draws
from pybasic.results.summary import counted

# One pattern in which all sequences change can outweigh each of the many in which some do, although the
# posterior gives it next to no mass. So the mode may exceed the typical draw by only so many changes.
_LEEWAY = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class Inference:
    """`signal` is in the units of the prepared data."""

    frequency: FrequencyPrior
    models: tuple[Model, ...]
    prevalence: Floats
    probability: Floats
    signal: Floats
    changes: Bools
    draws: Draws
    log_density: Floats
    notes: tuple[str, ...] = ()


def infer(
    panel: Panel,
    data: Observations,
    pools: list[Pool],
    settings: BasicSettings,
    workers: Workers,
    steps: tasks.Steps = tasks.SWEEP,
) -> Inference:
    # A sequence without data could only echo the prior, so the engine does not see it.
    used = np.flatnonzero(~np.isnan(data.values).all(axis=0))
    pool_of = _pool_of(pools)
    for j in used.tolist():
        check_range(panel, data, j, pools[pool_of[j]].start)
    start = tasks.Priors(
        settings.frequency or default_prior(len(used)),
        tuple(pool.start for pool in pools),
        tuple(pool_of[used].tolist()),
    )
    if not used.size:
        return _without_data(panel, start, pool_of, settings)
    parts = tasks.split(data.columns(used), panel.group_edges, settings.block)
    chains = Chains(parts, settings, workers, steps)
    priors = chains.burn_in(start, pools, settings.burn_in, settings.learn_prior)
    drawn = chains.draw(priors)
    probability = drawn.probability(used, panel.shape)
    changes = np.zeros(panel.shape, dtype=bool)
    own = slice(None) if len(used) == panel.shape[1] else used
    leeway = _LEEWAY if settings.bounded_mode else len(used)
    changes[:, own], held = chains.mode(priors, probability[:, own], drawn.typical_count(), leeway)
    return Inference(
        frequency=priors.frequency,
        models=tuple(priors.models[index] for index in pool_of),
        prevalence=drawn.prevalence(),
        probability=probability,
        signal=drawn.signal(used, panel.shape),
        changes=changes,
        draws=drawn.sparse_draws(used, panel.shape),
        log_density=drawn.log_density(),
        notes=_notes(panel.shape[1] - len(used), held),
    )


def _pool_of(pools: list[Pool]) -> Ints:
    index = np.empty(sum(len(pool.members) for pool in pools), dtype=np.int64)
    for k, pool in enumerate(pools):
        index[pool.members] = k
    return index


def _without_data(panel: Panel, priors: tasks.Priors, pool_of: Ints, settings: BasicSettings) -> Inference:
    log_density = np.zeros((settings.chains, settings.draws or FEWEST))
    return Inference(
        frequency=priors.frequency,
        models=tuple(priors.models[index] for index in pool_of),
        prevalence=np.zeros(panel.shape[0]),
        probability=np.zeros(panel.shape),
        signal=np.zeros(panel.shape),
        changes=np.zeros(panel.shape, dtype=bool),
        draws=Draws(
            shape=panel.shape, cells=np.empty(0, np.int64), offsets=np.zeros(log_density.size + 1, np.int64)
        ),
        log_density=log_density,
        notes=_notes(panel.shape[1], 0),
    )


def _notes(unused: int, held: int) -> tuple[Note, ...]:
    notes = []
    if unused:
        text = f"Probability 0 throughout for {counted(unused, 'sequence')} with nothing to fit."
        notes.append(Note(text, "constant", count=unused))
    if held:
        text = f"The mode is held near the draws at {counted(held, 'position')} (bounded_mode=True)."
        notes.append(Note(text, "mode", "bounded_mode", positions=held))
    return tuple(notes)
