"""How long each event waited after its own train was ready, and for what."""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from mpcrail.runs.explain.holds import holds_by_event
from mpcrail.runs.explain.waits import Wait, waits_by_event
from mpcrail.runs.result import Result


class Other(IntEnum):
    """The causes that are no primary delay."""

    TIMETABLE = -1  # it allows less than a least time or a headway
    CONTROLLER = -2  # it changed the order of two trains that were both on time
    UNEXPLAINED = -3  # a wait that no other train explains
    RESTRICTION = -4  # a closure or a speed restriction
    HOLD = -5  # the controller held the train
    MEASURE = -6  # a wait that only another platform, track or stock brought about


class Portion(NamedTuple):
    """A wait for another portion of the same coupled train."""

    event: int


Reason = Wait | Portion | Other


class Stretch(NamedTuple):
    event: int
    seconds: int
    reason: Reason


class Waiting:
    def __init__(self, result: Result) -> None:
        graph, truth = result.graph, result.truth
        self._arrays, self._actual = arrays, _ = graph.arrays, truth.actual
        self._waits, self._holds = waits_by_event(result), holds_by_event(result)
        self._restricted = set(graph.restrictions.limits.held.tolist())
        self.alone = np.maximum(result.alone, arrays.scheduled)
        self.starts = np.arange(len(graph.events)) == arrays.first[arrays.train]
        carried = np.roll(truth.actual, 1) + arrays.least + truth.longer
        # When each event could have happened, had its train waited for nothing more.
        self.ready = np.where(self.starts, self.alone, np.maximum(self.alone, carried))

    def portions(self, anchor: int) -> Iterator[int]:
        portion = anchor
        while (portion := int(self._arrays.next_portion[portion])) != anchor:
            yield portion
        yield anchor

    def stretches(self, anchor: int) -> Iterator[Stretch]:
        """Of an event and its coupled portions. Each stretch of waiting goes to the wait that ended it."""
        ready = {portion: int(self.ready[portion]) for portion in self.portions(anchor)}
        waits = self._waits.get(anchor, ())
        ends: list[tuple[int, Reason]] = [(time, Portion(portion)) for portion, time in ready.items()]
        ends += [(wait.until, wait) for wait in waits if wait.is_planned]
        ends.sort(key=lambda end: end[0])
        # A change of order costs only what it adds to the waits that the timetable has too.
        ends += sorted(((one.until, one) for one in waits if not one.is_planned), key=lambda end: end[0])
        if anchor in self._holds:  # and a hold only what it adds to every wait
            ends.append((self._holds[anchor].until, Other.HOLD))
        rest = Other.UNEXPLAINED if self._restricted.isdisjoint(ready) else Other.RESTRICTION
        ends.append((int(self._actual[anchor]), rest))
        for portion, time in ready.items():
            for until, reason in ends:
                if until > time:
                    yield Stretch(portion, until - time, reason)
                    time = until
