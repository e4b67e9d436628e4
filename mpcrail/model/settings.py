"""The parts of a scenario that are settings rather than tables."""

from collections.abc import Mapping, Sequence
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Self, TypeVar, Union, get_args, get_origin

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    field_validator,
    model_validator,
)

from mpcrail.errors import InputError, suggest
from mpcrail.model.curves import LINEAR, Curve
from mpcrail.model.units import Clock, Duration, format_clock, format_duration, parse_clock, parse_duration

ObjectiveKind = Literal[
    "total",
    "arrival",
    "departure",
    "max",
    "max_arrival",
    "max_departure",
    "max_secondary",
    "passenger",
    "journeys",
]


class Settings(BaseModel):
    """Frozen, and strict about keys: a misspelt one must not pass as a default."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        known = {field.alias or name: field.annotation for name, field in cls.model_fields.items()}
        for key in values:
            if key not in known:
                raise InputError(f"unknown key {key!r}. {suggest(str(key), known)}")
        return {key: _as_meant(key, value, known[key]) for key, value in values.items()}


def _as_meant(key: str, value: object, annotation: object) -> object:
    """`true` is no number, though pydantic reads 1. "none" unsets a number, since TOML has no null."""
    if not (isinstance(value, bool) or (isinstance(value, str) and value == "none")):
        return value
    members = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)
    kinds = [get_args(one)[0] if get_origin(one) is Annotated else one for one in members]
    if not all(kind in (int, float, NoneType) for kind in kinds):
        return value
    if isinstance(value, bool) and float in kinds:
        raise InputError(f"{key} is {str(value).lower()}. Give it a number.")
    return None if value == "none" and NoneType in kinds else value


SettingsT = TypeVar("SettingsT", bound=BaseModel)


def validate(model: type[SettingsT], values: Mapping[str, Any], where: str) -> SettingsT:
    """Build `model`, or raise an InputError that names `where`, the key and the value."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InputError(f"{where}: {explain(error)}") from None


def explain(error: ValidationError) -> str:
    """The first fault that pydantic found, as a sentence."""
    fault = error.errors()[0]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in fault["loc"]).lstrip(
        "."
    )
    if fault["type"] == "missing":
        return f"{key} is missing. Add it."
    if fault["type"] == "value_error":
        return f"{key + ': ' if key else ''}{fault['ctx']['error']}"
    if fault["type"] == "tuple_type":
        return f"{key} is {fault['input']!r}. It should be a list, in square brackets."
    return f"{key} is {fault['input']!r}. {fault['msg']}."


def _clock_or(word: str) -> PlainValidator:
    return PlainValidator(lambda value: word if value == word else parse_clock(value))


_AS_WRITTEN = PlainSerializer(lambda value: value if isinstance(value, str) else format_clock(value))
Known = Annotated[int | Literal["start"], _clock_or("start"), _AS_WRITTEN]
Estimate = Annotated[int | Literal["unknown"], _clock_or("unknown"), _AS_WRITTEN]


class Objective(Settings):
    kind: ObjectiveKind = "total"
    reorder_cost: Duration | None = None  # for each pair of trains that runs out of its planned order
    slopes: dict[Duration, float] | None = None  # from this delay on, what a second costs
    steps: dict[Duration, Duration] | None = None  # what it costs once to be later than this

    @field_validator("slopes", "steps", mode="before")
    @classmethod
    def _each_delay_once(cls, points: Any) -> Any:
        if isinstance(points, Mapping) and len(set(map(parse_duration, points))) < len(points):
            raise InputError("one delay is given twice, in different units. Remove one.")
        return points

    @model_validator(mode="after")
    def _is_a_sum(self) -> Self:
        if self.curve != LINEAR and self.kind.startswith("max"):
            raise InputError(f"slopes and steps need a sum, and {self.kind!r} is a maximum. Change the kind.")
        if self.curve != LINEAR and self.kind == "journeys":
            raise InputError(
                "slopes and steps price the delay of trains, and 'journeys' does not. Remove them."
            )
        return self

    @property
    def curve(self) -> Curve:
        return Curve({0: 1} if self.slopes is None else self.slopes, self.steps)


def _cancel_price(value: Any) -> float | str | None:
    if value is None or value == "none":
        return None
    if isinstance(value, bool):
        raise InputError(f'cancel is {str(value).lower()}. Give it a number, or a duration such as "30min".')
    try:
        number = float(value)
    except (TypeError, ValueError):
        return format_duration(parse_duration(value))
    if not 0 <= number <= 10_000:
        raise InputError(f'cancel is {value}. Use 0 to 10,000, or a duration such as "30min".')
    if round(number, 3) != number:
        raise InputError(f"cancel is {value}. Give it at most three decimals.")
    return number


class Measures(Settings):
    """What a controller may do besides reordering. A measure is allowed by giving it a price."""

    platform_change: Duration | None = None  # for each call
    track_change: Duration | None = None  # for each run
    # A duration: each cancelled event costs what it would at this delay. A number: for each second not run.
    cancel: Annotated[float | str | None, PlainValidator(_cancel_price), PlainSerializer(lambda one: one)] = (
        None
    )

    @property
    def any(self) -> bool:
        return any(price is not None for _, price in self)


class Delay(Settings):
    """A scripted delay. Without `known`, controllers learn of it when the delayed process begins."""

    train: str
    station: str
    kind: Literal["departure", "run", "dwell"]
    amount: Duration
    known: Known | None = None
    visit: int | None = Field(default=None, ge=1)  # of a train that leaves the station twice. None: each

    def calls_in(self, stations: Sequence[str]) -> list[int]:
        """Which of the calls that a train leaves it delays. The first has no dwell."""
        visits = [call for call, station in enumerate(stations) if station == self.station]
        chosen = visits if self.visit is None else visits[self.visit - 1 : self.visit]
        return [call for call in chosen if call or self.kind != "dwell"]


class SlowTrain(Settings):
    """From `station` on, or from its start, the train's least running times are `factor` times as long."""

    train: str
    station: str | None = None
    factor: float = Field(ge=1, le=100)
    known: Known | None = None


class Twin(Settings):
    """The train gets the random delays of the train `name` in another variant of the timetable."""

    train: str
    name: str
    leaves: tuple[str, ...] | None = None  # the stations that the twin leaves. None: the train's own


class Revision(Settings):
    """From the time `at`, a closure is expected to end at `end`."""

    at: Clock
    end: Clock


class Closure(Settings):
    """From `start` to `end` no train enters these tracks, or this platform. Trains already there go on.

    With an `estimated_end`, controllers learn the true one only when it comes.
    """

    origin: str | None = Field(default=None, alias="from")
    destination: str | None = Field(default=None, alias="to")
    station: str | None = None
    platform: str | None = None
    track: str | None = None  # None: every parallel track
    both_ways: bool = False  # a single track is affected both ways regardless
    start: Clock
    end: Clock
    known: Known | None = None
    estimated_end: Estimate | None = None
    revisions: tuple[Revision, ...] | None = None

    def known_at(self, information: "Information") -> int | None:
        """When controllers are told of it. None is never: they observe event times alone."""
        if self.known is not None:
            return 0 if self.known == "start" else self.known
        return self.start + information.report_delay if information.mode == "announced" else None

    @property
    def ends(self) -> tuple[str, str]:
        """Both are the station, for a platform."""
        return self.origin or self.station or "", self.destination or self.station or ""

    @model_validator(mode="after")
    def _names_one_place(self) -> Self:
        at_station = self.station is not None or self.platform is not None
        if at_station and (
            self.origin or self.destination or self.track or isinstance(self, SpeedRestriction)
        ):
            raise InputError(
                "`station` and `platform` close a platform. For a track, give `from` and `to` alone."
            )
        needed = (
            {"station": self.station, "platform": self.platform}
            if at_station
            else {"from": self.origin, "to": self.destination}
        )
        for key in (key for key, value in needed.items() if value is None):
            raise InputError(f"{key} is missing. Add it.")
        return self

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.end <= self.start:
            raise InputError('end is not after start. Past midnight, write a time such as "25:00".')
        if self.revisions and self.estimated_end is None:
            raise InputError('revisions need a first estimate. Add estimated_end: a time, or "unknown".')
        for end in (self.estimated_end, *(one.end for one in self.revisions or ())):
            if isinstance(end, int) and end <= self.start:
                raise InputError(f"the estimated end {format_clock(end)} is not after start.")
        return self


class SpeedRestriction(Closure):
    """A run that begins between `start` and `end` takes `factor` times its least time.

    It is never slower than waiting for the end and then running at full speed.
    """

    factor: float = Field(ge=1, le=100)


class RandomDelays(Settings):
    """Delays drawn anew for each seed. The defaults are those of Kersbergen et al. (2016).

    `scale` is the Weibull scale, the exponential mean or the lognormal median. `shape` is the
    Weibull shape or the lognormal sigma. A `sample` draws from `values`, or from a table's `delay_s`.
    """

    share: float = Field(default=0.1, ge=0, le=1)
    per: Literal["train", "run"] = "train"
    distribution: Literal["weibull", "exponential", "lognormal", "sample"] = "weibull"
    scale: Duration = 300
    shape: float = Field(default=0.8, ge=0.05, le=100)
    cap: Duration | None = None
    values: tuple[Duration, ...] | None = Field(default=None, min_length=1)
    file: str | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.scale == 0:
            raise InputError("scale is zero. For no delays, set share = 0.")
        sources = (self.values is not None) + (self.file is not None)
        if sources != (self.distribution == "sample"):
            raise InputError(
                'distribution = "sample" goes with one of `values` and `file`, and no other does.'
            )
        return self


class DelayFactors(Settings):
    """What the sizes in the table of delays by place are multiplied by."""

    overall: float = Field(default=1, ge=0, le=100)
    hours: tuple[Annotated[float, Field(ge=0, le=100)], ...] | None = Field(
        default=None, min_length=24, max_length=24
    )
    day_spread: float = Field(default=0, ge=0, le=2)  # the sigma of a lognormal factor for each seed

    def at(self, time: int) -> float:
        return self.overall * (self.hours[time // 3600 % 24] if self.hours else 1)


class RandomClosures(Settings):
    """Closures drawn anew for each seed, and the lognormal lengths that controllers expect of any closure.

    The defaults fit the Dutch disruption notices of 2024, as Rijden de Treinen collected them.
    """

    count: int = Field(default=1, ge=0, le=1000)
    places: tuple[tuple[str, str], ...] | None = Field(default=None, min_length=1)  # None: anywhere
    earliest: Clock | None = None  # of the start. None: a quarter of the way through the departures
    latest: Clock | None = None  # None: half way
    both_ways: bool = True
    median: Annotated[Duration, Field(ge=1)] = 52 * 60
    sigma: float = Field(default=1.43, ge=0.01, le=5)
    cap: Annotated[Duration, Field(ge=1)] = 12 * 3600
    end_known: bool = False

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.earliest is not None and self.latest is not None and self.latest < self.earliest:
            raise InputError('latest is before earliest. Past midnight, write a time such as "25:00".')
        return self


class Information(Settings):
    """What reaches the controller, and how soon its plan takes effect."""

    mode: Literal["announced", "observed"] = "announced"
    report_delay: Duration = 0
    noise: Duration = 0  # the standard deviation of a reported time
    missing: float = Field(default=0, ge=0, lt=1)  # the share of reports that never come
    computing_delay: Duration = 0
    estimator: str = "naive"

    @property
    def reports_are_exact(self) -> bool:
        return not (self.report_delay or self.noise or self.missing)
