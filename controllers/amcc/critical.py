"""The greedy rule that avoids the most critical way first (AMCC)."""

from mpcrail.toolkit import INFEASIBLE, NONE, SUM, Flags, Index, Problem, Schedule
from mpcrail.toolkit.kernels import (
    GAVE_UP,
    State,
    commit,
    commit_pinned,
    delay_cost,
    dispatch,
    helper,
    lean_kernel,
    list_conflicts,
    must_stop,
    take,
    untake,
)


def avoid_most_critical(problem: Problem, index: Index) -> Schedule:
    """Find the conflict with the most harmful way, take its least harmful one, and repeat."""
    return dispatch(problem, index, _settle_most_critical)


@lean_kernel
def _settle_most_critical(state: State, pinned: Flags) -> int:
    stuck = commit_pinned(state, pinned)
    while stuck == NONE:
        listed, state.tally[0].conflicts = state.tally[0].conflicts, 0
        list_conflicts(state, 0, listed, 0)
        chosen, most = NONE, -1
        for place in range(state.tally[0].conflicts):
            if must_stop(state):
                return GAVE_UP
            mildest, worst = _weigh(state, state.conflicts[place])
            if worst > most:
                chosen, most = mildest, worst
        if chosen == NONE:
            break
        if not commit(state, chosen):
            stuck = state.by_tail.decision_of[chosen]
    return stuck


@helper
def _weigh(state: State, decision: int) -> tuple[int, int]:
    """A decision's least harmful way, and the harm of its worst."""
    decision_start = state.problem.decision_start
    mildest, least, worst = int(decision_start[decision]), INFEASIBLE, 0
    for way in range(decision_start[decision], decision_start[decision + 1]):
        harm = _harm(state, way)
        worst = max(worst, harm)
        if harm < least:
            mildest, least = way, harm
    return mildest, worst


@helper
def _harm(state: State, way: int) -> int:
    """The cost that a way adds to a sum; for a maximum, the longest path through it."""
    problem = state.problem
    harm = min(take(state, way, INFEASIBLE), INFEASIBLE)
    if harm < INFEASIBLE and problem.floor != SUM:
        harm = 0
        for entry in range(state.tally[0].trail):
            event = state.trail[entry].subject
            harm = max(harm, delay_cost(problem, event, state.times[event]))
        harm += problem.way_cost[way]
    untake(state, way, 0)
    return harm
