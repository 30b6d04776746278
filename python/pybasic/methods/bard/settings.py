"""The configuration of `fit_bard`."""

from dataclasses import dataclass
from typing import Any, Literal

from pybasic import _checks
from pybasic.methods.bard.prior import BardPrior
from pybasic.methods.level_settings import LevelSettings


@dataclass(frozen=True, kw_only=True)
class BardSettings(LevelSettings):
    prior: BardPrior | None
    learn_prior: bool | Literal["pass"]
    prune: float
    gamma: float
    draws: int
    seed: int

    def _checked(self) -> dict[str, Any]:
        return {
            "learn_prior": _checked_learning(self.prior, self.learn_prior),
            **self._checked_preparation(),
            "prune": _checks.real("prune", self.prune, 0, 0.1, "[]"),
            "gamma": _checks.real("gamma", self.gamma, 0),
            "draws": _checks.whole("draws", self.draws, 0, 10**7),
            "seed": _checks.seed(self.seed),
        }


def _checked_learning(prior: object, learn_prior: object) -> bool | Literal["pass"]:
    if prior is not None and not isinstance(prior, BardPrior):
        raise TypeError(f"prior must be a pybasic.BardPrior or None, not {type(prior).__name__}")
    if isinstance(learn_prior, str):
        if learn_prior != "pass":
            raise ValueError(f"learn_prior must be True, False or 'pass', not {learn_prior!r}")
        if prior is not None:
            raise ValueError("learn_prior='pass' makes its own prior; leave out one of the two")
        return "pass"
    learning = _checks.switch("learn_prior", learn_prior)
    if prior is None and not learning:
        raise ValueError(
            "learn_prior=False needs a prior; give a pybasic.BardPrior, or use learn_prior='pass'"
        )
    return learning
