"""Single changes to a plan's holds, each tried by routing all passengers anew."""

import numpy as np

from mpcrail.toolkit import NEVER, NONE, ORIGIN, Longs, index_arcs
from mpcrail.toolkit.kernels import has_time, longest_paths
from mpcrail.toolkit.passengers import ONWARD, WORTH, spare_times

from .routed import Routed, with_holds

Hold = tuple[int, int]  # a departure and its time. NONE lifts its hold


class Retiming:
    """The forecast of one plan's orders and connections, under any holds."""

    def __init__(self, routed: Routed) -> None:
        window = routed.unheld.window(horizon_s=NEVER, edge="cut", may_break=False)
        self._events, self._local = window.events[1:], window.members.local
        self._problem, self._index = window.linear, index_arcs(window.linear)

    def holding(self, routed: Routed, hold: Hold) -> Routed:
        holds = {event: time for event, time in (routed.holds | dict([hold])).items() if time != NONE}
        return routed.under(with_holds(routed.plan, holds), self._times(routed, holds))

    def _times(self, routed: Routed, holds: dict[int, int]) -> Longs:
        problem, graph = self._problem, routed.observation.graph
        earliest, places = problem.earliest.copy(), self._local[list(holds)]
        earliest[places] = np.maximum(earliest[places], list(holds.values()))
        earliest[ORIGIN] = 0  # the place of a departure that is cancelled
        found, _ = longest_paths(problem._replace(earliest=earliest), self._index, problem.ways_in_force)
        times = routed.observation.facts.actual.copy()
        times[self._events] = found[1 : len(self._events) + 1]
        return np.where(graph.routing.cancelled, NONE, times[graph.events.anchor])


def with_better_holds(best: Routed, until: int, trials: int, *, lifts: bool = True) -> Routed:
    """Make each missed change and lift each hold, at the departures that could leave before `until`."""
    retiming: Retiming | None = None
    tried: set[Hold] = set()
    while True:
        before = best
        for hold in _waits(best, until) + _lifts(best, until) * lifts:
            if len(tried) >= trials or not has_time():
                return best
            if hold not in tried:
                tried.add(hold)
                retiming = retiming or Retiming(best)
                best = best.or_better(retiming.holding(best, hold))
        if best is before:
            return best


def _waits(routed: Routed, until: int) -> list[Hold]:
    """The most worth for a second's wait first. A wait that must cost more than it is worth is left out."""
    events, (_, ending, changes), times = routed.observation.graph.events, routed.stakes, routed.times
    wait, onward = -spare_times(changes, times), changes[:, ONWARD]
    order = np.flatnonzero((wait > 0) & (times[onward] < until))
    order = order[np.argsort(-changes[order, WORTH] / wait[order], kind="stable")]
    held, time = onward[order], times[onward[order]] + wait[order]
    next_late = np.maximum(time + events.least[held + 1] - times[held + 1], 0)
    pays = ending[held + 1] * next_late < 2 * changes[order, WORTH]
    return list(zip(events.anchor[held[pays]].tolist(), time[pays].tolist(), strict=True))


def _lifts(routed: Routed, until: int) -> list[Hold]:
    scheduled = routed.observation.graph.events.scheduled
    return [(event, NONE) for event in routed.holds if scheduled[event] < until]
