"""The buffers between trains, ranked by how much delay they pass on."""

from itertools import takewhile

import numpy as np

from mpcrail.maxplus.system import System, reached_from
from mpcrail.model.railway import Scenario

TRIAL_DELAY_S = 180


def tightest_of_each_pair(system: System) -> list[int]:
    """For each pair of trains the arc with least slack, tightest first. Coupled portions have none."""
    tightest: dict[tuple[str, str], int] = {}
    arcs = system.arcs.tolist()
    for arc in np.argsort(system.slack, kind="stable").tolist():
        tail, head, least = system.events[arcs[arc][0]], system.events[arcs[arc][1]], arcs[arc][2]
        is_coupling = not least and tail.kind == head.kind
        if tail.train != head.train and not is_coupling:
            tightest.setdefault((tail.train, head.train), arc)
    return list(tightest.values())


def knock_on_s(system: System, arc: int) -> int:
    """The delay of all events that follows, in the planned order, if the arc's tail is TRIAL_DELAY_S late."""
    head, passed_on = int(system.arcs[arc, 1]), TRIAL_DELAY_S - max(int(system.slack[arc]), 0)
    if passed_on <= 0:
        return 0
    reached = takewhile(lambda pair: pair[1] < passed_on, reached_from(system, head))
    return passed_on + sum(passed_on - slack for _, slack in reached)


class Kinds:
    """What ties the two trains of an arc."""

    def __init__(self, scenario: Scenario) -> None:
        written = scenario.pattern or scenario
        self._trains = {train.name: train for train in written.trains}
        self._connections = {link[:3] for link in written.connections}

    def of(self, system: System, arc: int) -> str:
        tail, head = (system.events[event] for event in system.arcs[arc, :2])
        if tail.kind == head.kind:
            return "headway"
        if tail.kind == "departure":
            return "platform" if tail.station == head.station else "block"
        first, second = self._trains[tail.train], self._trains[head.train]
        if first.next_train == head.train and (tail.call + 1, head.call) == (len(first.calls), 0):
            return "turnaround"
        if (tail.train, head.train, head.station) in self._connections:
            return "connection"
        if tail.station != head.station:
            return "block"
        came, goes = first.calls[tail.call - 1], second.calls[min(head.call + 1, len(second.calls) - 1)]
        is_meet = (came.station, came.track) == (goes.station, second.calls[head.call].track)
        return "meet" if is_meet else "platform or crossing"
