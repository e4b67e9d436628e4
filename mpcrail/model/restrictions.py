"""Closures and speed restrictions, as limits on the runs that they can affect."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from mpcrail.errors import InputError
from mpcrail.kernels.compiled import NONE, Flags, Longs, helper, kernel
from mpcrail.model.measures.choices import Choices
from mpcrail.model.measures.options import ALWAYS
from mpcrail.model.railway import Scenario, Track
from mpcrail.model.resources import Resource
from mpcrail.model.settings import Closure, SpeedRestriction


class Limits(NamedTuple):
    """Columns, with a row for each notice and each run (or block of one) that it can affect."""

    notice: Longs
    departure: Longs  # or, on a closed platform, the event that enters it
    start: Longs
    end: Longs
    extra: Longs  # the seconds that a restriction adds; NONE for a closure

    @property
    def held(self) -> Longs:
        """The event that each limit delays: the one that enters a closed place, or the end of a slow run."""
        return np.asarray(self.departure + (self.extra != NONE))

    def where(self, rows: Flags) -> "Limits":
        return Limits(*(column[rows] for column in self))


@helper
def held_until(start: int, end: int, extra: int, leaves: int, takes: int) -> int:
    """What a limit does to a run that is ready to leave at `leaves`, and otherwise `takes` so long.

    Returns the soonest time of the event that the limit holds, or 0 if the run is not caught by it.
    """
    if not start <= leaves < end:
        return 0
    return end if extra == NONE else min(leaves + extra, end) + takes


@kernel
def _held_until(start: Longs, end: Longs, extra: Longs, leaves: Longs, takes: Longs) -> Longs:
    times = np.empty(len(start), np.int64)
    for row in range(len(times)):
        times[row] = held_until(start[row], end[row], extra[row], leaves[row], takes[row])
    return times


class Restrictions:
    """The notices of a scenario: its closures, then its speed restrictions."""

    def __init__(
        self, scenario: Scenario, choices: Choices, resources: Sequence[Resource], holds: Flags
    ) -> None:
        self.notices: tuple[Closure, ...] = scenario.closures + scenario.speed_restrictions
        rows = [
            (number, *row)
            for number, notice in enumerate(self.notices)
            for row in (_on_platform(notice, resources) if notice.station else _on_tracks(notice, choices))
        ]
        table = np.array(rows, np.int64).reshape(-1, 8)
        self.every = Limits(*table[:, :5].T)  # on whatever track or platform a train may take
        self.conditions = table[:, 5:]
        self.limits = self._holding(holds)

    def under(self, holds: Flags) -> "Restrictions":
        other = copy(self)
        other.limits = self._holding(holds)
        return other

    def _holding(self, holds: Flags) -> Limits:
        return self.every.where(np.asarray(holds[self.conditions].all(axis=1)))

    def told(self, flags: Flags) -> Limits:
        return self.limits.where(flags[self.limits.notice] if len(flags) else self.limits.notice < 0)


def _on_platform(notice: Closure, resources: Sequence[Resource]) -> Iterator[tuple[int, ...]]:
    found = [one for one in resources if one.key == ("platform", notice.station, notice.platform)]
    if not found:
        raise InputError(
            f"No train can use platform {notice.platform!r} at {notice.station!r}, so it cannot be closed."
        )
    for use in found[0].uses:
        yield use.enter, notice.start, notice.end, NONE, use.option, use.runs, use.stock


def _on_tracks(notice: Closure, choices: Choices) -> Iterator[tuple[int, ...]]:
    events, ends = choices.events, {notice.origin, notice.destination}
    nearby = (leg for leg in choices.legs.values() if leg.here.station in ends and leg.there.station in ends)
    affected = [
        (leg, option)
        for leg in nearby
        for option, track in choices.tracks.options_of(leg)
        if covers(notice, track)
    ]
    if not affected:
        raise InputError(
            f"No train runs straight from {notice.origin!r} to {notice.destination!r}"
            f"{f' on track {notice.track!r}' if notice.track else ''}, so a closure or "
            "speed restriction there would do nothing. Name two neighbouring stations."
        )
    for leg, option in affected:
        conditions = option, int(choices.parts.runs[leg.departure]), ALWAYS
        if events.scheduled[leg.departure] >= notice.end:
            continue
        if not isinstance(notice, SpeedRestriction):
            yield leg.departure, notice.start, notice.end, NONE, *conditions
            continue
        for departure in range(leg.departure, leg.arrival, 2):
            extra = round(int(events.least[departure + 1]) * (notice.factor - 1))
            yield departure, notice.start, notice.end, extra, *conditions


def covers(notice: Closure, track: Track) -> bool:
    """A notice is of the track itself, whichever way a train goes on it."""
    is_back = track[:2] == (notice.destination, notice.origin) and (notice.both_ways or track.single)
    return (track[:2] == (notice.origin, notice.destination) or is_back) and notice.track in (
        None,
        track.track,
    )


def least_times(
    limits: Limits,
    leave: Longs,
    arrive: Longs,
    takes: Longs,
    earliest: Longs,
    settle: Callable[[Longs], Longs],
) -> Longs:
    """The least times that respect the limits, whose runs are the events `leave` and `arrive` here.

    `settle` gives the times that follow from earliest times. Leaving later never gets a train through
    sooner, so raising those until nothing changes cannot overshoot.
    """
    earliest, held = earliest.copy(), np.where(limits.extra == NONE, leave, arrive)
    while True:
        times = settle(earliest)
        if not len(leave):
            return times
        wanted = _held_until(limits.start, limits.end, limits.extra, times[leave], takes)
        if (wanted <= times[held]).all():
            return times
        np.maximum.at(earliest, held, wanted)
