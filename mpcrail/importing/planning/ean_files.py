"""The files of a periodic event-activity network, as TimPassLib and LinTim lay them out.

Their columns go by position; the header, where there is one, is a comment.
"""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, NamedTuple

from pydantic import Field

from mpcrail.errors import InputError
from mpcrail.formats.tables import Sheet, Table, parse_sheet, read_sheets
from mpcrail.formats.tables.cells import (
    DAY_S,
    SPREADSHEET_ERROR,
    Name,
    Number,
    Text,
    Whole,
    parse_decimal,
    plain_key,
)
from mpcrail.formats.tables.columns import RowT, column_names

Units = Annotated[Number, Field(ge=-(10**6), le=10**6)]  # of time; minutes unless the configuration says
People = Annotated[Number, Field(ge=0, le=10**8)]

_NAMES = {
    "events": ("events.csv", "events-periodic.giv"),
    "activities": ("activities.csv", "activities-periodic.giv"),
    "timetable": ("timetable.csv", "timetable-periodic.tim"),
    "demand": ("od.csv", "od.giv"),
    "stops": ("stop.giv",),
}
_CONFIGS = ("config.csv", "config.cnf")
_OVERRIDES = ("state-config.cnf", "private-config.cnf", "after-config.cnf")  # a later one wins


class Event(NamedTuple):
    event: Whole
    type: Name
    stop: Name
    line: Name
    direction: Name = ""


class Activity(NamedTuple):
    activity: Whole
    type: Name
    from_event: Whole
    to_event: Whole
    lower_bound: Units
    upper_bound: Number
    passengers: People = 0


class EventTime(NamedTuple):
    event: Whole
    time: Units


class Demand(NamedTuple):
    origin: Name
    destination: Name
    customers: People


class StopName(NamedTuple):
    stop: Name
    short_name: Text = ""
    long_name: Text = ""


class Config(NamedTuple):
    name: str
    unit_s: float
    period_s: int
    change_penalty_s: float


def find_files(folder: Path) -> dict[str, Path]:
    """By lower-case name, in the folder itself or in LinTim's two subfolders."""
    places = (folder / "basis", folder / "timetabling", folder)
    return {file.name.lower(): file for place in places for file in sorted(place.glob("*")) if file.is_file()}


def is_network(folder: Path) -> bool:
    return bool(find_files(folder).keys() & _NAMES["activities"])


class NetworkFiles:
    def __init__(self, folder: Path, encoding: str | None) -> None:
        self.folder, self.encoding, self.files = folder, encoding, find_files(folder)
        self.missing: list[str] = []  # files that the configuration includes

    def table(self, kind: str, row_type: type[RowT], *, needed: bool = True) -> Table[RowT]:
        file = next((self.files[name] for name in _NAMES[kind] if name in self.files), None)
        if file is None:
            if needed:
                names = " or ".join(name.capitalize() for name in _NAMES[kind])
                raise InputError(f"{self.folder} has no {names}. Add it: mpcrail runs a given timetable.")
            return Table(kind, [], [])
        header = column_names(row_type)
        if file.name.lower() == "events-periodic.giv":
            header.insert(header.index("direction"), "passengers")
        records = [(number, cells[: len(header)]) for number, cells in self._records(file, header)]
        while records and not any(
            plain_key(cell).isdecimal() for cell in records[0][1]
        ):  # a title, or a bare header
            del records[0]
        return parse_sheet(Sheet(str(file), [(0, header), *records]), row_type, foreign=True)

    def _records(self, file: Path, header: Sequence[str]) -> list[tuple[int, list[str]]]:
        records = [record for sheet in read_sheets(file, header, self.encoding) for record in sheet.records]
        for number, cells in (one for one in records if one[1][0].startswith("#")):
            names = [cell.strip("# ").lower() for cell in cells]
            if header and names != list(header) and sorted(names) == sorted(header):
                raise InputError(f"{file}, row {number}: put the columns in the order {'; '.join(header)}.")
        return [
            one for one in records if not one[1][0].startswith("#") or SPREADSHEET_ERROR.fullmatch(one[1][0])
        ]

    def _settings(self, file: Path, read: set[Path]) -> Iterator[tuple[str, str]]:
        """In order, with each included file in its place. No file is read twice."""
        if file.resolve() in read:
            return
        read.add(file.resolve())
        for number, (key, *rest) in self._records(file, ()):
            value = rest[0].partition("#")[0].strip().strip('"') if rest else ""
            if key in ("include", "include_if_exists"):
                included = file.parent / value.replace("\\", "/")
                if os.path.isfile(included):  # noqa: PTH113 (never raises)
                    yield from self._settings(included, read)
                elif key == "include":
                    self.missing.append(f"{file.name}, row {number}: {value}")
            elif rest:
                yield key, rest[0]

    def config(self) -> Config:
        files = [self.files[name] for name in (*_CONFIGS, *_OVERRIDES) if name in self.files]
        read: set[Path] = set()
        values = dict(setting for file in files for setting in self._settings(file, read))
        where = files[0] if files else self.folder / "Config.csv"
        if "period_length" not in values:
            lacking = f", and a file that it includes is missing ({self.missing[0]})" if self.missing else ""
            raise InputError(
                f"{where} gives no period_length{lacking}. Add a line such as: period_length; 60"
            )

        def number(key: str, default: str, least: float) -> float:
            try:
                value = parse_decimal(values.get(key, default).partition("#")[0].strip())
            except InputError as error:
                raise InputError(f"{where}: {key} {error}") from None
            if not least <= value <= DAY_S:
                raise InputError(f"{where}: {key} is {value:g}. Write a number from {least} to {DAY_S}.")
            return value

        unit_s = 60 / number("time_units_per_minute", "1", 1)
        period_s = round(number("period_length", "", 1) * unit_s)
        if not 60 <= period_s <= DAY_S:
            raise InputError(f"{where}: period_length comes to {period_s} s. Write from a minute to a day.")
        name = values.get("ptn_name") or self.folder.resolve().name
        return Config(name, unit_s, period_s, number("ean_change_penalty", "0", 0) * unit_s)
