"""Which likelihood each sequence follows, where its parameters start, and their MCEM update."""

import math
from dataclasses import dataclass

import numpy as np

from pybasic._engine import basic as engine
from pybasic._linalg import norms
from pybasic._parameters import DISPERSION, FIXED, LAGS, LOCATION, PRECISION, SCALE, VARIANCE
from pybasic._types import Floats, Ints
from pybasic.data.panel import Panel, cell_name
from pybasic.methods.basic import newton
from pybasic.methods.basic.observations import Observations
from pybasic.models import _BY_NAME, Model, _Moments
from pybasic.noise.background import rough_sds

Choice = str | Model

_LEAST_SCALE = 5  # how many times smaller than the guess
_SHORTEST = 8  # cells in a typical sequence; with fewer, the parameters stay at their start
_BLOCK = 20  # cells in each block from which the start is matched
_APART = np.log(30)  # the least gap between the ranges, in noise sds, of sequences with separate priors
_RANGE = np.log(1e4)  # how far a positive parameter may move from the start and from the data's own guess


def family(choice: Choice) -> type[Model]:
    return type(choice) if isinstance(choice, Model) else _BY_NAME[choice]


def check_cells(panel: Panel, choices: list[Choice]) -> None:
    for j, choice in enumerate(choices):
        kind = family(choice)
        refused = kind._refuses(panel.values[:, j])
        if refused is not None and refused.any():
            t = int(refused.argmax())
            raise ValueError(
                f"{cell_name(panel, t, j)} is {panel.values[t, j]:g}, but the {kind.name} model needs "
                f"{kind._needs}; correct it, make it NaN, or choose another model"
            )


@dataclass(frozen=True, eq=False)
class Pool:
    """The sequences that share a likelihood and its parameters."""

    members: Ints
    start: Model
    guess: Model  # matched to the data's moments
    length: float  # observed cells in a typical sequence
    exposure: float  # of a typical cell
    fixed: tuple[str, ...]  # parameters that are not learnt

    @classmethod
    def of(cls, choice: Choice, data: Observations, members: Ints, observed: Ints) -> "Pool":
        kind = family(choice)
        blocks = _block_moments(kind, data, members)
        length = float(np.median([count for count in observed[members] if count] or [1]))
        standardised = bool(data.unit_noise[members].all())
        named, domains = isinstance(choice, str), kind._domains()
        guess = (kind._matching_unit_noise if named and standardised else kind._matching)(blocks, length)
        settled = [DISPERSION, FIXED, LAGS] + [VARIANCE] * (named and standardised)
        fixed = tuple(name for name, domain in domains.items() if domain in settled)
        return cls(
            members, choice if isinstance(choice, Model) else guess, guess, length, blocks.exposure, fixed
        )

    def learn(self, model: Model, statistics: Floats, weights: Floats) -> Model:
        """Maximises the likelihood of segments with these (K, S) statistics, starting from `model`."""
        if self.length < _SHORTEST or not weights.size or len(self.fixed) == len(model._domains()):
            return model
        statistics, weights = np.asfortranarray(statistics), weights / weights.sum()
        now, domains = model._parameters(), model._domains()
        free = [name for name in now if name not in self.fixed]
        precision = min([1, *(value for name, value in now.items() if domains[name] is PRECISION)])
        unit = (model._noise_sd() or 1) / precision**0.5

        engine_name = model._for_engine()[0]
        sent = [name for name in now if domains[name] is not DISPERSION]

        def at(steps: Floats) -> dict[str, float]:
            return now | {
                name: now[name] + unit * step if domains[name] is LOCATION else now[name] * math.exp(step)
                for name, step in zip(free, steps.tolist(), strict=True)
            }

        def evidence(steps: Floats) -> float:
            parameters = at(steps)
            return engine.log_evidence(
                (engine_name, [parameters[name] for name in sent]), statistics, weights
            )

        best = newton.maximise(evidence, *np.array([self._bounds(name, now[name]) for name in free]).T)
        return type(model)(*at(best).values()) if best.any() else model

    def _bounds(self, name: str, value: float) -> tuple[float, float]:
        domain = self.start._domains()[name]
        if domain is LOCATION:
            return -np.inf, np.inf
        given = self.start._parameters()[name]
        anchors = np.log([given, self.guess._parameters()[name]])
        ceiling = self.guess._ceilings(self.length, self.exposure).get(name)
        high = anchors.max() + _RANGE if ceiling is None else np.log(max(ceiling, given))
        # A scale may not fall far below that of whole blocks, or each exact zero would become a segment.
        low = (
            min(anchors[0], anchors[1] - np.log(_LEAST_SCALE)) if domain is SCALE else anchors.min() - _RANGE
        )
        high = min(high, np.log(domain.high / 2))
        return min(0, low - np.log(value)), max(0, high - np.log(value))


def make_pools(choices: list[Choice], data: Observations, observed: Ints | None = None) -> list[Pool]:
    """Sequences with equal objects, or with the same name and a like range, learn their priors together.

    If `data` is a sample of the rows, `observed` has the number of cells of each whole sequence.
    """
    observed = np.count_nonzero(~np.isnan(data.values), axis=0) if observed is None else observed
    members: dict[tuple[Choice, int], list[int]] = {}
    for j, (choice, magnitude) in enumerate(zip(choices, _magnitudes(data), strict=True)):
        members.setdefault((choice, magnitude if isinstance(choice, str) else 0), []).append(j)
    return [Pool.of(choice, data, np.array(js), observed) for (choice, _), js in members.items()]


def _magnitudes(data: Observations) -> list[int]:
    """Numbers the sequences' classes. One whose levels dwarf the others' would make their changes dear."""
    largest = np.fmax(np.fmax.reduce(data.values), -np.fmin.reduce(data.values))
    sizes = np.log(np.fmax(np.where(data.unit_noise, largest, 1), 3))
    ordered = np.sort(sizes)
    return np.searchsorted(ordered[1:][np.diff(ordered) > _APART], sizes, side="right").tolist()


def check_ranges(panel: Panel, data: Observations, pools: list[Pool], threads: int = 1) -> None:
    sds = np.ones(len(data.unit_noise))
    if not data.unit_noise.all():
        sds = np.where(data.unit_noise, 1, rough_sds(data.values, threads))
    for pool in pools:
        for j in pool.members.tolist():
            _check_range(panel, data.values[:, j], j, pool.start, float(sds[j]))


def _check_range(panel: Panel, x: Floats, j: int, model: Model, noise_sd: float) -> None:
    """Refuses a sequence whose evidence a double cannot resolve."""
    seen = x[~np.isnan(x)]
    if model._kind == "count" or not seen.size:
        return
    centre = model._steady_mean()
    sd = min(noise_sd or np.inf, model._noise_sd() or np.inf)
    with np.errstate(over="ignore", invalid="ignore"):
        centre = seen.mean() if centre is None else centre
        total = norms((seen - centre) / sd)
        distances = np.abs(x - centre) / sd if total > model._farthest else None
    if distances is not None:
        t = int(np.nanargmax(distances))
        raise ValueError(
            f"{cell_name(panel, t, j)} lies {distances[t]:.1e} noise sd from the rest, too far for double "
            "precision to weigh the other changes; make it NaN, take logs, or fit the parts on their own"
        )


def _block_moments(kind: type[Model], data: Observations, members: Ints) -> _Moments:
    """As they would be under independent noise."""
    found = []
    for j in members.tolist():
        x = kind._transform(data.values[~np.isnan(data.values[:, j]), j])
        size = min(_BLOCK, len(x))
        if size:
            blocks = x[: len(x) // size * size].reshape(-1, size)
            with np.errstate(over="ignore", invalid="ignore"):
                means = np.einsum("bt->b", blocks) / size
                blocks = blocks - means[:, None]
                scatter = np.einsum("bt,bt->b", blocks, blocks) / data.share_within(j, size)
                scatter += size * data.resolution[j] ** 2 / 12
                found.append(np.array([np.full(len(blocks), size), means, scatter]))
    moments = np.hstack(found or [np.array([[1.0], [0.0], [0.0]])])
    if not np.abs(moments[1]).max() < 1e152 or not moments[2].max() < 1e305:
        raise ValueError("the data is too large to square; divide it by a constant, or use standardize=True")
    weights = data.weights if kind._kind == "count" else None
    size, mean, scatter = moments
    return _Moments(size, mean, scatter, 1.0 if weights is None else float(weights[:, members].mean()))
