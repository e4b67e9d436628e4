"""What one window lets duties change, and what that costs."""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, helper, lean_kernel
from mpcrail.model.arrays import grouped
from mpcrail.window.measures.model import WindowModel
from mpcrail.window.measures.rules import BEYOND, CORE, PAST
from mpcrail.window.measures.scene import Scene
from mpcrail.window.stock.network import (
    AFTER,
    BEFORE,
    IS_COUPLED,
    IS_CUT,
    KIN,
    LEAST_S,
    Network,
)

# An event's role. One in the tail holds no resource, and only prices the delay that it is handed.
FIXED, MOVABLE, TAIL = range(3)
# The columns of `Terms.events`. A stretch is a row of events that stock cannot leave or join.
ROLE, FLOOR, LAG, DUE, WEIGHT, SHUT_FROM, SHUT_UNTIL = range(7)
PRIZE = 7  # on the first event of a segment: what cancelling it costs
ONWARD, ONWARD_PRIZE = 8, 9  # what the stock goes on to that is not movable, and what cancelling that costs
NEXT_IN_STRETCH, FIRST, LAST, SOONEST, REST = range(10, 15)  # REST: the cost from here on, at the soonest
LIMIT_OPTION, LIMIT_START, LIMIT_END, LIMIT_EXTRA = range(4)
MANDATORY = 1 << 36  # the prize of what may not be cancelled


class Terms(NamedTuple):
    events: Longs
    free: Flags  # by choice
    picks: Ints  # of the choices that are not
    price: Longs
    limit_start: Ints
    limits: Longs  # closures and speed restrictions, by the event that enters
    in_force: Ints  # by use: its place in the plan in force
    movable: Ints
    ends: Ints  # the last event of each stretch, the latest stretch first; then the idle stock
    kin_start: Ints
    by_kin: Ints  # `ends` again
    unit: int  # the cost of a second


def terms_of(network: Network, scene: Scene, model: WindowModel, picks: Ints, free: Flags) -> Terms:
    """The choices that are not `free` must end up with these picks."""
    graph, size, known = scene.situation.graph, len(network.events), network.events
    zone, choosing, segment = scene.frame.zone[:size], model.linear, scene.book.segment
    is_run = picks[segment] == graph.choices.planned[segment]
    movable = (zone == CORE) & (known[:, IS_COUPLED] == 0) & (model.free[segment] | is_run)
    table, own = np.zeros((size, REST + 1), np.int64), scene.events[1 : scene.priced]
    table[:, ROLE] = role = np.where(movable, MOVABLE, np.where(zone == BEYOND, TAIL, FIXED))
    table[:, FLOOR], table[:, LAG] = scene.not_before, known[:, LEAST_S] + scene.situation.facts.longer
    first = graph.events.first[:-1]
    table[first, LAG] = known[first, LEAST_S]
    table[own, DUE], table[own, WEIGHT] = (one[1 : scene.priced] for one in choosing.problem[2:4])
    required = np.where(picks == graph.choices.planned, MANDATORY, -MANDATORY)
    prize = np.where(free, choosing.price[graph.choices.start[1:] - 1], required)[segment]
    table[:, PRIZE] = prize * ((known[:, BEFORE] == NONE) | (known[:, IS_CUT] == 1))
    onward = np.where(graph.events.is_arrival, graph.routing.forms, known[:, AFTER])
    is_bound = (onward != NONE) & ~movable[onward] & ~graph.routing.cancelled
    table[:, ONWARD], table[:, ONWARD_PRIZE] = np.where(is_bound, onward, NONE), prize[onward]
    after = known[:, AFTER]
    goes_on = np.where(role == TAIL, after == np.arange(size) + 1, known[after, IS_CUT] == 0)
    table[:, NEXT_IN_STRETCH] = np.where((after != NONE) & (role[after] == role) & goes_on, after, NONE)
    limit_start, limits = _limits(scene, free, picks, table)
    table[:, FIRST] = table[:, LAST] = np.arange(size)
    _lay_stretches(known, table, np.flatnonzero(role != FIXED))
    lasts = np.flatnonzero(movable & (table[:, NEXT_IN_STRETCH] == NONE))
    lasts = lasts[np.argsort(-graph.events.scheduled[table[lasts, FIRST]], kind="stable")]
    ends = np.append(lasts, _idle(scene, network, movable)).astype(np.int32)
    in_force = np.zeros(len(network.arrays.uses), np.int32)
    in_force[graph.use_ids] = scene.situation.plan.arrays.place
    return Terms(
        table,
        free,
        picks,
        choosing.price,
        limit_start,
        limits,
        in_force,
        np.flatnonzero(movable).astype(np.int32),
        ends,
        *grouped(ends, known[ends, KIN], int(known[:, KIN].max()) + 1),
        graph.costs.per_second,
    )


def _idle(scene: Scene, network: Network, movable: Flags) -> Longs:
    """Past arrivals whose stock can still form something."""
    size, zone = len(movable), scene.frame.zone
    is_wanted = np.zeros(size, np.bool_)
    is_wanted[np.arange(size).repeat(np.diff(network.offer_start))[movable[network.offers[:, 0]]]] = True
    is_wanted[network.events[movable & (network.events[:, IS_CUT] == 1), BEFORE]] = True
    forms = scene.situation.graph.routing.forms
    is_at_hand = (zone[size:-1] == CORE) | ~scene.book.holds_place
    return np.flatnonzero(is_wanted & (zone[:size] == PAST) & is_at_hand & ((forms == NONE) | movable[forms]))


def _limits(scene: Scene, free: Flags, picks: Ints, table: Longs) -> tuple[Ints, Longs]:
    """Where a closure leaves an event no option, that is noted in the table too."""
    graph, told = scene.situation.graph, scene.situation.facts.told
    every, choices = graph.restrictions.every, graph.choices
    options = graph.restrictions.conditions[:, 0] // 2
    choice = choices.choice_of[options]
    kept = (told[every.notice] if len(told) else every.notice < 0) & (
        free[choice] | (picks[choice] == options)
    )
    limits, options, choice = every.where(kept), options[kept], choice[kept]
    _, group, counts = np.unique(
        limits.notice * len(table) + limits.departure, return_inverse=True, return_counts=True
    )
    shut = limits.where(
        (limits.extra == NONE) & (counts[group] == np.where(free, np.diff(choices.start), 1)[choice])
    )
    table[shut.departure, SHUT_FROM], table[shut.departure, SHUT_UNTIL] = shut.start, shut.end
    rows = np.column_stack([options, limits.start, limits.end, limits.extra])
    start, ordered = grouped(rows, limits.departure.astype(np.int32), len(table))
    return start, np.asarray(ordered, np.int64)


@lean_kernel
def _lay_stretches(known: Ints, table: Longs, events: Longs) -> None:
    for first in events:
        before = known[first, BEFORE]
        if before != NONE and table[before, NEXT_IN_STRETCH] == first:
            continue
        event, last, time, total = first, first, -table[first, LAG], 0
        while event != NONE:
            time = table[event, SOONEST] = opened(table, event, time + table[event, LAG])
            table[event, FIRST], table[event, REST] = first, -total
            total += lateness_cost(table, event, time)
            last, event = event, table[event, NEXT_IN_STRETCH]
        event = first
        while event != NONE:
            table[event, LAST] = last
            table[event, REST] += total
            event = table[event, NEXT_IN_STRETCH]


@helper
def opened(table: Longs, event: int, time: int) -> int:
    """The soonest time from this one on, with the line to itself."""
    time = max(time, table[event, FLOOR])
    return (
        int(table[event, SHUT_UNTIL]) if table[event, SHUT_FROM] <= time < table[event, SHUT_UNTIL] else time
    )


@helper
def lateness_cost(table: Longs, event: int, time: int) -> int:
    return int(table[event, WEIGHT] * max(time - table[event, DUE], 0))


@helper
def run_out(table: Longs, event: int, time: int) -> tuple[int, int]:
    """The cost of the rest of a stretch with the line to itself, and the time of its last event."""
    cost = 0
    while True:
        time = opened(table, event, time)
        if time <= table[event, SOONEST]:
            return cost + int(table[event, REST]), int(table[table[event, LAST], SOONEST])
        cost += lateness_cost(table, event, time)
        event = table[event, NEXT_IN_STRETCH]
        if event == NONE:
            return cost, time
        time += table[event, LAG]
