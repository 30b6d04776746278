"""The arrays that the caller knows besides the data."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from pybasic._settings import Settings
from pybasic.models import _BY_NAME, Model
from pybasic.noise import for_saving


@dataclass(frozen=True, kw_only=True)
class KnownArrays(Settings):
    """Copies that can be saved. `Given` checks them against the data."""

    reference: object = None
    covariates: object = None
    weights: object = None
    exposure: object = None
    trials: object = None
    allele_frequencies: object = None

    def _checked(self) -> dict[str, Any]:
        return {name: for_saving(array) for name, array in self.as_dict().items()}

    def check_suit(self, families: Collection[type[Model]]) -> None:
        """An exposure or trials must suit some sequence's model, and a model of trials needs them."""
        for name, array in (("exposure", self.exposure), ("trials", self.trials)):
            if array is not None and all(kind._amount != name for kind in families):
                takers = " or ".join(kind.name for kind in _BY_NAME.values() if kind._amount == name)
                raise ValueError(f"{name} is for the model {takers}; name that model, or leave {name} out")
        for kind in families:
            if self.trials is None and kind._amount == "trials":
                forms = "one number, or one for each position or cell"
                raise ValueError(f"the {kind.name} model needs trials=: {forms}")
