"""The `pybasic` command. Each file in `commands/` is one subcommand."""

from pybasic.cli.program import main

__all__ = ["main"]
