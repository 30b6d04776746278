"""Barry-Hartigan's chain without the bound that spares it most integrals."""

import numpy as np
import pytest
from backgrounds import step, white
from exact_bcp import CASES, CHAIN, assert_exact

from pybasic._engine import bcp as engine


@pytest.mark.parametrize("slide", [True, False])
@pytest.mark.parametrize(("values", "p0", "w0"), CASES)
def test_the_plain_chain_matches_enumeration(values, p0, w0, slide):
    data, edges = np.array(values)[:, None], [0, len(values)]
    assert_exact(engine.fit(data, edges, p0=p0, w0=w0, slide=slide, use_bound=False, **CHAIN), values, p0, w0)


def test_bound_and_slides_keep_the_posterior_of_long_blocks():
    data = (step(150, 75, 1.2) + white(150))[:, None]
    chain = {"p0": 0.2, "w0": 0.2, "burn_in": 50, "draws": 20_000, "seed": 0}
    plain = engine.fit(data, [0, 150], **chain, slide=False, use_bound=False)["probability"]
    quick = engine.fit(data, [0, 150], **chain, slide=True)["probability"]
    np.testing.assert_allclose(quick, plain, atol=0.04)
    assert quick.sum() == pytest.approx(plain.sum(), rel=0.06)
