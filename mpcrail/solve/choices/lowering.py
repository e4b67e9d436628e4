"""A problem with choices as a plain problem, which the search can solve.

Sort a choice's options by price, and call an option's place its rank. The binary y[r] is 1 if rank r or a
higher one is taken. It is stored as the time of an added event, a flag, whose weight is the price of rank r
less that of rank r - 1. So every job starts on its cheapest options, and leaving one is a delay like any
other. A decision keeps its own ways, and gains ways that make one of its conditions false. An order then has
four: A goes first, B goes first, A avoids the resource, or B avoids it.
"""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, helper, kernel, routine
from mpcrail.solve.choices.problem import ChoiceProblem, applies, condition_holds
from mpcrail.solve.problem import HEAD, LENGTH, ORIGIN, SUM, TAIL, Problem
from mpcrail.solve.times import cheapest_holding

DROPPED, OPEN = -1, -2  # a decision's fate, unless it is the one way that the decision keeps
_FIXED, _ARCS, _WAYS, _DECISIONS = range(4)


class Scope(NamedTuple):
    """A reference's picks and times, and the choices and events that may differ from it.

    An order that touches no free event or choice keeps the way that it has in the reference.
    """

    picks: Ints
    times: Longs
    choices: Flags
    events: Flags


class Lowered(NamedTuple):
    """The first way of each decision is one that the reference takes, where it takes any."""

    problem: Problem
    offset: int  # the cost that is not in it; NONE if what is not free breaks a decision
    flag_start: Ints  # by choice: the event of its flag 1
    ranked: Ints  # each choice's options, by rank
    times: Longs  # those of the reference, with its flags


class _Lowering(NamedTuple):
    whole: ChoiceProblem
    scope: Scope
    rank: Ints  # by option
    flag_start: Ints
    filled: Longs


@kernel
def lower(whole: ChoiceProblem, scope: Scope) -> Lowered:
    problem, choices = whole.problem, len(scope.picks)
    ranked, rank = _ranks(whole, scope)
    lowering = _Lowering(whole, scope, rank, np.zeros(choices + 1, np.int32), np.zeros(4, np.int64))
    fate = np.empty(len(problem.decision_start) - 1, np.int32)
    offset = _sort_decisions(lowering, fate)
    events, flags = len(problem.earliest), int(lowering.flag_start.sum())
    most = lowering.filled + np.array([len(problem.fixed) + flags, flags, 2 * flags, flags])
    lowered = Problem(
        np.concatenate((problem.earliest, np.zeros(flags, np.int64))),
        np.concatenate((problem.latest, np.ones(flags, np.int64))),
        np.concatenate((problem.due, np.zeros(flags, np.int64))),
        np.concatenate((problem.weight, np.zeros(flags, np.int64))),
        np.empty((most[_FIXED], 3), np.int32),
        np.empty((most[_ARCS], 3), np.int32),
        np.zeros(most[_WAYS] + 1, np.int32),
        np.empty(most[_WAYS], np.int64),
        np.zeros(most[_DECISIONS] + 1, np.int32),
        problem.floor,
    )
    lowering.flag_start[0] = events
    filled = lowering.filled
    _fill(lowering, fate, ranked, lowered)
    cut = Problem(
        lowered.earliest,
        lowered.latest,
        lowered.due,
        lowered.weight,
        lowered.fixed[: filled[_FIXED]],
        lowered.arcs[: filled[_ARCS]],
        lowered.way_start[: filled[_WAYS] + 1],
        lowered.way_cost[: filled[_WAYS]],
        lowered.decision_start[: filled[_DECISIONS] + 1],
        problem.floor,
    )
    times = np.concatenate((scope.times, np.zeros(flags, np.int64)))
    for choice in range(choices):
        for flag in range(lowering.flag_start[choice], lowering.flag_start[choice + 1]):
            times[flag] = rank[scope.picks[choice]] > flag - lowering.flag_start[choice]
    return Lowered(cut, offset, lowering.flag_start, ranked, times)


@kernel
def picks_at(whole: ChoiceProblem, scope: Scope, lowered: Lowered, times: Longs) -> Ints:
    picks = scope.picks.copy()
    for choice in range(len(picks)):
        if scope.choices[choice]:
            raised = 0
            for flag in range(lowered.flag_start[choice], lowered.flag_start[choice + 1]):
                raised += times[flag]
            picks[choice] = lowered.ranked[whole.option_start[choice] + raised]
    return picks


@kernel
def _ranks(whole: ChoiceProblem, scope: Scope) -> tuple[Ints, Ints]:
    """The first option stays first. Of others at one price, that of the reference is next, and then the
    least crowded: an option that raises no conflict ends the search of all that follow it."""
    ranked = np.arange(len(whole.price)).astype(np.int32)
    rank, crowd = np.zeros(len(ranked), np.int32), np.zeros(len(ranked), np.int64)
    _count_crowds(whole, scope, crowd)
    for choice in range(len(scope.picks)):
        first, end = whole.option_start[choice], whole.option_start[choice + 1]
        crowd[scope.picks[choice]] = NONE
        for option in range(first + 2, end if scope.choices[choice] else 0):
            place, key = option, (whole.price[option], crowd[option])
            while place > first + 1 and (whole.price[ranked[place - 1]], crowd[ranked[place - 1]]) > key:
                ranked[place], ranked[place - 1] = ranked[place - 1], option
                place -= 1
        for place in range(first, end if scope.choices[choice] else 0):
            rank[ranked[place]] = place - first
    return ranked, rank


@routine
def _count_crowds(whole: ChoiceProblem, scope: Scope, crowd: Longs) -> None:
    """By option: the decisions that would apply if the reference took it. A broken one counts more."""
    for decision in range(len(whole.condition_start) - 1):
        lacking, missing = 0, 0
        for place in range(whole.condition_start[decision], whole.condition_start[decision + 1]):
            if not condition_holds(whole, scope.picks, whole.conditions[place]):
                lacking, missing = whole.conditions[place], missing + 1
        if missing == 1 and not lacking & 1 and scope.choices[whole.choice_of[lacking >> 1]]:
            crowd[lacking >> 1] += 1 + 4 * (cheapest_holding(whole.problem, scope.times, decision) == NONE)


@helper
def _span(lowering: _Lowering, condition: int) -> tuple[int, int, int]:
    """A condition's choice, the first rank at which it holds, and the first past those; NONE for none."""
    whole = lowering.whole
    choice = int(whole.choice_of[condition >> 1])
    if condition & 1:
        return choice, 1, NONE
    rank = int(lowering.rank[condition >> 1])
    is_last = whole.option_start[choice] + rank + 1 == whole.option_start[choice + 1]
    return choice, rank, NONE if is_last else rank + 1


@helper
def _is_open(lowering: _Lowering, condition: int) -> bool:
    return bool(lowering.scope.choices[lowering.whole.choice_of[condition >> 1]])


@routine
def _sort_decisions(lowering: _Lowering, fate: Ints) -> int:
    """Give each decision its fate, count the flags of each choice, and measure the room needed."""
    whole, scope, problem = lowering.whole, lowering.scope, lowering.whole.problem
    offset, is_possible = 0, True
    for choice in range(len(scope.picks)):
        offset += 0 if scope.choices[choice] else whole.price[scope.picks[choice]]
    for decision in range(len(fate)):
        fate[decision], conditions = DROPPED, _open_conditions(lowering, decision)
        if conditions == NONE:
            continue
        first, end = problem.decision_start[decision], problem.decision_start[decision + 1]
        arcs = problem.way_start[end] - problem.way_start[first]
        fate[decision] = OPEN if conditions else _kept_way(lowering, decision)
        is_possible &= conditions > 0 or end > first
        if fate[decision] != OPEN:
            offset += problem.way_cost[fate[decision]]
            lowering.filled[_FIXED] += arcs
            continue
        ways = end - first + 2 * conditions
        lowering.filled[_ARCS] += arcs + ways * (conditions + 1)
        lowering.filled[_WAYS] += ways
        lowering.filled[_DECISIONS] += 1
        for place in range(whole.condition_start[decision], whole.condition_start[decision + 1]):
            if _is_open(lowering, whole.conditions[place]):
                choice, low, past = _span(lowering, whole.conditions[place])
                lowering.flag_start[choice + 1] = max(lowering.flag_start[choice + 1], max(low, past))
    return offset if is_possible else NONE


@helper
def _open_conditions(lowering: _Lowering, decision: int) -> int:
    """NONE if the decision cannot apply."""
    whole, count = lowering.whole, 0
    for place in range(whole.condition_start[decision], whole.condition_start[decision + 1]):
        if _is_open(lowering, whole.conditions[place]):
            count += 1
        elif not condition_holds(whole, lowering.scope.picks, whole.conditions[place]):
            return NONE
    return count


@helper
def _kept_way(lowering: _Lowering, decision: int) -> int:
    problem, scope = lowering.whole.problem, lowering.scope
    first, end = problem.decision_start[decision], problem.decision_start[decision + 1]
    if end - first == 1:
        return int(first)
    if not lowering.whole.is_order[decision]:  # a price or a deadline may have to give, whoever moves
        return OPEN
    for arc in range(problem.way_start[first], problem.way_start[end]):
        if scope.events[problem.arcs[arc, TAIL]] or scope.events[problem.arcs[arc, HEAD]]:
            return OPEN
    way = cheapest_holding(problem, scope.times, decision)
    return OPEN if way == NONE else way


@routine
def _fill(lowering: _Lowering, fate: Ints, ranked: Ints, out: Problem) -> None:
    problem, filled = lowering.whole.problem, lowering.filled
    for place in range(len(filled)):
        filled[place] = 0
    for arc in range(len(problem.fixed)):
        _put(
            out.fixed,
            filled,
            _FIXED,
            problem.fixed[arc, TAIL],
            problem.fixed[arc, HEAD],
            problem.fixed[arc, LENGTH],
        )
    for choice in range(len(lowering.scope.picks)):
        lowering.flag_start[choice + 1] += lowering.flag_start[choice]
        _add_flags(lowering, ranked, choice, out)
    for decision in range(len(fate)):
        if fate[decision] == OPEN:
            _add_decision(lowering, decision, out)
        elif fate[decision] != DROPPED:
            _copy_way(problem, fate[decision], out.fixed, filled, _FIXED)


@helper
def _put(table: Ints, filled: Longs, which: int, tail: int, head: int, length: int) -> None:
    row = filled[which]
    table[row, TAIL], table[row, HEAD], table[row, LENGTH] = tail, head, length
    filled[which] = row + 1


@helper
def _copy_way(problem: Problem, way: int, table: Ints, filled: Longs, which: int) -> None:
    for arc in range(problem.way_start[way], problem.way_start[way + 1]):
        _put(
            table, filled, which, problem.arcs[arc, TAIL], problem.arcs[arc, HEAD], problem.arcs[arc, LENGTH]
        )


@helper
def _end_way(out: Problem, filled: Longs, cost: int) -> None:
    out.way_cost[filled[_WAYS]] = cost
    filled[_WAYS] += 1
    out.way_start[filled[_WAYS]] = filled[_ARCS]


@helper
def _end_decision(out: Problem, filled: Longs) -> None:
    filled[_DECISIONS] += 1
    out.decision_start[filled[_DECISIONS]] = filled[_WAYS]


@helper
def _add_flags(lowering: _Lowering, ranked: Ints, choice: int, out: Problem) -> None:
    whole, filled, first = lowering.whole, lowering.filled, lowering.flag_start[choice]
    for flag in range(first, lowering.flag_start[choice + 1]):
        place = whole.option_start[choice] + flag - first
        step = whole.price[ranked[place + 1]] - whole.price[ranked[place]]
        if flag > first:
            _put(out.fixed, filled, _FIXED, flag, flag - 1, 0)
        if out.floor == SUM:
            out.weight[flag] = step
        elif step:  # a weight would only compete for the maximum
            is_raised = lowering.rank[lowering.scope.picks[choice]] > flag - first
            for way in range(2):
                pays = (way == 0) == is_raised
                if not pays:
                    _put(out.arcs, filled, _ARCS, flag, ORIGIN, 0)
                _end_way(out, filled, step if pays else 0)
            _end_decision(out, filled)


@routine
def _add_decision(lowering: _Lowering, decision: int, out: Problem) -> None:
    """Its own ways come first, and then two for each condition: too low a rank, and too high a one."""
    whole, problem = lowering.whole, lowering.whole.problem
    own = problem.decision_start[decision + 1] - problem.decision_start[decision]
    ways = own + 2 * (whole.condition_start[decision + 1] - whole.condition_start[decision])
    first = _way_of_reference(lowering, decision, own)
    for turn in range(ways):
        _add_way(lowering, decision, own, first if turn == 0 else turn - (turn <= first), out)
    _end_decision(out, lowering.filled)


@helper
def _way_of_reference(lowering: _Lowering, decision: int, own: int) -> int:
    whole, scope = lowering.whole, lowering.scope
    if applies(whole, scope.picks, decision):
        return max(
            cheapest_holding(whole.problem, scope.times, decision) - whole.problem.decision_start[decision], 0
        )
    place = 0
    while condition_holds(whole, scope.picks, whole.conditions[whole.condition_start[decision] + place]):
        place += 1
    choice, low, _ = _span(lowering, whole.conditions[whole.condition_start[decision] + place])
    return own + 2 * place + int(lowering.rank[scope.picks[choice]] >= low)


@helper
def _add_way(lowering: _Lowering, decision: int, own: int, number: int, out: Problem) -> None:
    """A way holds the conditions before it where they are, so that no two branches share an outcome."""
    whole, filled, start = lowering.whole, lowering.filled, lowering.whole.condition_start[decision]
    staying, cost = whole.condition_start[decision + 1], 0
    if number < own:
        way = whole.problem.decision_start[decision] + number
        _copy_way(whole.problem, way, out.arcs, filled, _ARCS)
        cost = whole.problem.way_cost[way]
    else:
        staying, goes_up = start + (number - own) // 2, (number - own) % 2 == 1
        choice, low, past = _span(lowering, whole.conditions[staying])
        if not _is_open(lowering, whole.conditions[staying]) or (past == NONE if goes_up else low == 0):
            return
        if goes_up:
            _put(out.arcs, filled, _ARCS, ORIGIN, lowering.flag_start[choice] + past - 1, 1)
        else:
            _put(out.arcs, filled, _ARCS, lowering.flag_start[choice] + low - 1, ORIGIN, 0)
            staying = start
    for place in range(start, staying):
        choice, _, past = _span(lowering, whole.conditions[place])
        if _is_open(lowering, whole.conditions[place]) and past != NONE:
            _put(out.arcs, filled, _ARCS, lowering.flag_start[choice] + past - 1, ORIGIN, 0)
    _end_way(out, filled, cost)
