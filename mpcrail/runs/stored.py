"""A run's folder, read back. Nothing in it is executed."""

import csv
import os
from collections.abc import Iterable
from itertools import zip_longest
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import TypeAdapter, ValidationError

from mpcrail.errors import InputError
from mpcrail.formats.files import read_json
from mpcrail.formats.output import unguard
from mpcrail.formats.scenario import read_scenario
from mpcrail.formats.schema import FORMAT
from mpcrail.kernels.compiled import NONE, Ints, frozen
from mpcrail.model.alone import times_alone_within
from mpcrail.model.graph import EventGraph, graph_of
from mpcrail.model.railway import Scenario
from mpcrail.model.settings import explain
from mpcrail.passengers.rides import ALIGHTS, GROUP
from mpcrail.passengers.router import Travel, router_of
from mpcrail.plans.plan import Facts
from mpcrail.runs import made
from mpcrail.runs.metrics import measure_figures
from mpcrail.runs.passengers import RIDE_COLUMNS
from mpcrail.runs.punctuality import punctuality_figures
from mpcrail.runs.recorder import ChangeRecord, HoldRecord, StepRecord
from mpcrail.runs.result import TIMETABLE_COLUMNS, TRUTH_ARRAYS, Result, event_columns, undisturbed

RowT = TypeVar("RowT")

_REMEDY = "The folder was changed after the run, or its writing was interrupted. Repeat the run."
_TEXTS = ("scenario", "objective", "controller")
# The figures of format 1. A later addition to the summary must not join them: old folders lack it.
_FIGURES = (
    *("seed", "horizon_min", "control_horizon_min", "sample_min", "events", "cost_s", "unavoidable_cost_s"),
    *("total_delay_s", "arrival_delay_s", "max_delay_s", "unavoidable_delay_s", "secondary_delay_s"),
    *("punctuality_3min", "punctuality_5min", "broken_connections", "reorders", "plan_changes", "steps"),
    *("steps_proven_optimal", "steps_unproven", "fallbacks", "step_time_mean_s", "step_time_max_s"),
)


def open_result(folder: str | os.PathLike[str]) -> Result:
    """The result that `run --out` or `Result.save` stored, by this release or any earlier one."""
    folder = Path(folder)
    summary = _read_summary(folder)
    scenario = read_scenario(folder / "scenario.toml")
    steps = _read_rows(folder / "steps.csv", StepRecord, StepRecord._fields)
    changes = _read_rows(folder / "changes.csv", ChangeRecord, ChangeRecord._fields)
    holds = _read_rows(folder / "holds.csv", HoldRecord, HoldRecord._fields) if "holds" in summary else []
    ended = steps[-1].time_s + round(summary["sample_min"] * 60) if steps else 0
    truth = _read_truth(folder / "truth.csv", scenario, ended)
    graph = graph_of(scenario).under(_read_picks(folder / "events.csv", scenario, truth))
    alone = times_alone_within(graph.restrictions.limits, graph.events, truth.late, truth.longer)
    is_live = scenario.demand and scenario.demand.rules.knowledge == "live"
    live = _read_travel(folder / "rides.csv", graph, truth) if is_live else None
    result = Result(
        summary, scenario, truth, alone, tuple(steps), tuple(changes), graph.routing.picks, tuple(holds), live
    )
    _check_agreement(folder, result)
    summary |= punctuality_figures(graph, truth.actual)  # earlier releases counted passing points
    return result


def _read_summary(folder: Path) -> dict[str, Any]:
    path = folder / "summary.json"
    if not os.path.isfile(path):  # noqa: PTH113 (never raises)
        raise InputError(f"{folder} holds no run: it has no summary.json. Name the folder given to --out.")
    summary = read_json(path)
    version = summary.get("format") if isinstance(summary, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(f"{path} is not the summary of a run: its format is {version!r}.")
    if version > FORMAT:
        raise InputError(f"{path} has format {version}, and this mpcrail reads up to {FORMAT}. Upgrade it.")
    for key in (*_TEXTS, *_FIGURES, *(["recovery_s"] if "recovery_s" in summary else [])):
        if not isinstance(summary.get(key), str if key in _TEXTS else int | float):
            raise InputError(f"{path}: {key} is {summary.get(key)!r}. {_REMEDY}")
    return dict(summary)


def _read_truth(path: Path, scenario: Scenario, ended: int) -> Facts:
    arrays = dict(zip(TRUTH_ARRAYS, undisturbed(scenario)[1:4], strict=True))
    required = ("event", "actual_s", "late_s", "longer_s")
    columns = {"event", *(f"{name}_s" for name in arrays)}
    for number, row in enumerate(_read_cells(path, required), 2):
        try:
            values = {name: int(text or "") for name, text in row.items() if name in columns}
            event = range(len(arrays["actual"])).index(values.pop("event"))
            for name, value in values.items():
                arrays[name.removesuffix("_s")][event] = value
        except (ValueError, OverflowError):
            raise InputError(f"{path}, row {number} is no event of the scenario. {_REMEDY}") from None
    told = np.ones(len(graph_of(scenario).restrictions.notices), np.bool_)
    actual, late, longer = map(frozen, arrays.values())
    return Facts(ended, actual, late, longer, frozen(told))


def _read_picks(path: Path, scenario: Scenario, truth: Facts) -> Ints | None:
    choices, cancelled = graph_of(scenario).choices, truth.actual == NONE
    if not choices.any:
        return None
    rows = _read_cells(path, made.COLUMNS)
    events = np.flatnonzero(choices.events.listed & ~cancelled).tolist()
    cells = {
        event: tuple(row[name] for name in made.COLUMNS) for event, row in zip(events, rows, strict=False)
    }
    return made.picks_from(choices, cells, cancelled)


def _read_travel(path: Path, graph: EventGraph, truth: Facts) -> Travel:
    events, router, rows = graph.events, router_of(graph), []
    calls, listed = events.listed_calls().tolist(), np.flatnonzero(events.listed).tolist()
    numbers = {(events.train_name(one), str(calls[one]), one % 2): one for one in listed}
    groups = range(len(router.demand))
    for number, row in enumerate(_read_cells(path, RIDE_COLUMNS), 2):
        try:
            ends = (
                numbers[str(row["train"]), str(row[call]), side]
                for side, call in enumerate(RIDE_COLUMNS[2:4])
            )
            rows.append((groups.index(int(row["group"] or "")), *ends))
        except (KeyError, ValueError):
            raise InputError(f"{path}, row {number} is no ride of the scenario. {_REMEDY}") from None
    rides, arrivals = np.array(rows, np.int32).reshape(-1, 3), np.full(len(groups), NONE, np.int64)
    last = rides[router.stops.station[rides[:, ALIGHTS]] == router.demand.destination[rides[:, GROUP]]]
    arrivals[last[:, GROUP]] = truth.actual[last[:, ALIGHTS]]
    return Travel(arrivals, rides)


def _read_rows(path: Path, row_type: type[RowT], columns: tuple[str, ...]) -> list[RowT]:
    adapter, rows = TypeAdapter(row_type), []
    for number, row in enumerate(_read_cells(path, columns), 2):
        try:
            rows.append(adapter.validate_python({name: row[name] for name in columns}))
        except ValidationError as error:
            raise InputError(f"{path}, row {number}: {explain(error)} {_REMEDY}") from None
    return rows


def _read_cells(path: Path, required: Iterable[str]) -> list[dict[str, str | None]]:
    """Exactly as `csv_text` wrote them: the reader of people's tables would tidy the text."""
    try:
        with path.open(encoding="utf-8", newline="") as file:
            header, *rows = csv.reader(file)
        cells = [dict(zip(header, (unguard(cell) or None for cell in row), strict=True)) for row in rows]
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. {_REMEDY}") from None
    except (ValueError, csv.Error):
        raise InputError(f"{path} is not the table that mpcrail wrote. {_REMEDY}") from None
    if missing := [name for name in required if name not in header]:
        raise InputError(f"{path} has no column {missing[0]!r}. {_REMEDY}")
    return cells


def _check_agreement(folder: Path, result: Result) -> None:
    """Files of different runs, or an edited timetable, must not pass as one result."""
    columns = event_columns(result.scenario)[: -len(TIMETABLE_COLUMNS)]
    stored = _read_cells(folder / "events.csv", columns)
    for number, (row, rebuilt) in enumerate(zip_longest(stored, result._event_rows()), 2):
        if not (row and rebuilt) or [str(row[name]) for name in columns] != list(
            map(str, rebuilt[: len(columns)])
        ):
            raise InputError(
                f"{folder / 'events.csv'}, row {number} does not match the files beside it. {_REMEDY}"
            )
    counted = {
        "total_delay_s": sum(int(row["delay_s"] or 0) for row in stored),
        "steps": len(result.step_records),
        "plan_changes": len(result.change_records),
        **({"holds": len(result.hold_records)} if "holds" in result.summary else {}),
        **(measure_figures(result.graph) if result.scenario.measures.any else {}),
        **(result._trips.figures if result.scenario.demand else {}),
    }
    runs = {train.name: range(len(train.calls) - 1) for train in result.scenario.trains}
    for hold in result.hold_records:
        if hold.call not in runs.get(hold.train, ()):
            raise InputError(f"{folder / 'holds.csv'} names a departure that the run lacks. {_REMEDY}")
    for key, count in counted.items():
        if result.summary.get(key) != count:
            raise InputError(
                f"{folder / 'summary.json'}: {key} is {result.summary.get(key)}, "
                f"but the tables give {count}. {_REMEDY}"
            )
