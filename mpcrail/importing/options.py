"""The choices of an import."""

import datetime as dt
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from mpcrail.errors import InputError
from mpcrail.formats.calibration import Calibration, read_calibration
from mpcrail.formats.tables.cells import parse_decimal, parse_time
from mpcrail.model.settings import Settings
from mpcrail.model.units import Minutes, format_clock


class Area(NamedTuple):
    south: float
    west: float
    north: float
    east: float


def parse_date(value: object) -> dt.date:
    """Year first only: 04/06/2019 is April in one country and June in the next."""
    match = re.fullmatch(
        r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)(?:[ T]00:00(?::00)?)?", str(value).strip(), re.ASCII
    )
    try:
        if match and 1900 <= int(match[1]) <= 2200:
            return dt.date(*map(int, match.groups()))
    except ValueError:
        pass
    raise InputError(f"{value!r} is not a date. Write it year first, as 2019-06-04.")


def _parse_moment(value: object) -> int:
    return value if type(value) is int and value >= 0 else parse_time(str(value).strip())


def _parse_area(value: Any) -> Area:
    parts = value.split(",") if isinstance(value, str) else list(value)
    numbers = [parse_decimal(str(part).strip()) for part in parts]
    if len(numbers) != 4 or not (-90 <= numbers[0] < numbers[2] <= 90 and numbers[1] < numbers[3]):
        raise InputError(
            f"{value!r} is not an area. Write south,west,north,east in degrees: 50.7,4.2,51,4.5."
        )
    return Area(*numbers)


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


def _parse_columns(value: Any) -> Any:
    if isinstance(value, Mapping):
        return value
    pairs = [pair.partition("=") for pair in str(value).split(",")]
    if not all(ours.strip() and theirs.strip() for ours, _, theirs in pairs):
        raise InputError(f"{value!r} is not a column mapping. Write it as train=train_num,station=stop_id.")
    return {ours.strip(): theirs.strip() for ours, _, theirs in pairs}


Moment = Annotated[int, PlainValidator(_parse_moment)]  # a clock time, or seconds since midnight
Names = Annotated[tuple[str, ...], BeforeValidator(_as_list)]


class ImportOptions(Settings):
    date: Annotated[dt.date, PlainValidator(parse_date)] | None = None
    start: Moment | None = None
    end: Moment | None = None
    # What to take from a feed.
    agencies: Names = ()
    routes: Names = ()
    route_types: Annotated[tuple[int, ...], BeforeValidator(_as_list)] = ()
    area: Annotated[Area, PlainValidator(_parse_area)] | None = None
    realtime: Path | None = None
    # How to read a table.
    columns: Annotated[dict[str, str], BeforeValidator(_parse_columns)] = Field(default_factory=dict)
    encoding: str | None = None
    # What a timetable does not say.
    headway: Annotated[Minutes, Field(ge=1)] = 120
    separation: Minutes = 60
    supplement: float = Field(default=0.06, ge=0, le=1)
    min_dwell: Minutes = 60
    turnaround: Minutes = 240
    transfer: Minutes = 300
    break_cost: Minutes | None = None
    route_expresses: bool = True
    single_track: bool = True
    turnarounds: bool = True
    platforms: bool = False
    reversible: bool = False
    calibration: Annotated[Calibration, PlainValidator(read_calibration)] | None = None
    # The user's own tables, which win over what is inferred.
    infrastructure: Path | None = None
    tracks: Path | None = None
    stations: Path | None = None
    platform_list: Path | None = None
    platform_plan: Path | None = None
    # Passengers: a table, "gravity" or "none".
    demand: Path | None = None
    demand_every: Annotated[Minutes, Field(ge=60)] = 900
    demand_scale: float = Field(default=1, gt=0, le=10**6)

    @model_validator(mode="after")
    def _check_platforms(self) -> Self:
        for name in ("platform_list", "platform_plan", "reversible"):
            if getattr(self, name) and not self.platforms:
                raise InputError(f"--{name.replace('_', '-')} goes with --platforms. Add that.")
        return self

    @model_validator(mode="after")
    def _check_calibration(self) -> Self:
        if self.calibration and self.realtime:
            raise InputError("--calibration replaces all delays, and so those of --realtime. Leave one out.")
        return self

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        if self.end is not None and self.end <= (self.start or 0):
            raise InputError(
                f"--to {format_clock(self.end)} is not after --from {format_clock(self.start or 0)}. "
                "Past midnight, write a time such as 25:00."
            )
        return self
