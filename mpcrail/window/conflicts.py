"""With the measures free, only some pairs get an order: those that clash in a candidate, or come close."""

from typing import NamedTuple

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, helper, lean_kernel, poll_interrupt, routine
from mpcrail.model.arrays import (
    ENTER,
    LEAVE,
    LONGEST_GAP,
    OPTION,
    PARTNER,
    RUNS,
    STOCK,
    are_linked,
    order_arc,
)
from mpcrail.solve.problem import NEVER
from mpcrail.window.buffer import is_timed
from mpcrail.window.constraints.data import WindowData
from mpcrail.window.constraints.orders import keeps_order, may_lead, may_meet
from mpcrail.window.members import BEYOND, CORE
from mpcrail.window.scope import EventMap
from mpcrail.window.uses import pair_of

MARGIN_S = 180  # pairs this close get their order at once, which saves solving again
USE, IS_CHANGED = range(2)  # the columns of `wanted`


class Candidates(NamedTuple):
    """The candidate at hand, and the range of those so far."""

    holding: Flags  # by condition
    clock: Longs  # by slot
    soonest: Longs  # by slot, over all so far
    latest: Longs
    is_late: Flags  # by slot, in any so far
    has_moved: Flags  # by slot: it is late, or has had another time than under the plan in force
    held: Flags  # by condition: under the plan in force
    choice_of: Ints  # by option
    has_clashed: Flags  # by choice, in any so far. Its other options may then be wanted.


@lean_kernel
def find_pairs(events: EventMap, data: WindowData, seen: Candidates, wanted: Ints, pairs: Ints) -> int:
    """List as many pairs of uses as fit, and return the number of all. `wanted` is room to work in.

    Two uses that are on time, and as in the plan in force, are known to be clear of each other.
    """
    count = 0
    for turn in range(2):  # the clashes first, since they mark choices
        for resource in range(len(data.arrays.resources)):
            poll_interrupt()
            uses = _list_wanted(data, seen, resource, turn == 0, wanted)
            gap, first_changed = data.arrays.resources[resource, LONGEST_GAP], uses
            for later in range(uses):
                is_changed = wanted[later, IS_CHANGED] = _is_changed(data, seen, wanted[later, USE])
                first_changed = min(first_changed, later if is_changed else uses)
                for earlier in range(0 if is_changed else first_changed, later):
                    if not (is_changed or wanted[earlier, IS_CHANGED]):
                        continue
                    one, other = wanted[earlier, USE], wanted[later, USE]
                    if turn == 0:
                        is_found = _clash(events, data, seen, one, other, gap)
                    else:
                        is_found = _are_close(events, data, seen, one, other, gap + MARGIN_S)
                    if is_found and count < len(pairs):
                        pairs[count, 0], pairs[count, 1] = one, other
                    count += is_found
    return count


@routine
def _list_wanted(data: WindowData, seen: Candidates, resource: int, must_happen: bool, wanted: Ints) -> int:
    count = 0
    for place in range(data.uses.start[resource], data.uses.start[resource + 1]):
        use = wanted[count, USE] = data.uses.listed[place]
        option = data.arrays.uses[use, OPTION]
        if must_happen:
            count += _happens(data, seen, use)
        else:
            count += seen.holding[option] or seen.has_clashed[seen.choice_of[option >> 1]]
    return count


@helper
def _is_changed(data: WindowData, seen: Candidates, use: int) -> bool:
    """With a price on changes of order every use counts, since even those in force must pay it."""
    uses, held = data.arrays.uses, seen.held
    was_there = held[uses[use, OPTION]] and held[uses[use, RUNS]] and held[uses[use, STOCK]]
    has_moved = seen.has_moved[uses[use, ENTER]] or seen.has_moved[uses[use, LEAVE]]
    return bool(has_moved or not was_there or not seen.holding[uses[use, OPTION]] or data.reorder_cost > 0)


@helper
def _happens(data: WindowData, seen: Candidates, use: int) -> bool:
    uses, holding = data.arrays.uses, seen.holding
    return bool(holding[uses[use, OPTION]] and holding[uses[use, RUNS]] and holding[uses[use, STOCK]])


@helper
def _has_order(data: WindowData, one: int, other: int) -> bool:
    return bool(data.uses.stretch[pair_of(data.arrays, data.uses, one, other)] > 0)


@helper
def _are_close(
    events: EventMap, data: WindowData, seen: Candidates, one: int, other: int, reach: int
) -> bool:
    uses = data.arrays.uses
    for first, second in ((one, other), (other, one)):
        leave = uses[first, LEAVE]
        if seen.soonest[uses[second, ENTER]] > reach + (
            NEVER if events.zone[leave] >= BEYOND else seen.latest[leave]
        ):
            return False
    is_late = seen.is_late[uses[one, LEAVE]] or seen.is_late[uses[other, LEAVE]]
    is_off_plan = not (seen.holding[uses[one, OPTION]] and seen.holding[uses[other, OPTION]])
    return (
        bool(is_late or is_off_plan)
        and not _has_order(data, one, other)
        and may_meet(events, data, one, other)
    )


@helper
def _is_first(events: EventMap, data: WindowData, seen: Candidates, one: int, other: int) -> bool:
    """Whether it is ahead in the plan that this candidate would become."""
    enters, other_enters = data.arrays.uses[one, ENTER], data.arrays.uses[other, ENTER]
    zone, other_zone = min(events.zone[enters], BEYOND), min(events.zone[other_enters], BEYOND)
    if zone == other_zone == CORE:
        return bool(seen.clock[enters] < seen.clock[other_enters])
    return bool(
        zone < other_zone or (zone == other_zone and data.uses.in_force[one] < data.uses.in_force[other])
    )


@helper
def _clash(events: EventMap, data: WindowData, seen: Candidates, one: int, other: int, gap: int) -> bool:
    ahead, behind = (one, other) if _is_first(events, data, seen, one, other) else (other, one)
    if not _breaks_order(events, data, seen, ahead, behind, gap):
        return False
    for use in (one, other):
        seen.has_clashed[seen.choice_of[data.arrays.uses[use, OPTION] >> 1]] = True
    return True


@helper
def _breaks_order(
    events: EventMap, data: WindowData, seen: Candidates, ahead: int, behind: int, longest_gap: int
) -> bool:
    arrays, clock = data.arrays, seen.clock
    if not may_lead(events, data, ahead, behind):
        return True
    # An order that is written already may be for a stretch of which this candidate cancels a part.
    if (data.reorder_cost > 0 and ahead > behind) or not keeps_order(events, data, ahead, behind):
        return True
    leave, enter = arrays.uses[ahead, LEAVE], arrays.uses[behind, ENTER]
    is_near = events.zone[leave] > CORE or clock[leave] + longest_gap > clock[enter]
    for second in range(2 if is_near else 0):
        tail, head, gap = order_arc(arrays, ahead, behind, second == 1)
        if tail != NONE and is_timed(events, tail, head) and clock[tail] + gap > clock[head]:
            return True
    for link in range(arrays.link_start[ahead], arrays.link_start[ahead + 1]):
        for twin in range(arrays.link_start[behind], arrays.link_start[behind + 1]):
            first, second = arrays.links[link, PARTNER], arrays.links[twin, PARTNER]
            has_passed = are_linked(arrays, link, twin, behind) and _is_first(
                events, data, seen, second, first
            )
            if has_passed and _happens(data, seen, first) and _happens(data, seen, second):
                return True
    return False
