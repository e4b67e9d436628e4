"""Write a scenario in plain form: every train in full, and no least time left to a default."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from mpcrail.formats.demand import demand_rows
from mpcrail.formats.output import csv_text, write_folder
from mpcrail.formats.platforms import platform_rows
from mpcrail.formats.schema import (
    LISTS,
    RANDOM,
    CallRow,
    ConnectionRow,
    CrossingRow,
    GroupRow,
    HeadwayRow,
    PlaceDelayRow,
    PlatformRow,
    StationRow,
    TrackRow,
)
from mpcrail.formats.tables.columns import column_names
from mpcrail.model.railway import Scenario, Train
from mpcrail.model.settings import Information
from mpcrail.model.units import format_clock, format_duration

PlainTable = tuple[list[str], list[list[object]]]  # its header and its rows

KIND = "scenario"
# Columns that are left out where every row has this value.
_ONLY_IF_USED: dict[object, Mapping[str, object]] = {
    CallRow: dict.fromkeys(("weight", "line", "type", "passengers", "platform", "stops", "ahead_of")),
    TrackRow: {
        "kind": "fifo",
        "blocks": None,
        "release_s": None,
        "arrival_headway_s": None,
        "reversible": False,
    },
    StationRow: {"halt": False, "release_s": None, "turning": False, "change_s": None},
}


def write_scenario(
    scenario: Scenario, folder: str | os.PathLike[str], extra: Mapping[str, str] | None = None
) -> Path:
    """Write into a new or empty folder, or over an earlier one of ours that nobody has edited."""
    return write_folder(Path(folder), KIND, {**(extra or {}), **scenario_files(scenario)})


def scenario_files(scenario: Scenario) -> dict[str, str]:
    """The text of each file, by name. scenario.toml is last: without it, a folder does not load."""
    present = {title: table for title, table in plain_tables(scenario).items() if table[1]}
    return {
        **{f"{title}.csv": csv_text(*table) for title, table in present.items()},
        "scenario.toml": _toml_text(scenario, list(present)[1:]),
    }


def plain_tables(scenario: Scenario) -> dict[str, PlainTable]:
    """By title, the timetable first."""
    tables = {
        "timetable": (CallRow, [row for train in scenario.trains for row in _call_rows(train)]),
        "tracks": (TrackRow, scenario.tracks),
        "stations": (StationRow, tuple(scenario.stations.values())),
        "connections": (ConnectionRow, scenario.connections),
        "crossings": (CrossingRow, scenario.crossings),
        "headways": (HeadwayRow, scenario.type_headways),
        "platforms": (PlatformRow, platform_rows(scenario.platforms)),
        **({"demand": (GroupRow, demand_rows(scenario.demand))} if scenario.demand else {}),
        "place_delays": (PlaceDelayRow, scenario.place_delays),
    }
    return {title: _plain_table(*table) for title, table in tables.items()}


def format_of(scenario: Scenario) -> int:
    """The oldest format that holds it, so that as many releases as possible can read it."""
    objective = scenario.objective
    needs_third: tuple[object, ...] = (
        # One line for each thing that format 3 adds.
        scenario.twins,
        isinstance(scenario.measures.cancel, str),
        scenario.demand,
        any(station.change_s is not None for station in scenario.stations.values()),
        any(train.ahead_of for train in scenario.trains),
        scenario.place_delays,
    )
    needs_second = (
        scenario.arrival_headway_s,
        scenario.early_arrivals,
        objective.kind in ("max_arrival", "max_departure"),
        objective.model_dump(exclude={"kind"}, exclude_defaults=True),
        scenario.measures.any,
        scenario.platforms,
        *(track.arrival_headway_s or track.reversible for track in scenario.tracks),
        *(station.turning for station in scenario.stations.values()),
        *(not call.stops for train in scenario.trains for call in train.calls),
        *(one.station or one.estimated_end for one in scenario.closures + scenario.speed_restrictions),
        scenario.random_closures,
    )
    return 3 if any(needs_third) else 2 if any(needs_second) else 1


def _plain_table(row_type: Any, rows: Sequence[Sequence[object]]) -> PlainTable:
    names, usual = column_names(row_type), _ONLY_IF_USED.get(row_type, {})
    places = [
        place
        for place, name in enumerate(names)
        if name not in usual or any(row[place] != usual[name] for row in rows)
    ]
    return [names[place] for place in places], [[row[place] for place in places] for row in rows]


def _call_rows(train: Train) -> Iterator[tuple[object, ...]]:
    """In the order of CallRow. What belongs to the whole train stands on its first row."""
    for index, call in enumerate(train.calls):
        first, last = index == 0, index == len(train.calls) - 1
        yield (
            train.name,
            call.station,
            None if call.arrival is None else format_clock(call.arrival),
            None if call.departure is None else format_clock(call.departure),
            None if first or (last and not train.next_train) else call.min_dwell_s,
            None if last else call.min_run_s,
            None if last else call.track,
            train.next_train if last else None,
            call.coupled_with,
            train.weight if first and train.weight != 1 else None,
            (first and train.line) or None,
            (first and train.type) or None,
            call.passengers or None,
            call.platform,
            None if call.stops else False,
            (first and "|".join(train.ahead_of)) or None,
        )


def plain_sections(scenario: Scenario, tables: Sequence[str] = ()) -> dict[str, Any]:
    """What scenario.toml holds, if it names these tables."""
    head: dict[str, Any] = {
        "format": format_of(scenario),
        "name": scenario.name,
        "timetable": {"file": "timetable.csv"},
        "network": {
            "headway": format_duration(scenario.headway_s),
            "separation": format_duration(scenario.separation_s),
            **{title: f"{title}.csv" for title in tables if title != "demand"},
        },
        "objective": scenario.objective.model_dump(exclude_none=True),
    }
    if scenario.release_s != Scenario.release_s:
        head["network"]["release"] = format_duration(scenario.release_s)
    if scenario.arrival_headway_s:
        head["network"]["arrival_headway"] = format_duration(scenario.arrival_headway_s)
    if scenario.early_arrivals:
        head["timetable"]["early_arrivals"] = True
    if scenario.demand:
        file = {"demand": "demand.csv"} if "demand" in tables else {}
        head["passengers"] = file | scenario.demand.rules.model_dump()
    if scenario.measures.any:
        head["measures"] = scenario.measures.model_dump(exclude_none=True)
        head["timetable"]["turnaround"] = format_duration(scenario.turnaround_s)
    head |= {
        key: one.model_dump(exclude_none=True)
        for key in (*RANDOM, "random_closures")
        if (one := getattr(scenario, key))
    }
    if scenario.place_delays and (factors := scenario.delay_factors.model_dump(exclude_defaults=True)):
        head["delay_factors"] = factors
    if scenario.information != Information():
        head["information"] = scenario.information.model_dump()
    return head | {
        key: [entry.model_dump(exclude_none=True, by_alias=True) for entry in entries]
        for key, field in LISTS.items()
        if (entries := getattr(scenario, field))
    }


def _toml_text(scenario: Scenario, tables: Sequence[str]) -> str:
    sections = plain_sections(scenario, tables)
    # A block for each, not an inline list, so that a user can append another.
    blocks = [f"[[{key}]]\n{tomli_w.dumps(entry)}" for key in LISTS for entry in sections.pop(key, ())]
    return "\n".join([tomli_w.dumps(sections), *blocks])
