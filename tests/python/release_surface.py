"""The public names, signatures and flags of the installed pybasic, found by introspection."""

import dataclasses
import importlib
import inspect
import pkgutil

import pybasic as pb


def members(kind):
    """Those of a class, less what it has from tuple or Exception."""
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    inherited = {*dir(tuple), *dir(Exception)}
    return sorted(name for name in {*dir(kind), *fields} - inherited if not name.startswith("_"))


def signature(function):
    """The parameters that may be given by position, in order, and those that a call must give."""
    parameters = [p for p in inspect.signature(function).parameters.values() if not p.name.startswith("_")]
    named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    return {
        "positional": [p.name for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD],
        "names": [p.name for p in parameters],
        "required": [p.name for p in named if p.default is p.empty],
    }


def names_in(module, prefix=""):
    """Each public object, under its dotted name."""
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from names_in(value, f"{name}.")
        else:
            yield prefix + name, value


def public_objects():
    preparation = type(pb.fit_cbs([0.0, 1.0, 0.5, 0.2]).preparation)
    for name, value in [*names_in(pb), ("Preparation", preparation)]:
        yield name, value
        if inspect.isclass(value):
            yield from ((f"{name}.{member}", getattr(value, member, None)) for member in members(value))


def flags():
    """Each subcommand's flags, as "basic --draws"."""
    commands = importlib.import_module("pybasic.cli.commands")
    for module in pkgutil.iter_modules(commands.__path__):
        command = importlib.import_module(f"{commands.__name__}.{module.name}").command
        for option in command.params:
            for flag in (*option.opts, *option.secondary_opts):
                if flag.startswith("-"):
                    yield f"{module.name.strip('_').replace('_', '-')} {flag}"


def describe():
    """Each name with its signature, or with None if it is an attribute, a warning or a flag."""
    surface = dict.fromkeys(flags())
    for name, value in public_objects():
        is_called = inspect.isfunction(value) or (inspect.isclass(value) and not issubclass(value, Warning))
        surface[name] = signature(value) if is_called else None
    return surface
