"""The conflicts and the connections at risk that the plan in force leads to, within the horizon."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mpcrail.control.readiness import connection_waits, own_waits, places_in, ready_times
from mpcrail.kernels.compiled import NONE, Longs
from mpcrail.model.arrays import BREAK_COST, ENTER, FEEDER, ONWARD, RESOURCE, TRANSFER
from mpcrail.plans.situation import Situation
from mpcrail.plans.trains import TrainState
from mpcrail.solve.problem import HEAD, LENGTH, ORIGIN, TAIL
from mpcrail.window.window import Window


@dataclass(frozen=True)
class Conflict:
    """Under the plan in force one train will wait for another, and their order can still be changed."""

    time: int  # when the train behind is ready
    station: str  # where it waits
    place: str  # the track, block, platform or crossing that both need
    ahead: TrainState
    behind: TrainState
    wait_s: int  # how long the train behind waits
    swapped_wait_s: int  # how long the train ahead would wait, if it gave way
    _uses: tuple[int, int] = field(repr=False)


class Transfer(NamedTuple):
    """A connection at risk: it is made only if the onward train waits."""

    time: int  # when the onward train is ready
    station: str
    feeder: TrainState
    onward: TrainState
    wait_s: int
    break_cost_s: int | None  # None: guaranteed
    broken: bool  # whether the plan has given it up


class Outlook:
    def __init__(self, situation: Situation) -> None:
        self._situation, self._graph, self._trains = situation, situation.graph, situation.trains
        self._window = window = Window(situation, edge="cut", may_break=False)
        self._times = times = window.times_in_force()
        turns, waits = window.turns(), own_waits(situation, window)
        self._ready_but_for_feeders = np.maximum(ready_times(turns, waits, times), situation.time)
        waits = np.concatenate([waits, connection_waits(situation, window)])
        # When each event could happen, once its own train has come that far.
        self._ready: Longs = np.maximum(ready_times(turns, waits, times), window.problem.earliest)
        self._ready[ORIGIN] = 0
        self._local = places_in(window)
        self._travelled = np.cumsum(self._graph.events.least + situation.facts.longer)

    def conflicts(self) -> tuple[Conflict, ...]:
        problem, arcs = self._window.problem, self._window.problem.arcs
        binds = self._times[arcs[:, TAIL]] + arcs[:, LENGTH] > self._ready[arcs[:, HEAD]]
        ways = np.searchsorted(problem.way_start, np.flatnonzero(binds), "right") - 1
        decisions = np.flatnonzero(
            np.isin(problem.ways_in_force, ways) & (self._window.subjects[:, 0] != NONE)
        )
        found = (self._conflict(decision) for decision in decisions.tolist())
        return tuple(sorted((one for one in found if one.ahead is not one.behind), key=lambda one: one.time))

    def transfers(self) -> tuple[Transfer, ...]:
        rows, facts = self._graph.arrays.connections, self._situation.facts
        feeder, onward = self._local[rows[:, FEEDER]], self._local[rows[:, ONWARD]]
        arrives = np.where(feeder, self._times[feeder], self._trains.unhindered[rows[:, FEEDER]])
        ready = self._ready_but_for_feeders[onward]
        waits = arrives + rows[:, TRANSFER] - ready
        is_near = self._trains.unhindered[rows[:, ONWARD]] <= facts.time + self._situation.horizon_s
        at_risk = np.flatnonzero(
            (onward > 0) & is_near & (waits > 0) & ~self._graph.routing.cancelled[rows[:, FEEDER]]
        ).tolist()
        found = (self._transfer(one, int(ready[one]), int(waits[one])) for one in at_risk)
        return tuple(sorted(found, key=lambda one: one.time))

    def _transfer(self, number: int, ready: int, wait: int) -> Transfer:
        connection, cost = self._graph.scenario.connections[number], self._graph.arrays.connections[number]
        trains = self._trains[connection.from_train], self._trains[connection.to_train]
        break_cost = None if cost[BREAK_COST] == NONE else int(cost[BREAK_COST])
        broken = bool(self._situation.plan.broken[number])
        return Transfer(ready, connection.station, *trains, wait, break_cost, broken)

    def _conflict(self, decision: int) -> Conflict:
        graph, way = self._graph, int(self._window.problem.decision_start[decision])
        ahead, behind = self._window.subjects[decision].tolist()
        first, second = graph.arrays.uses[[ahead, behind], ENTER].tolist()
        wait = max(
            self._times[tail] + gap - self._undelayed(head, second) for tail, head, gap in self._arcs(way)
        )
        swapped = max(
            self._undelayed(tail, second) + gap - self._times[head] for tail, head, gap in self._arcs(way + 1)
        )
        return Conflict(
            time=int(self._ready[self._local[second]]),
            station=graph.events.station(second),
            place=graph.resources[graph.arrays.uses[ahead, RESOURCE]].name,
            ahead=self._trains.of_event(first),
            behind=self._trains.of_event(second),
            wait_s=int(wait),
            swapped_wait_s=max(int(swapped), 0),
            _uses=(ahead, behind),
        )

    def _arcs(self, way: int) -> list[list[int]]:
        problem = self._window.problem
        arcs: list[list[int]] = problem.arcs[problem.way_start[way] : problem.way_start[way + 1]].tolist()
        return arcs

    def _undelayed(self, place: int, enter: int) -> int:
        """When an event could happen if its train did not wait from `enter` on."""
        event, train = self._window.events[place], self._graph.events.train
        if place == ORIGIN or event <= enter or train[event] != train[enter]:
            return int(self._ready[place])
        run_on = self._ready[self._local[enter]] + self._travelled[event] - self._travelled[enter]
        return int(min(self._ready[place], max(run_on, self._window.problem.earliest[place])))
