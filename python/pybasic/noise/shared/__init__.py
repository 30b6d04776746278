"""Noise that sequences share: waves, probe effects and poor positions."""
