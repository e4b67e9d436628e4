"""The events of a prediction window.

The core holds each event that its train could reach within the horizon, the rest of that train's way
to the next place where orders can change, and all that these wait for under the plan in force. So
nothing in the core waits for anything outside it, and no reordering inside can deadlock with the
orders beyond. The tail holds the rest of those trains' journeys, and the journeys that they may delay
by their stock, all run as if alone.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, helper, kernel, routine
from mpcrail.model.arrays import CONNECTION, FROM, LEAST, Arrays
from mpcrail.plans.plan import Facts, PlanArrays
from mpcrail.plans.precedence import push_predecessors
from mpcrail.solve.problem import ORIGIN

PAST, CORE, BEYOND, OUTSIDE = range(4)  # an event's zone. One beyond the core is in the window's tail.
# A train whose order is settled is followed no further past the horizon: it would draw in much traffic.
FAR_S = 2 * 3600
SPARE_S = 900  # with more to spare, a train is not expected to pass delay on to its successor


class Members(NamedTuple):
    """The window's events. After its origin they keep the graph's order, so memory is read in sequence."""

    events: Ints  # the graph's event for each of the window's
    local: Ints  # the window's event for each of the graph's; 0 if it has none
    zone: NDArray[np.int8]  # by the graph's event
    alone: Longs  # when each of the window's could happen, with the line to itself


@kernel
def find_members(
    arrays: Arrays,
    plan: PlanArrays,
    facts: Facts,
    until: int,
    with_tail: bool,
    with_stock: bool,
    further: Longs,
    more: Ints,
) -> Members:
    """`further` has seconds to add to `until` by event, or none. The tail gets the trains of `more` too."""
    size = len(facts.actual)
    members = Members(
        np.empty(size + 1, np.int32),
        np.zeros(size, np.int32),
        np.empty(size, np.int8),
        np.empty(size + 1, np.int64),
    )
    for event in range(size):
        members.zone[event] = OUTSIDE if facts.actual[event] == NONE else PAST
    involved = np.zeros(len(arrays.first) - 1, np.bool_)
    seeds = _mark_seeds(arrays, facts, until, further, members)
    _mark_predecessors(
        arrays, plan, facts, members, seeds, involved, np.empty(arrays.most_predecessors, np.int32)
    )
    if with_stock:
        _mark_successors(arrays, facts, involved, involved.copy())
    for event in more:
        involved[arrays.train[event]] = True
    count = _number(arrays, facts, members, involved, with_tail)
    return Members(members.events[:count], members.local, members.zone, members.alone[:count])


@routine
def _mark_seeds(arrays: Arrays, facts: Facts, horizon: int, further: Longs, members: Members) -> int:
    """Put what each train could reach in the core, and list it in `members.events`."""
    count = 0
    for train in range(len(arrays.first) - 1):
        first, end = arrays.first[train], arrays.first[train + 1]
        until = horizon + (further[first] if len(further) else 0)
        if facts.actual[end - 1] != NONE or arrays.scheduled[first] > until or arrays.cancelled[first]:
            continue
        time, has_choice = NONE, False
        for event in range(first, end):
            time = _as_if_alone(arrays, facts, event, time)
            if facts.actual[event] == NONE:
                starts_stretch = event == first or arrays.may_pause[event - 1]
                has_choice |= starts_stretch
                is_far = time > until and (starts_stretch or (not has_choice and time > until + FAR_S))
                if is_far and not (len(facts.committed) and facts.committed[event]):
                    break
                members.events[count], members.zone[event] = event, CORE
                count += 1
    return count


@routine
def _mark_predecessors(
    arrays: Arrays, plan: PlanArrays, facts: Facts, members: Members, count: int, involved: Flags, found: Ints
) -> None:
    done = 0
    while done < count:
        event = members.events[done]
        done += 1
        involved[arrays.train[event]] = True
        for entry in range(push_predecessors(arrays, plan, event, found, 0)):
            if members.zone[found[entry]] == OUTSIDE:
                members.events[count], members.zone[found[entry]] = found[entry], CORE
                count += 1


@routine
def _mark_successors(arrays: Arrays, facts: Facts, involved: Flags, near: Flags) -> None:
    """Add the trains that wait for the stock of a near one, or for a guaranteed connection from it."""
    for train in range(len(involved)):
        first = arrays.first[train]
        if involved[train] or facts.actual[first] != NONE or arrays.cancelled[first]:
            continue
        for arc in range(arrays.arc_start[first], arrays.arc_start[first + 1]):
            end = arrays.arcs[arc, FROM]
            if arrays.arcs[arc, CONNECTION] == NONE and near[arrays.train[end]]:
                time = NONE
                for event in range(arrays.first[arrays.train[end]], end + 1):
                    time = _as_if_alone(arrays, facts, event, time)
                involved[train] |= time + arrays.arcs[arc, LEAST] + SPARE_S > arrays.earliest[first]


@routine
def _number(arrays: Arrays, facts: Facts, members: Members, involved: Flags, with_tail: bool) -> int:
    members.events[ORIGIN] = members.alone[ORIGIN] = 0
    count = 1
    for train in range(len(involved)):
        time = NONE
        for event in range(arrays.first[train], arrays.first[train + involved[train]]):
            time = _as_if_alone(arrays, facts, event, time)
            if members.zone[event] == CORE or (with_tail and facts.actual[event] == NONE):
                members.zone[event] = min(members.zone[event], BEYOND)
                members.events[count], members.alone[count], members.local[event] = event, time, count
                count += 1
    return count


@helper
def _as_if_alone(arrays: Arrays, facts: Facts, event: int, previous_time: int) -> int:
    if facts.actual[event] != NONE:
        return int(facts.actual[event])
    time = max(facts.time, arrays.earliest[event] + facts.late[event])
    if previous_time != NONE:
        time = max(time, previous_time + arrays.least[event] + facts.longer[event])
    return int(time)
