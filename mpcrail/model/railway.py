"""The railway as plain data. Times are whole seconds since the service day's midnight."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

from mpcrail.model.demand import Demand
from mpcrail.model.settings import (
    Closure,
    Delay,
    DelayFactors,
    Information,
    Measures,
    Objective,
    RandomClosures,
    RandomDelays,
    SlowTrain,
    SpeedRestriction,
    Twin,
)

# Any number at once; a headway at departure; also at arrival, in the same order; one train at a time.
TrackKind = Literal["unlimited", "headway", "fifo", "exclusive"]


class Call(NamedTuple):
    """A train at a station, and the run that leaves it. A first call has no arrival, a last no departure."""

    station: str
    arrival: int | None
    departure: int | None
    min_dwell_s: int = 0  # on a last call, the turnaround
    min_run_s: int = 0
    track: str = "1"
    coupled_with: str | None = None  # the leading portion, on the run that leaves here
    passengers: int = 0  # who end their journey here: the weights of the `passenger` objective
    platform: str | None = None  # holds one train at a time
    stops: bool = True  # else it may use a through track


class Train(NamedTuple):
    name: str
    calls: tuple[Call, ...]
    next_train: str | None = None
    weight: float = 1.0
    line: str = ""
    type: str = ""
    ahead_of: tuple[str, ...] = ()  # it is under way, and these reach its first station after it


class Station(NamedTuple):
    station: str
    name: str = ""
    lat: float | None = None
    lon: float | None = None
    overtaking: bool = True
    halt: bool = False  # holds one train from each direction
    release_s: int | None = None
    turning: bool = False  # trains may end and start here off plan
    change_s: int | None = None  # the time that passengers need to change trains


class Platform(NamedTuple):
    """A station that has any of these has no others. No neighbours means all."""

    station: str
    platform: str
    stopping: bool = True  # else a through track
    origins: tuple[str, ...] = ()
    destinations: tuple[str, ...] = ()


class Track(NamedTuple):
    """One track from `origin` to `destination`; a single one serves the other direction too."""

    origin: str
    destination: str
    track: str = "1"
    single: bool = False
    headway_s: int | None = None
    separation_s: int | None = None
    kind: TrackKind = "fifo"
    blocks: int | None = None  # equal block sections, which take the place of the headway
    release_s: int | None = None
    arrival_headway_s: int | None = None
    reversible: bool = False  # the other direction's trains may be sent over it

    @property
    def is_two_way(self) -> bool:
        return self.single or self.reversible


def track_fault(track: Track) -> str | None:
    if track.is_two_way and track.kind in ("unlimited", "headway"):
        word = "single" if track.single else "reversible"
        return f"track {track.track!r} is {word}, so its kind must be fifo or exclusive."
    if track.blocks and track.kind != "fifo":
        return f"track {track.track!r} has blocks, so its kind must be fifo."
    if track.arrival_headway_s and (track.blocks or track.kind != "fifo"):
        return f"track {track.track!r} has an arrival headway, so it must be fifo and have no blocks."
    return None


class Crossing(NamedTuple):
    """Two routes at a station that cross or merge. Each is `from X` for arrivals, or `to X`."""

    station: str
    route: str
    other_route: str
    separation_s: int | None = None


class TypeHeadway(NamedTuple):
    """The headway of one type of train behind another, everywhere or on one section."""

    ahead: str
    behind: str
    headway_s: int
    origin: str | None = None
    destination: str | None = None


class Connection(NamedTuple):
    """From the feeder's first arrival at the station to the onward train's first departure there."""

    from_train: str
    to_train: str
    station: str
    min_transfer_s: int
    break_cost_s: int | None = None  # None: guaranteed


class PlaceDelay(NamedTuple):
    """The random delays of one kind and cause at a place. A blank station, `to` or line means any."""

    kind: str  # run, dwell, origin or departure
    station: str = ""
    to: str = ""
    line: str = ""
    cause: str = ""
    share: float = 0.1
    distribution: str = "weibull"
    scale: int = 300
    shape: float = 0.8
    cap: int | None = None


class Pattern(NamedTuple):
    """One period of a periodic timetable, as written. Its links hold modulo the period."""

    period_s: int
    trains: tuple[Train, ...]
    connections: tuple[Connection, ...]


class ReadFrom(NamedTuple):
    """Where the timetable stands in the user's files, for faults that only its graph shows."""

    table: str
    rows: Mapping[str, Sequence[int]]  # by train: the row of each call


@dataclass(frozen=True, eq=False)
class Scenario:
    """A timetable on a network, with its delays and its objective.

    `trains` and `connections` are always written out in full. `tracks` and `stations` need hold
    only those that differ from the defaults.
    """

    name: str
    trains: tuple[Train, ...] = field(repr=False)
    headway_s: int = 120
    separation_s: int = 60
    tracks: tuple[Track, ...] = field(default=(), repr=False)
    stations: Mapping[str, Station] = field(default_factory=dict, repr=False)
    connections: tuple[Connection, ...] = field(default=(), repr=False)
    objective: Objective = field(default_factory=Objective)
    delays: tuple[Delay, ...] = field(default=(), repr=False)
    random_delays: RandomDelays | None = None
    pattern: Pattern | None = field(default=None, repr=False)
    release_s: int = field(default=30, repr=False)  # from one train leaving a block or platform to the next
    crossings: tuple[Crossing, ...] = field(default=(), repr=False)
    type_headways: tuple[TypeHeadway, ...] = field(default=(), repr=False)
    closures: tuple[Closure, ...] = field(default=(), repr=False)
    speed_restrictions: tuple[SpeedRestriction, ...] = field(default=(), repr=False)
    slow_trains: tuple[SlowTrain, ...] = field(default=(), repr=False)
    random_departure_delays: RandomDelays | None = field(default=None, repr=False)
    random_dwell_delays: RandomDelays | None = field(default=None, repr=False)
    information: Information = field(default_factory=Information, repr=False)
    arrival_headway_s: int | None = field(default=None, repr=False)  # None: as at departure
    early_arrivals: bool = field(default=False, repr=False)
    platforms: tuple[Platform, ...] = field(default=(), repr=False)
    measures: Measures = field(default_factory=Measures, repr=False)
    turnaround_s: int = field(default=240, repr=False)  # of stock that turns off plan
    random_closures: RandomClosures | None = field(default=None, repr=False)
    read_from: ReadFrom | None = field(default=None, repr=False)
    twins: tuple[Twin, ...] = field(default=(), repr=False)
    place_delays: tuple[PlaceDelay, ...] = field(default=(), repr=False)
    delay_factors: DelayFactors = field(default_factory=DelayFactors, repr=False)

    def without_random_delays(self) -> Self:
        return replace(
            self,
            random_delays=None,
            random_departure_delays=None,
            random_dwell_delays=None,
            place_delays=(),
            delay_factors=DelayFactors(),
        )

    demand: Demand | None = field(default=None, repr=False)

    def undisturbed(self) -> Self:
        """With no delay, closure or restriction of any kind."""
        return replace(
            self.without_random_delays(),
            delays=(),
            closures=(),
            speed_restrictions=(),
            slow_trains=(),
            random_closures=None,
        )


def station_name(scenario: Scenario, key: str) -> str:
    return (scenario.stations[key].name if key in scenario.stations else "") or key


class TrackMap:
    """The track of each run, with the defaults filled in. Both ways of a single track give the same one."""

    def __init__(self, scenario: Scenario) -> None:
        self._tracks = {track[:3]: track for track in scenario.tracks}
        for track in sorted(
            (one for one in scenario.tracks if one.single), key=lambda one: one[:3], reverse=True
        ):
            self._tracks[track[:3]] = self._tracks[track.destination, track.origin, track.track] = track

    def of_run(self, here: Call, there: Call) -> Track:
        key = here.station, there.station, here.track
        return self._tracks.get(key) or self._tracks.setdefault(key, Track(*key))
