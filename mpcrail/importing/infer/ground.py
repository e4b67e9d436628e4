"""What shapes and real lines say about a draft's stations and sections."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from mpcrail.errors import InputError
from mpcrail.importing.account import Account
from mpcrail.importing.infer.draft import Draft, Link, distance_m, link_of, runs_of

if TYPE_CHECKING:
    from mpcrail.importing.ground.osm import Mode
    from mpcrail.importing.ground.plane import Plane
    from mpcrail.importing.ground.serving import Infrastructure

SHAPE_DETOUR = 3.0  # longer, and the two stations were found on different rounds of a loop

Beside = dict[str, tuple[float, float]]  # stations near a line: metres along it, and off it
Passed = dict[str, float]  # stations in the order passed, with their metres off the line
Counts = dict[tuple[Link, bool], int]  # real tracks, by section and whether it is a metro's


class Ground:
    """The geometry libraries load only if there are shapes or lines."""

    def __init__(self, draft: Draft, infrastructure: Path | None, account: Account) -> None:
        self._draft, self._path, self._account = draft, infrastructure, account
        self._beside: dict[str, Beside] = {}
        self._lines: Infrastructure | None = None
        if infrastructure:
            from mpcrail.importing.ground import geojson, serving

            if not self._plane.places:
                raise InputError(
                    "--infrastructure needs the stations' coordinates. Give them with --stations."
                )
            found = geojson.read_lines(infrastructure, account)
            self._lines = serving.Infrastructure(found, self._plane, str(infrastructure))
            subway = (one for one in draft.journeys if one.metro and not one.tram)
            self._on_metro = {stop.station for journey in subway for stop in journey.stops}

    def _mode(self, metro: bool, *stations: str) -> "Mode":
        return "rail" if not metro else "metro" if self._on_metro.issuperset(stations) else "tram"

    @cached_property
    def _plane(self) -> "Plane":
        from mpcrail.importing.ground.plane import Plane

        return Plane(self._draft.stations)

    def by_shapes(self, shapes: tuple[str, ...], origin: str, destination: str) -> Passed | None:
        """None where no shape says how the train goes."""
        straight = distance_m(*map(self._draft.stations.get, (origin, destination))) or 0
        for beside in self._shapes(shapes):
            if origin in beside and destination in beside:
                start, end = beside[origin][0], beside[destination][0]
                if 0 < abs(end - start) <= SHAPE_DETOUR * straight:
                    inner = sorted(
                        (abs(at - start), key)
                        for key, (at, _) in beside.items()
                        if (at - start) * (end - at) > 0
                    )
                    return {key: beside[key][1] for _, key in inner}
        return None

    def _shapes(self, keys: tuple[str, ...]) -> Iterator[Beside]:
        for key in keys:
            if key not in self._beside and key in self._draft.shapes:
                line = self._plane.project(self._draft.shapes[key])
                self._beside[key] = {} if self._plane.only_joins_stations(line) else self._plane.beside(line)
            yield self._beside.get(key, {})

    def by_lines(self, metro: bool, origin: str, destination: str) -> Passed | None:
        """Along the shortest real line, or None where there is none."""
        found = self._lines and self._lines.serving(
            self._mode(metro, origin, destination), origin, destination
        )
        course = found[0].course(origin, destination) if found else None
        if course is None or len(course) < 2:
            return None
        beside = sorted(self._plane.beside(course).items(), key=lambda item: item[1])
        return {key: off for key, (_, off) in beside if key not in (origin, destination)}

    def track_counts(self) -> Counts:
        if not self._lines:
            return {}
        journeys = self._draft.journeys
        wanted = {
            (link_of(run.origin, run.destination), journeys[run.journey].metro) for run in runs_of(journeys)
        }
        counts, foreign = {}, []
        for link, metro in sorted(wanted):
            if found := self._lines.serving(self._mode(metro, *link), *link):
                counts[link, metro] = found[0].tracks(*link) or 1
                foreign += [" to ".join(link)] * found[1]
        if not counts:
            why = self._lines.why_none_serves({link for link, _ in wanted})
            raise InputError(f"No line in {self._path} joins two stations of this timetable. {why}")
        self._account.cases(
            "Warnings", foreign, "sections have no line of their own mode, and take another's"
        )
        self._account.count("Infrastructure", len(counts), "sections lie along its lines")
        self._account.count("Infrastructure", len(wanted) - len(counts), "sections do not, and are inferred")
        return counts
