"""Where the block signals of a line stand, so that trains can follow each other at a given headway.

The first block sets the headway of trains as they leave, and the last as they arrive. One block cannot give
fast and slow trains the same headway, so there are two fits: for every pair of trains, and for the closest.
"""

from collections.abc import Collection
from math import ceil, sqrt
from typing import NamedTuple

from .motion import TrainType

SHORTEST_BLOCK_M = 50.0
# These three were found by simulation.
UNDER_HEADWAY_S = 8  # signals allow this much under the headway, so that a train at the headway sees green
QUEUE_SIGHTING = 1 / 3  # in a queue a follower is slow, and needs its green this much less far ahead
QUEUE_CLEARING_S = 12  # and a leader is slow, so it frees the line this much longer before it arrives


class Profile(NamedTuple):
    """How a train runs over the line when it is late."""

    train: TrainType
    entry: float  # its speed at the start
    top: float
    stops: bool


class Signals(NamedTuple):
    """In metres from the line's start."""

    positions: list[float]  # the last is the home signal, at the line's end
    overlap_end: float = 0  # the exit signal is red until a train has cleared this, as well as the block


def fit_signals(
    profiles: Collection[Profile], headway: int, line_m: float, platform_m: float, for_closest: bool
) -> Signals:
    """The end blocks give the headway to the closest pair of trains, or else let every pair keep it.

    The blocks between always let every pair keep it.
    """
    headway -= UNDER_HEADWAY_S
    longer, shorter = (max, min) if for_closest else (min, max)
    # A follower must see green at its braking distance. A leader frees the line just before it stops.
    sighting = shorter(one.entry / (2 * one.train.braking) for one in profiles)
    clearing = longer(
        one.stops * sqrt(2 * (platform_m - one.train.length) / one.train.braking) for one in profiles
    )
    if for_closest:
        sighting, clearing = sighting * QUEUE_SIGHTING, clearing + QUEUE_CLEARING_S
    first = longer(
        train.covers(headway - sighting, entry, top, False) - train.length
        for train, entry, top, _ in profiles
    )
    approach = longer(
        train.covers(headway + clearing, top, top, stops) - train.braking_distance(top)
        for train, _, top, stops in profiles
    )
    first, last = max(first, platform_m), min(line_m + platform_m - approach, line_m - platform_m)
    if first > line_m - SHORTEST_BLOCK_M:
        return Signals([line_m])
    if last >= first + platform_m:
        between = min(
            top * headway - train.length - train.braking_distance(top) for train, _, top, _ in profiles
        )
        blocks = ceil((last - first) / max(between, 2 * platform_m))
        return Signals(
            [*(round(first + (last - first) * block / blocks) for block in range(blocks + 1)), line_m]
        )
    if for_closest:
        # The line is too short for both end blocks, so they overlap. A shorter last block would let a fast
        # train arrive just behind a slow one.
        return Signals([round(min(max(last, platform_m), first)), line_m], round(first))
    return Signals([round(first), line_m])
