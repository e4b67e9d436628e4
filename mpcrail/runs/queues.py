"""Queues on open line. A track without blocks takes any number of trains, which no real track does."""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import Ints, Longs
from mpcrail.model.arrays import ENTER, HEADWAY, LEAVE, RESOURCE
from mpcrail.model.graph import EventGraph

# A standing train takes up a block, and a short block is run through in about this time.
BLOCK_S = 60
LEAST_ROOM = 2


class Queue(NamedTuple):
    enter: int  # the departure of the train with which it was longest
    leave: int
    trains: int
    room: int


def overfull_tracks(graph: EventGraph, actual: Longs) -> list[Queue]:
    """The longest queue on each track that held more trains than could stand there, the worst first."""
    blocked = {track[:3] for track in graph.scenario.tracks if track.blocks}
    is_open = np.array([one.kind == "track" and one.key not in blocked for one in graph.resources], np.bool_)
    uses = graph.arrays.uses[is_open[graph.arrays.uses[:, RESOURCE]]]
    track, enter, scheduled = uses[:, RESOURCE], uses[:, ENTER], graph.events.scheduled
    leave = np.maximum(uses[:, LEAVE], enter + 1)  # a track that keeps no order is booked only on entering
    spacing = np.minimum(graph.arrays.resources[track, HEADWAY], BLOCK_S)
    room = np.full(len(is_open), np.iinfo(np.int64).max)
    np.minimum.at(room, track, np.maximum(-((scheduled[enter] - scheduled[leave]) // spacing), LEAST_ROOM))
    np.maximum.at(room, track, _present(track, scheduled[enter], scheduled[leave]))
    present = _present(track, actual[enter], actual[leave])
    excess, worst = present - room[track], {}
    for use in sorted(
        np.flatnonzero(excess > 0).tolist(), key=lambda one: (-excess[one], actual[enter[one]])
    ):
        if track[use] not in worst:
            worst[track[use]] = Queue(*map(int, (enter[use], leave[use], present[use], room[track[use]])))
    return list(worst.values())


def _present(track: Ints, enters: Longs, leaves: Longs) -> Longs:
    """By use: the trains on its track once it has entered."""
    steps = np.repeat([1, -1], len(track))
    order = np.lexsort((steps, np.append(enters, leaves), np.tile(track, 2)))
    counts = np.empty(len(steps), np.int64)
    counts[order] = np.cumsum(steps[order])
    return counts[: len(track)]
