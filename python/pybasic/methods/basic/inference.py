"""From prepared parts to the fields of a result."""

from dataclasses import astuple, dataclass, replace
from pathlib import Path

import numpy as np

from pybasic._arrays import Block, Piecewise, Sparse
from pybasic._notes import Note
from pybasic._types import Floats, Ints
from pybasic._wording import counted
from pybasic.methods.basic.chains import Chains
from pybasic.methods.basic.checkpoint import Checkpoint
from pybasic.methods.basic.frequency import FrequencyPrior
from pybasic.methods.basic.likelihoods import Pool
from pybasic.methods.basic.settings import BasicSettings
from pybasic.methods.basic.sources import SamplerInput
from pybasic.methods.basic.stopping import FEWEST
from pybasic.methods.basic.summaries import Summarising
from pybasic.methods.basic.tasks import Priors
from pybasic.methods.running import Advance
from pybasic.methods.workers import Workers
from pybasic.models import Model
from pybasic.noise import Preparation
from pybasic.results.packed_draws import Draws

# One pattern in which all sequences change can outweigh each of the many in which some do, although the
# posterior gives it next to no mass. So the mode may exceed the typical draw by only so many changes.
_LEEWAY = 3
_DECIDE_THE_DRAWS = ("learn_prior", "burn_in", "draws", "chains", "block", "full_sweeps", "in_parts", "seed")


@dataclass(frozen=True, eq=False, kw_only=True)
class Inference:
    """`signal` is in the units of the prepared data."""

    frequency: FrequencyPrior
    models: tuple[Model, ...]
    prevalence: Floats
    probability: Sparse
    signal: Piecewise
    changes: Sparse
    draws: Draws
    log_density: Floats  # (chains, draws) of those that are kept
    sweeps: int  # of each chain after its burn-in
    notes: tuple[str, ...] = ()


def infer(
    data: SamplerInput,
    preparation: Preparation,
    settings: BasicSettings,
    workers: Workers,
    advance: Advance,
    folder: Path | None,
) -> Inference:
    """`folder` is for checkpoints."""
    used, pool_of, shape = data.used, _pool_of(data.pools), preparation._outliers.shape
    models = tuple(pool.start for pool in data.pools)
    start = Priors(
        settings.priors.first_frequency(shape[0], len(used)), models, tuple(pool_of[used].tolist())
    )
    if not used.size:
        return _without_data((shape[0], shape[1]), start, pool_of, settings)
    options = (
        [settings.as_dict()[name] for name in _DECIDE_THE_DRAWS],
        settings.priors.frequency is None and settings.priors.expected_events is None,
    )
    fixed, kinds = [pool.fixed for pool in data.pools], [model.name for model in models]
    checkpoint = (
        None if folder is None else Checkpoint(folder, data.digests, astuple(start), kinds, fixed, options)
    )
    chains = Chains(data.parts, settings, workers, advance, checkpoint, sequences=len(used))
    priors = chains.burn_in(start, data.pools, settings.sampler.burn_in, settings.priors.learn_prior)
    traces, learnt = chains.draw(priors), preparation._learnt
    thinning = traces.sweeps // FEWEST if settings.sampler.in_parts and settings.sampler.draws is None else 1
    parts = chains.summaries(
        Summarising(
            priors=priors,
            block=settings.sampler.block,
            full=chains.full,
            leeway=_LEEWAY if settings.sampler.bounded_mode else len(used),
            sloped=learnt.slope_sd[used] > 0,
            dependent=learnt.share[used] > 0,
            precision=np.float32 if settings.sampler.in_parts else np.float64,
            powers=np.broadcast_to(settings.power, shape[1])[used]
            if settings.priors.max_prevalence < 1
            else None,
            thinning=thinning,
        )
    )

    original, gain = data.copies or (np.arange(shape[1]), np.ones(shape[1]))
    sources = np.where(np.isin(original, used), np.searchsorted(used, original), -1)

    def whole(name: str) -> Sparse:
        factors = gain if name in ("levels", "slopes") and (gain != 1).any() else None
        return Sparse(shape[1], tuple(getattr(part, name).gathered(sources, factors) for part in parts))

    signal = Piecewise(levels=whole("levels"))
    if clocks := [part.clock for part in parts if part.clock is not None]:
        signal = replace(signal, slopes=whole("slopes"), clock=np.concatenate(clocks))
    return Inference(
        frequency=priors.frequency,
        models=tuple(priors.models[index] for index in pool_of),
        prevalence=np.concatenate([part.prevalence for part in parts]),
        probability=whole("probability"),
        signal=signal,
        changes=whole("changes"),
        draws=Draws(count=traces.sizes.size // thinning, bits=whole("draws")),
        log_density=traces.log_density[:, ::thinning],
        sweeps=traces.sweeps,
        notes=_notes(
            int((sources < 0).sum()),
            int((sources >= 0).sum()) - len(used),
            sum(part.held for part in parts),
            thinning,
        ),
    )


def _pool_of(pools: list[Pool]) -> Ints:
    index = np.empty(sum(len(pool.members) for pool in pools), dtype=np.int64)
    for k, pool in enumerate(pools):
        index[pool.members] = k
    return index


def _without_data(
    shape: tuple[int, int], priors: Priors, pool_of: Ints, settings: BasicSettings
) -> Inference:
    log_density = np.zeros((settings.sampler.chains, settings.sampler.draws or FEWEST))
    none = np.empty(0, np.int64)
    zeros = Sparse.zeros(shape)
    bits = Block.of(shape[0], none, np.empty((0, -(-log_density.size // 8)), np.uint8))
    return Inference(
        frequency=priors.frequency,
        models=tuple(priors.models[index] for index in pool_of),
        prevalence=np.zeros(shape[0]),
        probability=zeros,
        signal=Piecewise(levels=zeros),
        changes=Sparse.of_cells(shape),
        draws=Draws(count=log_density.size, bits=Sparse(shape[1], (bits,))),
        log_density=log_density,
        sweeps=log_density.shape[1],
        notes=_notes(shape[1], 0, 0, 1),
    )


def _notes(unused: int, copies: int, held: int, thinning: int) -> tuple[Note, ...]:
    notes = []
    if unused:
        text = f"Probability 0 throughout for {counted(unused, 'sequence')} with nothing to fit."
        notes.append(Note(text, "constant", count=unused))
    if copies:
        text = f"Copies of other sequences are no further evidence, and get their results ({copies:,})."
        notes.append(Note(text, "copies", "shared_noise", count=copies))
    if held:
        text = f"The mode is held near the draws at {counted(held, 'position')} (bounded_mode=True)."
        notes.append(Note(text, "mode", "bounded_mode", positions=held))
    if thinning > 1:
        text = f"The estimates use all draws, but only one in {thinning} is kept (draws=None)."
        notes.append(Note(text, "thinning", "draws", step=thinning))
    return tuple(notes)
