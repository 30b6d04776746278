"""How the chains are run."""

from dataclasses import dataclass
from typing import Any

from pybasic import _checks
from pybasic._settings import Settings

_FLAGS = ("full_sweeps", "single_precision", "bounded_mode", "in_parts")


@dataclass(frozen=True, kw_only=True)
class SamplerSettings(Settings):
    burn_in: int
    draws: int | None
    chains: int
    block: int | None
    full_sweeps: bool
    single_precision: bool
    bounded_mode: bool
    in_parts: bool
    seed: int

    def _checked(self) -> dict[str, Any]:
        return {
            "burn_in": _checks.whole("burn_in", self.burn_in, 0),
            "draws": None if self.draws is None else _checks.whole("draws", self.draws, 1),
            "chains": _checks.whole("chains", self.chains, 1, 10_000),
            "block": None if self.block is None else _checks.whole("block", self.block, 1),
            "seed": _checks.seed(self.seed),
            **{name: _checks.switch(name, getattr(self, name)) for name in _FLAGS},
        }
