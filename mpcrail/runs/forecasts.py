"""What passengers with `live` knowledge were told during a run."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace

import numpy as np

from mpcrail.control.moves.forecast import has_no_news, times_within
from mpcrail.kernels.compiled import NONE, Longs, frozen
from mpcrail.plans.plan import Facts, Plan
from mpcrail.plans.situation import Situation
from mpcrail.solve.problem import NEVER


class ForecastLog:
    """Each forecast with the time from which it stood. Only what differs from the one before is kept."""

    def __init__(self) -> None:
        self._changes: list[tuple[int, Longs, Longs]] = []
        self._last: Situation | None = None
        self._times = np.empty(0, np.int64)

    def copy(self) -> "ForecastLog":
        other = copy(self)
        other._changes = self._changes.copy()
        return other

    def record(self, seen: Situation, in_force: Plan) -> None:
        """At a sample, with the plan that the controller has just put in force."""
        last, self._last = self._last, replace(seen, plan=in_force)
        if last and has_no_news(last, self._times, self._last):
            return
        if last:
            for facts in _between(last, seen):
                self._add(replace(last, facts=facts))
        self._add(self._last)

    def _add(self, situation: Situation) -> None:
        times = times_within(situation, NEVER)
        changed = np.flatnonzero(times != self._times) if self._changes else np.arange(len(times))
        if len(changed):
            self._changes.append((situation.time, changed, times[changed]))
        self._times = times

    def spans(self) -> Iterator[tuple[Longs, int]]:
        """Each forecast, and the time until which it stood."""
        times = np.empty_like(self._times)
        ends = [*(time for time, *_ in self._changes[1:]), NEVER]
        for (_, changed, values), until in zip(self._changes, ends, strict=True):
            times[changed] = values
            yield times, until


def _between(last: Situation, now: Situation) -> Iterator[Facts]:
    """What was known at each moment between two samples when a delay was announced, as its process began.

    A run or a dwell begins with an event, and those who choose at that event do not know of its delay yet.
    """
    old, new, graph = last.facts, now.facts, now.graph
    if graph.scenario.information.mode != "announced" or not graph.scenario.information.reports_are_exact:
        return
    late_at = np.where(new.late != old.late, graph.events.scheduled, NONE)
    longer_at = np.where(new.longer != old.longer, np.roll(new.actual, 1) + 1, NONE)
    late_at, longer_at = (np.where(at > old.time, at, NEVER) for at in (late_at, longer_at))
    for time in np.union1d(late_at[late_at < new.time], longer_at[longer_at < new.time]).tolist():
        yield Facts(
            time,
            frozen(np.where(new.actual < time, new.actual, NONE)),
            frozen(np.where(late_at <= time, new.late, old.late)),
            frozen(np.where(longer_at <= time, new.longer, old.longer)),
            old.told,
        )
