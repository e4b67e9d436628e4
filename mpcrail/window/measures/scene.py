"""Which events and choices a window with measures holds.

It has the events of the plain window, and those of cancelled runs that could still be put back. A choice is
free only if all that it acts on lies in the core. So at the core's edge the same trains stand in the same
places as under the plan in force, and the orders beyond cannot deadlock.
"""

from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Longs
from mpcrail.model.arrays import ENTER, IS_COUNTED, RESOURCE
from mpcrail.plans.situation import Situation
from mpcrail.window.measures.beyond import Beyond
from mpcrail.window.measures.rulebook import Rulebook
from mpcrail.window.measures.rules import BEYOND, CORE, OUTSIDE, PAST, START, Frame
from mpcrail.window.window import Edge, Window


class Notice(NamedTuple):
    """How long before it acts a choice becomes final, since passengers and crews must be told."""

    platform_s: int = 180
    cancel_s: int = 300


class Scene:
    def __init__(self, situation: Situation, book: Rulebook, edge: Edge, notice: Notice) -> None:
        self.situation, self.book, self.edge = situation, book, edge
        graph, facts, size = situation.graph, situation.facts, len(situation.graph.events)
        reaching = copy(graph)
        reaching.arrays = graph.arrays._replace(may_pause=book.may_pause)
        self.plain = plain = Window(replace(situation, graph=reaching), edge=edge)
        members = plain.members
        self.is_first_sample = facts.time <= graph.events.scheduled.min()  # nobody has been told anything
        zone = np.full(2 * size + 1, OUTSIDE, np.int8)
        zone[:size] = np.where(
            facts.actual != NONE, PAST, np.array([OUTSIDE, BEYOND, CORE], np.int8)[members.zone]
        )
        zone[book.origin] = START
        self.clock = np.zeros(len(zone), np.int64)  # under the plan in force
        self.clock[:size] = np.where(facts.actual != NONE, facts.actual, graph.events.earliest)
        self.alone = self.clock[:size].copy()
        self.clock[members.events[1:]], self.alone[members.events[1:]] = (
            plain.times_in_force()[1 : len(members.events)],
            members.alone[1:],
        )
        self.not_before = self._not_before()
        ghosts = self._cancelled_runs()
        zone[ghosts] = CORE
        standing = self._place_stock(zone)
        self.slots = np.concatenate([[book.origin], members.events[1:], ghosts, size + standing])
        self.events = np.where(self.slots == book.origin, 0, self.slots % size)
        self.priced = len(self.slots) - len(standing)  # the events up to here are the graph's
        local = np.zeros(len(zone), np.int32)
        local[self.slots] = np.arange(len(self.slots))
        self.free = self._free_choices(zone, notice)
        self.beyond = Beyond(graph, book, self.free, ~graph.choices.acts_on(zone[:size] <= CORE))
        self.free[list(self.beyond.chains)] = True
        holds, is_open = graph.routing.holds, self.free[graph.choices.choice_of].repeat(2)
        earliest = np.where(
            zone[self.events] == PAST, facts.actual[self.events], graph.events.earliest[self.events]
        )
        earliest[0] = 0
        self.frame = Frame(zone, local, np.where(zone == PAST, self.clock, 0), earliest, holds | is_open)

    def _not_before(self) -> Longs:
        events, facts = self.situation.graph.events, self.situation.facts
        times: Longs = np.maximum(events.earliest + facts.late, facts.time)
        for event, time in self.situation.plan.holds:
            times[event] = max(times[event], time)
        np.maximum.at(times, events.anchor, times)
        return times

    def _cancelled_runs(self) -> Longs:
        """The events of the segments that are due within the horizon, but for those whose time has passed."""
        situation, choices = self.situation, self.situation.graph.choices
        cancelled = np.flatnonzero(situation.graph.routing.cancelled)
        segments = self.book.segment[cancelled]
        due = np.full(len(choices), np.iinfo(np.int64).max)
        np.minimum.at(due, segments, choices.events.scheduled[cancelled])
        return cancelled[
            (situation.time <= due[segments]) & (due[segments] <= situation.time + situation.horizon_s)
        ]

    def _place_stock(self, zone: np.ndarray) -> Longs:
        """Give each arrival's second slot its zone and time. Returns those whose stock may yet stay."""
        graph, size = self.situation.graph, len(self.alone)
        arrivals = np.flatnonzero(self.book.holds_place)
        leaves = graph.routing.leaves[arrivals]
        zone[size + arrivals], self.clock[size + arrivals] = (
            np.where(zone[leaves] > CORE, OUTSIDE, zone[leaves]),
            self.clock[leaves],
        )
        # Stock that has gone to a siding can be called back until another train takes its place.
        uses, order = graph.arrays.uses, self.situation.plan.order
        entered = order[(zone[uses[:, ENTER]] == PAST)[order]]
        lasts = uses[entered[np.diff(uses[:, RESOURCE][entered], append=NONE) != 0]]
        lasts = lasts[graph.arrays.resources[lasts[:, RESOURCE], IS_COUNTED] == 0, ENTER]
        zone[size + lasts[self.book.holds_place[lasts] & (graph.routing.forms[lasts] == NONE)]] = CORE
        return np.asarray(arrivals[zone[size + arrivals] == CORE])

    def _free_choices(self, zone: np.ndarray, notice: Notice) -> Flags:
        situation, choices, size = self.situation, self.situation.graph.choices, len(self.alone)
        free = ~choices.acts_on(zone[:size] != CORE) & (np.diff(choices.start) > 1)
        if situation.control_horizon_s < situation.horizon_s:
            free &= choices.acts_on(self.alone <= situation.time + situation.control_horizon_s)
        free[choices.platforms.choice[self.book.holds_place & (zone[size:-1] == OUTSIDE)]] = False
        if not self.is_first_sample:
            soon = self.clock[:size] - situation.time
            free[choices.platforms.choice[soon < notice.platform_s]] = False
            free[self.book.segment[soon < notice.cancel_s]] = False
        return free
