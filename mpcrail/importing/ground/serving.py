"""Which of a file's lines serve a section: those of the train's own kind, before any others."""

from collections.abc import Collection, Sequence

from mpcrail.importing.ground.geojson import Line
from mpcrail.importing.ground.lines import Lines
from mpcrail.importing.ground.osm import Mode, rank
from mpcrail.importing.ground.plane import BESIDE_M, Plane

# Where a mode's own line runs beside this much of another mode's, the file has only cut it off.
CUT_OFF_SHARE = 0.25


class Infrastructure:
    def __init__(self, lines: Sequence[Line], plane: Plane, where: str) -> None:
        self._lines, self._plane, self._where = lines, plane, where
        self._ways = {line.way for line in lines}
        self._networks: dict[frozenset[object], Lines] = {}

    def _network(self, ways: Collection[object]) -> Lines:
        if (key := frozenset(ways)) not in self._networks:
            self._networks[key] = Lines(
                [one for one in self._lines if one.way in key], self._plane, self._where
            )
        return self._networks[key]

    def serving(self, mode: Mode, origin: str, destination: str) -> tuple[Lines, bool] | None:
        """The fewest kinds of line that join two stations, and whether they include another mode's."""
        ranks = {way: rank(way, mode) if way else (False, False, 0) for way in self._ways}
        for worst in sorted(set(ranks.values())):
            alone = [way for way, its in ranks.items() if its == worst]
            for ways in (alone, [way for way, its in ranks.items() if its <= worst]):
                if (course := (network := self._network(ways)).course(origin, destination)) is None:
                    continue
                own = (way for way, its in ranks.items() if its[:2] == (False, False))
                if worst[0] and self._network([*own]).share_beside(course) > CUT_OFF_SHARE:
                    return None
                return network, worst[0]
        return None

    def why_none_serves(self, sections: Collection[tuple[str, str]]) -> str:
        network = self._network(self._ways)
        near = {station for section in sections for station in section if network.at(station)}
        for origin, destination in sorted(section for section in sections if near.issuperset(section)):
            return (
                f"Its lines pass both {origin!r} and {destination!r}, but have a gap between them or go far "
                "round. Export every way of the line; those with a `service` tag do not count."
            )
        if near:
            return (
                f"Its lines pass within {BESIDE_M} m of {min(near)!r}, but of no two neighbouring stations. "
                "Export a larger area."
            )
        swapped = Lines(
            [one._replace(degrees=one.degrees[:, ::-1]) for one in self._lines], self._plane, self._where
        )
        if any(map(swapped.at, self._plane.places)):
            return "It gives latitude before longitude. Export it with longitude first."
        return f"No station lies within {BESIDE_M} m of its lines. Export the area that the timetable covers."
