"""Real lines as a network: the course between two stations, and the tracks that run along it.

Files differ in where they cut and join their lines, so lines are cut into short pieces, and pieces that
nearly touch count as joined. Lines side by side add up their tracks.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from mpcrail.formats import limits
from mpcrail.importing.ground.geojson import Line
from mpcrail.importing.ground.plane import BESIDE_M, Plane, Points

PIECE_M = 50
TOUCHING_M = 80
ABREAST_M = 40  # lines this close, and nearly parallel, are one corridor
BORES_M = 150  # the two tracks of one line may lie this far apart, in tunnels or with a direction each
SPACING_M = 2, 8  # from one track to the next, at least and at most
PARALLEL = 0.95  # the cosine of their angle
REACH_M = 150  # along the line, of one count
STATION_M = 200  # a station is on each line that is no farther off than its nearest by this much
DETOUR = 2.0
MOST_SAMPLES = 40

Pieces = NDArray[np.intp]
Shares = NDArray[np.float64]


class Lines:
    def __init__(self, lines: Sequence[Line], plane: Plane, where: str) -> None:
        self._plane, self._between = plane, cache(self._shortest)
        lines = [line for line in lines if np.ptp(line.degrees, axis=0).any()]
        courses = np.array([shapely.LineString(plane.project(line.degrees)) for line in lines], object)
        cuts = np.ceil(shapely.length(courses) / PIECE_M).astype(int)
        limits.check_limit(where, int(cuts.sum()) * PIECE_M // 1000, limits.MAX_LINE_KM, "km of line")
        ends = [_cut(course, count) for course, count in zip(courses, cuts, strict=True)]
        starts, stops = (
            np.vstack([np.empty((0, 2)), *(one[part] for one in ends)]) for part in np.s_[:-1, 1:]
        )
        self._middles, self._lengths = (starts + stops) / 2, np.hypot(*(stops - starts).T)
        self._headings = (stops - starts) / np.maximum(self._lengths, 1e-9)[:, None]
        self._tracks = np.repeat([line.tracks for line in lines], cuts)
        self._abreast = np.repeat([line.abreast for line in lines], cuts)
        self._ways = [line.way for line in lines if line.way]
        self._line = np.repeat(np.arange(len(lines)), cuts)
        self._may_lie_apart = np.array([way.may_lie_apart for way in self._ways], bool)
        self._tree = KDTree(self._middles)
        one, other = self._tree.query_pairs(TOUCHING_M, output_type="ndarray").T
        apart = np.hypot(*(self._middles[one] - self._middles[other]).T) + 1e-3
        graph = coo_array((apart, (one, other)), shape=(len(starts), len(starts)))
        self._graph = (graph + graph.T).tocsr()
        if self._ways:
            self._tracks[self._with_neighbours(one, other)] = 1

    def _with_neighbours(self, one: Pieces, other: Pieces) -> Pieces:
        """Those of these pairs that lie track by track, and so are one track each, whatever `tracks` says."""
        offsets, (east, north) = self._middles[other] - self._middles[one], self._headings[one].T
        along, across = (
            abs(offsets[:, 0] * east + offsets[:, 1] * north),
            abs(offsets[:, 0] * north - offsets[:, 1] * east),
        )
        is_parallel = abs((self._headings[one] * self._headings[other]).sum(axis=1)) >= PARALLEL
        overlap = 2 * along < self._lengths[one] + self._lengths[other]
        is_next = is_parallel & overlap & (across >= SPACING_M[0]) & (across <= SPACING_M[1])
        is_next &= self._line[one] != self._line[other]
        return np.append(one[is_next], other[is_next])

    def course(self, origin: str, destination: str) -> Points | None:
        pieces = self._between(origin, destination)
        return None if pieces is None else self._middles[pieces]

    def tracks(self, origin: str, destination: str) -> int | None:
        """Along most of the way, counting both directions."""
        pieces = self._between(origin, destination)
        if pieces is None:
            return None
        counts = sorted(map(self._tracks_at, pieces[:: -(-len(pieces) // MOST_SAMPLES)]))
        return max(counts[(len(counts) - 1) // 2], 1)

    def share_beside(self, course: Points) -> float:
        """Of another network's course, the part that these lines run along."""
        return float((self._tree.query(course)[0] <= TOUCHING_M).mean())

    def at(self, station: str) -> list[int]:
        if (place := self._plane.places.get(station)) is None:
            return []
        nearest, _ = self._tree.query(place)
        return self._tree.query_ball_point(place, nearest + STATION_M) if nearest <= BESIDE_M else []

    def _shortest(self, origin: str, destination: str) -> Pieces | None:
        starts, ends = self.at(origin), self.at(destination)
        if not starts or not ends:
            return None
        limit = DETOUR * np.hypot(*(self._plane.places[origin] - self._plane.places[destination])) + BESIDE_M
        far, before, _ = dijkstra(
            self._graph, indices=starts, limit=limit, min_only=True, return_predecessors=True
        )
        path = [ends[far[ends].argmin()]]
        if np.isinf(far[path[0]]):
            return None
        while before[path[-1]] >= 0:
            path.append(before[path[-1]])
        return np.array(path[::-1])

    def _abreast_of(self, piece: int, width_m: int) -> tuple[Pieces, Shares]:
        """The pieces beside one, each with its metres of track for each metre of corridor.

        So it does not matter where one line ends and the next begins.
        """
        near = np.array(self._tree.query_ball_point(self._middles[piece], REACH_M + width_m))
        east, north = heading = self._headings[piece]
        offsets = self._middles[near] - self._middles[piece]
        beside = (abs(offsets @ (north, -east)) <= width_m) & (
            abs(self._headings[near] @ heading) >= PARALLEL
        )
        shares = beside * np.maximum(1 - abs(offsets @ heading) / REACH_M, 0) * self._lengths[near] / REACH_M
        return near[shares > 0], shares[shares > 0]

    def _tracks_at(self, piece: int) -> int:
        count = self._of_one_gauge(*self._abreast_of(piece, ABREAST_M))
        if count == 1 and self._ways and self._may_lie_apart[self._line[piece]]:
            near, shares = self._abreast_of(piece, BORES_M)
            return min(self._of_one_gauge(near, shares * self._may_lie_apart[self._line[near]]), 2)
        return count

    def _of_one_gauge(self, near: Pieces, shares: Shares) -> int:
        """No train can use the tracks of two gauges, so this is the count of the gauge that has most."""
        stated = [self._ways[line].gauges for line in self._line[near]] if self._ways else []
        counts = (
            self._count(near, shares * [gauge in gauges or not gauges for gauges in stated])
            for gauge in frozenset[str]().union(*stated)
        )
        return max(counts, default=0) or self._count(near, shares)

    def _count(self, near: Pieces, shares: Shares) -> int:
        tracks, abreast = self._tracks[near], self._abreast[near]
        ways = round(float(shares.sum()))
        if self._ways and not abreast.any() and (tracks[shares > 0] == ways).all():
            return ways  # each carries the count of them all
        # `passenger_lines` counts the tracks of a way's own line, whether or not they are all drawn.
        stated, drawn = 0, float(shares @ (tracks * (abreast == 0)))
        for size in np.unique(abreast[abreast > 0]).tolist():
            share = float(shares[abreast == size].sum())
            whole = size * max(round(share) // size, 1) if round(share) else 1
            stated, drawn = stated + whole * bool(round(share)), drawn + min(share, whole)
        return max(stated, round(drawn))


def _cut(course: shapely.LineString, count: int) -> Points:
    """The ends of so many equal pieces."""
    points = shapely.get_coordinates(course)
    along = np.concatenate([[0], np.hypot(*np.diff(points, axis=0).T).cumsum()])
    marks = np.linspace(0, along[-1], count + 1)
    return np.column_stack([np.interp(marks, along, axis) for axis in points.T])
