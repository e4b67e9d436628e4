"""A scenario made from tables and sections in memory, and taken apart into them."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from mpcrail.errors import InputError
from mpcrail.formats.plain import plain_sections, plain_tables
from mpcrail.formats.scenario import build_scenario, checked_settings
from mpcrail.formats.schema import LISTS, CallRow
from mpcrail.formats.tables import Table, parse_sheet
from mpcrail.formats.tables.columns import RowT
from mpcrail.formats.tables.frames import sheet_of
from mpcrail.formats.timetable import ALIASES
from mpcrail.model.railway import Scenario

_TITLES = (
    "timetable",
    "tracks",
    "stations",
    "connections",
    "crossings",
    "headways",
    "platforms",
    "place_delays",
    "demand",
)


def make_scenario(
    timetable: Any,
    tracks: Any = None,
    stations: Any = None,
    connections: Any = None,
    crossings: Any = None,
    headways: Any = None,
    platforms: Any = None,
    *,
    place_delays: Any = None,
    demand: Any = None,
    timetable_section: Mapping[str, Any] | None = None,
    **sections: Any,
) -> Scenario:
    """A scenario from tables in memory, with the checks that its files would get.

    Each table is a DataFrame or a list of dicts, with the columns of its file. Each section of scenario.toml
    is a dict or a list of them, as `network={"headway": "3min"}`. `[timetable]` goes by `timetable_section`.
    """
    tables = timetable, tracks, stations, connections, crossings, headways, platforms, place_delays, demand
    document = {**sections, "timetable": timetable_section}
    return _made(dict(zip(_TITLES, tables, strict=True)), document, {}, "make_scenario")


def scenario_parts(scenario: Scenario) -> dict[str, Any]:
    """A scenario's tables as DataFrames and its sections as dicts, for `make_scenario(**parts)`.

    They are in plain form: every train in full, and every least time filled in.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"{scenario!r} is no Scenario. Get one from load_scenario.")
    sections = plain_sections(scenario)
    del sections["format"], sections["timetable"]["file"]
    tables = {
        title: pd.DataFrame(rows, columns=header, dtype=object).convert_dtypes()
        for title, (header, rows) in plain_tables(scenario).items()
    }
    return {"timetable_section": sections.pop("timetable"), **tables, **sections}


def with_values(scenario: Scenario, overrides: Mapping[str, object]) -> Scenario:
    """With values of its scenario.toml replaced, by dotted key."""
    for key in overrides:
        if key.partition(".")[0] == "timetable" and key != "timetable.early_arrivals":
            raise InputError(
                f"{key} acts while a timetable is read, so it cannot be set in a Scenario. "
                "Give the scenario's name or path, or make another."
            )
    parts = scenario_parts(scenario)
    tables = {title: parts.pop(title, None) for title in _TITLES}
    parts["timetable"] = parts.pop("timetable_section")
    return replace(_made(tables, parts, overrides, scenario.name), pattern=scenario.pattern)


def _made(
    tables: Mapping[str, Any], sections: Mapping[str, Any], overrides: Mapping[str, object], where: str
) -> Scenario:
    document = {
        key: [value] if key in LISTS and isinstance(value, Mapping) else value
        for key, value in deepcopy(sections).items()
        if value is not None
    }
    if tables["demand"] is not None:
        document.setdefault("passengers", {})
    settings = checked_settings(document, overrides, where)
    named = [f"network.{title}" for title in _TITLES[1:-1] if getattr(settings.network, title)]
    named += ["passengers.demand"] * bool(
        settings.passengers and "demand" in settings.passengers.model_fields_set
    )
    for key in named + ["timetable.file"] * ("file" in settings.timetable.model_fields_set):
        raise InputError(f"{where}: {key} names a file. Pass the table itself as an argument.")

    def table(title: str, row_type: type[RowT]) -> Table[RowT]:
        sheet = sheet_of([] if tables[title] is None else tables[title], title)
        return parse_sheet(sheet, row_type) if sheet.records[1:] else Table(title, [], [])

    calls = parse_sheet(sheet_of(tables["timetable"], "timetable"), CallRow, renamed=ALIASES)
    return build_scenario(settings, calls, table, where, Path())
