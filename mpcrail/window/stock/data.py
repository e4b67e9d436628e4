"""What one window lets duties change, and what that costs."""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, helper, lean_kernel
from mpcrail.kernels.records import Records, records
from mpcrail.model.arrays import grouped
from mpcrail.plans.situation import Situation
from mpcrail.window.measures import MeasuresModel
from mpcrail.window.members import BEYOND, CORE, PAST
from mpcrail.window.scope import MeasuresScope
from mpcrail.window.stock.network import (
    Network,
)

# An event's role. One in the tail holds no resource, and only prices the delay that it is handed.
FIXED, MOVABLE, IN_TAIL = range(3)
# The fields of `RoutingData.events`. A stretch is a row of events that stock cannot leave or join.
_EVENT_FIELDS = (
    "role floor lag due weight shut_from shut_until "
    "prize "  # on the first event of a segment: what cancelling it costs
    "onward onward_prize "  # what the stock goes on to that is not movable, and what cancelling that costs
    "next_in_stretch first last soonest "
    "rest"  # the cost from here to the end of the stretch, at the soonest times
)
MANDATORY = 1 << 36  # the prize of what may not be cancelled


class RoutingData(NamedTuple):
    events: Records
    free: Flags  # by choice
    picks: Ints  # of the choices that are not
    price: Longs
    limit_start: Ints
    limits: Records  # closures and speed restrictions, by the event that enters
    in_force: Ints  # by use: its place in the plan in force
    movable: Ints
    ends: Ints  # the last event of each stretch, the latest stretch first; then the idle stock
    line_start: Ints
    by_line: Ints  # `ends` again
    unit: int  # the cost of a second


def routing_data(network: Network, model: MeasuresModel, picks: Ints, free: Flags) -> RoutingData:
    """The choices that are not `free` must end up with these picks."""
    scope = model.scope
    graph, size, known = scope.situation.graph, len(network.events), network.events
    zone, prices, segment = scope.map.zone[:size], scope.beyond.prices, scope.templates.segment
    is_run = picks[segment] == graph.choices.planned[segment]
    movable = (zone == CORE) & (known.is_coupled == 0) & (model.free[segment] | is_run)
    table, own = records(size, _EVENT_FIELDS), scope.events[1 : scope.priced]
    table.role = role = np.where(movable, MOVABLE, np.where(zone == BEYOND, IN_TAIL, FIXED))
    table.floor, table.lag = (
        _not_before(scope.situation),
        known.least_s + scope.situation.facts.longer,
    )
    first = graph.events.first[:-1]
    table.lag[first] = known.least_s[first]
    table.due[own], table.weight[own] = (one[1 : scope.priced] for one in model.builder.problem[2:4])
    required = np.where(picks == graph.choices.planned, MANDATORY, -MANDATORY)
    prize = np.where(free, prices[graph.choices.start[1:] - 1], required)[segment]
    table.prize = prize * ((known.before == NONE) | (known.is_cut == 1))
    onward = np.where(graph.events.is_arrival, graph.routing.forms, known.after)
    is_bound = (onward != NONE) & ~movable[onward] & ~graph.routing.cancelled
    table.onward, table.onward_prize = np.where(is_bound, onward, NONE), prize[onward]
    after = known.after
    goes_on = np.where(role == IN_TAIL, after == np.arange(size) + 1, known.is_cut[after] == 0)
    table.next_in_stretch = np.where((after != NONE) & (role[after] == role) & goes_on, after, NONE)
    limit_start, limits = _limits(scope, free, picks, table)
    table.first = table.last = np.arange(size)
    _lay_stretches(known, table, np.flatnonzero(role != FIXED))
    lasts = np.flatnonzero(movable & (table.next_in_stretch == NONE))
    lasts = lasts[np.argsort(-graph.events.scheduled[table.first[lasts]], kind="stable")]
    ends = np.append(lasts, _idle(scope, network, movable)).astype(np.int32)
    in_force = np.zeros(len(network.arrays.uses), np.int32)
    in_force[graph.use_ids] = scope.situation.plan.arrays.place
    return RoutingData(
        table,
        free,
        picks,
        prices,
        limit_start,
        limits,
        in_force,
        np.flatnonzero(movable).astype(np.int32),
        ends,
        *grouped(ends, known.line[ends], int(known.line.max()) + 1),
        graph.costs.per_second,
    )


def _not_before(situation: Situation) -> Longs:
    events, facts = situation.graph.events, situation.facts
    times: Longs = np.maximum(events.earliest + facts.late, facts.time)
    for event, time in situation.plan.holds:
        times[event] = max(times[event], time)
    np.maximum.at(times, events.anchor, times)
    return times


def _idle(scope: MeasuresScope, network: Network, movable: Flags) -> Longs:
    """Past arrivals whose stock can still form something."""
    size, zone = len(movable), scope.map.zone
    is_wanted = np.zeros(size, np.bool_)
    is_wanted[np.arange(size).repeat(np.diff(network.offer_start))[movable[network.offers.departure]]] = True
    is_wanted[network.events.before[movable & (network.events.is_cut == 1)]] = True
    forms = scope.situation.graph.routing.forms
    is_at_hand = (zone[size:] == CORE) | ~scope.templates.holds_place
    return np.flatnonzero(is_wanted & (zone[:size] == PAST) & is_at_hand & ((forms == NONE) | movable[forms]))


def _limits(scope: MeasuresScope, free: Flags, picks: Ints, table: Records) -> tuple[Ints, Records]:
    """Where a closure leaves an event no option, that is noted in the table too."""
    graph, told = scope.situation.graph, scope.situation.facts.told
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
    table.shut_from[shut.departure], table.shut_until[shut.departure] = shut.start, shut.end
    rows = np.column_stack([options, limits.start, limits.end, limits.extra])
    start, ordered = grouped(rows, limits.departure.astype(np.int32), len(table))
    found = records(len(ordered), "option start end extra")
    found.option, found.start, found.end, found.extra = ordered.T
    return start, found


@lean_kernel
def _lay_stretches(known: Records, table: Records, events: Longs) -> None:
    for first in events:
        before = known[first].before
        if before != NONE and table[before].next_in_stretch == first:
            continue
        event, last, time, total = first, first, -table[first].lag, 0
        while event != NONE:
            time = table[event].soonest = opened(table, event, time + table[event].lag)
            table[event].first, table[event].rest = first, -total
            total += lateness_cost(table, event, time)
            last, event = event, table[event].next_in_stretch
        event = first
        while event != NONE:
            table[event].last = last
            table[event].rest += total
            event = table[event].next_in_stretch


@helper
def opened(table: Records, event: int, time: int) -> int:
    """The soonest time from this one on, with the line to itself."""
    time = max(time, table[event].floor)
    return int(table[event].shut_until) if table[event].shut_from <= time < table[event].shut_until else time


@helper
def lateness_cost(table: Records, event: int, time: int) -> int:
    return int(table[event].weight * max(time - table[event].due, 0))


@helper
def run_out(table: Records, event: int, time: int) -> tuple[int, int]:
    """The cost of the rest of a stretch with the line to itself, and the time of its last event."""
    cost = 0
    while True:
        time = opened(table, event, time)
        if time <= table[event].soonest:
            return cost + int(table[event].rest), int(table[table[event].last].soonest)
        cost += lateness_cost(table, event, time)
        event = table[event].next_in_stretch
        if event == NONE:
            return cost, time
        time += table[event].lag
