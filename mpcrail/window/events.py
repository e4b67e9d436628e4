"""The events of a prediction window, and the arcs between them that no decision changes.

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
from mpcrail.model.arrays import CONNECTION, FROM, LEAST, PROCESS, Arrays
from mpcrail.plans.plan import Facts, PlanArrays
from mpcrail.plans.precedence import push_predecessors
from mpcrail.solve.problem import HEAD, LENGTH, ORIGIN, TAIL

OUTSIDE, TAIL_ZONE, CORE = range(3)
# A train whose order is settled is followed no further past the horizon: it would draw in much traffic.
FAR_S = 2 * 3600
SPARE_S = 900  # with more to spare, a train is not expected to pass delay on to its successor


class Members(NamedTuple):
    """The window's events. After its origin they keep the graph's order, so memory is read in sequence."""

    events: Ints  # the graph's event for each of the window's
    local: Ints  # the window's event for each of the graph's; 0 if it has none
    zone: NDArray[np.int8]  # by the graph's event
    alone: Longs  # when each of the window's could happen, with the line to itself


class Draft(NamedTuple):
    """A problem's arrays while they fill."""

    earliest: Longs
    fixed: Ints
    arcs: Ints
    way_start: Ints
    way_cost: Longs
    decision_start: Ints
    subject: (
        Ints  # by decision: the use ahead and the use behind in the plan in force, or NONE and a connection
    )
    filled: Longs


FIXED, ARCS, WAYS, DECISIONS = range(4)  # the places of `Draft.filled`


@kernel
def find_members(
    arrays: Arrays, plan: PlanArrays, facts: Facts, until: int, with_tail: bool, with_stock: bool, more: Ints
) -> Members:
    """The tail also gets the trains of `more` events."""
    size = len(facts.actual)
    members = Members(
        np.empty(size + 1, np.int32),
        np.zeros(size, np.int32),
        np.zeros(size, np.int8),
        np.empty(size + 1, np.int64),
    )
    involved = np.zeros(len(arrays.first) - 1, np.bool_)
    seeds = _mark_seeds(arrays, facts, until, members)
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
def _mark_seeds(arrays: Arrays, facts: Facts, until: int, members: Members) -> int:
    """Put what each train could reach in the core, and list it in `members.events`."""
    count = 0
    for train in range(len(arrays.first) - 1):
        first, end = arrays.first[train], arrays.first[train + 1]
        if facts.actual[end - 1] != NONE or arrays.scheduled[first] > until or arrays.cancelled[first]:
            continue
        time, has_choice = NONE, False
        for event in range(first, end):
            time = _as_if_alone(arrays, facts, event, time)
            if facts.actual[event] == NONE:
                starts_stretch = event == first or arrays.may_pause[event - 1]
                has_choice |= starts_stretch
                if time > until and (starts_stretch or (not has_choice and time > until + FAR_S)):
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
            if members.zone[found[entry]] != CORE and facts.actual[found[entry]] == NONE:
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
                members.zone[event] = max(members.zone[event], TAIL_ZONE)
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


@helper
def add_fixed(draft: Draft, members: Members, facts: Facts, tail: int, head: int, length: int) -> None:
    """Add an arc between events of the graph. One from the past is an earliest time."""
    place = members.local[head]
    if not place:
        return
    if facts.actual[tail] != NONE:
        draft.earliest[place] = max(draft.earliest[place], facts.actual[tail] + length)
    elif members.local[tail]:
        arc = draft.filled[FIXED]
        draft.fixed[arc, TAIL], draft.fixed[arc, HEAD], draft.fixed[arc, LENGTH] = (
            members.local[tail],
            place,
            length,
        )
        draft.filled[FIXED] = arc + 1


@helper
def add_way_arc(draft: Draft, members: Members, facts: Facts, tail: int, head: int, length: int) -> None:
    arc = draft.filled[ARCS]
    draft.arcs[arc, TAIL], draft.arcs[arc, HEAD] = members.local[tail], members.local[head]
    draft.arcs[arc, LENGTH] = length + max(facts.actual[tail], 0)
    draft.filled[ARCS] = arc + 1


@helper
def end_way(draft: Draft, cost: int) -> None:
    draft.way_cost[draft.filled[WAYS]] = cost
    draft.filled[WAYS] += 1
    draft.way_start[draft.filled[WAYS]] = draft.filled[ARCS]


@helper
def end_decision(draft: Draft, ahead: int, behind: int) -> None:
    decision = draft.filled[DECISIONS]
    draft.subject[decision, 0], draft.subject[decision, 1] = ahead, behind
    draft.decision_start[decision + 1] = draft.filled[WAYS]
    draft.filled[DECISIONS] = decision + 1


@routine
def add_processes(draft: Draft, arrays: Arrays, members: Members, facts: Facts) -> None:
    """Earliest times, runs, dwells, turnarounds, couplings and guaranteed connections."""
    for place in range(1, len(members.events)):
        event = members.events[place]
        draft.earliest[place] = max(draft.earliest[place], members.alone[place])
        for arc in range(arrays.arc_start[event], arrays.arc_start[event + 1]):
            process = arrays.arcs[arc, PROCESS]
            if arrays.arcs[arc, CONNECTION] == NONE:
                length = arrays.arcs[arc, LEAST] + (0 if process == NONE else facts.longer[process])
                add_fixed(draft, members, facts, arrays.arcs[arc, FROM], event, length)
        portion = arrays.next_portion[event]
        while portion != event:  # each portion's earliest time holds the whole train
            draft.earliest[place] = max(draft.earliest[place], arrays.earliest[portion] + facts.late[portion])
            portion = arrays.next_portion[portion]
        if (
            members.zone[event] != CORE
            and event != arrays.first[arrays.train[event]]
            and _loose(arrays, members, event)
        ):
            add_fixed(draft, members, facts, event - 1, event, arrays.least[event] + facts.longer[event])


@helper
def _loose(arrays: Arrays, members: Members, event: int) -> bool:
    """Whether a portion's event is in the window without the anchors that tie it to its previous one."""
    return not members.local[arrays.anchor[event]] or not members.local[arrays.anchor[event - 1]]
