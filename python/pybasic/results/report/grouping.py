"""An order of the sequences in which those that share changes are neighbours."""

import numpy as np

from pybasic._types import Ints

_MOST_CLUSTERED = 3_000
_MOST_POLISHED = 600


def grouped_order(sequence: Ints, event: Ints, rises: Ints, count: int) -> list[int]:
    """The arguments have an entry for each change; `rises` is 1 or 0. Sequences without one come last.

    It is average linkage on the cosine between two sequences' sets of changes.
    """
    from scipy import sparse
    from scipy.cluster import hierarchy
    from scipy.spatial.distance import squareform

    changing, row = np.unique(sequence, return_inverse=True)
    steady = np.setdiff1d(np.arange(count), changing)
    if len(changing) < 3:
        return [*changing.tolist(), *steady.tolist()]
    feature = 2 * event + rises
    if len(changing) > _MOST_CLUSTERED:
        order = _by_commonest(row, feature)
    else:
        unit = sparse.csr_matrix((np.bincount(row)[row] ** -0.5, (row, feature)))
        distances = squareform(np.clip(1 - (unit @ unit.T).toarray(), 0, None), checks=False)
        tree = hierarchy.linkage(distances, "average", optimal_ordering=len(changing) <= _MOST_POLISHED)
        order = hierarchy.leaves_list(tree)
    return [*changing[order].tolist(), *steady.tolist()]


def _by_commonest(row: Ints, feature: Ints) -> Ints:
    """Sorts by having the commonest change, then by having the next, and so on for 64 of them."""
    commonest = np.argsort(-np.bincount(feature), kind="stable")[:64]
    rows = np.arange(row.max() + 1)
    return np.lexsort([~np.isin(rows, row[feature == change]) for change in commonest[::-1]])
