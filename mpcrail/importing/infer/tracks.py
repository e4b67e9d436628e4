"""Put each run on a track: one of the user's, of the real number, or of the fewest that the timetable needs.

Trains that are planned close together share a track at a shorter headway. Only a pair that is under a minute
apart, or changes order on the line, opens another.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from mpcrail.importing.infer.draft import Journey, Link, Run, link_of
from mpcrail.importing.infer.ground import Counts
from mpcrail.importing.platforms.codes import METRO_MARK
from mpcrail.model.railway import Track

LEAST_GAP_S = 60
BUFFER = 1.5  # three planned gaps in four hold this many headways, or one delay would never fade
_FREE = 10**9

Section = tuple[str, str]  # from, to


@dataclass
class Lane:
    """A track, and its runs in planned order."""

    track: Track
    runs: list[Run] = field(default_factory=list)
    given: bool = False  # by the user's table
    metro: bool = False

    def serves(self, run: Run) -> bool:
        return self.track.single or self.track.origin == run.origin

    def room_for(self, run: Run) -> int:
        """After an opposing train, a headway's worth more than the time since that has arrived."""
        if not self.runs:
            return _FREE
        last = self.runs[-1]
        if last.origin == run.origin:
            return following_gap(last, run)
        return LEAST_GAP_S + gap if (gap := opposing_gap(last, run)) >= 0 else gap


Lanes = dict[Link, list[Lane]]


def following_gap(ahead: Run, behind: Run) -> int:
    return min(behind.departure - ahead.departure, behind.arrival - ahead.arrival)


def opposing_gap(ahead: Run, behind: Run) -> int:
    return (
        behind.departure - ahead.arrival if behind.departure > ahead.departure else -1
    )  # a tie has no order


def runs_by_link(runs: list[Run]) -> dict[Link, list[Run]]:
    found: dict[Link, list[Run]] = defaultdict(list)
    for run in sorted(runs):
        found[link_of(run.origin, run.destination)].append(run)
    return dict(sorted(found.items()))


class TrackPlanner:
    def __init__(self, journeys: list[Journey], headway_s: int, separation_s: int) -> None:
        self._journeys, self._headway_s, self._separation_s = journeys, headway_s, separation_s

    def assign(self, runs: Mapping[Link, list[Run]], own: Sequence[Track], counts: Counts) -> Lanes:
        """A direction that the user's `own` tracks serve gets those and no others."""
        lanes: Lanes = {link: [] for link in runs}
        for track in sorted(own, key=lambda track: track.single):
            lanes.get(link_of(*track[:2]), []).append(Lane(track, given=True))
        for link, given in lanes.items():
            rest: dict[bool, list[Run]] = defaultdict(list)
            for run in runs[link]:
                if usable := given and [lane for lane in given if lane.serves(run)]:
                    self._roomy(usable, run).runs.append(run)
                else:
                    rest[self._journeys[run.journey].metro].append(run)
            found = [
                lane
                for metro in sorted(rest)
                for lane in self._infer(
                    link, rest[metro], metro, 0 if given else counts.get((link, metro), 0)
                )
            ]
            given += found
        return lanes

    def _infer(self, link: Link, runs: list[Run], metro: bool, count: int) -> list[Lane]:
        """At least `count` tracks, of which an odd one is single."""
        ways = [way for way in (link, link[::-1]) for _ in range(count // 2)]
        lanes = self._deal(runs, self._laid(ways, link if count % 2 else None, metro), metro, spread=False)
        if count % 2 and len(lanes) > count:
            return self._infer(link, runs, metro, count + 1)
        if len({lane.track.track for lane in lanes}) > 1:
            spread = self._deal(runs, [Lane(lane.track, metro=metro) for lane in lanes], metro, spread=True)
            lanes = spread if len(spread) == len(lanes) else lanes
        for lane in lanes:
            lane.track = self._with_gaps(lane)
        return sorted(lanes, key=lambda lane: lane.track[:2])

    def _laid(self, ways: list[Section], single: Section | None, metro: bool) -> list[Lane]:
        lanes: list[Lane] = []
        for way in [*ways, single] if single else ways:
            lanes.append(_new_lane(lanes, way, metro))
        if single:
            lanes[-1].track = lanes[-1].track._replace(single=True)
        return lanes

    def _deal(self, runs: list[Run], lanes: list[Lane], metro: bool, spread: bool) -> list[Lane]:
        """Taking the first with room needs the fewest. Spread out, trains keep the headway if they can."""
        for run in runs:
            least = self._journeys[run.journey].headway_s or min(LEAST_GAP_S, self._headway_s)
            usable = [lane for lane in lanes if lane.serves(run) and lane.room_for(run) >= least]
            if not usable:
                lanes.append(_new_lane(lanes, (run.origin, run.destination), metro))
            lane = lanes[-1] if not usable else self._roomy(usable, run) if spread else usable[0]
            lane.runs.append(run)
        return lanes

    def _roomy(self, lanes: list[Lane], run: Run) -> Lane:
        wanted = self._journeys[run.journey].headway_s or self._headway_s
        fitting = (lane for lane in lanes if lane.room_for(run) >= (lane.track.headway_s or wanted))
        return next(fitting, None) or max(lanes, key=lambda lane: lane.room_for(run))

    def _with_gaps(self, lane: Lane) -> Track:
        """With the headway and separation that its trains keep, where those are not the usual ones."""
        pairs = list(pairwise(lane.runs))
        gaps = sorted(following_gap(*pair) for pair in pairs if pair[0].origin == pair[1].origin)
        if lane.track.single:  # a train also follows the last one of its direction, across an opposing one
            ways = ([run for run in lane.runs if run.origin == end] for end in lane.track[:2])
            gaps = sorted(following_gap(*pair) for way in ways for pair in pairwise(way))
        stated = [own for run in lane.runs if (own := self._journeys[run.journey].headway_s)]
        usual = (
            min(stated)
            if stated
            else min([self._headway_s, *(int(g / BUFFER) for g in gaps[len(gaps) // 4 :][:1])])
        )
        headway = max(min([usual, *gaps[:1]]), 1)
        separation = min(
            (opposing_gap(*pair) for pair in pairs if pair[0].origin != pair[1].origin), default=_FREE
        )
        return lane.track._replace(
            headway_s=None if headway == self._headway_s else headway,
            separation_s=separation if separation < self._separation_s else None,
        )

    def as_single(self, link: Link, lanes: list[Lane]) -> list[Lane]:
        lane = Lane(Track(*link, single=True), sorted(run for lane in lanes for run in lane.runs))
        lane.track = self._with_gaps(lane)
        return [lane]

    def conflicts(self, lanes: Lanes) -> list[tuple[Run, Run]]:
        """Successive runs that the timetable puts closer together than the user's tracks allow."""
        found = []
        for lane in (lane for corridor in lanes.values() for lane in corridor if lane.given):
            separation = self._separation_s if lane.track.separation_s is None else lane.track.separation_s
            for ahead, behind in pairwise(lane.runs):
                if ahead.origin == behind.origin:
                    tight = following_gap(ahead, behind) < (lane.track.headway_s or self._headway_s)
                else:
                    tight = opposing_gap(ahead, behind) < separation
                if tight:
                    found.append((ahead, behind))
        return found


def _new_lane(lanes: list[Lane], way: Section, metro: bool) -> Lane:
    number = 1 + sum(lane.track[:2] == way or lane.track.single for lane in lanes)
    return Lane(Track(*way, f"{METRO_MARK * metro}{number}"), metro=metro)
