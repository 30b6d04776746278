"""Which likelihood each sequence follows, where its parameters start, and their MCEM update."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pybasic import _checks
from pybasic._engine import basic as engine
from pybasic._types import Floats, Ints
from pybasic.data.panel import Panel, cell_name
from pybasic.data.preparation import noise
from pybasic.models import _BY_NAME, Model, NormalMean, _largest_lam, _Moments

Choice = str | Model

_LEAST_SCALE = 5  # how many times smaller than the guess
_SHORTEST = 8  # cells in a typical sequence; with fewer, the parameters stay at their start
_BLOCK = 20  # cells in each block from which the start is matched
_RANGE = np.log(1e4)  # how far a positive parameter may move from the start and from the data's own guess


def model_choices(model: object, sequences: int) -> list[Choice]:
    """The `model` argument, for each sequence."""
    one = isinstance(model, str) or not isinstance(model, Iterable)
    given = [model] * sequences if one else list(model)  # type: ignore[call-overload]
    if len(given) != sequences:
        raise ValueError(
            f"there are {len(given)} models for {sequences} sequences; give one, or one for each"
        )
    for choice in given:
        if not isinstance(choice, Choice):
            raise TypeError(
                f"a model must be a name or an object such as models.Poisson(2, 1), not {choice!r}"
            )
    return [
        choice if isinstance(choice, Model) else _checks.choice("model", choice, _BY_NAME) for choice in given
    ]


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
    fixed: tuple[str, ...]  # parameters that are not learnt

    @classmethod
    def of(cls, choice: Choice, values: Floats, members: Ints, standardised: bool) -> "Pool":
        kind = family(choice)
        blocks = _block_moments(kind, values, members)
        counts = [count for j in members if (count := int(np.count_nonzero(~np.isnan(values[:, j]))))]
        length = float(np.median(counts or [1]))
        guess = kind._matching(blocks, length)
        if isinstance(choice, Model):
            return cls(members, choice, guess, length, ())
        if standardised and kind is NormalMean:  # learning σ² would undo the allowance for correlated noise
            guess = NormalMean(blocks.level(), 1 / max(blocks.between(), 1 / _largest_lam(length)), 1)
            return cls(members, guess, guess, length, ("sigma2",))
        return cls(members, guess, guess, length, ())

    def learn(self, model: Model, moments: Floats, weights: Floats) -> Model:
        """Maximises the likelihood of segments with these (3, S) moments, starting from `model`."""
        from scipy.optimize import minimize

        if self.length < _SHORTEST:
            return model
        order = np.argsort(moments[0].astype(np.int32), kind="stable")
        moments, weights = np.asfortranarray(moments[:, order]), weights[order] / weights.sum()
        now = model._parameters()
        free = [name for name in now if name not in self.fixed]
        unit = self._unit_of_mu0(model)

        def at(steps: Floats) -> list[float]:
            moved = dict(zip(free, steps.tolist(), strict=True))
            return [
                value + unit * moved.get(name, 0) if name == "mu0" else value * np.exp(moved.get(name, 0))
                for name, value in now.items()
            ]

        def loss(steps: Floats) -> float:
            return base - engine.log_evidence((model.name, at(steps)), moments, weights)

        base = engine.log_evidence(model._for_engine(), moments, weights)
        bounds = [self._bounds(name, now[name]) for name in free]
        options = {"eps": 1e-6, "ftol": 1e-6, "gtol": 1e-4, "maxiter": 50}
        best = minimize(loss, np.zeros(len(free)), method="L-BFGS-B", bounds=bounds, options=options)
        return type(model)(*at(best.x)) if best.fun < 0 else model

    def _unit_of_mu0(self, model: Model) -> float:
        return (model._noise_sd() or 1) / min(1, model._parameters().get("lam", 1)) ** 0.5

    def _bounds(self, name: str, value: float) -> tuple[float | None, float | None]:
        if name == "mu0":
            return None, None
        given = self.start._parameters()[name]
        anchors = np.log([given, self.guess._parameters()[name]])
        ceiling = self.guess._ceilings(self.length).get(name)
        high = anchors.max() + _RANGE if ceiling is None else np.log(max(ceiling, given))
        # A scale may not fall far below that of whole blocks, or each exact zero would become a segment.
        is_scale = name == "beta" and self.start._kind != "count"
        low = min(anchors[0], anchors[1] - np.log(_LEAST_SCALE)) if is_scale else anchors.min() - _RANGE
        return min(0, low - np.log(value)), max(0, high - np.log(value))


def make_pools(choices: list[Choice], values: Floats, standardised: list[bool]) -> list[Pool]:
    """Sequences with the same name, or with equal objects, learn their parameters together."""
    members: dict[Choice, list[int]] = {}
    for j, choice in enumerate(choices):
        members.setdefault(choice, []).append(j)
    return [Pool.of(choice, values, np.array(js), standardised[js[0]]) for choice, js in members.items()]


def check_range(panel: Panel, values: Floats, j: int, model: Model) -> None:
    """Refuses a sequence whose evidence a double cannot resolve."""
    if model._kind == "count":
        return
    x, centre = values[:, j], model._steady_mean()
    sd = min(noise.step_sd(x[~np.isnan(x)]) or np.inf, model._noise_sd() or np.inf)
    with np.errstate(over="ignore", invalid="ignore"):
        distances = np.abs(x - (np.nanmean(x) if centre is None else centre)) / sd
        total = np.sqrt(np.nansum(distances**2))
    if total > model._farthest:
        t = int(np.nanargmax(distances))
        raise ValueError(
            f"{cell_name(panel, t, j)} lies {distances[t]:.1e} noise sd from the rest, too far for double "
            "precision to weigh the other changes; make it NaN, take logs, or fit the parts on their own"
        )


def _block_moments(kind: type[Model], values: Floats, members: Ints) -> _Moments:
    found = []
    for j in members:
        x = kind._transform(values[~np.isnan(values[:, j]), j])
        size = min(_BLOCK, len(x))
        if size:
            blocks = x[: len(x) // size * size].reshape(-1, size)
            with np.errstate(over="ignore", invalid="ignore"):
                found.append(
                    np.array([np.full(len(blocks), size), blocks.mean(axis=1), size * blocks.var(axis=1)])
                )
    moments = np.hstack(found or [np.array([[1.0], [0.0], [0.0]])])
    if not np.abs(moments[1]).max() < 1e152 or not moments[2].max() < 1e305:
        raise ValueError("the data is too large to square; divide it by a constant, or use standardize=True")
    return _Moments(*moments)
