"""The table of random delays by place and line."""

from collections.abc import Sequence

from mpcrail.errors import suggest
from mpcrail.formats.network import stations_used
from mpcrail.formats.schema import PlaceDelayRow
from mpcrail.formats.tables import Table
from mpcrail.model.place_delays import keys_matched, lines_of
from mpcrail.model.railway import PlaceDelay, Train


def place_delays_of(table: Table[PlaceDelayRow]) -> tuple[PlaceDelay, ...]:
    first: dict[tuple[object, ...], int] = {}
    for number, row in table:
        if row.to and not row.station:
            raise table.error(number, "`to` needs a station to come from. Fill that in.")
        if row.share and not row.scale_s:
            raise table.error(number, "scale_s is zero. For no delays, set share to 0.")
        if first.setdefault(row[:5], number) != number:
            raise table.error(
                number, f"row {first[row[:5]]} has the same kind, place, line and cause. Remove one."
            )
    return tuple(PlaceDelay(*row) for row in table.rows)


def build_place_delays(table: Table[PlaceDelayRow], trains: Sequence[Train]) -> tuple[PlaceDelay, ...]:
    """A row that no train can meet is a mistake."""
    rows = place_delays_of(table)
    keys = keys_matched(trains) if rows else set()
    for number, row in zip(table.numbers, rows, strict=True):
        if row[:4] not in keys:
            raise table.error(number, _why_unmatched(row, trains))
    return rows


def _why_unmatched(row: PlaceDelay, trains: Sequence[Train]) -> str:
    stations, lines = stations_used(trains), {line for train in trains for line in lines_of(train)}
    for station in (row.station, row.to):
        if station and station not in stations:
            return f"no train calls at {station!r}. {suggest(station, stations)}"
    if row.line and row.line not in lines:
        return f"no train is of line {row.line!r}. {suggest(row.line, sorted(lines))}"
    whose = f" of line {row.line!r}" * bool(row.line)
    place = f" at {row.station!r}" * bool(row.station) + f" towards {row.to!r}" * bool(row.to)
    return f"no train{whose} has a process of kind {row.kind}{place}. Correct the row, or remove it."
