"""A calibration's folder: what was fitted to a railway's records, in tables that name no train."""

import datetime as dt
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import tomli_w
from pydantic import Field

from mpcrail.errors import InputError
from mpcrail.formats.files import read_toml
from mpcrail.formats.output import csv_text, write_folder
from mpcrail.formats.place_delays import place_delays_of
from mpcrail.formats.schema import FORMAT, PlaceDelayRow
from mpcrail.formats.tables import read_table
from mpcrail.formats.tables.cells import Count, Label, Name, Seconds, Whole
from mpcrail.formats.tables.columns import column_names
from mpcrail.model.railway import PlaceDelay
from mpcrail.model.settings import DelayFactors, Settings, validate
from mpcrail.model.units import Duration

KIND = "calibration"
HEAD = "calibration.toml"


class LeastTime(NamedTuple):
    """Of the run from `station` to the next stop, or of the dwell before it. A blank line means any."""

    kind: Literal["run", "dwell"]
    station: Name
    to: Name
    planned_s: Seconds
    least_s: Seconds
    line: Label = ""


class MedianChange(NamedTuple):
    """Of a late train's delay, over a run or a dwell."""

    kind: Literal["run", "dwell"]
    station: Name
    to: Name
    change_s: Whole


class Tally(NamedTuple):
    """The recorded arrivals of one day, station, line or delay, by the hour in which their trains left."""

    by: Literal["day", "station", "line", "delay"]
    key: Name
    hour: Count
    arrivals: Count
    delay_s: Whole
    under_3min: Count
    under_5min: Count
    from_15min: Count


class DoubleTrack(NamedTuple):
    from_: Name
    to: Name


class Terminus(NamedTuple):
    station: Name


class Slack(Settings):
    """What a run or a dwell can gain where the records do not show it: a share of its planned time."""

    run: float = Field(ge=0, le=1)
    dwell: float = Field(ge=0, le=1)


class CalibrationFile(Settings):
    format: int = FORMAT
    days: tuple[dt.date, ...]
    controller: str
    sample: Annotated[Duration, Field(ge=1)]
    whole_minutes: bool
    slack: Slack
    delay_factors: DelayFactors = Field(default_factory=DelayFactors)


@dataclass(frozen=True, eq=False)
class Calibration:
    """A railway's fitted least times and random delays. `import_timetable` and `validate` take it."""

    settings: CalibrationFile
    least_times: tuple[LeastTime, ...] = field(repr=False)
    place_delays: tuple[PlaceDelay, ...] = field(repr=False)
    double_track: frozenset[tuple[str, str]] = field(repr=False)  # where opposing trains met, ends in order
    no_turnarounds: frozenset[str] = field(default=frozenset(), repr=False)  # termini that refute them
    medians: tuple[MedianChange, ...] = field(default=(), repr=False)
    recorded: tuple[Tally, ...] = field(default=(), repr=False)
    account: Any = field(default="", repr=False)  # print it: what was read, left out and fitted

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Into a new or empty folder, or over an earlier calibration that nobody has edited."""
        tables: Mapping[str, tuple[Any, Any]] = {
            "least_times.csv": (LeastTime, self.least_times),
            "place_delays.csv": (PlaceDelayRow, self.place_delays),
            "double_track.csv": (DoubleTrack, sorted(self.double_track)),
            "no_turnarounds.csv": (Terminus, [(station,) for station in sorted(self.no_turnarounds)]),
            "medians.csv": (MedianChange, self.medians),
            "recorded.csv": (Tally, self.recorded),
        }
        files = {name: csv_text(column_names(row), rows) for name, (row, rows) in tables.items()}
        head = tomli_w.dumps(self.settings.model_dump(exclude_none=True))
        return write_folder(Path(folder), KIND, {**files, "calibrate.txt": str(self.account), HEAD: head})


def read_calibration(source: Any) -> Calibration:
    """From its folder, unless it is one already."""
    if isinstance(source, Calibration):
        return source
    if not isinstance(source, str | os.PathLike) or not os.path.isfile(Path(source) / HEAD):  # noqa: PTH113
        raise InputError(f"{source} holds no {HEAD}. Name a folder that mpcrail calibrate wrote.")
    folder = Path(source)
    document = read_toml(folder / HEAD)
    if type(version := document.get("format")) is int and version > FORMAT:
        raise InputError(
            f"{folder / HEAD} has format {version}, and this mpcrail reads up to {FORMAT}. Upgrade mpcrail."
        )
    double = read_table(folder / "double_track.csv", DoubleTrack).rows
    return Calibration(
        validate(CalibrationFile, document, str(folder / HEAD)),
        tuple(read_table(folder / "least_times.csv", LeastTime).rows),
        place_delays_of(read_table(folder / "place_delays.csv", PlaceDelayRow)),
        frozenset((min(ends), max(ends)) for ends in double),
        frozenset(row.station for row in read_table(folder / "no_turnarounds.csv", Terminus).rows),
        tuple(read_table(folder / "medians.csv", MedianChange).rows),
        tuple(read_table(folder / "recorded.csv", Tally).rows),
    )
