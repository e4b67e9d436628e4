"""The long waits ahead, and whether the two trains of each had better swap."""

from typing import NamedTuple

import numpy as np

from mpcrail import Observation, Plan
from mpcrail.toolkit import HEAD, NONE, ORIGIN, dispatch_guided, evaluate, index_arcs
from mpcrail.toolkit.railway import ENTER
from mpcrail.toolkit.rules import LAG, NOT_BEFORE, PREVIOUS

LOOK_S = 900  # a wait is looked at this long before it begins
JUDGED_S = 2100  # a move is judged by a forecast of this length
LONG_S = 45  # a shorter wait is not worth a move
MOST_WAITS = 3  # in one step


class Wait(NamedTuple):
    seconds: int
    # The events with which the two trains enter the place that both need.
    ahead: int  # NONE if their order cannot change, or a closure is the cause
    behind: int


class Waits:
    """The forecast of the plan in force."""

    def __init__(self, observation: Observation) -> None:
        self.observation = observation
        self._window = window = observation.window(horizon_s=JUDGED_S + observation.sample_s)
        self._index = index_arcs(window.problem)
        self._in_force = evaluate(window.problem, self._index, window.problem.ways_in_force)
        self.longest_first = self._find()

    def with_swaps(self) -> Plan:
        """The train behind goes first wherever the two meet, if the forecast gains."""
        window, graph, best = self._window, self.observation.graph, self._in_force
        swappable = [wait for wait in self.longest_first if wait.ahead != NONE][:MOST_WAITS]
        if not swappable:
            return self.observation.plan
        is_order, train = window.subjects[:, 0] != NONE, graph.events.train
        rivals = train[graph.arrays.uses[window.subjects * is_order[:, np.newaxis], ENTER]]
        for wait in swappable:
            ahead, behind = (rivals == train[one] for one in (wait.ahead, wait.behind))
            # Both take their turn anew among the others.
            guide = np.where(is_order & (ahead | behind).any(axis=1), NONE, best.ways).astype(np.int32)
            theirs = is_order & ahead.any(axis=1) & behind.any(axis=1)
            guide[theirs] = window.problem.ways_in_force[theirs] + behind[theirs, 1]
            best = min(best, dispatch_guided(window.problem, self._index, guide), key=lambda one: one.cost)
        return window.plan(best)

    def _find(self) -> list[Wait]:
        observation, window, times = self.observation, self._window, self._in_force.times
        problem, turns = window.problem, window.turns()
        ready = np.maximum(times[turns[:, PREVIOUS]] + turns[:, LAG], turns[:, NOT_BEFORE])
        is_held = (times - ready >= LONG_S) & (ready <= observation.time + observation.sample_s + LOOK_S)
        is_held[ORIGIN] = is_held[len(window.members.events) :] = False
        arcs = np.flatnonzero(is_held[problem.arcs[:, HEAD]])
        tails, heads, lengths = problem.arcs[arcs].T
        ways = np.searchsorted(problem.way_start, arcs, "right") - 1
        decisions = np.searchsorted(problem.decision_start, ways, "right") - 1
        binds = (times[tails] + lengths == times[heads]) & (problem.decision_start[decisions] == ways)
        binds &= window.subjects[decisions, 0] != NONE
        enters = observation.graph.arrays.uses[window.subjects[decisions[binds]], ENTER]
        rows = np.column_stack([(times - ready)[heads[binds]], enters]).tolist()
        is_held[heads[binds]] = False
        rows += [
            [int(times[one] - ready[one]), NONE, int(window.events[one])] for one in np.flatnonzero(is_held)
        ]
        longest = {(ahead, behind): Wait(wait, ahead, behind) for wait, ahead, behind in sorted(rows)}
        return sorted(longest.values(), reverse=True)
