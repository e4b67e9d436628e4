"""A dispatcher's moves. Each takes an observation and gives a plan that the plant can follow."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from mpcrail.control.moves.repair import nearest_possible
from mpcrail.control.readiness import first_ready
from mpcrail.errors import ImpossiblePlanError, InputError, StalePlanError
from mpcrail.kernels.compiled import NONE, Ints, frozen
from mpcrail.model.arrays import ENTER, ONWARD
from mpcrail.plans.plan import Plan
from mpcrail.plans.plan_check import checked_plan
from mpcrail.plans.situation import Situation
from mpcrail.plans.trains import TrainState, connections_between, whole_seconds
from mpcrail.solve.dispatch import dispatch_by
from mpcrail.solve.times import index_arcs
from mpcrail.window.window import Window

Pair = tuple[int, int]  # the use ahead and the use behind


def by_priority(situation: Situation, priority: Callable[[TrainState], Any]) -> Plan:
    graph, trains, window = situation.graph, situation.trains, Window(situation, may_break=False)
    problem, orders = window.problem, np.flatnonzero(window.subjects[:, 0] != NONE)
    rivals = graph.events.train[graph.arrays.uses[window.subjects[orders], ENTER]]
    numbers = np.unique(rivals)
    rank = np.zeros(len(trains), np.int64)
    rank[numbers] = _ranks([priority(trains.numbered(number)) for number in numbers.tolist()])
    lead = rank[rivals[:, 0]] - rank[rivals[:, 1]]
    rule = first_ready(situation, window)
    rule.guide[orders] = np.where(lead == 0, NONE, problem.decision_start[orders] + (lead < 0))
    return window.plan(dispatch_by(problem, index_arcs(problem), rule))


def _ranks(priorities: list[Any]) -> list[int]:
    if any(one is None or one != one for one in priorities):
        raise InputError(
            "The priority rule gave None or NaN for a train. Return a number, or a tuple of them."
        )
    rank = {priority: place for place, priority in enumerate(sorted(set(priorities)))}
    return [rank[priority] for priority in priorities]


def swap_pairs(situation: Situation, pairs: Iterable[Pair]) -> Plan:
    """Each train ahead drops back behind its rival; where it cannot, the rival moves up instead."""
    plan, wanted = situation.plan, list(pairs)
    for drops_back in (True, False):
        if left := [pair for pair in wanted if not _is_swapped(plan, pair)]:
            wish = Plan(frozen(_moved(plan.order, left, drops_back)), plan.broken)
            possible = nearest_possible(situation.graph, situation.facts, plan, wish, may_break=False)
            if sum(not _is_swapped(possible, pair) for pair in wanted) < len(left):
                plan = replace(plan, order=possible.order, report=None)
    return plan


def _is_swapped(plan: Plan, pair: Pair) -> bool:
    return bool(plan.arrays.place[pair[0]] > plan.arrays.place[pair[1]])


def _moved(order: Ints, pairs: list[Pair], drops_back: bool) -> Ints:
    order = order.copy()
    for pair in pairs:
        ahead, behind = (int(np.argmax(order == use)) for use in pair)
        order[ahead : behind + 1] = np.roll(order[ahead : behind + 1], -1 if drops_back else 1)
    return order


def swap(situation: Situation, train: str, other: str, station: str | None) -> Plan:
    events, window = situation.graph.events, Window(situation, may_break=False)
    pairs = window.subjects[window.orders_of(train, other)]
    enters = situation.graph.arrays.uses[pairs, ENTER]
    where = f" at {station}" if station else ""
    if station is not None:
        station = events.station_key(train, station)
        _check_calls_at(situation, train, station)
    for choice in np.argsort(events.scheduled[enters].min(axis=1), kind="stable").tolist():
        if station is None or station in map(events.station, enters[choice]):
            pair = tuple(pairs[choice].tolist())
            if not _is_swapped(plan := swap_pairs(situation, [pair]), pair):
                raise ImpossiblePlanError(f"trains {train} and {other} would deadlock if they swapped{where}")
            return plan
    raise ImpossiblePlanError(f"trains {train} and {other} cannot swap{where} within the control horizon")


def _check_calls_at(situation: Situation, train: str, station: str) -> None:
    events = situation.graph.events
    if events.trains[events.train_number(train)].calls[-1].station != station:
        events.departure(train, station)


def set_connection(situation: Situation, feeder: str, onward: str, station: str | None, broken: bool) -> Plan:
    graph, plan = situation.graph, situation.plan
    numbers = connections_between(graph, feeder, onward, station)
    to_come = [
        one for one in numbers if situation.facts.settled[graph.arrays.connections[one, ONWARD]] == NONE
    ]
    if not to_come:
        raise StalePlanError(f"the connection from {feeder} to {onward} is past: {onward} has left")
    flags = plan.broken.copy()
    flags[to_come] = broken
    return _checked(situation, replace(plan, broken=frozen(flags), report=None))


def hold(situation: Situation, train: str, station: str, until: float | None) -> Plan:
    event = _next_departure(situation, train, station)
    holds = {one: time for one, time in situation.plan.holds if one != event}
    if until is not None:
        holds[event] = whole_seconds(until, "The end of the hold")
    return _checked(situation, replace(situation.plan, holds=tuple(sorted(holds.items())), report=None))


def _next_departure(situation: Situation, train: str, station: str) -> int:
    events = situation.graph.events
    station = events.station(events.departure(train, station))
    for leg in events.legs(events.train_number(train)):
        if leg.here.station == station and situation.facts.settled[leg.departure] == NONE:
            return int(events.anchor[leg.departure])
    raise StalePlanError(f"train {train} cannot be held at {station}: it has left")


def _checked(situation: Situation, plan: Plan) -> Plan:
    return checked_plan(situation.graph, plan, situation.plan, situation.facts.settled)
