"""What a scenario's files may hold: the keys of scenario.toml and the columns of each table."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, StrictBool, model_validator

from mpcrail.errors import InputError
from mpcrail.formats.tables.cells import (
    Count,
    Headway,
    Label,
    Latitude,
    Longitude,
    Name,
    Number,
    Seconds,
    Text,
    Time,
    Weight,
    YesNo,
)
from mpcrail.model.demand import Passengers
from mpcrail.model.railway import TrackKind
from mpcrail.model.settings import (
    Closure,
    Delay,
    DelayFactors,
    Information,
    Measures,
    Objective,
    RandomClosures,
    RandomDelays,
    Settings,
    SlowTrain,
    SpeedRestriction,
    Twin,
)
from mpcrail.model.units import Clock, Duration

FORMAT = 3  # the newest that scenarios, results and studies may have
# The [[repeated]] tables of scenario.toml, with their names in a Scenario.
LISTS = {
    "delay": "delays",
    "closure": "closures",
    "speed_restriction": "speed_restrictions",
    "slow_train": "slow_trains",
    "twin": "twins",
}
RANDOM = "random_delays", "random_departure_delays", "random_dwell_delays"


class CallRow(NamedTuple):
    train: Name
    station: Name
    arrival: Time | None = None
    departure: Time | None = None
    min_dwell_s: Seconds | None = None
    min_run_s: Seconds | None = None
    track: Name | None = None
    next_train: Name | None = None
    coupled_with: Name | None = None
    weight: Weight | None = None
    line: Label | None = None
    type: Label | None = None
    passengers: Count | None = None
    platform: Name | None = None
    stops: YesNo | None = None
    ahead_of: Name | None = None


class TrackRow(NamedTuple):
    from_: Name
    to: Name
    track: Name = "1"
    single: YesNo | None = None
    headway_s: Headway | None = None
    separation_s: Seconds | None = None
    kind: Annotated[TrackKind, BeforeValidator(str.lower)] | None = None
    blocks: Annotated[Count, Field(ge=1, le=100)] | None = None
    release_s: Headway | None = None
    arrival_headway_s: Headway | None = None
    reversible: YesNo | None = None


class StationRow(NamedTuple):
    station: Name
    name: Text = ""
    lat: Latitude | None = None
    lon: Longitude | None = None
    overtaking: YesNo | None = None
    halt: YesNo | None = None
    release_s: Headway | None = None
    turning: YesNo | None = None
    change_s: Seconds | None = None


class PlatformRow(NamedTuple):
    station: Name
    platform: Name
    stopping: YesNo | None = None
    from_: Text | None = None
    to: Text | None = None


class CrossingRow(NamedTuple):
    station: Name
    route: Name
    other_route: Name
    separation_s: Headway | None = None


class HeadwayRow(NamedTuple):
    ahead: Name
    behind: Name
    headway_s: Headway
    from_: Name | None = None
    to: Name | None = None


class SampleRow(NamedTuple):
    delay_s: Seconds


class PlaceDelayRow(NamedTuple):
    kind: Annotated[Literal["run", "dwell", "origin", "departure"], BeforeValidator(str.lower)]
    station: Name = ""
    to: Name = ""
    line: Label = ""
    cause: Text = ""
    share: Annotated[Number, Field(ge=0, le=1)] = 0.1
    distribution: Annotated[Literal["weibull", "exponential", "lognormal"], BeforeValidator(str.lower)] = (
        "weibull"
    )
    scale_s: Seconds = 300
    shape: Annotated[Number, Field(ge=0.05, le=100)] = 0.8
    cap_s: Seconds | None = None


class ConnectionRow(NamedTuple):
    from_train: Name
    to_train: Name
    station: Name
    min_transfer_s: Seconds
    break_cost_s: Count | None = None


class GroupRow(NamedTuple):
    origin: Name
    destination: Name
    time: Time
    count: Count  # type: ignore[assignment]  # the column hides a method of tuples


class PassengersSection(Passengers):
    demand: str = "demand.csv"


class TimetableSection(Settings):
    file: str = "timetable.csv"
    # What blank least times stand for. None is ever longer than the timetable allows.
    supplement: float = Field(default=0.0, ge=0, le=1)
    min_dwell: Duration | None = None
    turnaround: Duration = 240
    early_arrivals: StrictBool = False
    # A periodic timetable.
    period: Annotated[Duration, Field(ge=60)] | None = None
    start: Clock | None = Field(default=None, alias="from")
    end: Clock | None = Field(default=None, alias="to")
    cut: StrictBool = False

    @model_validator(mode="after")
    def _check_repetition(self) -> Self:
        given = [value is not None for value in (self.period, self.start, self.end)]
        if (any(given) or self.cut) and not all(given):
            raise InputError(
                'a periodic timetable needs all of period = "60min", from = "06:00", to = "09:00".'
            )
        if self.start is not None and self.end is not None and self.end <= self.start:
            raise InputError('`to` is not after `from`. Past midnight, write a time such as "25:00".')
        return self


class NetworkSection(Settings):
    headway: Duration = 120
    arrival_headway: Annotated[Duration, Field(ge=1)] | None = None
    separation: Duration = 60
    tracks: str | None = None
    stations: str | None = None
    connections: str | None = None
    release: Annotated[Duration, Field(ge=1)] = 30
    crossings: str | None = None
    headways: str | None = None
    platforms: str | None = None
    place_delays: str | None = None

    @model_validator(mode="after")
    def _check_headway(self) -> Self:
        if self.headway < 1:
            raise InputError('headway is under 1 s, so trains would have no order. Write at least "1s".')
        return self


class ScenarioFile(Settings):
    format: int = FORMAT
    name: Text | None = None
    encoding: str | None = None  # of tables that are neither UTF-8 nor marked
    timetable: TimetableSection = Field(default_factory=TimetableSection)
    network: NetworkSection = Field(default_factory=NetworkSection)
    objective: Objective = Field(default_factory=Objective)
    measures: Measures = Field(default_factory=Measures)
    passengers: PassengersSection | None = None
    delay: tuple[Delay, ...] = ()
    closure: tuple[Closure, ...] = ()
    speed_restriction: tuple[SpeedRestriction, ...] = ()
    slow_train: tuple[SlowTrain, ...] = ()
    twin: tuple[Twin, ...] = ()
    random_closures: RandomClosures | None = None
    random_delays: RandomDelays | None = None
    random_departure_delays: RandomDelays | None = None
    random_dwell_delays: RandomDelays | None = None
    delay_factors: DelayFactors = Field(default_factory=DelayFactors)
    information: Information = Field(default_factory=Information)
