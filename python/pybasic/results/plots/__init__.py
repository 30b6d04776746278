"""Figures of results. The modules that draw import matplotlib, so results import them on first use."""
