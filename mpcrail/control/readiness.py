"""When a train is ready: it has come that far, and nothing but the order of trains keeps it there."""

import numpy as np

from mpcrail.kernels.compiled import NONE, Longs
from mpcrail.model.arrays import FEEDER, ONWARD, TRANSFER
from mpcrail.plans.situation import Situation
from mpcrail.solve.dispatch import LAG, NOT_BEFORE, PREVIOUS, SINCE, Rule, make_rule, turns_by_way
from mpcrail.solve.problem import HEAD, LENGTH, ORIGIN, TAIL
from mpcrail.window.window import Window


def first_ready(observation: Situation, window: Window) -> Rule:
    """Of two trains in conflict, the one that is ready first goes first."""
    waits = np.concatenate([own_waits(observation, window), connection_waits(observation, window)])
    return make_rule(window.problem, turns_by_way(window.problem, window.turns()), waits)


def ready_times(turns: Longs, waits: Longs, times: Longs) -> Longs:
    """When each event is ready, if the others happen at these times."""
    ready: Longs = np.maximum(times[turns[:, PREVIOUS]] + turns[:, LAG], turns[:, NOT_BEFORE])
    waits = waits[times[waits[:, HEAD]] >= waits[:, SINCE]]
    np.maximum.at(ready, waits[:, HEAD], times[waits[:, TAIL]] + waits[:, LENGTH])
    return ready


def places_in(window: Window) -> Longs:
    """The window's event for each of the graph's, or else its origin."""
    return window.members.local.astype(np.int64)


def own_waits(situation: Situation, window: Window) -> Longs:
    """For a train's other portions, and for the end of a closure."""
    graph, facts, places = situation.graph, situation.facts, places_in(window)
    anchor = graph.events.anchor
    events = window.members.events[1:]
    portions = events[anchor[events] != events]
    waits = [np.empty((0, 5), np.int64)]
    if len(portions):
        turns, whole = window.turns()[places[portions]], places[anchor[portions]]
        waits += [
            _waits(turns[:, PREVIOUS], whole, turns[:, LAG]),
            _waits(ORIGIN, whole, turns[:, NOT_BEFORE]),
        ]
    if facts.told.any():
        limits = graph.restrictions.told(facts.told)
        closed = limits.where(limits.extra == NONE)
        waits.append(_waits(ORIGIN, places[anchor[closed.departure]], closed.end, since=closed.start))
    return np.concatenate(waits)


def connection_waits(situation: Situation, window: Window) -> Longs:
    """For each feeder that the plan waits for, or that the window may choose to."""
    rows, broken = situation.graph.arrays.connections, situation.plan.broken
    places, arrived = places_in(window), situation.facts.actual[rows[:, FEEDER]]
    decisions, keep, _ = connection_ways(situation, window)
    kept_by = np.full(len(rows), NONE, np.int64)
    kept_by[window.subjects[decisions, 1]] = keep
    onward = np.where(~broken | (kept_by != NONE), places[rows[:, ONWARD]], ORIGIN)
    length = np.maximum(arrived, 0) + rows[:, TRANSFER].astype(np.int64)
    return _waits(places[rows[:, FEEDER]], onward, length, 0, kept_by)


def connection_ways(situation: Situation, window: Window) -> tuple[Longs, Longs, Longs]:
    """The window's decisions on connections, with the way that keeps each and the way that breaks it."""
    decisions = np.flatnonzero((window.subjects[:, 0] == NONE) & (window.subjects[:, 1] != NONE))
    in_force = window.problem.decision_start[decisions].astype(np.int64)
    broken = situation.plan.broken[window.subjects[decisions, 1]]
    return decisions, in_force + broken, in_force + ~broken


def _waits(
    tail: Longs | int, head: Longs, length: Longs, since: Longs | int = 0, kept_by: Longs | int = NONE
) -> Longs:
    """Without those whose head lies outside the window."""
    waits = np.empty((len(head), 5), np.int64)
    for column, values in enumerate((tail, head, length, since, kept_by)):
        waits[:, column] = values
    return np.asarray(waits[head != ORIGIN])
