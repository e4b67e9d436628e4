"""The outcome of one run."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mpcrail.formats.output import csv_text, write_folder
from mpcrail.formats.plain import scenario_files
from mpcrail.kernels.compiled import Ints, Longs
from mpcrail.model.graph import EventGraph, graph_of
from mpcrail.model.railway import Scenario
from mpcrail.passengers.router import Travel
from mpcrail.plans.plan import Facts
from mpcrail.runs import made
from mpcrail.runs.measures import MeasureRecord, Taken, measures_taken
from mpcrail.runs.passengers import GROUP_COLUMNS, LOAD_COLUMNS, RIDE_COLUMNS, Trips
from mpcrail.runs.recorder import ChangeRecord, HoldRecord, StepRecord
from mpcrail.runs.report_file import discard_report

if TYPE_CHECKING:
    import pandas as pd

EVENT_COLUMNS = ("train", "call", "station", "kind", "scheduled_s", "actual_s", "delay_s", "alone_s")
TIMETABLE_COLUMNS = ("line", "stops")  # the last of events.csv; format 3 added them
TRUTH_ARRAYS = ("actual", "late", "longer")  # each is a column of truth.csv, with `_s` added


@dataclass(frozen=True, eq=False)
class Result:
    """A finished run: its `summary`, and its `events`, `steps`, plan `changes`, `holds` and `measures`."""

    summary: dict[str, Any]
    scenario: Scenario = field(repr=False)
    truth: Facts = field(repr=False)
    alone: Longs = field(repr=False)
    step_records: tuple[StepRecord, ...] = field(repr=False)
    change_records: tuple[ChangeRecord, ...] = field(repr=False)
    picks: Ints | None = field(default=None, repr=False)
    hold_records: tuple[HoldRecord, ...] = field(default=(), repr=False)
    _live: Travel | None = field(default=None, repr=False)  # it does not follow from the events alone

    @cached_property
    def graph(self) -> EventGraph:
        """With the platforms, tracks, runs and stock that the run took."""
        return graph_of(self.scenario).under(self.picks)

    @property
    def events(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self._event_rows(), columns=event_columns(self.scenario))

    @property
    def steps(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.step_records, columns=StepRecord._fields)

    @property
    def changes(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.change_records, columns=ChangeRecord._fields)

    @property
    def holds(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.hold_records, columns=HoldRecord._fields).astype({"until_s": "Int64"})

    @property
    def measures(self) -> "pd.DataFrame":
        import pandas as pd

        rows = [one.record for one in self._taken]
        return pd.DataFrame(rows, columns=MeasureRecord._fields).astype({"decided_s": "Int64"})

    @property
    def passengers(self) -> "pd.DataFrame":
        """A row for each group of the demand, with its planned and its real arrival."""
        return _frame(self._trips.group_rows(), GROUP_COLUMNS, gaps=GROUP_COLUMNS[-3:])

    @property
    def rides(self) -> "pd.DataFrame":
        """A row for each train that a group took. `group` counts the rows of `passengers` from 0."""
        return _frame(self._trips.ride_rows(), RIDE_COLUMNS)

    @property
    def loads(self) -> "pd.DataFrame":
        """The people aboard each run, as planned and in fact."""
        return _frame(self._trips.load_rows(), LOAD_COLUMNS, gaps=("actual",))

    @cached_property
    def _trips(self) -> Trips:
        return Trips(self.graph, self.truth.actual, self._live)

    @cached_property
    def _taken(self) -> list[Taken]:
        return measures_taken(self.graph, self.change_records)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write to a new or empty folder, or over an earlier run. `open_result` reads it back."""
        truth_columns = ("event", "train", "call", *(f"{name}_s" for name in TRUTH_ARRAYS))
        files = {
            **scenario_files(self.scenario),
            "events.csv": csv_text(event_columns(self.scenario), self._event_rows()),
            "truth.csv": csv_text(truth_columns, self._truth_rows()),
            "steps.csv": csv_text(StepRecord._fields, self.step_records),
            "changes.csv": csv_text(ChangeRecord._fields, self.change_records),
            "holds.csv": csv_text(HoldRecord._fields, self.hold_records),
        }
        if self.scenario.measures.any:
            files["measures.csv"] = csv_text(MeasureRecord._fields, (one.record for one in self._taken))
        if self.scenario.demand:
            files["passengers.csv"] = csv_text(GROUP_COLUMNS, self._trips.group_rows())
            files["loads.csv"] = csv_text(LOAD_COLUMNS, self._trips.load_rows())
        if self._live:
            files["rides.csv"] = csv_text(RIDE_COLUMNS, self._trips.ride_rows())
        files["summary.json"] = json.dumps(self.summary, indent=2) + "\n"
        return write_folder(Path(folder), "run", files, before_writing=discard_report)

    def _truth_rows(self) -> Iterator[tuple[object, ...]]:
        """Only the events that differ from an undisturbed run's."""
        events = graph_of(self.scenario).events
        table, calls = np.column_stack(self.truth[1:4]), events.listed_calls()
        differs = (table != np.column_stack(undisturbed(self.scenario)[1:4])).any(axis=1)
        for event in np.flatnonzero(differs).tolist():
            yield event, events.train_name(event), int(calls[event]), *table[event].tolist()

    def _event_rows(self) -> Iterator[tuple[object, ...]]:
        events, routing = self.graph.events, self.graph.routing
        happened, is_wide = events.listed & ~routing.cancelled, _has_places(self.scenario)
        numbers = np.arange(len(events)), events.train, events.call, events.listed_calls(), events.is_arrival
        columns = (
            one[happened].tolist() for one in (*numbers, events.scheduled, self.truth.actual, self.alone)
        )
        for event, number, place, call, arrives, scheduled, actual, alone in zip(*columns, strict=True):
            train, kind = events.trains[number], "arrival" if arrives else "departure"
            yield (
                train.name,
                call,
                train.calls[place].station,
                kind,
                scheduled,
                actual,
                max(actual - scheduled, 0),
                alone,
                *(made.cells_of(routing, event) if is_wide else ()),
                train.line or None,
                train.calls[place].stops,
            )


def _frame(
    rows: Iterator[tuple[object, ...]], columns: tuple[str, ...], gaps: tuple[str, ...] = ()
) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(gaps, "Int64"))


def event_columns(scenario: Scenario) -> tuple[str, ...]:
    return EVENT_COLUMNS + (made.COLUMNS if _has_places(scenario) else ()) + TIMETABLE_COLUMNS


def _has_places(scenario: Scenario) -> bool:
    return bool(scenario.measures.any or scenario.platforms)


def undisturbed(scenario: Scenario) -> Facts:
    """Every event on time and no delay: what a missing row or column of truth.csv stands for."""
    scheduled = graph_of(scenario).events.scheduled
    return Facts(0, scheduled.copy(), np.zeros_like(scheduled), np.zeros_like(scheduled))
