"""Two trains that use one resource do so in one order or the other."""

from mpcrail.kernels.compiled import NONE, Flags, Ints, helper, poll_interrupt, routine
from mpcrail.model.arrays import (
    BY_TYPE,
    ENTER,
    IS_COUNTED,
    LEAVE,
    OPTION,
    PARTNER,
    RESOURCE,
    RUNS,
    SIDE,
    STOCK,
    TYPE,
    are_linked,
    order_arc,
)
from mpcrail.solve.problem import NEVER
from mpcrail.window.buffer import (
    ConstraintBuffer,
    Kind,
    add_arc,
    add_condition,
    add_fixed,
    drop_if_written,
    end_decision,
    end_way,
    is_unconditional,
)
from mpcrail.window.constraints.data import WindowData, has_free_measures, is_order_restrained
from mpcrail.window.members import CORE, PAST
from mpcrail.window.scope import EventMap
from mpcrail.window.uses import pair_of


@routine
def add_orders(
    buffer: ConstraintBuffer,
    data: WindowData,
    pairs: Ints,
    only_unwritten: bool,
    all_pairs: bool,
    holding: Flags,
    stretch: Ints,
) -> None:
    """Constraint (4): x[b] >= x[a] + h[a, b] if a goes first, and the reverse if b does.

    It is written for these pairs of uses, or for all that lack it. `holding` says which conditions hold in
    the plan at hand, and `stretch` is room to work in.
    """
    # Stretches are numbered as they are written. A pair in one of this number or higher is left out.
    uses, first_new = data.uses, 1 if only_unwritten else buffer.count.stretches + 1
    for row in range(len(pairs)):
        one, other = pairs[row, 0], pairs[row, 1]
        is_new = uses.stretch[pair_of(data.arrays, uses, one, other)] < first_new
        if is_new and may_meet(buffer.events, data, one, other):
            _add_order(buffer, data, one, other, holding, stretch)
    pair = 0
    for resource in range(len(uses.start) - 1 if all_pairs else 0):
        poll_interrupt()
        for behind in range(uses.start[resource] + 1, uses.start[resource + 1]):
            first = _first_that_matters(buffer.events, data, uses.start[resource], behind)
            pair += first - uses.start[resource]
            for ahead in range(first, behind):
                one, other = uses.listed[ahead], uses.listed[behind]
                if not uses.stretch[pair] and may_meet(buffer.events, data, one, other):
                    _add_order(buffer, data, one, other, holding, stretch)
                pair += 1


@helper
def _first_that_matters(events: EventMap, data: WindowData, first: int, behind: int) -> int:
    """Where no order can change, a train that follows one of its own kind is clear of all before that."""
    if data.free_until != NONE:
        return first
    uses, own = data.arrays.uses, data.uses.listed[behind]
    has_types = data.arrays.resources[uses[own, RESOURCE], BY_TYPE] != NONE
    for ahead in range(behind - 1, first, -1):
        use = data.uses.listed[ahead]
        is_alike = uses[use, SIDE] == uses[own, SIDE] and not (
            has_types and uses[use, TYPE] != uses[own, TYPE]
        )
        is_timed = events.zone[uses[use, ENTER]] == events.zone[uses[use, LEAVE]] == CORE
        if is_alike and is_timed and may_meet(events, data, use, own):
            return ahead
    return first


@routine
def _add_order(
    buffer: ConstraintBuffer, data: WindowData, one: int, other: int, holding: Flags, stretch: Ints
) -> None:
    """One decision serves the whole stretch on which the two cannot pass each other."""
    events, uses = buffer.events, data.arrays.uses
    buffer.count.stretches += 1
    length = _find_stretch(buffer, data, one, other, holding, stretch)
    one, other = stretch[0, 0], stretch[0, 1]
    one_may, other_may = keeps_order(events, data, one, other), keeps_order(events, data, other, one)
    for row in range(length):
        if not (_is_open(events, data, stretch[row, 0]) & _is_open(events, data, stretch[row, 1])):
            one_may &= may_lead(events, data, stretch[row, 0], stretch[row, 1])
            other_may &= may_lead(events, data, stretch[row, 1], stretch[row, 0])
    for row in range(length if has_free_measures(events, data) else 0):
        for side in range(2):
            for column in range(OPTION, STOCK + 1):
                add_condition(buffer, uses[stretch[row, side], column])
    kind = Kind.HEADWAY if uses[one, SIDE] == uses[other, SIDE] else Kind.SEPARATION
    if is_unconditional(buffer) and not (one_may and other_may):
        leader = int(data.uses.in_force[one] >= data.uses.in_force[other])
        _add_arcs(buffer, data, stretch, length, leader, kind, True)
        return
    for row in range(length if has_free_measures(events, data) and is_order_restrained(data) else 0):
        if drop_if_written(buffer, stretch[row, 0], stretch[row, 1]):
            return
    first_way = buffer.count.ways
    one_may &= _add_arcs(buffer, data, stretch, length, 0, kind, False)
    end_way(buffer, _price(data, stretch, length, 0), one_may)
    is_swapped = buffer.count.ways == first_way  # the subjects are listed as the first way has them
    other_may &= _add_arcs(buffer, data, stretch, length, 1, kind, False)
    end_way(buffer, _price(data, stretch, length, 1), other_may)
    end_decision(buffer, kind, other if is_swapped else one, one if is_swapped else other)


@helper
def _price(data: WindowData, stretch: Ints, length: int, leader: int) -> int:
    """Of leaving the timetable's order anywhere on the stretch. Uses are numbered in that order."""
    for row in range(length if data.reorder_cost else 0):
        ahead = stretch[row, leader]
        if (
            ahead > stretch[row, 1 - leader]
            and data.arrays.resources[data.arrays.uses[ahead, RESOURCE], IS_COUNTED]
        ):
            return data.reorder_cost
    return 0


@helper
def _add_arcs(
    buffer: ConstraintBuffer,
    data: WindowData,
    stretch: Ints,
    length: int,
    leader: int,
    kind: Kind,
    is_fixed: bool,
) -> bool:
    """With this column of the stretch ahead. Returns whether they can hold."""
    can_hold = True
    for row in range(length):
        ahead, behind = stretch[row, leader], stretch[row, 1 - leader]
        if data.uses.place[ahead] == NONE or data.uses.place[behind] == NONE:
            continue
        for second in range(2):
            tail, head, gap = order_arc(data.arrays, ahead, behind, second == 1)
            if tail != NONE and is_fixed:
                add_fixed(buffer, kind, tail, head, gap)
            elif tail != NONE:
                can_hold &= add_arc(buffer, tail, head, gap)
    return can_hold


@helper
def _find_stretch(
    buffer: ConstraintBuffer, data: WindowData, one: int, other: int, holding: Flags, stretch: Ints
) -> int:
    """List all the pairs that must share this one's order, and return how many there are.

    Rules of thumb read a way's first arc, so the pair where the trains meet comes first.
    """
    arrays, uses, numbers = data.arrays, data.arrays.uses, data.uses.stretch
    stretch[0, 0], stretch[0, 1], number = one, other, buffer.count.stretches
    numbers[pair_of(arrays, data.uses, one, other)] = number
    done, length = 0, 1
    while done < length:
        one, other = stretch[done, 0], stretch[done, 1]
        done += 1
        if data.uses.place[one] == NONE or data.uses.place[other] == NONE:
            continue
        for link in range(arrays.link_start[one], arrays.link_start[one + 1]):
            for twin in range(arrays.link_start[other], arrays.link_start[other + 1]):
                first, second = arrays.links[link, PARTNER], arrays.links[twin, PARTNER]
                if not are_linked(arrays, link, twin, other) or length == len(stretch):
                    continue
                one_goes_on = uses[first, RUNS] == uses[one, RUNS] or holding[uses[first, RUNS]]
                goes_on = one_goes_on and (
                    uses[second, RUNS] == uses[other, RUNS] or holding[uses[second, RUNS]]
                )
                if not goes_on and data.reorder_cost:  # or a longer stretch would be charged for as well
                    if one_goes_on:
                        add_condition(buffer, uses[first, RUNS])
                    add_condition(buffer, uses[second if one_goes_on else first, RUNS] ^ 1)
                pair = pair_of(arrays, data.uses, first, second)
                if goes_on and (pair == NONE or numbers[pair] != number):
                    stretch[length, 0], stretch[length, 1] = first, second
                    length += 1
                    if pair != NONE:
                        numbers[pair] = number
    for row in range(1, length):
        if arrays.scheduled[uses[stretch[row, 0], ENTER]] < arrays.scheduled[uses[stretch[0, 0], ENTER]]:
            stretch[0, 0], stretch[row, 0] = stretch[row, 0], stretch[0, 0]
            stretch[0, 1], stretch[row, 1] = stretch[row, 1], stretch[0, 1]
    return length


@helper
def may_meet(events: EventMap, data: WindowData, one: int, other: int) -> bool:
    """False for two options of one train, and for two trains that have both left."""
    uses, zone = data.arrays.uses, events.zone
    have_left = zone[uses[one, LEAVE]] == PAST and zone[uses[other, LEAVE]] == PAST
    return bool(uses[one, ENTER] != uses[other, ENTER] and not have_left)


@helper
def may_lead(events: EventMap, data: WindowData, ahead: int, behind: int) -> bool:
    """Only uses that lie wholly in the core can swap. The others keep the order in force."""
    stage, other_stage = _stage(events, data, ahead), _stage(events, data, behind)
    if stage != other_stage or stage == 1:
        return stage <= other_stage
    return bool(data.uses.in_force[ahead] < data.uses.in_force[behind])


@helper
def _is_open(events: EventMap, data: WindowData, use: int) -> bool:
    """Whether its `_stage` is 1. Most are, and this test has no branch to mispredict."""
    enter, leave = data.arrays.uses[use, ENTER], data.arrays.uses[use, LEAVE]
    return bool((data.settled[enter] == NONE) & (events.zone[enter] == CORE) & (events.zone[leave] <= CORE))


@helper
def _stage(events: EventMap, data: WindowData, use: int) -> int:
    """0 if it has begun or is committed, 1 if it lies in the core, 2 if it only begins there, else 3."""
    enter = data.arrays.uses[use, ENTER]
    if data.settled[enter] != NONE:
        return 0
    if events.zone[enter] != CORE:
        return 3
    return 1 + int(events.zone[data.arrays.uses[use, LEAVE]] > CORE)


@helper
def keeps_order(events: EventMap, data: WindowData, ahead: int, behind: int) -> bool:
    """False for a change of order that would only begin past the control horizon."""
    if data.free_until == NEVER or not data.uses.in_force[ahead] > data.uses.in_force[behind] > NONE:
        return True
    places = events.local[data.arrays.uses[ahead, ENTER]], events.local[data.arrays.uses[behind, ENTER]]
    return bool(min(events.alone[places[0]], events.alone[places[1]]) <= data.free_until)
