"""Which platforms and tracks are free, by the forecast of the plan in force."""

from collections.abc import Iterator

import numpy as np

from mpcrail.control.moves.forecast import times_within
from mpcrail.kernels.compiled import NONE, Ints, Longs, kernel
from mpcrail.model.arrays import ENTER, LEAVE, OPTION, RESOURCE, Arrays, order_arc
from mpcrail.model.variants import is_stay
from mpcrail.plans.situation import Situation
from mpcrail.solve.problem import NEVER

AFTER_S = 1800  # so that the trains that want a place just after one within the horizon are seen


class Room:
    def __init__(self, situation: Situation, horizon_s: int) -> None:
        self._situation, self._graph = situation, situation.graph
        times = times_within(situation, horizon_s + AFTER_S)
        self.times = np.where(times == NONE, NEVER, times)
        graph, facts = self._graph, situation.facts
        after = np.where(graph.previous == NONE, 0, self.times[graph.previous] + graph.lag + facts.longer)
        # By event: when its own train would be ready for it.
        self.ready = np.maximum(np.maximum(graph.events.earliest + facts.late, facts.time), after)

    def waits(self, choice: int) -> Iterator[tuple[int, int]]:
        """Each option, with how long its train would wait for it if no other train made way."""
        graph, whole = self._graph, self._graph.whole
        options = graph.choices.options.of(choice)
        uses = np.flatnonzero(np.isin(whole.uses[:, OPTION], 2 * np.array(options)))
        for option in options:
            yield option, self._wait(option, uses[whole.uses[uses, OPTION] == 2 * option].astype(np.int32))

    def _wait(self, option: int, uses: Ints) -> int:
        graph = self._graph
        ends = graph.whole.uses[uses][:, [ENTER, LEAVE]]
        stays = is_stay(graph.whole, uses) & graph.choices.parts.may_end[ends[:, 0]]
        ends[stays, 1] = graph.routing.leaves[ends[stays, 0]]
        own = self._undisturbed(np.unique(ends))
        barred = [
            one
            for use, pair in zip(uses.tolist(), ends.tolist(), strict=True)
            for one in self._taken(use, own, *pair)
        ]
        every, facts = graph.restrictions.every, self._situation.facts
        closed = every.where((graph.restrictions.conditions[:, 0] == 2 * option) & (every.extra == NONE))
        for notice, event, start, end, _ in zip(*closed, strict=True):
            if facts.told[notice] and event in own:
                barred.append([start - 1 - own[event], end - own[event]])
        wait = 0
        for after, until in sorted(barred):
            wait = int(until) if after < wait < until else wait
        return wait

    def _undisturbed(self, events: Ints) -> dict[int, int]:
        """From the first on, with nothing in the way."""
        graph, facts = self._graph, self._situation.facts
        times: dict[int, int] = {}
        for event in sorted(events.tolist(), key=lambda one: (graph.events.scheduled[one], one)):
            previous, time = int(graph.previous[event]), int(self.ready[event])
            if previous in times:
                since = times[previous] + graph.lag[event] + facts.longer[event]
                time = int(max(graph.events.earliest[event] + facts.late[event], since))
            times[event] = time
        return times

    def _taken(self, use: int, own: dict[int, int], enter: int, leave: int) -> list[list[int]]:
        """The open spans of waits with which this use would clash with another train's."""
        graph, resource = self._graph, self._graph.whole.uses[use, RESOURCE]
        places = np.arange(*graph.arrays.use_start[resource : resource + 2])
        ends = graph.arrays.uses[places][:, [ENTER, LEAVE]]
        is_rival = ~np.isin(ends[:, 0], list(own)) & (self.times[ends[:, 0]] < NEVER)
        rivals, times = graph.use_ids[places[is_rival]], np.ascontiguousarray(self.times[ends[is_rival]])
        spans: list[list[int]] = _clashes(graph.whole, use, own[enter], own[leave], rivals, times).tolist()
        return spans


@kernel
def _clashes(whole: Arrays, use: int, enters: int, leaves: int, rivals: Ints, times: Longs) -> Longs:
    spans = np.empty((len(rivals), 2), np.int64)
    for row, rival in enumerate(rivals):
        ahead, behind = order_arc(whole, use, rival, False)[2], order_arc(whole, rival, use, False)[2]
        tail, _, gap = order_arc(whole, use, rival, True)
        if tail == NONE:  # one must have left before the other enters
            spans[row, 0], spans[row, 1] = times[row, 0] - leaves - ahead, times[row, 1] + behind - enters
        else:
            spans[row, 0] = min(times[row, 0] - enters - ahead, times[row, 1] - leaves - gap)
            gap = order_arc(whole, rival, use, True)[2]
            spans[row, 1] = max(times[row, 0] + behind - enters, times[row, 1] + gap - leaves)
    return spans
