"""A shop's operations as steps between events, with a choice wherever a job's path forks.

Operations with the same successors end at the same event, so parallel ones share their times.
"""

from typing import NamedTuple

from mpcrail.kernels.compiled import NONE
from mpcrail.solve.jobs.shop import LAST_TIME, Shop
from mpcrail.solve.problem import NEVER, ORIGIN, Arc


class Step(NamedTuple):
    """An operation that is performed if all its conditions hold. A job's last has no end."""

    job: int
    operation: int
    start: int
    end: int
    conditions: tuple[int, ...]


class Routes:
    """The events, and what holds for them on every path."""

    def __init__(self, shop: Shop) -> None:
        self._opens: list[int] = shop.earliest.tolist()
        self._duration: list[int] = shop.duration.tolist()
        self._end = [NONE] * shop.operations
        self._options: list[list[int]] = [[]]  # by event: the operations that may start there
        self._choice = [NONE]
        self._is_certain = [True]
        self._entries: list[int] = []
        self.earliest = [0]
        self.fixed: list[Arc] = []
        self.option_start = [0]
        self.owner: list[int] = []  # by choice: its job
        starts, successors = shop.successor_start.tolist(), shop.successors.tolist()
        for job in range(shop.jobs):
            operations = range(shop.job_start[job], shop.job_start[job + 1])
            following = [tuple(successors[starts[one] : starts[one + 1]]) for one in operations]
            events = self._add_events(operations, following)
            self._add_choices(job, events)
            self._add_least_times(events)

    def path(self, job: int, picks: list[int]) -> list[Step]:
        steps, event = [], self._entries[job]
        conditions: tuple[int, ...] = ()
        while event != NONE:
            choice, option = self._choice[event], 0
            conditions = () if self._is_certain[event] else conditions
            if choice != NONE:
                option, conditions = (
                    picks[choice] - self.option_start[choice],
                    (*conditions, 2 * picks[choice]),
                )
            operation = self._options[event][option]
            steps.append(Step(job, operation, event, self._end[operation], conditions))
            event = self._end[operation]
        return steps

    def _add_events(self, operations: range, following: list[tuple[int, ...]]) -> range:
        """Sorted by their first successors, they are in topological order."""
        forks, first = sorted({(operations[0],), *following[:-1]}), len(self._options)
        number = {fork: first + place for place, fork in enumerate(forks)}
        self._end[operations[0] : operations[-1]] = [number[fork] for fork in following[:-1]]
        self._options += map(list, forks)
        self._entries.append(first)
        return range(first, len(self._options))

    def _add_choices(self, job: int, events: range) -> None:
        """The option that leaves the least time to go comes first."""
        to_go = {NONE: 0}
        for event in reversed(events):
            lengths = {one: self._duration[one] + to_go[self._end[one]] for one in self._options[event]}
            self._options[event].sort(key=lengths.__getitem__)
            to_go[event] = min(lengths.values())
        for event in events:
            count = len(self._options[event])
            self._choice.append(len(self.owner) if count > 1 else NONE)
            if count > 1:
                self.owner.append(job)
                self.option_start.append(self.option_start[-1] + count)

    def _add_least_times(self, events: range) -> None:
        """Each event follows the last that lies on every path, by the quickest way from there."""
        self.earliest += [0] + [NEVER] * (len(events) - 1)
        certain, furthest, since = ORIGIN, ORIGIN, {events[0]: 0}
        for event in events:
            self.earliest[event] = max(
                self.earliest[event], min(self._opens[one] for one in self._options[event])
            )
            if certain != ORIGIN:
                self.fixed.append((certain, event, min(since[event], LAST_TIME)))
            self._is_certain.append(furthest <= event)
            if furthest <= event:
                certain, since[event] = event, 0
            for one in self._options[event]:
                if (end := self._end[one]) == NONE:
                    furthest = events.stop
                else:
                    ready = max(self.earliest[event], self._opens[one]) + self._duration[one]
                    self.earliest[end], furthest = min(self.earliest[end], ready), max(furthest, end)
                    since[end] = min(since.get(end, NEVER), since[event] + self._duration[one])
