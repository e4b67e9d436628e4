"""Who travels: groups of people, each bound from one station to another."""

from dataclasses import dataclass, field, replace
from typing import Literal, Self

from mpcrail.kernels.compiled import Flags, Ints, Longs
from mpcrail.model.settings import Settings
from mpcrail.model.units import Duration


class Passengers(Settings):
    """How people travel."""

    change: Duration = 180  # at a station with no `change_s` of its own
    stranded: Duration = 7200  # the most delay that a person counts for
    knowledge: Literal["full", "live"] = "full"


@dataclass(frozen=True, eq=False)
class Demand:
    """By group: `count` people are ready at `origin` from `time`. Stations are places in `stations`."""

    stations: tuple[str, ...] = field(repr=False)
    origin: Ints = field(repr=False)
    destination: Ints = field(repr=False)
    time: Longs = field(repr=False)
    count: Longs = field(repr=False)
    rules: Passengers = field(default_factory=Passengers)

    def __len__(self) -> int:
        return len(self.count)

    def only(self, kept: Flags) -> Self:
        columns = ("origin", "destination", "time", "count")
        return replace(self, **{name: getattr(self, name)[kept] for name in columns})

    def rows(self) -> list[tuple[str, str, int, int]]:
        origins, destinations = ([self.stations[one] for one in end.tolist()] for end in self.ends)
        return list(zip(origins, destinations, self.time.tolist(), self.count.tolist(), strict=True))

    @property
    def ends(self) -> tuple[Ints, Ints]:
        return self.origin, self.destination
