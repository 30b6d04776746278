import numpy as np
import pytest
from scipy import special, stats

import pybasic as pb


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def by_definition(data, groups, max_length, least_rank, threshold):
    """Scores every interval, then keeps them greedily."""
    count, scored = data.shape[1], []
    most = max(count // 2, 1)
    ranks = np.arange(min(least_rank, most), most + 1)
    for start in range(len(data)):
        for end in range(start + 1, min(start + max_length, len(data)) + 1):
            cells = data[start:end]
            z = np.nansum(cells, axis=0) / np.sqrt(np.maximum(np.isfinite(cells).sum(axis=0), 1))
            p = np.minimum(np.sort(2 * special.ndtr(-np.abs(z)))[ranks - 1], 1 - 1e-12)
            value = (np.sqrt(count) * (ranks / count - p) / np.sqrt(p * (1 - p))).max()
            if value > threshold and groups[start] == groups[end - 1]:
                scored.append((-value, end - start, start))
    kept = []
    for value, length, start in sorted(scored):
        if all(start + length <= a or b <= start for a, b, _ in kept):
            kept.append((start, start + length, np.log(-value)))
    return np.reshape(sorted(kept), (-1, 3))


@pytest.mark.parametrize(
    ("sequences", "least_rank", "threshold"), [(1, 2, 3), (3, 2, 0.5), (9, 1, 6), (30, 2, 4), (61, 3, 0.1)]
)
def test_the_scan_is_the_definition(sequences, least_rank, threshold):
    data, groups = noise(150, sequences, seed=sequences), np.arange(150) >= 110
    data[58:70, :4] += 1.2
    data[105:115, -2:] -= 2
    if sequences > 5:
        data[noise(150, sequences) > 1.8] = np.nan
    options = {"threshold": threshold, "min_carriers": least_rank, "groups": groups}
    regions = pb.fit_pass(data, max_length=15, standardize=False, **options).regions()
    expected = by_definition(data, groups, 15, least_rank, threshold)
    assert len(expected) >= 2
    np.testing.assert_allclose(regions[["start", "end", "log_statistic"]], expected, atol=1e-9)


def test_a_strong_region_keeps_its_ends_and_all_its_carriers():
    data = noise(200, 20)
    data[60:90, :5] += [50, 50, -50, 40, 30]
    result = pb.fit_pass(data, threshold=100, standardize=False)
    (region,) = result.regions().itertuples()
    assert (region.start, region.end, region.carriers) == (60, 90, tuple("01234"))
    log_p = np.log(2) + stats.norm.logsf(np.sort(np.abs(data[60:90].sum(axis=0)))[-2] / np.sqrt(30))
    assert region.log_statistic == pytest.approx(np.log(2 / np.sqrt(20)) - log_p / 2, rel=1e-12)
    np.testing.assert_allclose(result.signal[70, :6], [*data[60:90, :5].mean(axis=0), 0])


@pytest.mark.parametrize("standardize", [False, True])
def test_calibration_gives_the_stated_rate_of_false_alarms(standardize):
    options = {"max_length": 10, "standardize": standardize, "mask_outliers": False, "threads": 1}
    alarms = []
    for seed in range(4):
        threshold = pb.fit_pass(noise(40, 6), alpha=0.2, seed=seed, **options).threshold
        fits = (pb.fit_pass(one, threshold=threshold, **options) for one in noise(50, 40, 6, seed=seed))
        alarms += [fit.abnormal.any() for fit in fits]
    assert np.mean(alarms) == pytest.approx(0.2, abs=0.1)


def test_it_saves_and_loads(tmp_path):
    result = pb.fit_pass(pb.simulate.tumours(200, 8).data, threshold=30)
    result.save(tmp_path / "fit.npz")
    assert result.abnormal.any()
    assert pb.load(tmp_path / "fit.npz").regions().equals(result.regions())


@pytest.mark.parametrize("shape", [(1, 1), (2, 1), (3, 300)])
def test_tiny_data(shape):
    data = np.zeros(shape)
    assert not pb.fit_pass(data, standardize=False).abnormal.any()
    data[0, :2] = 8
    assert list(np.flatnonzero(pb.fit_pass(data, standardize=False).abnormal)) == [0]


@pytest.mark.parametrize("option", [{"max_length": 0}, {"threshold": -1}, {"alpha": 5}, {"min_carriers": 0}])
def test_bad_options(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        pb.fit_pass(noise(10, 4), **option)
