"""Random delays by place and line: the table's rows, and which of them apply to each train."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from mpcrail.model.events import Leg
from mpcrail.model.railway import PlaceDelay, Train

Key = tuple[str, str, str, str]  # kind, station, to and line; blank stands for any


class Exposure(NamedTuple):
    """A row of the table at one process of one train."""

    row: PlaceDelay
    kind: Literal["run", "dwell", "departure"]
    legs: Sequence[Leg]  # several where a run's delay is spread from one stop to the next

    def portions(self) -> list[float]:
        """Each leg's part of the delay, by least running time."""
        times = [max(leg.here.min_run_s, 1) for leg in self.legs]
        return [time / sum(times) for time in times]


def line_by_ends(one: str, other: str) -> str:
    """What a line is called where the timetable names none."""
    return " ".join(" - ".join(sorted((one, other))).split())  # spaced as a table's reader would


def lines_of(train: Train) -> tuple[str, ...]:
    """The names by which a row can mean this train's line."""
    ends = line_by_ends(train.calls[0].station, train.calls[-1].station)
    return (train.line, ends) if train.line and train.line != ends else (ends,)


def keys_of(kind: str, station: str, to: str, lines: Sequence[str]) -> list[Key]:
    """Those that match a process, the most specific first."""
    places = (station, to), (station, ""), ("", "")
    return [(kind, *place, line) for place in places for line in (*lines, "")]


class PlaceDelayIndex:
    """Of the rows that match a process, the most specific one of each cause applies."""

    def __init__(self, rows: Iterable[PlaceDelay]) -> None:
        self._rows: dict[Key, list[PlaceDelay]] = defaultdict(list)
        for row in rows:
            self._rows[row.kind, row.station, row.to, row.line].append(row)
        self._found: dict[tuple[str, str, str, Sequence[str]], list[PlaceDelay]] = {}

    def rows_at(self, kind: str, station: str, to: str, lines: tuple[str, ...]) -> list[PlaceDelay]:
        if (process := (kind, station, to, lines)) not in self._found:
            keys = reversed(keys_of(*process))
            self._found[process] = [*{r.cause: r for key in keys for r in self._rows.get(key, ())}.values()]
        return self._found[process]

    def exposures(self, train: Train, legs: Sequence[Leg]) -> Iterator[Exposure]:
        lines = lines_of(train)
        stops = [place for place, leg in enumerate(legs) if leg.here.stops or not place]
        for start, end in pairwise([*stops, len(legs)]):
            stretch = legs[start:end]
            place = stretch[0].here.station, stretch[-1].there.station, lines
            for kind in ("dwell", "departure") if start else ("origin",):
                for row in self.rows_at(kind, *place):
                    yield Exposure(row, "dwell" if kind == "dwell" else "departure", stretch[:1])
            whole = {row.cause: row for row in self.rows_at("run", *place) if row.to}
            yield from (Exposure(row, "run", stretch) for row in whole.values())
            for leg in stretch:
                for row in self.rows_at("run", leg.here.station, leg.there.station, lines):
                    if row.cause not in whole:
                        yield Exposure(row, "run", [leg])


def keys_matched(trains: Iterable[Train]) -> set[Key]:
    """Every key that a row can have and still match some process of these trains."""
    processes = set()
    for train in trains:
        calls, lines = train.calls, lines_of(train)
        stops = [call.station for call in (calls[0], *(c for c in calls[1:-1] if c.stops), calls[-1])]
        for number, (station, to) in enumerate(pairwise(stops)):
            kinds = ("run", "dwell", "departure") if number else ("run", "origin")
            processes |= {(kind, station, to, lines) for kind in kinds}
        processes |= {("run", here.station, there.station, lines) for here, there in pairwise(calls)}
    return {key for process in processes for key in keys_of(*process)}


def rows_matched(rows: Sequence[PlaceDelay], trains: Iterable[Train]) -> tuple[PlaceDelay, ...]:
    keys = keys_matched(trains) if rows else set()
    return tuple(row for row in rows if row[:4] in keys)
