"""Neighbouring changes as one event, on patterns that no fit can be made to give."""

import numpy as np
import pytest

from pybasic.results.events import gather_events


def test_neighbours_merge_but_not_across_groups_or_within_a_sequence():
    changes = np.zeros((12, 3), dtype=bool)
    changes[[3, 3, 2, 4, 7, 9], [0, 1, 2, 0, 0, 1]] = True
    events = gather_events(changes, np.array([0, 8, 12]), reach=2)
    assert events.position.tolist() == [3, 4, 7, 9]
    assert (events.first.tolist(), events.last.tolist()) == ([2, 4, 7, 9], [3, 4, 7, 9])
    assert np.bincount(events.event).tolist() == [3, 1, 1, 1]


@pytest.mark.parametrize("reach", [0, 1, 5])
def test_each_change_is_in_one_event(reach):
    changes = np.random.default_rng(reach).random((200, 7)) < 0.1
    events = gather_events(changes, np.array([0, 90, 200]), reach)
    assert np.bincount(events.sequence, minlength=changes.shape[1]).tolist() == changes.sum(axis=0).tolist()
    assert np.abs(np.array([events.first, events.last]) - events.position).max() <= reach
