"""Give each stay at one station a platform.

Stays are taken in order of time, and a platform is opened only when none is free. That needs the fewest
whichever free one is chosen, so the choice can keep each direction to its own platforms.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple

from mpcrail.importing.platforms.codes import METRO_MARK
from mpcrail.importing.platforms.stays import Bookings, Stay, Way, most_at_once
from mpcrail.model.railway import Platform

BUFFER_S = 120  # of two platforms that suit a train, one that has been free this long is taken


class Clash(NamedTuple):
    """A stay that cannot have the platform that it wants, or any."""

    stay: Stay
    obstacle: Stay | None  # None: the station has no such platform


class Place:
    """A platform, and what it has served so far."""

    def __init__(self, platform: Platform, release_s: int) -> None:
        self.platform, self.name = platform, platform.platform
        self.bookings = Bookings(self.name, release_s)
        self.inward: Counter[Way] = Counter()
        self.outward: Counter[Way] = Counter()
        self.origins: Counter[str] = Counter()
        self.destinations: Counter[str] = Counter()
        self.uses = self.stops = 0
        self.modes: set[bool] = set()  # whether its trains are metros

    def take(self, stay: Stay) -> None:
        self.bookings.book(stay)
        self.uses += 1
        self.modes.add(stay.metro)
        self.stops += stay.stops
        if stay.inward:
            self.inward[stay.inward] += 1
            self.origins[stay.inward.neighbour] += 1
        if stay.outward:
            self.outward[stay.outward] += 1
            self.destinations[stay.outward.neighbour] += 1

    def admits(self, stay: Stay) -> bool:
        sides = (stay.inward, self.platform.origins), (stay.outward, self.platform.destinations)
        reached = all(not way or not names or way.neighbour in names for way, names in sides)
        return reached and (self.platform.stopping or not stay.stops)

    def lies_on_track_of(self, stay: Stay) -> bool:
        tracks = {way.track for way in (*self.inward, *self.outward)}
        return not tracks or any(way and way.track in tracks for way in (stay.inward, stay.outward))

    def affinity(self, stay: Stay) -> float:
        """Above zero where its trains mostly come and go as this one does, below where they go against it."""
        score = 0
        if way := stay.inward:
            score += self.inward[way] + self.origins[way.neighbour] - self.destinations[way.neighbour]
        if way := stay.outward:
            score += self.outward[way] + self.destinations[way.neighbour] - self.origins[way.neighbour]
        return score / max(self.uses, 1)


class StationPlan:
    def __init__(
        self, station: str, release_s: int, has_points: bool, listed: Sequence[Platform], may_add: bool
    ) -> None:
        self._station, self._release_s, self._has_points = station, release_s, has_points
        self._may_add = may_add
        self.places = {one.platform: Place(one, release_s) for one in listed}
        self.added: set[str] = set()
        self.is_shared = False  # by rail and a metro, each with platforms of its own
        self.moved: list[Clash] = []
        self.homeless: list[Stay] = []  # only where no platform may be added

    def assign(self, stays: list[Stay], first: Iterable[Stay] = ()) -> None:
        """Each gets the platform that it wants if that is free, those in `first` before the others."""
        for stay in dict.fromkeys([*first, *stays]):
            if stay.wanted:
                self._grant(stay, stay.wanted)
        modes = sorted({stay.metro for stay in stays})
        self.is_shared = len(modes) > 1
        for metro in modes if self._has_points and self._may_add else ():
            if not self._serving(metro):
                own = [stay for stay in stays if stay.metro == metro]
                for _ in range(max(most_at_once(own, self._release_s), 1 + _is_double_track(own))):
                    self._add(metro)
        for stay in (stay for stay in stays if stay.platform is None):
            place = self._best_free(stay) or (self._add(stay.metro) if self._may_add else None)
            if place:
                place.take(stay)
            else:
                self.homeless.append(stay)

    def _grant(self, stay: Stay, name: str) -> None:
        if name not in self.places and self._may_add:
            self.places[name] = Place(Platform(self._station, name), self._release_s)
        place = self.places.get(name)
        obstacle = place.bookings.obstacle(stay) if place else None
        if place and not obstacle:
            place.take(stay)
        else:
            self.moved.append(Clash(stay, obstacle))

    def _serving(self, metro: bool) -> list[Place]:
        return [place for place in self.places.values() if metro in place.modes or not place.modes]

    def _add(self, metro: bool) -> Place:
        """Beside stated platforms, its name must not pass for a real one."""
        is_beside_real = any(place.name not in self.added for place in self._serving(metro))
        mark = METRO_MARK * (metro and self.is_shared) + "x" * is_beside_real
        name = next(name for number in count(1) if (name := f"{mark}{number}") not in self.places)
        self.added.add(name)
        self.places[name] = Place(Platform(self._station, name), self._release_s)
        self.places[name].modes.add(metro)
        return self.places[name]

    def _best_free(self, stay: Stay) -> Place | None:
        free = [one for one in self.places.values() if one.admits(stay) and not one.bookings.obstacle(stay)]
        if self.is_shared:  # only the user's own list can leave a train no platform but the other mode's
            own = [place for place in self._serving(stay.metro) if place in free]
            free = own if own or self._may_add else free
        if not self._has_points and self._may_add:
            free = [place for place in free if place.lies_on_track_of(stay)]
        if len(free) < 2:
            return free[0] if free else None
        stands_at = {other.platform for other in stay.halves}

        def merit(place: Place) -> tuple[bool, bool, bool, float]:
            affinity = place.affinity(stay)
            return (
                place.name in stands_at,
                affinity >= 0,
                place.bookings.idle_before(stay) >= BUFFER_S,
                affinity,
            )

        return max(free, key=merit)


def _is_double_track(stays: list[Stay]) -> bool:
    """Whether trains run through both ways on tracks of their own."""
    ways = {(stay.inward, stay.outward) for stay in stays if stay.inward and stay.outward}
    tracks = {
        (come.neighbour, go.neighbour): come.track for come, go in ways if come.neighbour != go.neighbour
    }
    return any(
        tracks.get((go.neighbour, come.neighbour), go.track) != go.track
        for come, go in ways
        if come.neighbour != go.neighbour
    )
