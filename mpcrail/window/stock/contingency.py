"""Contingency plans: each line turns at the last turning station on either side of a closure."""

from collections.abc import Iterator

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs
from mpcrail.solve.choices.problem import Candidate
from mpcrail.window.measures import MeasuresModel
from mpcrail.window.members import CORE, PAST
from mpcrail.window.stock.fitting import fitted

LATEST_START_S = 900  # a part is cancelled rather than started later than this with other stock


def contingency_plans(model: MeasuresModel, longest_wait_s: int) -> Iterator[Candidate]:
    blocked, touched = (waits > longest_wait_s for waits in closure_waits(model))
    for cancelled in _book(model, blocked, touched):
        if found := fitted(model, _with_stock(model, cancelled), clear_queues=True):
            yield found


def closure_waits(model: MeasuresModel) -> tuple[Longs, Longs]:
    """By choice: how long closures would hold its segment, on its best and on its worst track."""
    scope = model.scope
    graph, choices = scope.situation.graph, scope.situation.graph.choices
    waits = np.zeros((2, len(choices)), np.int64)
    every, options = graph.restrictions.every, graph.restrictions.conditions[:, 0] // 2
    due = np.maximum(scope.alone[every.departure], scope.situation.time)
    holds = (every.extra == NONE) & (every.start <= due) & (due < every.end)
    for row in np.flatnonzero(holds & ~graph.events.is_arrival[every.departure]).tolist():
        departure, choice = every.departure[row], choices.choice_of[options[row]]
        closed = np.unique(options[holds & (every.departure == departure)])
        is_shut = len(closed) >= len(choices.options.of(choice))
        wait = (every.end[row] - due[row]) * np.array([is_shut, True])
        np.maximum.at(waits, ([0, 1], scope.templates.segment[departure]), wait)
    return waits[0] * model.free, waits[1] * model.free


def _book(model: MeasuresModel, blocked: Flags, touched: Flags) -> Iterator[Flags]:
    """The segments to cancel. Where a track stays open, ever more lines turn, and the others share it."""
    choices = model.scope.situation.graph.choices
    by_line: dict[str, list[int]] = {}
    for segment in np.flatnonzero(touched & ~blocked).tolist():
        train = choices.events.train[choices.options.events[segment][0]]
        by_line.setdefault(choices.events.trains[train].line, []).append(segment)
    cancelled = blocked.copy()
    yield cancelled.copy()
    for segments in sorted(by_line.values(), key=len, reverse=True):
        cancelled[segments] = True
        yield cancelled.copy()


def _with_stock(model: MeasuresModel, cancelled: Flags) -> Ints:
    """Where a part that must run would lack stock, the train that brings it runs after all."""
    parts, cancelled = model.scope.situation.graph.choices.parts, cancelled.copy()
    kept = np.zeros_like(cancelled)
    while True:
        picks, lacking = _matched(model, cancelled, kept)
        feeding = model.scope.templates.segment[parts.own_source[lacking]] if lacking != NONE else NONE
        if lacking == NONE or kept[feeding] or not model.free[feeding]:
            return picks if lacking == NONE else model.in_force.picks
        cancelled[feeding], kept[feeding] = False, True


def _matched(model: MeasuresModel, cancelled: Flags, kept: Flags) -> tuple[Ints, int]:
    """In the order of the timetable, a part whose stock does not come takes the first that is there.

    Returns the picks, and a departure that must run and finds none, or NONE.
    """
    graph, segment, free = model.scope.situation.graph, model.scope.templates.segment, model.free
    choices, parts, planned = graph.choices, graph.choices.parts, graph.choices.planned
    picks, is_open = model.in_force.picks.copy(), np.isin(np.arange(len(free)), segment) & free
    picks[is_open] = (planned + cancelled)[is_open]
    starts = np.flatnonzero(
        parts.is_cut & (free[parts.stock_choice] | free[segment] | free[segment[parts.own_source]])
    )
    # Beyond the window, what follows a cancelled segment goes with it.
    starts = starts[~np.isin(segment[parts.own_source[starts]], list(model.scope.beyond.chains))]
    loose = starts[free[parts.stock_choice[starts]]]
    picks[parts.stock_choice[loose]] = planned[parts.stock_choice[loose]]
    taken = set(graph.routing.source[np.setdiff1d(np.flatnonzero(graph.routing.turns), loose)].tolist())
    own_next = dict(zip(parts.own_source.tolist(), range(len(segment)), strict=True))
    arrives = np.maximum(model.scope.situation.trains.unhindered, graph.events.scheduled)

    zone, size = model.scope.map.zone, len(segment)
    has_stock = (zone[:size] <= CORE) & (~model.scope.templates.holds_place | (zone[size:] != PAST))

    def runs(event: int) -> bool:
        return bool(picks[segment[event]] == planned[segment[event]])

    def is_idle(arrival: int) -> bool:
        is_wanted = arrival in own_next and runs(own_next[arrival])
        return runs(arrival) and arrival not in taken and not is_wanted and has_stock[arrival]

    for start in starts[np.argsort(graph.events.scheduled[starts], kind="stable")].tolist():
        choice, own = int(parts.stock_choice[start]), int(parts.own_source[start])
        is_turned = picks[choice] != planned[choice]
        is_to_come = model.scope.situation.facts.actual[own] == NONE or choices.platforms.shunts[start]
        is_there = own not in taken and (has_stock[own] or is_to_come)
        if not runs(start) or (runs(own) and not is_turned and is_there):
            continue
        if is_turned and runs(parts.sources[picks[choice]]) and not runs(own):
            continue
        if not runs(own) and free[choice]:
            offers = [one for one in choices.options.of(choice)[1:] if is_idle(parts.sources[one])]
            if free[segment[start]] and not kept[segment[start]]:
                latest = graph.events.scheduled[start] + LATEST_START_S - choices.turnaround_s
                offers = [one for one in offers if arrives[parts.sources[one]] <= latest]
            if offers:
                picks[choice] = offer = min(offers, key=lambda one: arrives[parts.sources[one]])
                taken.add(parts.sources[offer])
                continue
        if kept[segment[start]] or not free[segment[start]]:
            return picks, start
        picks[segment[start]] += 1
    return picks, NONE
