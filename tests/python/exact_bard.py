"""BARD's posterior by a plain forward-backward sum over all segments. It shares no code with the engine."""

import numpy as np
from scipy import special, stats


def segment_log_ratios(values, prior, longest, nodes):
    """[start, length - 1]: the log likelihood ratio of an abnormal segment to a normal one."""
    points, weights = np.polynomial.legendre.leggauss(nodes)
    sizes = np.mean(prior.shift) + np.ptp(prior.shift) / 2 * points
    sums = np.vstack([np.zeros(values.shape[1]), values.cumsum(axis=0)])
    ratios = np.zeros((len(values), longest))
    for shift, weight in zip([*sizes, *-sizes], [*weights, *weights], strict=True):
        growth = np.exp(shift * sums)  # in range for the faint shifts that this is used on
        for n in range(1, longest + 1):
            cells = growth[n:] / growth[:-n]
            cells *= prior.affected * np.exp(-n * shift**2 / 2)
            cells += 1 - prior.affected
            ratios[: len(cells), n - 1] += weight / 4 * cells.prod(axis=1)
    with np.errstate(divide="ignore"):
        return np.log(ratios)


def length_log_priors(law, positions):
    """[start, length - 1]. The first segment was under way, and the last may go on."""
    lengths, n = stats.nbinom(*law, loc=1), np.arange(1, positions + 1)
    table = np.tile(lengths.logpmf(n), (positions, 1))
    table[positions - n, n - 1] = lengths.logsf(n - 1)
    table[0] = lengths.logsf(n - 1) - np.log(lengths.mean())
    beyond = np.arange(positions, positions + 100 * int(lengths.mean()))
    with np.errstate(divide="ignore"):
        table[0, -1] = np.log(lengths.sf(beyond - 1).sum() / lengths.mean())
    return table


def log_weights(values, prior, longest=None, nodes=24):
    """Of the first kind, of each [kind, next kind], and of each segment as [kind, start, length - 1].

    Kind 1 is abnormal. Abnormal segments of over `longest` positions are left out.
    """
    longest, laws = longest or len(values), (prior.normal_length, prior.abnormal_length)
    segment = np.stack([length_log_priors(law, len(values)) for law in laws])
    segment[1, :, :longest] += segment_log_ratios(values, prior, longest, nodes)
    segment[1, :, longest:] = -np.inf
    back = prior.return_probability
    times = np.array([back, 1]) * [stats.nbinom(*law, loc=1).mean() for law in laws]
    with np.errstate(divide="ignore"):
        return np.log(times / times.sum()), np.log([[0, 1], [back, 1 - back]]), segment


def ending_at(end, before, segment):
    """[kind, start]: the log weight of the data up to `end`, with a last segment from that start."""
    starts = np.arange(end)
    return before[:end].T + segment[:, starts, end - starts - 1]


def forward(opening, transition, segment):
    """[position, kind]: the log weight of the data before a segment that starts there."""
    before = np.tile(opening, (segment.shape[1], 1))
    for end in range(1, len(before)):
        ending = np.logaddexp.reduce(ending_at(end, before, segment), axis=1)
        before[end] = np.logaddexp.reduce(ending[:, None] + transition, axis=0)
    return before


def backward(before, transition, segment):
    """P(abnormal) at each position. The chance of each start is handed to the segments that end there."""
    positions = len(before)
    starting, probability = np.zeros((positions, 2)), np.zeros(positions)
    for end in range(positions, 0, -1):
        weights = ending_at(end, before, segment)
        if end == positions:
            chances = special.softmax(weights)
        else:
            chances = sum(starting[end, k] * special.softmax(weights + transition[:, [k]]) for k in (0, 1))
        starting[:end] += chances.T
        probability[:end] += chances[1].cumsum()
    return probability


def abnormal_probability(values, prior, longest=None, nodes=24):
    opening, transition, segment = log_weights(values, prior, longest, nodes)
    return backward(forward(opening, transition, segment), transition, segment)
