"""A run as its passengers had it: its figures and its tables."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, Longs
from mpcrail.model.graph import EventGraph
from mpcrail.passengers.rides import ALIGHTS, BOARDS, GROUP
from mpcrail.passengers.router import Travel, router_of

GROUP_COLUMNS = ("origin", "destination", "time_s", "count", "planned_s", "actual_s", "delay_s")
RIDE_COLUMNS = ("group", "train", "from_call", "to_call", "from", "to", "departure_s", "arrival_s")
LOAD_COLUMNS = ("train", "call", "from", "to", "scheduled_s", "planned", "actual")
LATE_S = 300


class Trips:
    """Without a `travel`, passengers knew the `times` beforehand."""

    def __init__(self, graph: EventGraph, times: Longs, travel: Travel | None = None) -> None:
        self.router = router = router_of(graph)
        self.events, self.times, self.demand, self._travel = graph.events, times, router.demand, travel
        self.is_served = router.planned != NONE
        self.arrivals: Longs = router.arrivals(times) if travel is None else travel.arrivals
        self.delays = router.delays(self.arrivals)
        self.is_stranded = self.is_served & (self.arrivals == NONE)

    @cached_property
    def rides(self) -> Ints:
        rides = (self._travel or self.router.travel(self.times)).rides
        return np.asarray(rides[self.is_served[rides[:, GROUP]]])

    @property
    def figures(self) -> dict[str, int]:
        count = self.demand.count
        return {
            "passenger_delay_s": int(self.delays @ count),
            "passengers": int(count[self.is_served].sum()),
            "passengers_unserved": int(count[~self.is_served].sum()),
            "passengers_stranded": int(count[self.is_stranded].sum()),
            "passengers_late_5min": int(count[self.delays >= LATE_S].sum()),
        }

    def by_planned_arrival(self) -> Longs:
        """The groups' delay, by the arrival at a stop with which their journey was planned to end."""
        router, lost = self.router, np.zeros(len(self.times), np.int64)
        np.add.at(lost, router.planned_ends, (self.delays * self.demand.count)[self.is_served])
        return np.asarray(lost[router.is_arrival_at_stop])

    def group_rows(self) -> Iterator[tuple[object, ...]]:
        columns = (one.tolist() for one in (self.router.planned, self.arrivals, self.delays))
        for row, planned, actual, delay in zip(self.demand.rows(), *columns, strict=True):
            if planned == NONE:
                yield *row, None, None, None
            else:
                yield *row, planned, None if actual == NONE else actual, delay

    def ride_rows(self) -> Iterator[tuple[object, ...]]:
        events, calls, times = self.events, self.events.listed_calls().tolist(), self.times.tolist()
        trains, stations = (
            [name(one) for one in range(len(events))] for name in (events.train_name, events.station)
        )
        for group, on, off in self.rides.tolist():
            yield group, trains[on], calls[on], calls[off], stations[on], stations[off], times[on], times[off]

    def load_rows(self) -> Iterator[tuple[str, int, str, str, int | None, int, int | None]]:
        """A row for each run of the timetable. A cancelled one has no actual load."""
        events = self.events
        planned, actual = (self.router.loads(one).tolist() for one in (self.router.planned_rides, self.rides))
        for number, train in enumerate(events.trains):
            for call, (here, there, event, _) in enumerate(events.legs(number)):
                load = None if self.times[event] == NONE else actual[event]
                yield train.name, call, here.station, there.station, here.departure, planned[event], load

    @cached_property
    def setbacks(self) -> Ints:
        """By group: where its planned journey first failed.

        That is a feeder and the departure that it missed, or NONE and a cancelled event, or twice NONE.
        """
        rides, stops, times = self.router.planned_rides, self.router.stops, self.times
        group, on, off = rides[:, GROUP], rides[:, BOARDS], rides[:, ALIGHTS]
        feeder = np.where(np.diff(group, prepend=NONE) == 0, np.roll(off, 1), NONE)
        gap = times[on] - times[feeder]
        is_missed = (feeder != NONE) & (times[on] != NONE) & (gap < stops.change_s[stops.station[on]])
        for arrival in np.flatnonzero(np.diff(stops.link_start)).tolist():
            for onward, transfer in stops.links[stops.link_start[arrival] : stops.link_start[arrival + 1]]:
                is_missed &= ~((feeder == arrival) & (on == onward) & (gap >= transfer))
        cancelled = np.append(np.flatnonzero(times == NONE), len(times))
        lost = cancelled[np.searchsorted(cancelled, on)]
        failed = np.flatnonzero(is_missed | (lost <= off))[::-1]  # so that a group's first is written last
        setbacks = np.full((len(self.demand), 2), NONE, np.int32)
        setbacks[group[failed]] = np.where(is_missed, [feeder, on], [np.full_like(on, NONE), lost]).T[failed]
        return setbacks
