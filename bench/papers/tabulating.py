"""Markdown tables of estimates."""

import numpy as np


def estimate(values, digits=2):
    """The mean, with its standard error in brackets. NaN is left out."""
    values = np.asarray(values, dtype=float)
    values = values[~np.isnan(values)]
    error = np.std(values, ddof=1) / np.sqrt(len(values))
    return f"{np.mean(values):.{digits}f} ({error:.{digits}f})"


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*cells):
    print()
    print_row(*cells)
    print("|---" * len(cells) + "|")
