"""A result as the tables that the diagram and the replay draw. Times are seconds since midnight."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mpcrail.errors import InputError
from mpcrail.formats.files import log
from mpcrail.kernels.compiled import Longs
from mpcrail.model.graph import graph_of
from mpcrail.model.railway import Scenario
from mpcrail.model.settings import SpeedRestriction
from mpcrail.plugins.registry import installed
from mpcrail.runs.explain.decisions import decisions_of
from mpcrail.runs.partition import track_regions
from mpcrail.runs.result import Result
from mpcrail.view.charts.network import Network
from mpcrail.view.charts.style import Rows
from mpcrail.view.sentences import Wording, clock

Columns = Mapping[str, Any]  # arrays with a row for each run of a train between two calls
Regions = dict[tuple[int, int], str]  # by the two stations of a section

MARKS = {"ahead": "Goes ahead", "break": "Connection broken", "hold": "Held"}
MEASURE_MARKS = {"track": "Other track", "platform": "Other platform"}
TURN = "stock turns"
CLOSED, SLOW = "closed", "speed restricted"


def rows_of(columns: Columns, kept: Any) -> Rows:
    values = zip(*(column[kept].tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in values]


class Journeys:
    def __init__(self, scenario: Scenario) -> None:
        self.network = network = Network(scenario)
        self.events = events = graph_of(scenario).events
        self.trains = [train.name for train in scenario.trains]
        self.wording = Wording(scenario)
        self.calls: list[int] = events.listed_calls().tolist()
        self._scenario, self.measures = scenario, scenario.measures
        departure, arrival = np.flatnonzero(events.listed).reshape(-1, 2).T
        train = events.train[departure]
        goes_on = np.append(train[1:] == train[:-1], False)
        # A run lasts until the train leaves again, or ends with its last arrival.
        self._events = {"departure": departure, "arrival": arrival, "onward": arrival + goes_on}
        calls = [network.calls(one) for one in scenario.trains]
        self.planned: Columns = {
            "train": train,
            "origin": np.concatenate([stations[:-1] for stations in calls]),
            "destination": np.concatenate([stations[1:] for stations in calls]),
            **{name: events.scheduled[event] for name, event in self._events.items()},
        }

    def delays(self, result: Result) -> Columns:
        """And, where runs may be cancelled, which are, and which end a part that runs."""
        delay = (result.truth.actual - self.events.scheduled).clip(0)
        columns = {f"{name}_delay": delay[event] for name, event in self._events.items()}
        if self.measures.cancel is not None:
            cancelled, is_last = (
                result.graph.routing.cancelled[self._events[n]] for n in ("arrival", "onward")
            )
            dwell = self.planned["onward"] - self.planned["arrival"]
            columns["onward_delay"] = np.where(
                is_last & ~cancelled, columns["arrival_delay"] - dwell, columns["onward_delay"] * ~cancelled
            )
            columns |= {"cancelled": cancelled.astype(int), "no_dwell": (cancelled | is_last).astype(int)}
        return columns

    def rows(self, result: Result, stations: list[int] | None = None) -> Rows:
        """Of all runs, or of those between two of these stations."""
        kept = slice(None) if stations is None else self.between(stations)
        return rows_of({**self.planned, **self.delays(result)}, kept)

    def between(self, stations: list[int]) -> Any:
        return np.isin(self.planned["origin"], stations) & np.isin(self.planned["destination"], stations)

    def secondary_by_station(self, result: Result) -> Longs:
        """Over arrivals and departures, as in the summary."""
        counted, alone = (
            np.maximum(one, self.events.scheduled) for one in (result.truth.actual, result.alone)
        )
        secondary = np.where(result.graph.routing.cancelled, 0, counted - alone)
        total = np.zeros(len(self.network.keys), np.int64)
        np.add.at(total, self.planned["origin"], secondary[self._events["departure"]])
        np.add.at(total, self.planned["destination"], secondary[self._events["arrival"]])
        return total

    def marks(self, result: Result) -> Rows:
        """The decisions. One about a run belongs on a route only if that run does."""
        rows, kinds = [], MARKS | MEASURE_MARKS | {"turn": TURN}
        for decision in (one for one in decisions_of(result) if one.kind in kinds):
            event = decision.event
            calls = self.network.calls(self._scenario.trains[self.events.train[event]])[self.calls[event] :]
            rows.append(
                {
                    "kind": kinds[decision.kind],
                    "station": calls[0],
                    "towards": calls[:2][-1] if decision.kind in ("ahead", "track", "turn") else calls[0],
                    "time": decision.time,
                    "text": self.wording.decision(decision, result.truth),
                }
                | ({"since": int(result.truth.actual[decision.other])} if decision.kind == "turn" else {})
            )
        return rows

    def regions(self, result: Result) -> Regions:
        """Those of an installed controller. A result may come from anyone: no file that it names is run."""
        spec = result.summary["controller"]
        if spec.partition(",")[0].strip() not in installed("controllers"):
            return {}
        try:
            tracks = track_regions(result.scenario, spec)
        except InputError as error:
            log.warning("The map shows no regions: %s", error)
            return {}
        number = self.network.number
        pairs = {
            (number[origin], number[destination]): name for (origin, destination, _), name in tracks.items()
        }
        return {pair: name for pair, name in pairs.items() if self.network.graph.has_edge(*pair)}

    def closures(self) -> Rows:
        """And speed restrictions."""
        number = self.network.number
        rows = []
        for notice in self._scenario.closures + self._scenario.speed_restrictions:
            origin, destination = (number[end] for end in notice.ends)
            kind = SLOW if isinstance(notice, SpeedRestriction) else CLOSED
            place = {"origin": origin, "destination": destination, "start": notice.start, "end": notice.end}
            label = (
                f"{f'track {notice.track} ' * bool(notice.track)}{kind}{' one way' * (not notice.both_ways)}"
            )
            words = {
                "text": self.wording.place_of(notice),
                "when": f"{clock(notice.start)} to {clock(notice.end)}",
            }
            rows.append(place | {"state": kind, "label": label} | words)
        return rows
