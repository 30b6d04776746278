"""Each sequence's likelihood and its power, and what the model of the noise must know of it."""

import numpy as np

from pybasic import _checks
from pybasic._parameters import DISPERSION
from pybasic.methods.basic.likelihoods import Choice, family
from pybasic.models import _BY_NAME, Model
from pybasic.noise import Traits


def checked_models(model: object) -> Choice | list[Choice]:
    return _checks.each(_checked_model, model)


def checked_powers(power: object) -> float | list[float]:
    return _checks.each(lambda one: _checks.real("power", one, 0, 1, "(]"), power)


def traits(choice: Choice) -> Traits:
    kind = family(choice)
    return Traits(
        name=kind.name,
        kind=kind._kind,
        amount=kind._amount,
        dispersion=_dispersion(choice),
        named=isinstance(choice, str),
        may_stray=kind._may_stray,
    )


def _dispersion(choice: Choice) -> float:
    """NaN if it is to be learnt."""
    if isinstance(choice, Model):
        return choice._dispersion()
    return np.nan if DISPERSION in family(choice)._domains().values() else 0


def _checked_model(choice: object) -> Choice:
    if not isinstance(choice, Choice):
        raise TypeError(f"a model must be a name or an object such as models.Poisson(2, 1), not {choice!r}")
    return choice if isinstance(choice, Model) else _checks.choice("model", choice, _BY_NAME)
