"""Watching data as it arrives. docs/monitor.md writes the method down."""

from pybasic.monitor.monitor import Monitor

__all__ = ["Monitor"]
