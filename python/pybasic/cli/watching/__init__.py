"""The parts of `pybasic watch`."""
