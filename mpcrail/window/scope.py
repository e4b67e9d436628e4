"""Which events and choices a window holds.

With the measures fixed, those are the events of `members`, and no choice. With the measures free, the window
also holds the cancelled runs that could still be put back. A choice is then free only if all that it acts on
lies in the core. So at the core's edge the same trains stand in the same places as under the plan in force,
and the orders beyond cannot deadlock.
"""

from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, frozen
from mpcrail.model.arrays import ENTER, IS_COUNTED, RESOURCE
from mpcrail.plans.situation import Situation
from mpcrail.solve.problem import HEAD, NEVER
from mpcrail.window.beyond import Beyond
from mpcrail.window.members import CORE, OUTSIDE, PAST, Members, find_members
from mpcrail.window.prices import Prices
from mpcrail.window.slow_runs import queues_beyond
from mpcrail.window.templates import templates_of

Edge = Literal["journey", "cut"]
_NO_ARCS = np.empty((0, 3), np.int32)
_NO_FURTHER = np.empty(0, np.int64)


class Notice(NamedTuple):
    """How long before it acts a choice becomes final, since passengers and crews must be told."""

    platform_s: int = 180
    cancel_s: int = 300


class EventMap(NamedTuple):
    """Where the graph stands in a window.

    Constraints name slots. The first are the graph's events. With the measures free, each arrival has a
    second slot after those, for the moment when its stock leaves the platform.
    """

    zone: NDArray[np.int8]  # by slot
    local: Ints  # by slot: the window's event, or else the origin
    actual: Longs  # by slot: when it happened, or NONE
    slots: Ints  # by the window's event
    alone: Longs  # by the window's event: when it could happen, with the line to itself
    possible: Flags  # by condition on the choices: whether it can hold


class WindowScope:
    """With every measure as it is in force."""

    def __init__(
        self, situation: Situation, edge: Edge, may_pause: Flags | None = None, closure_horizon_s: int = 0
    ) -> None:
        self.situation, self.edge, self.templates = situation, edge, templates_of(situation.graph)
        graph, facts, plan = situation.graph, situation.facts, situation.plan.arrays
        self.arrays = graph.arrays if may_pause is None else graph.arrays._replace(may_pause=may_pause)
        self.until = until = facts.time + situation.horizon_s
        is_shorter = situation.control_horizon_s < situation.horizon_s
        self.free_until = facts.time + situation.control_horizon_s if is_shorter else NEVER
        self.further = self._for_closed_lines(closure_horizon_s - situation.horizon_s)
        with_tail = edge == "journey"
        with_stock = with_tail and not graph.choices.any  # measures decide for themselves what stock forms
        find = partial(find_members, self.arrays, plan, facts, until, with_tail, with_stock, self.further)
        members = find(np.empty(0, np.int32))
        queues = queues_beyond(self.arrays, plan, facts, members, until) if with_stock else None
        self.members: Members = members if queues is None else find(queues[:, HEAD].copy())
        self.queue_arcs = _NO_ARCS if queues is None else queues
        events, local, zone, alone = self.members
        self.map = EventMap(zone, local, facts.actual, events, alone, graph.routing.holds)
        self.events = events  # by the window's event: the graph's
        self.priced = len(events)  # the window's events from here on are slots of stock, and cost nothing

    def _for_closed_lines(self, more_s: int) -> Longs:
        """By event: how far past the horizon its train is followed. Empty if no train is."""
        graph, time = self.situation.graph, self.situation.time
        if more_s <= 0 or self.edge == "cut" or graph.scenario.measures.cancel is None:
            return _NO_FURTHER
        is_closed = [
            one.start <= self.until and one.end > time - more_s for one in graph.restrictions.notices
        ]
        return more_s * self._lines_meeting(is_closed) if any(is_closed) else _NO_FURTHER

    def _lines_meeting(self, notices: list[bool]) -> Flags:
        """By event: its line runs into one of these closures."""
        graph, lines = self.situation.graph, self.templates.lines
        every = graph.restrictions.every
        closed = every.departure[np.array(notices)[every.notice] & (every.extra == NONE)]
        return np.isin(lines, lines[graph.events.train[closed]])[graph.events.train]


class MeasuresScope(WindowScope):
    """With the measures free. It widens the scope of the plan in force, whose times it is given."""

    def __init__(
        self, in_force: WindowScope, times: Longs, notice: Notice, prices: Prices | None = None
    ) -> None:
        vars(self).update(vars(in_force))
        graph, facts, members = self.situation.graph, self.situation.facts, self.members
        self.arrays, size = self.templates.arrays, len(graph.events)
        self.clock = np.zeros(2 * size, np.int64)  # by slot: its time under the plan in force
        self.clock[:size] = np.where(facts.actual != NONE, facts.actual, graph.events.earliest)
        self.alone = self.clock[:size].copy()  # by the graph's event
        own = members.events[1:].astype(np.intp)
        self.clock[own], self.alone[own] = times[1:], members.alone[1:]
        zone = np.full(2 * size, OUTSIDE, np.int8)
        zone[:size] = members.zone
        cancelled = self._cancelled_runs()
        zone[cancelled] = CORE
        standing = self._place_stock(zone)
        self.events = np.concatenate(
            [members.events, cancelled, standing], dtype=np.int32, casting="same_kind"
        )
        self.priced = len(self.events) - len(standing)
        slots, local = self.events.copy(), np.zeros(len(zone), np.int32)
        slots[self.priced :] += size
        local.put(slots[1:], np.arange(1, len(slots), dtype=np.int32))
        self.free = self._free_choices(zone, notice)
        self.beyond = Beyond(graph, self.templates, self.free, zone[:size] <= CORE, self.alone, prices)
        self.free[list(self.beyond.chains)] = True
        possible = graph.routing.holds | self.free.take(self.templates.choice_of_condition)
        actual = frozen(np.where(zone == PAST, self.clock, NONE))
        self.map = EventMap(zone, local, actual, slots, self.alone.take(self.events), possible)

    def _cancelled_runs(self) -> Longs:
        """The events of the segments that are due within the horizon, but for those whose time has passed."""
        graph = self.situation.graph
        cancelled = np.flatnonzero(graph.routing.cancelled)
        if not len(cancelled):
            return cancelled
        segments, due = self.templates.segment[cancelled], np.full(len(graph.choices), NEVER)
        until = self.until + (self.further[cancelled] if len(self.further) else 0)
        np.minimum.at(due, segments, graph.events.scheduled[cancelled])
        return cancelled[(self.situation.time <= due[segments]) & (due[segments] <= until)]

    def _place_stock(self, zone: NDArray[np.int8]) -> Longs:
        """Give each arrival's second slot its zone and time. Returns those whose stock may yet stay."""
        graph, size, holds_place = self.situation.graph, len(self.alone), self.templates.holds_place
        arrivals = np.flatnonzero(holds_place)
        if not len(arrivals):
            return arrivals
        leaves = graph.routing.leaves[arrivals]
        zone[size + arrivals] = np.where(zone[leaves] > CORE, OUTSIDE, zone[leaves])
        self.clock[size + arrivals] = self.clock[leaves]
        # Stock that has gone to a siding can be called back until another train takes its place.
        uses, order = graph.arrays.uses, self.situation.plan.order
        entered = order[(self.situation.facts.settled[uses[:, ENTER]] != NONE)[order]]
        lasts = uses[entered[np.diff(uses[:, RESOURCE][entered], append=NONE) != 0]]
        lasts = lasts[graph.arrays.resources[lasts[:, RESOURCE], IS_COUNTED] == 0, ENTER]
        zone[size + lasts[holds_place[lasts] & (graph.routing.forms[lasts] == NONE)]] = CORE
        return np.asarray(arrivals[zone[size + arrivals] == CORE])

    def _free_choices(self, zone: NDArray[np.int8], notice: Notice) -> Flags:
        situation, choices, size = self.situation, self.situation.graph.choices, len(self.alone)
        is_open = (zone[:size] == CORE) & (situation.facts.settled == NONE)
        free = ~choices.acts_on(~is_open) & (np.diff(choices.start) > 1)
        if self.free_until < NEVER:
            # A turn needs the cancellations that follow it, so the control horizon leaves those free.
            is_near = choices.acts_on(self.alone <= self.free_until + notice.platform_s)
            free[choices.structural :] &= is_near[choices.structural :]
        free[choices.platforms.choice[self.templates.holds_place & (zone[size:] == OUTSIDE)]] = False
        if situation.time > situation.graph.events.scheduled.min():  # at first nobody has been told anything
            soon = self.clock[:size] - situation.time
            free[choices.platforms.choice[soon < notice.platform_s]] = False
            is_final = (soon < notice.cancel_s) & ~self._meets_new_closure(notice.cancel_s)
            free[self.templates.segment[is_final]] = False
        return free

    def _meets_new_closure(self, notice_s: int) -> Flags:
        """By event: its line runs into a closure that became known too lately for any notice to be given."""
        situation = self.situation
        since = situation.time - situation.sample_s - notice_s
        graph = situation.graph
        known_at = (one.known_at(graph.scenario.information) for one in graph.restrictions.notices)
        is_new = [told is not None and told > since for told in known_at]
        return self._lines_meeting(is_new) if any(is_new) else np.zeros(len(self.alone), np.bool_)
