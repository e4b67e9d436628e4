"""The demand table, checked against the trains."""

from collections.abc import Collection, Sequence

import numpy as np

from mpcrail.errors import InputError, suggest
from mpcrail.formats import limits
from mpcrail.formats.files import log
from mpcrail.formats.network import stations_used
from mpcrail.formats.schema import GroupRow
from mpcrail.formats.tables import Table
from mpcrail.kernels.compiled import Longs
from mpcrail.model.demand import Demand, Passengers
from mpcrail.model.railway import Train
from mpcrail.model.units import format_clock

# So far outside the timetable, a time is more likely mistyped than a group unserved.
BEFORE_S, AFTER_S = 2 * 3600, 3600


def hours_of(trains: Sequence[Train]) -> tuple[int, int]:
    """The first departure and the last arrival."""
    return min(one.calls[0].departure or 0 for one in trains), max(
        one.calls[-1].arrival or 0 for one in trains
    )


def build_demand(
    table: Table[GroupRow], rules: Passengers, trains: Sequence[Train], listed: Collection[str]
) -> Demand:
    """A group may name a station at which no train calls only if that is among the `listed` stations."""
    if not table.rows:
        raise InputError(f"{table.where} has no groups. Add a row, or take [passengers] out.")
    stations = {
        name: number for number, name in enumerate({**stations_used(trains), **dict.fromkeys(listed)})
    }
    for number, row in table:
        if row.origin not in stations or row.destination not in stations:
            end, name = ("destination", row.destination) if row.origin in stations else ("origin", row.origin)
            raise table.error(
                number, f"{end} {name!r} is no station of the timetable. {suggest(name, stations)}"
            )
        if row.origin == row.destination:
            raise table.error(number, f"origin and destination are both {row.origin!r}. Remove the row.")
    origins, destinations, times, counts = zip(*table.rows, strict=True)
    limits.check_limit(table.where, sum(counts), limits.MAX_PEOPLE, "people", "Count in larger units.")
    origin, destination = (
        np.array([stations[one] for one in end], np.int32) for end in (origins, destinations)
    )
    time = np.array(times, np.int64)
    _check_hours(table, time, *hours_of(trains))
    return Demand(tuple(stations), origin, destination, time, np.array(counts, np.int64), rules)


def _check_hours(table: Table[GroupRow], time: Longs, first: int, last: int) -> None:
    def fault(place: int) -> str:
        hours = f"{format_clock(first)} to {format_clock(last)}"
        return f"time {format_clock(int(time[place]))} is outside the timetable's hours, {hours}"

    for place in np.flatnonzero((time < first - BEFORE_S) | (time > last + AFTER_S))[:1]:
        remedy = "Correct or remove the row. Past midnight, write a time such as 25:00."
        raise table.error(table.numbers[place], f"{fault(place)}. {remedy}")
    for place in np.flatnonzero(time > last)[:1]:
        log.warning(
            "Warning: %s, row %d: %s. Such groups count as unserved.",
            *(table.where, table.numbers[place], fault(place)),
        )


def demand_rows(demand: Demand | None) -> list[tuple[str, str, str, int]]:
    if demand is None:
        return []
    clocks = {time: format_clock(time) for time in np.unique(demand.time).tolist()}
    return [(origin, destination, clocks[time], count) for origin, destination, time, count in demand.rows()]
