"""Times one Python peer for bench/peers.py, perhaps under another interpreter.

    call.py PEER DATA POSITIONS SEQUENCES

DATA holds doubles, one sequence after another. The first line printed is the peer's version, the second the
seconds, and the third the changes found, each as sequence × POSITIONS + position.
"""

import contextlib
import sys
import time
from functools import partial

import numpy as np


def basic_authors(model):
    import BASIC_changepoint as peer

    def fit(rows):
        draws, parameters, *frequency = peer.MCMC_sample(rows, model, sample_iters=200, verbose=False)
        start = peer.marginal_change_probs(draws[100:], *rows.shape) > 0.5
        mode = peer.compute_posterior_mode(rows, model, parameters, *frequency, Z=start, verbose=False)
        return np.flatnonzero(peer.change_dict_to_Z_matrix(mode, *rows.shape))

    return f"BASIC_changepoint {peer.__version__}", fit


def ruptures(search, **options):
    """Each sequence on its own, in units of its noise, with a penalty of 2 log T."""
    import ruptures as peer

    def changes(row):
        noise = 1.0484 * np.median(np.abs(np.diff(row)))
        return getattr(peer, search)(**options).fit(row / noise).predict(pen=2 * np.log(len(row)))[:-1]

    def fit(rows):
        return [j * len(row) + t for j, row in enumerate(rows) for t in changes(row)]

    return f"ruptures {peer.__version__.lstrip('v')} {search}", fit


PEERS = {
    "normal_mean": partial(basic_authors, "normal_mean"),
    "laplace_scale": partial(basic_authors, "laplace_scale"),
    "pelt": partial(ruptures, "Pelt", model="l2"),
    "kernel": partial(ruptures, "KernelCPD", kernel="linear"),
}

if __name__ == "__main__":
    name, path, positions, sequences = sys.argv[1:]
    rows = np.fromfile(path).reshape(int(sequences), int(positions))
    version, fit = PEERS[name]()
    print(version, flush=True)
    began = time.process_time()
    with contextlib.redirect_stdout(sys.stderr):
        cells = fit(rows)
    print(time.process_time() - began)
    print(*cells)
