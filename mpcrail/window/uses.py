"""The uses of each resource that a window may have to order."""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, Longs, helper, kernel, routine
from mpcrail.model.arrays import ENTER, LEAVE, LONGEST_GAP, OPTION, RESOURCE, RUNS, STOCK, Arrays
from mpcrail.window.members import CORE, PAST
from mpcrail.window.scope import EventMap


class WindowUses(NamedTuple):
    """Those that may begin in the core, and those that began lately and may still hold another up."""

    start: Ints  # by resource, into `listed`
    listed: Ints
    place: Ints  # by use: where it stands in `listed`, or NONE
    in_force: Ints  # by use: where it stands in the plan in force, or NONE
    pair_start: Longs  # by resource, into `stretch`
    stretch: Ints  # by pair of listed uses: the number of the last order that was written for it, or 0


@kernel
def list_uses(
    arrays: Arrays, events: EventMap, time: int, order: Ints, in_force: Ints, is_in_force: bool
) -> WindowUses:
    """`order` has each resource's uses in turn: as in the plan in force, or else those of every option."""
    resources = len(arrays.resources)
    start, pair_start = np.zeros(resources + 1, np.int32), np.zeros(resources + 1, np.int64)
    listed, place = np.empty(len(order), np.int32), np.full(len(order), NONE, np.int32)
    _fill(
        arrays,
        events,
        time,
        order,
        is_in_force,
        WindowUses(start, listed, place, in_force, pair_start, start),
    )
    return WindowUses(start, listed, place, in_force, pair_start, np.zeros(pair_start[resources], np.int32))


@routine
def _fill(
    arrays: Arrays, events: EventMap, time: int, order: Ints, is_in_force: bool, found: WindowUses
) -> None:
    uses, possible, count = arrays.uses, events.possible, 0
    for resource in range(len(arrays.resources)):
        first, end = int(arrays.use_start[resource]), int(arrays.use_start[resource + 1])
        gone_by = time - arrays.resources[resource, LONGEST_GAP]
        if is_in_force:  # so that a step's time does not grow with the length of the day
            first = _first_not_gone(arrays, events, order, first, end, gone_by)
        for place in range(first, end):
            use = order[place]
            if events.zone[uses[use, ENTER]] > CORE:
                if is_in_force:
                    break
            elif is_in_force or (
                not _is_gone(arrays, events, use, gone_by)
                and possible[uses[use, OPTION]]
                and possible[uses[use, RUNS]]
                and possible[uses[use, STOCK]]
            ):
                found.listed[count], found.place[use] = use, count
                count += 1
        own = count - found.start[resource]
        found.start[resource + 1] = count
        found.pair_start[resource + 1] = found.pair_start[resource] + own * (own - 1) // 2


@helper
def _is_gone(arrays: Arrays, events: EventMap, use: int, gone_by: int) -> bool:
    return bool(NONE != events.actual[arrays.uses[use, LEAVE]] <= gone_by)


@helper
def _first_not_gone(arrays: Arrays, events: EventMap, order: Ints, first: int, end: int, gone_by: int) -> int:
    place = first
    while place < end:  # those that have entered come first
        middle = (place + end) // 2
        if events.zone[arrays.uses[order[middle], ENTER]] == PAST:
            place = middle + 1
        else:
            end = middle
    while place > first and not _is_gone(arrays, events, order[place - 1], gone_by):
        place -= 1
    return place


@helper
def pair_of(arrays: Arrays, uses: WindowUses, one: int, other: int) -> int:
    """The number of two uses of one resource, or NONE unless both are listed."""
    resource = arrays.uses[one, RESOURCE]
    low = min(uses.place[one], uses.place[other]) - uses.start[resource]
    high = max(uses.place[one], uses.place[other]) - uses.start[resource]
    return NONE if low < 0 else int(uses.pair_start[resource] + high * (high - 1) // 2 + low)
