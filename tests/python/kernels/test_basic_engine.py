"""BASIC's engine, on numbers that the checks of the public calls never let through."""

import contextlib

import numpy as np

import pybasic as pb
from pybasic._engine import basic as engine


def test_the_engine_survives_any_numbers():
    rng = np.random.default_rng(0)
    wild = np.array([0, 1, 1, 2, 0.5, -1, 1e-320, 1e300, -1e300, np.inf, np.nan])
    sizes = {name: len(kind._domains()) for name, kind in pb.models._BY_NAME.items()}
    finished = 0
    for _ in range(1000):
        length, count, name = rng.integers(1, 30), rng.integers(1, 5), rng.choice(list(sizes))
        with contextlib.suppress(ValueError):
            priors = engine.Priors(
                [(name, rng.choice(wild[:-2], sizes[name]))],
                [0] * count,
                points=[(0.5, 0.3), tuple(rng.choice(wild[:7], 2))],
                betas=[tuple(rng.choice(wild, 3))] if rng.random() < 0.2 else [],
            )
            values, weights, times, backgrounds = (
                rng.choice(wild, shape) for shape in ((length, count), (length, count), length, (5, count))
            )
            edges, block = sorted({0, length, rng.integers(length + 2)}), rng.integers(0, 40)
            problem = engine.Problem(values, weights, times, backgrounds, edges, priors, 2)
            listed = rng.integers(2)
            start = (
                rng.integers(-1, 60, rng.integers(2)),
                (rng.integers(-1, 60, listed), rng.choice(wild, listed)),
            )
            options = (
                (0, rng.integers(2), 0),
                (0, 4),
                block,
                rng.random() < 0.5,
                (True, True, 2, True, True),
                [],
            )
            stretch = engine.Stretch(*start, *options)
            engine.burn_in(problem, priors, stretch, True, 2, None)
            drawn = engine.draw(problem, priors, stretch, 2, None)
            state, cells = drawn["state"], drawn["probability"][0]
            mode, _ = engine.maximise(problem, priors, state, cells, np.full(length, count), block, 2, None)
            assert ((mode >= 0) & (mode < length * count)).all()
            finished += 1
    assert finished > 100
