"""The forecast of one plan under many sets of holds, from a single window."""

from collections.abc import Iterable
from copy import copy
from dataclasses import replace

import numpy as np

from mpcrail.control.moves.forecast import times_within
from mpcrail.kernels.compiled import NONE, Ints, Longs
from mpcrail.plans.situation import Situation
from mpcrail.solve.problem import NEVER, ORIGIN
from mpcrail.solve.times import index_arcs, longest_paths, postponed
from mpcrail.window.builder import Builder
from mpcrail.window.scope import WindowScope


class Retiming:
    """The orders, connections and measures are those of the plan in force. Its holds are left out."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        unheld = replace(situation.plan, holds=())
        scope = WindowScope(replace(situation, plan=unheld, horizon_s=NEVER, control_horizon_s=NEVER), "cut")
        problem = Builder(scope, may_change=False, may_break=False).problem
        self._events, self._local = scope.events, scope.members.local
        self._problem, self._index, self._ways = problem, index_arcs(problem), problem.ways_in_force
        self._unheld, _ = longest_paths(problem, self._index, self._ways)
        self._places = self._local[situation.graph.events.anchor].astype(np.intp)
        self._past = np.where(
            self._places == ORIGIN, situation.facts.actual[situation.graph.events.anchor], 0
        )
        cancelled = situation.graph.routing.cancelled
        self._places[cancelled], self._past[cancelled] = ORIGIN, NONE

    @property
    def arcs(self) -> tuple[Ints, Ints]:
        """The plan's constraints between two events, and the graph's event for each number in them."""
        return self._problem.fixed, np.append(np.int32(NONE), self._events[1:])

    def later(self, situation: Situation) -> "Retiming":
        """At a later time, if `has_no_news`."""
        if situation.graph.scenario.speed_restrictions:
            return Retiming(situation)
        other, actual = copy(self), situation.facts.actual[self._events]
        soonest = np.where(actual == NONE, situation.time, actual)
        places = np.flatnonzero(soonest[1:] > self._unheld[1:]) + 1
        other._situation, other._unheld = situation, self._postponed(places, soonest[places])
        return other if other._unheld[ORIGIN] == 0 else Retiming(situation)

    def times(self, holds: Iterable[tuple[int, int]]) -> Longs:
        """By event, as `times_within` gives them to the end of the run."""
        holds, situation = tuple(holds), self._situation
        events, until = np.array(holds, np.int64).reshape(-1, 2).T
        places = self._places[events]
        is_open = (places != ORIGIN) & (situation.facts.actual[events] == NONE)
        times = self._postponed(places[is_open], until[is_open])
        # A hold may keep a train from getting through before a closure, or until a restriction has ended.
        if times[ORIGIN] or (holds and situation.graph.scenario.speed_restrictions):
            return times_within(replace(situation, plan=replace(situation.plan, holds=holds)), NEVER)
        return np.asarray(times[self._places] + self._past)

    def _postponed(self, places: Longs, until: Longs) -> Longs:
        return postponed(self._problem, self._index, self._ways, self._unheld, places, until)
