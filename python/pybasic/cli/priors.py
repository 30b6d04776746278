"""The options that give a prior: written out, or taken from the saved result of an earlier fit."""

import dataclasses
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click

import pybasic
from pybasic._registry import LIKELIHOODS
from pybasic.cli.declaring import Decorator, switch_option

_COMPONENT = re.compile(r"(?:beta\((?P<beta>[^()]*)\)|(?P<point>[^:()]+)):(?P<weight>[^:()]+)", re.IGNORECASE)
_OUTER_COMMA = re.compile(r",(?![^()]*\))")


def _number(text: str) -> float:
    """As 0.25 or 1/4."""
    above, slash, below = text.partition("/")
    try:
        return float(above) / float(below) if slash else float(text)
    except (ValueError, ZeroDivisionError):
        raise ValueError(f"{text!r} is not a number") from None


def _numbers(text: str) -> tuple[float, ...]:
    return tuple(map(_number, text.split(",")))


def _model(text: str) -> Any:
    """A name, or a model object from poisson:2,1."""
    name, colon, parameters = text.partition(":")
    if not colon or name not in LIKELIHOODS:
        return name  # the fit says which names there are
    kind = getattr(pybasic.models, LIKELIHOODS[name])
    names = [field.name for field in dataclasses.fields(kind)]
    if len(numbers := _numbers(parameters)) != len(names):
        raise ValueError(f"{name} has {len(names)} parameters; write {name}:{','.join(names).upper()}")
    return kind(*numbers)


def _frequency(text: str) -> Any:
    """From 0:0.9,2/9:0.05,beta(1,2):0.05."""
    parts = [_COMPONENT.fullmatch(part) for part in _OUTER_COMMA.split(text.replace(" ", ""))]
    if not all(parts):
        raise ValueError(f"write each share with its weight, as 0:0.9,2/9:0.1, not {text!r}")
    points = [part for part in parts if part and part["point"]]
    betas = [part for part in parts if part and not part["point"]]
    pairs: Any = tuple(_numbers(part["beta"]) for part in betas)
    return pybasic.FrequencyPrior(
        support=tuple(_number(part["point"]) for part in points),
        weights=tuple(_number(part["weight"]) for part in points + betas),
        betas=pairs,
    )


def _bard_prior(text: str) -> Any:
    """From affected:0.1,shift:0.5,2. The fields that are not named keep their defaults."""
    names = [field.name for field in dataclasses.fields(pybasic.BardPrior)]
    fields: dict[str, Any] = {}
    for part in re.split(r",(?=[^,]*:)", text.replace(" ", "")):
        name, colon, value = part.partition(":")
        if not colon or (name := name.replace("-", "_")) not in names:
            raise ValueError(f"write fields as affected:0.1,shift:0.5,2, and choose from {', '.join(names)}")
        numbers = _numbers(value)
        fields[name] = numbers[0] if len(numbers) == 1 else numbers
    try:
        return pybasic.BardPrior(**fields)
    except TypeError as error:  # a pair where one number belongs, or the reverse
        raise ValueError(str(error)) from None


def _option(flag: str, metavar: str, parse: Callable[[str], Any], help: str) -> Decorator:
    """A saved result stays a path for now, so that the job knows it for one of its inputs."""

    def convert(context: click.Context, option: click.Parameter, text: str | None) -> Any:
        if text is None:
            return None
        try:
            return Path(text) if text.lower().endswith(".npz") else parse(text)
        except ValueError as error:
            raise click.BadParameter(str(error)) from error

    return click.option(flag, metavar=metavar, callback=convert, help=help)


model_option = _option(
    "--model",
    "NAME",
    _model,
    f"What changes: {', '.join(LIKELIHOODS)}. Add the prior's parameters as in poisson:2,1, or name an "
    "earlier result.npz.  [default: normal_mean]",
)
frequency_option = _option(
    "--frequency",
    "PRIOR",
    _frequency,
    "The prior on the share of sequences that change together: shares and weights, as 0:0.9,2/9:0.1 or "
    "'0:0.9,beta(1,2):0.1', or an earlier result.npz.",
)
bard_prior_option = _option(
    "--prior",
    "PRIOR",
    _bard_prior,
    "Fields of a BardPrior, as affected:0.1,shift:0.5,2, or an earlier result.npz.  [default: from PASS]",
)
preparation_option: Decorator = click.option(
    "--preparation",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Prepare the data as for this earlier result.npz of the same sequences.",
)
learn_prior_option = switch_option("learn_prior", "Learn the prior, from a given one if any.  [default: yes]")

# Each argument that an earlier result can supply: the attribute that holds it, and the command that made it.
_EARLIER = {
    "model": ("models", "basic"),
    "frequency": ("frequency", "basic"),
    "preparation": ("preparation", "basic"),
    "prior": ("prior", "bard"),
}


def with_earlier_fits(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options, with what a saved result holds in place of its path."""
    paths = {name: path for name in _EARLIER if isinstance(path := options.get(name), Path)}
    results = {path: pybasic.load(path) for path in set(paths.values())}
    given = dict(options)
    for name, path in paths.items():
        attribute, command = _EARLIER[name]
        if (method := results[path].method).lower() != command:
            raise ValueError(f"--{name} needs a result of pybasic {command}, but {path} is one of {method}")
        given[name] = getattr(results[path], attribute)
    return given
