"""The state of a search: times that follow the ways taken so far, and can be taken back."""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, helper, kernel, poll_interrupt, routine
from mpcrail.kernels.records import Records, record_type
from mpcrail.solve.problem import HEAD, INFEASIBLE, LENGTH, TAIL, Problem
from mpcrail.solve.times import WAY, Index, delay_cost, holds

ARCS_PER_WORK = 16  # looking at so many takes as long as moving an event
# The heights of the stacks, then plain counters. `saved` is the work that remembered results once took.
_TALLY = record_type(
    "trail conflicts footprint moves stamp clock work work_limit cluster_work depth stop saved"
)
ITEM_VALUE = record_type("subject value")
_ADDED = record_type(ints="next decision")
_PREMISE = record_type(ints="newer older used_at")


class State(NamedTuple):
    """An item is anything that can carry a cost. The events are numbered first, and then the decisions.

    A premise is something that a proof has relied on. Those are the items, and after them each event's inlet:
    its deadline, and its fixed arcs from any event but the one just before it. An inlet holds throughout a
    problem, but may not hold in the next.
    """

    problem: Problem
    by_tail: Index
    times: Longs
    taken: Ints  # by decision: its way, or NONE
    first_added: Records  # by event: a list of the taken ways' arcs that leave it
    added: Records  # by arc: the next in its list, and its decision
    owner: Ints  # by item: the cluster that counts its cost. The search leaves owned items alone.
    stamp: Longs  # by item: for visiting each once
    premises: Records  # by item: a ring of the times and taken ways relied on, whose last row is its head
    trail: Records  # events and the times that they had
    queue: Ints
    queued: Flags
    conflicts: Ints  # a stack of lists of decisions of which no free way holds
    tally: Records  # one row


@kernel
def new_state(problem: Problem, index: Index, times: Longs) -> State:
    """A search that starts from `times`, with every conflict listed."""
    events, decisions = len(times), len(problem.decision_start) - 1
    state = State(
        problem,
        index,
        times.copy(),
        np.full(decisions, NONE, np.int32),
        np.full(events, NONE, np.int32),
        np.empty(len(problem.arcs), _ADDED),
        np.full(events + decisions, NONE, np.int32),
        np.zeros(events + decisions, np.int64),
        np.zeros(2 * events + decisions + 1, _PREMISE),
        np.empty(8 * events + 20_000, ITEM_VALUE),
        np.empty(events + 1, np.int32),
        np.zeros(events, np.bool_),
        np.empty(3 * decisions + 20_000, np.int32),
        np.zeros(1, _TALLY),
    )
    head = 2 * events + decisions
    state.premises[head].newer = state.premises[head].older = head
    for decision in range(decisions):
        if in_conflict(state, decision):
            push_conflict(state, decision)
    return state


@helper
def must_stop(state: State) -> bool:
    """For the loop of a rule. It also listens for Ctrl-C."""
    poll_interrupt()
    return bool(state.tally[0].stop)


@helper
def new_stamp(state: State) -> int:
    state.tally[0].stamp += 1
    return int(state.tally[0].stamp)


@helper
def item_of(state: State, decision: int) -> int:
    return len(state.times) + decision


@helper
def rely_on(state: State, item: int) -> None:
    """Move a premise to the front. Those of a search are then the ones used since its clock."""
    premises, clock, head = state.premises, state.tally[0].clock, len(state.premises) - 1
    if premises[item].used_at == clock:
        return
    if premises[item].used_at:
        newer, older = premises[item].newer, premises[item].older
        premises[newer].older, premises[older].newer = older, newer
    front = premises[head].older
    premises[item].newer, premises[item].older, premises[item].used_at = head, front, clock
    premises[head].older = premises[front].newer = item


@helper
def in_conflict(state: State, decision: int) -> bool:
    problem = state.problem
    for way in range(problem.decision_start[decision], problem.decision_start[decision + 1]):
        if problem.way_cost[way] == 0 and holds(problem, state.times, way):
            return False
    return True


@helper
def push_conflict(state: State, decision: int) -> None:
    state.conflicts[state.tally[0].conflicts] = decision
    state.tally[0].conflicts += 1


@helper
def set_time(state: State, event: int, time: int, stamp: int) -> None:
    """Move an event, and note its old time once for each stamp."""
    if state.stamp[event] != stamp:
        state.stamp[event] = stamp
        top = state.tally[0].trail
        state.trail[top].subject = event
        state.trail[top].value = state.times[event]
        state.tally[0].trail = top + 1
    state.times[event] = time


@helper
def undo_times(state: State, mark: int) -> None:
    for entry in range(state.tally[0].trail - 1, mark - 1, -1):
        state.times[state.trail[entry].subject] = state.trail[entry].value
    state.tally[0].trail = mark


@routine
def take(state: State, way: int, cap: int) -> int:
    """Take a way and delay what it delays. Returns the added cost, stopping once that reaches `cap`.

    Whatever it returns, `untake` must follow.
    """
    problem, arcs = state.problem, state.problem.arcs
    decision = state.by_tail.decision_of[way]
    state.taken[decision] = way
    first, end = problem.way_start[way], problem.way_start[way + 1]
    stamp = new_stamp(state)
    cost = int(problem.way_cost[way])
    # Tightest first: the other arcs then have little left to push.
    start = _tightest_arc(state, first, end)
    for step in range(end - first):
        arc = start + step if start + step < end else start + step - (end - first)
        tail = arcs[arc, TAIL]
        state.added[arc].next, state.added[arc].decision = state.first_added[tail], decision
        state.first_added[tail] = arc
        if cost < cap and state.times[tail] + arcs[arc, LENGTH] > state.times[arcs[arc, HEAD]]:
            cost = _propagate(state, arc, cost, cap, stamp)
    return cost


@helper
def untake(state: State, way: int, mark: int) -> None:
    problem = state.problem
    state.taken[state.by_tail.decision_of[way]] = NONE
    for arc in range(problem.way_start[way], problem.way_start[way + 1]):
        tail = problem.arcs[arc, TAIL]
        state.first_added[tail] = state.added[state.first_added[tail]].next
    undo_times(state, mark)


@helper
def _tightest_arc(state: State, first: int, end: int) -> int:
    arcs = state.problem.arcs
    tightest, most = first, 0
    for arc in range(first, end):
        push = state.times[arcs[arc, TAIL]] + arcs[arc, LENGTH] - state.times[arcs[arc, HEAD]]
        if push > most:
            tightest, most = arc, push
    return tightest


@helper
def _propagate(state: State, new_arc: int, cost: int, cap: int, stamp: int) -> int:
    """Spread a new arc's push. If that comes back to the arc's own tail, it closed a circuit."""
    problem, index, times, queue = state.problem, state.by_tail, state.times, state.queue
    source = problem.arcs[new_arc, TAIL]
    rely_on(state, source)
    queue[0] = source
    front, back, work = 0, 1, 1
    while front != back:
        event = queue[front]
        front = front + 1 if front + 1 < len(queue) else 0
        state.queued[event] = False
        if cost >= cap:
            continue
        work += 1
        fixed, fixed_end = index.start[2 * event], index.start[2 * event + 1]
        added = state.first_added[event]
        while fixed < fixed_end or added != NONE:
            if added != NONE:
                head, time = problem.arcs[added, HEAD], times[event] + problem.arcs[added, LENGTH]
                if time > times[head]:
                    rely_on(state, item_of(state, state.added[added].decision))
                added = state.added[added].next
            else:
                head, time = index.arcs[fixed, HEAD], times[event] + index.arcs[fixed, LENGTH]
                if time > times[head] and head != event + 1:
                    rely_on(state, len(state.owner) + head)
                fixed += 1
            if time <= times[head]:
                continue
            if head == source or time > problem.latest[head]:
                if head != source:
                    rely_on(state, len(state.owner) + head)
                cost = INFEASIBLE
                break
            if state.owner[head] == NONE:
                cost += delay_cost(problem, head, time) - delay_cost(problem, head, times[head])
                set_time(state, head, time, stamp)
                if not state.queued[head]:
                    state.queued[head] = True
                    queue[back] = head
                    back = back + 1 if back + 1 < len(queue) else 0
    state.tally[0].work += work
    return cost


@helper
def newly_broken(state: State, entry: int, arc: int) -> bool:
    """Whether the move in this trail entry may have broken this arc of the index."""
    room = state.times[state.by_tail.arcs[arc, HEAD]] - state.by_tail.arcs[arc, LENGTH]
    return bool(state.trail[entry].value <= room < state.times[state.trail[entry].subject])


@routine
def list_conflicts(state: State, first: int, end: int, mark: int) -> None:
    """Push a new list: those of conflicts[first:end] that remain, and those made since trail `mark`."""
    stamp = new_stamp(state)
    for place in range(first, end):
        _consider(state, state.conflicts[place], stamp)
    for entry in range(mark, state.tally[0].trail):
        event = state.trail[entry].subject
        arcs = state.by_tail.start[2 * event + 1], state.by_tail.start[2 * event + 2]
        state.tally[0].work += (arcs[1] - arcs[0]) // ARCS_PER_WORK
        for arc in range(arcs[0], arcs[1]):
            if newly_broken(state, entry, arc):
                _consider(state, state.by_tail.decision_of[state.by_tail.arcs[arc, WAY]], stamp)


@helper
def _consider(state: State, decision: int, stamp: int) -> None:
    item = item_of(state, decision)
    if state.stamp[item] != stamp:
        state.stamp[item] = stamp
        if state.taken[decision] == NONE and state.owner[item] == NONE and in_conflict(state, decision):
            push_conflict(state, decision)


@helper
def pop_conflict(state: State, place: int) -> int:
    """The last on the list takes its place."""
    decision = int(state.conflicts[place])
    state.tally[0].conflicts -= 1
    state.conflicts[place] = state.conflicts[state.tally[0].conflicts]
    return decision
