"""The report's section on passengers: who lost time, and where."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from typing import Any, TypeVar

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs
from mpcrail.model.railway import station_name
from mpcrail.passengers.rides import GROUP
from mpcrail.runs.result import Result
from mpcrail.study.tables import Table
from mpcrail.view.sentences import clock

MOST_ROWS = 10
MOST_JOURNEYS = 3

KeyT = TypeVar("KeyT", bound=Hashable)


def passenger_section(result: Result) -> dict[str, Any]:
    page = _Tables(result)
    losses = [page.setbacks(missed=True), page.setbacks(missed=False), page.stranded(), page.destinations()]
    return {"losses": [table for table in losses if table.rows], "journeys": list(page.journeys())}


class _Tables:
    def __init__(self, result: Result) -> None:
        self._scenario, self._trips = result.scenario, result._trips
        self._demand, self._events = result._trips.demand, result._trips.events
        self._lost = self._trips.delays * self._demand.count

    def setbacks(self, *, missed: bool) -> Table:
        """A group's whole delay counts where its planned journey first failed."""
        feeder, event = self._trips.setbacks.T
        events, times = self._events, self._trips.times

        def cells(key: tuple[int, int]) -> list[str]:
            arrival, departure = key
            text = f"{events.train_name(departure)} from {self._place(departure)}"
            if not missed:
                return [text, clock(int(events.scheduled[departure]))]
            return [f"{events.train_name(arrival)} to {text}", *(clock(int(times[one])) for one in key)]

        titles = ["Change", "Feeder came", "Train left"] if missed else ["Run", "Due to leave"]
        groups = (event != NONE) & ((feeder != NONE) == missed)
        title = "Missed changes" if missed else "Cancelled runs"
        return self._worst(title, titles, groups, lambda one: (int(feeder[one]), int(event[one])), cells)

    def stranded(self) -> Table:
        origin, destination = self._demand.ends
        return self._worst(
            "Stranded",
            ["Journey"],
            self._trips.is_stranded,
            lambda one: (int(origin[one]), int(destination[one])),
            lambda key: [" to ".join(map(self._station, key))],
        )

    def destinations(self) -> Table:
        bound_for = self._demand.destination
        return self._worst(
            "Late at their destination",
            ["Station"],
            self._trips.is_served,
            lambda one: int(bound_for[one]),
            lambda key: [self._station(key)],
        )

    def journeys(self) -> Iterator[Table]:
        """Of the group that lost the most, and of those that lost the most by a failed change or run."""
        trips, demand = self._trips, self._demand
        worst = np.argsort(-self._lost, kind="stable")[: np.count_nonzero(self._lost)]
        set_back = worst[trips.setbacks[worst, 1] != NONE]
        for group in list(dict.fromkeys([*worst[:1], *set_back[:MOST_JOURNEYS]]))[:MOST_JOURNEYS]:
            planned = self._rides(trips.router.planned_rides, trips.router.scheduled, group)
            real = self._rides(trips.rides, trips.times, group) + ["No train onward"] * int(
                trips.is_stranded[group]
            )
            size = max(len(planned), len(real))
            columns = (one + [""] * (size - len(one)) for one in (planned, real))
            ends = " to ".join(self._station(end[group]) for end in demand.ends)
            outcome = "stranded" if trips.is_stranded[group] else f"{trips.delays[group] / 60:,.1f} min late"
            yield Table(
                f"{demand.count[group]:,} from {ends}, ready at {clock(int(demand.time[group]))}: {outcome}",
                ["Train", "Planned", "Real"],
                [[str(number), *pair] for number, pair in enumerate(zip(*columns, strict=True), 1)],
            )

    def _rides(self, rides: Ints, times: Longs, group: int) -> list[str]:
        return [
            f"{self._events.train_name(on)}: {self._place(on)} {clock(int(times[on]))} to "
            f"{self._place(off)} {clock(int(times[off]))}"
            for _, on, off in rides[rides[:, GROUP] == group].tolist()
        ]

    def _worst(
        self,
        title: str,
        header: list[str],
        groups: Flags,
        key: Callable[[int], KeyT],
        cells: Callable[[KeyT], list[str]],
    ) -> Table:
        sums: dict[KeyT, list[int]] = defaultdict(lambda: [0, 0])
        for group in np.flatnonzero(groups & (self._lost > 0)).tolist():
            total = sums[key(group)]
            total[:] = total[0] + int(self._demand.count[group]), total[1] + int(self._lost[group])
        worst = sorted(sums.items(), key=lambda pair: -pair[1][1])[:MOST_ROWS]
        people, lost = (sum(total[column] for total in sums.values()) for column in (0, 1))
        title += f": {people:,} people lost {lost / 60:,.0f} min"
        title += f". The worst {len(worst)} of {len(sums):,}" * (len(worst) < len(sums))
        rows = [
            [*cells(one), f"{count:,}", f"{delay / count / 60:,.1f}", f"{delay / 60:,.0f}"]
            for one, (count, delay) in worst
        ]
        return Table(title, [*header, "People", "Each lost (min)", "Together (min)"], rows)

    def _place(self, event: int) -> str:
        return station_name(self._scenario, self._events.station(event))

    def _station(self, number: int) -> str:
        return station_name(self._scenario, self._demand.stations[number])
