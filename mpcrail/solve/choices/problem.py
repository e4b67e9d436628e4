"""A problem with choices, and a candidate solution of it."""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, helper, kernel
from mpcrail.solve.problem import HEAD, INFEASIBLE, LENGTH, TAIL, Problem
from mpcrail.solve.times import cheapest_holding, total_delay_cost


class ChoiceProblem(NamedTuple):
    """A problem in which each decision counts only while all its conditions hold.

    Each choice takes one of its options and pays its price. The first option is never dearer than another.
    The condition 2o holds if option o is taken, and 2o + 1 if it is not, where o is a first option. A
    decision with one way is a conditional arc or price. One with no way forbids a combination of options.
    """

    problem: Problem
    condition_start: Ints  # by decision
    conditions: Ints
    is_order: Flags  # by decision: it orders two jobs on a resource
    option_start: Ints  # by choice
    choice_of: Ints  # by option
    price: Longs  # by option


class Candidate(NamedTuple):
    """The option taken of each choice, the time of each event, and their cost. The times imply the ways."""

    picks: Ints
    times: Longs
    cost: int


NO_PICKS = np.empty(0, np.int32)


def without_choices(problem: Problem) -> ChoiceProblem:
    starts, flags = np.zeros(problem.decisions + 1, np.int32), np.zeros(problem.decisions, np.bool_)
    return ChoiceProblem(problem, starts, NO_PICKS, flags, starts[:1], NO_PICKS, np.empty(0, np.int64))


@helper
def condition_holds(whole: ChoiceProblem, picks: Ints, condition: int) -> bool:
    return bool((picks[whole.choice_of[condition >> 1]] == condition >> 1) != ((condition & 1) == 1))


@helper
def applies(whole: ChoiceProblem, picks: Ints, decision: int) -> bool:
    for place in range(whole.condition_start[decision], whole.condition_start[decision + 1]):
        if not condition_holds(whole, picks, whole.conditions[place]):
            return False
    return True


@kernel
def ways_and_cost(whole: ChoiceProblem, picks: Ints, times: Longs) -> tuple[Ints, int]:
    """The way of each decision, or NONE if it does not count or is broken. Anything broken is INFEASIBLE."""
    problem, is_feasible = whole.problem, True
    ways = np.full(len(problem.decision_start) - 1, NONE, np.int32)
    cost = total_delay_cost(problem, times)
    for option in picks:
        cost += whole.price[option]
    for event in range(len(times)):
        is_feasible &= problem.earliest[event] <= times[event] <= problem.latest[event]
    fixed = problem.fixed
    for arc in range(len(fixed)):
        is_feasible &= times[fixed[arc, TAIL]] + fixed[arc, LENGTH] <= times[fixed[arc, HEAD]]
    for decision in range(len(ways)):
        if applies(whole, picks, decision):
            way = ways[decision] = cheapest_holding(problem, times, decision)
            is_feasible &= way != NONE
            cost += 0 if way == NONE else problem.way_cost[way]
    return ways, cost if is_feasible else INFEASIBLE
