"""Settling conflicts one at a time, the earliest first, by a rule.

Rules read the first arc of each way. Its head is the event at which the other party gives way.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mpcrail.kernels.bisection import first_at_least
from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, helper, lean_kernel, routine
from mpcrail.solve.deadline import flagging, has_time
from mpcrail.solve.losses import NO_JOURNEYS, Journeys, least_loss
from mpcrail.solve.problem import HEAD, INFEASIBLE, LENGTH, NEVER, ORIGIN, TAIL, Problem, Schedule
from mpcrail.solve.search.state import (
    State,
    in_conflict,
    list_conflicts,
    must_stop,
    new_state,
    pop_conflict,
    push_conflict,
    take,
    untake,
)
from mpcrail.solve.times import Index, evaluate, free_times, ways_at

PREVIOUS, LAG, NOT_BEFORE = range(3)  # the columns of `turns`
BY_COST, BY_LOSS = NONE, -2  # in place of the PREVIOUS of a decision's first way: it does not go by turns
# The columns of `waits`, after those of an arc. It counts if its head is still there at the time SINCE, and
# if the way KEPT_BY, where there is one, is the way that its decision takes.
SINCE, KEPT_BY = 3, 4

GAVE_UP = -2
# Given a fresh state and the decisions pinned to the way in force: the decision left with no way, NONE if
# there is none, or GAVE_UP once it `must_stop`.
Settle = Callable[[State, Flags], int]


class Rule(NamedTuple):
    """Who gives way in each conflict, for `dispatch_by`."""

    # A conflict takes the guide's way. Where that is NONE, whoever's turn is later gives way. An event
    # is ready LAG after its PREVIOUS event, no sooner than NOT_BEFORE, and once its waits are over.
    guide: Ints  # by decision
    turns: Longs  # by way, for the event that gives way; with no rows, each conflict goes BY_COST
    handicap: Longs  # by way: how long after being ready its turn comes
    waits: Longs  # sorted by head
    journeys: Journeys


def make_rule(problem: Problem, turns: Longs, waits: Longs | None = None) -> Rule:
    """With no guide and no handicap."""
    waits = np.empty((0, 5), np.int64) if waits is None else waits[np.argsort(waits[:, HEAD], kind="stable")]
    guide, handicap = np.full(problem.decisions, NONE, np.int32), np.zeros(len(turns), np.int64)
    return Rule(guide, turns, handicap, waits, NO_JOURNEYS)


def turns_by_way(problem: Problem, turns: Longs) -> Longs:
    """For each way, the turn of the event that gives way. A decision with a deadline has no turns."""
    by_way = np.tile(np.array([ORIGIN, -NEVER, -NEVER]), (len(problem.way_cost), 1))
    with_arcs = np.flatnonzero(np.diff(problem.way_start))
    by_way[with_arcs] = turns[problem.arcs[problem.way_start[with_arcs], HEAD]]
    deadlines = np.flatnonzero(problem.arcs[:, HEAD] == ORIGIN)
    ways = np.searchsorted(problem.way_start, deadlines, "right") - 1
    decisions = np.searchsorted(problem.decision_start, ways, "right") - 1
    by_way[problem.decision_start[decisions], PREVIOUS] = BY_COST
    return by_way


def dispatch_latest(problem: Problem, index: Index, turns: Longs) -> Schedule:
    """Each conflict takes the way whose turn is latest, or the cheapest if its first has no PREVIOUS."""
    return dispatch_by(problem, index, make_rule(problem, turns))


def dispatch_guided(problem: Problem, index: Index, guide: Ints) -> Schedule:
    """Each conflict takes the guide's way, or where that is NONE the one that costs least for now."""
    return dispatch_by(problem, index, _guided(problem, guide))


def complete_greedily(problem: Problem, index: Index, guide: Ints, restarts: int | None) -> Ints | None:
    """The ways of `dispatch_guided`, or None if it is still stuck after so many restarts."""
    rule = _guided(problem, guide)
    return _settled(problem, index, lambda state, pinned: settle(state, rule, pinned), restarts)


def _guided(problem: Problem, guide: Ints) -> Rule:
    return make_rule(problem, np.empty((0, 3), np.int64))._replace(guide=guide)


def dispatch_by(problem: Problem, index: Index, rule: Rule) -> Schedule:
    """Settle the conflicts in time order, each by the rule unless that would deadlock."""
    return dispatch(problem, index, lambda state, pinned: settle(state, rule, pinned))


def dispatch(problem: Problem, index: Index, rule: Settle) -> Schedule:
    """The ways in force stay if the rule outlasts a time limit."""
    ways = _settled(problem, index, rule, None)
    return evaluate(problem, index, problem.ways_in_force if ways is None else ways)


def _settled(problem: Problem, index: Index, rule: Settle, restarts: int | None) -> Ints | None:
    start, feasible = free_times(problem, index)
    # A rule can lead where no way is open. That decision is then pinned to its first way, and the rule starts
    # again. If the first ways fit together, as those in force do, enough pins always end it.
    pinned = np.zeros(problem.decisions, np.bool_)
    while feasible and has_time() and (restarts is None or pinned.sum() <= restarts):
        state = new_state(problem, index, start)
        with flagging(state.tally):
            stuck = rule(state, pinned)
        if stuck == GAVE_UP:
            break
        if stuck == NONE:
            return ways_at(problem, state.times)
        feasible = not pinned[stuck]
        pinned[stuck] = True
    return None


@lean_kernel
def settle(state: State, rule: Rule, pinned: Flags) -> int:
    """Resolve every conflict, or return the decision that has no way left."""
    stuck = commit_pinned(state, pinned)
    time, place, listed = NEVER, 0, NEVER
    while stuck == NONE and state.tally[0].conflicts:
        if must_stop(state):
            return GAVE_UP
        time, place = _earliest(state, time, place, listed)
        decision = pop_conflict(state, place)
        listed = state.tally[0].conflicts
        if state.taken[decision] != NONE or not in_conflict(state, decision):
            continue
        first = _open_wait(state, rule, decision)
        if first != NONE:
            push_conflict(state, decision)
            decision = first
        if state.problem.decision_start[decision] == state.problem.decision_start[decision + 1]:
            return decision
        if not commit(state, _favourite(state, rule, decision)) and not _commit_cheapest(state, decision):
            return decision
    return stuck


@helper
def _commit_cheapest(state: State, decision: int) -> bool:
    return commit(state, _cheapest(state, decision))


@helper
def commit_pinned(state: State, pinned: Flags) -> int:
    for decision in range(len(pinned)):
        first = state.problem.decision_start[decision]
        if pinned[decision] and not commit(state, first) and not _commit_cheapest(state, decision):
            return decision
    return NONE


@routine
def commit(state: State, way: int) -> bool:
    """Take a way for good and list the conflicts that it makes, unless it is infeasible."""
    if take(state, way, INFEASIBLE) >= INFEASIBLE:
        untake(state, way, 0)
        return False
    listed = state.tally[0].conflicts
    if listed > 2 * len(state.taken):  # full of repeats: list the conflicts afresh
        state.tally[0].conflicts = 0
        list_conflicts(state, 0, listed, 0)
    else:
        list_conflicts(state, 0, 0, 0)
    state.tally[0].trail = 0
    return True


@helper
def _giving_way(state: State, way: int) -> int:
    problem = state.problem
    has_arcs = problem.way_start[way] < problem.way_start[way + 1]
    return int(problem.arcs[problem.way_start[way], HEAD]) if has_arcs else NONE


@helper
def _earliest(state: State, time: int, place: int, listed: int) -> tuple[int, int]:
    """The time and the place of the first of the earliest conflicts, given the last one and the count then.

    Times only grow. So one at the same time is next, unless the list has an earlier newcomer or is new.
    """
    count = state.tally[0].conflicts
    goes_on = listed <= count
    for newcomer in range(listed, count):
        goes_on &= _time_at(state, newcomer) >= time
    while goes_on and place < count:
        if _time_at(state, place) == time:
            return time, place
        place += 1
    time, place = NEVER, 0
    for other in range(count):
        if _time_at(state, other) < time:
            time, place = _time_at(state, other), other
    return time, place


@helper
def _time_at(state: State, place: int) -> int:
    """A flag, whose time is 0 or 1, says nothing of when. A conflict between flags alone comes first."""
    starts, decision, time, has_flag = state.problem.decision_start, state.conflicts[place], NEVER, False
    for way in range(starts[decision], starts[decision + 1]):
        event = _giving_way(state, way)
        if event > 0 and state.problem.latest[event] > 1:
            time = min(time, state.times[event])
        has_flag |= event > 0 and state.problem.latest[event] == 1
    return 0 if has_flag and time == NEVER else time


@helper
def _first_wait(waits: Longs, event: int) -> int:
    return first_at_least(waits[:, HEAD], event, 0, len(waits))


@routine
def _open_wait(state: State, rule: Rule, decision: int) -> int:
    """An unsettled decision on whether a party to this one must wait anyway, or NONE."""
    for way in range(state.problem.decision_start[decision], state.problem.decision_start[decision + 1]):
        event = _giving_way(state, way)
        for wait in range(_first_wait(rule.waits, event), _first_wait(rule.waits, event + 1)):
            if rule.waits[wait, KEPT_BY] != NONE:
                other = int(state.by_tail.decision_of[rule.waits[wait, KEPT_BY]])
                if state.taken[other] == NONE and in_conflict(state, other):
                    return NONE if other == decision else other
    return NONE


@helper
def _favourite(state: State, rule: Rule, decision: int) -> int:
    if rule.guide[decision] != NONE:
        return int(rule.guide[decision])
    method = rule.turns[state.problem.decision_start[decision], PREVIOUS] if len(rule.turns) else BY_COST
    if method == BY_COST:
        return _cheapest(state, decision)
    if method == BY_LOSS:
        return least_loss(state, rule.journeys, decision)
    return _later_turn(state, rule, decision)


@routine
def _later_turn(state: State, rule: Rule, decision: int) -> int:
    """Of two that the same wait holds up, the one that came later."""
    best, best_turn, best_came = int(state.problem.decision_start[decision]), -NEVER, -NEVER
    turns = rule.turns
    for way in range(state.problem.decision_start[decision], state.problem.decision_start[decision + 1]):
        came = max(state.times[turns[way, PREVIOUS]] + turns[way, LAG], turns[way, NOT_BEFORE])
        turn = max(came, _end_of_waits(state, rule.waits, _giving_way(state, way), decision))
        turn += rule.handicap[way]
        if turn > best_turn or (turn == best_turn and came > best_came):
            best, best_turn, best_came = way, turn, came
    return best


@helper
def _end_of_waits(state: State, waits: Longs, event: int, but_for: int) -> int:
    end = -NEVER
    for wait in range(_first_wait(waits, event), _first_wait(waits, event + 1)):
        way = waits[wait, KEPT_BY]
        if way != NONE:
            decision = state.by_tail.decision_of[way]
            if decision == but_for or (state.taken[decision] != way and in_conflict(state, decision)):
                continue
        if state.times[event] >= waits[wait, SINCE]:
            end = max(end, state.times[waits[wait, TAIL]] + waits[wait, LENGTH])
    return end


@routine
def _cheapest(state: State, decision: int) -> int:
    best, best_cost = int(state.problem.decision_start[decision]), INFEASIBLE
    for way in range(state.problem.decision_start[decision], state.problem.decision_start[decision + 1]):
        cost = take(state, way, best_cost)
        untake(state, way, 0)
        if cost < best_cost:
            best, best_cost = way, cost
    return best
