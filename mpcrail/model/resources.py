"""What trains take turns at. A plan is an order of the uses of each resource."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from mpcrail.model.measures.options import ALWAYS

TrackKey = tuple[str, str, str]  # from, to and track
Headways = tuple[tuple[int, ...], ...]  # by the type ahead and the type behind


class Use(NamedTuple):
    """A train on a resource, from one anchor event to another, or to the same one."""

    enter: int
    leave: int
    side: int = 0
    type: int = 0
    # It happens only where these three conditions hold.
    option: int = ALWAYS
    runs: int = ALWAYS
    stock: int = ALWAYS


@dataclass
class Resource:
    """Uses from one side enter and leave a headway apart, or on an exclusive resource enter a headway
    after the last has left. Uses from different sides enter the separation after the last has left.
    """

    key: Hashable  # the same at every level of detail
    kind: Literal["track", "block", "crossing", "halt", "platform"]
    name: str
    headway_s: int
    separation_s: int = 0
    exclusive: bool = False
    by_type: Headways = ()  # replaces the headway
    leaving_headway_s: int | None = None  # None: as on entering
    uses: list[Use] = field(default_factory=list)
    repeats: Hashable = None  # the platform that this repeats, for a portion that parts there

    @property
    def longest_gap_s(self) -> int:
        return max(self.headway_s, self.separation_s, self.leaving_headway_s or 0, *map(max, self.by_type))


Booking = tuple[Hashable, Use]  # a resource's key, and a use of it


class Link(NamedTuple):
    """Two uses by one train. Trains with links of the same passage keep their order from one to the other."""

    before: Booking
    after: Booking
    passage: Hashable
