"""Contingency plans: each line turns at the last turning station on either side of a closure."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs
from mpcrail.solve.choices.problem import Candidate
from mpcrail.solve.deadline import has_time
from mpcrail.solve.problem import INFEASIBLE
from mpcrail.window.beyond import closure_waits
from mpcrail.window.measures import MeasuresModel
from mpcrail.window.members import CORE, PAST
from mpcrail.window.stock.fitting import settled

# The book has a plan for each pair of these. A train that would wait longer for the closure is turned, and a
# part is cancelled rather than started later than this with other stock.
LONGEST_WAITS_S, LATEST_STARTS_S = (1200, 2100), (900, 2100)
TRIES = 2  # more for the best plan


def best_contingency_plan(model: MeasuresModel, least_wait_s: int = 600) -> Candidate | None:
    """The plan of the book with the best forecast. No train is turned to spare it `least_wait_s` or less."""
    waits, book = waits_at_closures(model), {}
    for longest in dict.fromkeys(max(one, least_wait_s) for one in (0, *LONGEST_WAITS_S)):
        for cancelled, latest_s in product(
            _cancellations(model, *(one > longest for one in waits)), LATEST_STARTS_S
        ):
            picks = _with_stock(model, cancelled, latest_s)
            book[picks.tobytes()] = picks
    best = None
    for picks in book.values():
        best = (has_time() and settled(model, picks, best.cost if best else INFEASIBLE)) or best
    for _ in range(TRIES):
        best = (best and has_time() and settled(model, best.picks, best.cost)) or best
    return best


def waits_at_closures(model: MeasuresModel) -> tuple[Longs, Longs]:
    """By free choice: how long closures would hold its segment, on its best and on its worst track."""
    scope = model.scope
    due = np.maximum(scope.alone, scope.situation.time)
    best, worst = closure_waits(scope.situation.graph, scope.templates.segment, due)
    return best * model.free, worst * model.free


def _cancellations(model: MeasuresModel, blocked: Flags, touched: Flags) -> Iterator[Flags]:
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


def _with_stock(model: MeasuresModel, cancelled: Flags, latest_start_s: int) -> Ints:
    """Where a part that must run would lack stock, the train that brings it runs after all."""
    parts, cancelled = model.scope.situation.graph.choices.parts, cancelled.copy()
    kept = np.zeros_like(cancelled)
    while True:
        picks, lacking = _matched(model, cancelled, kept, latest_start_s)
        feeding = model.scope.templates.segment[parts.own_source[lacking]] if lacking != NONE else NONE
        if lacking == NONE or kept[feeding] or not model.free[feeding]:
            return picks if lacking == NONE else model.in_force.picks
        cancelled[feeding], kept[feeding] = False, True


def _matched(model: MeasuresModel, cancelled: Flags, kept: Flags, latest_start_s: int) -> tuple[Ints, int]:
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
                latest = graph.events.scheduled[start] + latest_start_s - choices.turnaround_s
                offers = [one for one in offers if arrives[parts.sources[one]] <= latest]
            if offers:
                picks[choice] = offer = min(offers, key=lambda one: arrives[parts.sources[one]])
                taken.add(parts.sources[offer])
                continue
        if kept[segment[start]] or not free[segment[start]]:
            return picks, start
        picks[segment[start]] += 1
    return picks, NONE
