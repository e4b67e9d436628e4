"""A station with no loop on single track: with the track on either side, it takes one direction at a time."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

from mpcrail.kernels.compiled import Flags
from mpcrail.model.measures.choices import Choices
from mpcrail.model.railway import Scenario

from .tracks import Wait


class _Passage(NamedTuple):
    origin: str
    enters: int  # the departure towards the station
    goes_on: int  # and the one from it
    clears: int
    conditions: tuple[int, ...]  # under which the train passes, on these tracks


class Bottleneck:
    def __init__(self, passages: list[_Passage], actual: list[int | None]) -> None:
        self._passages, self._actual = passages, actual
        self._entering = {one.enters: one for one in passages}

    def waits(self, event: int, holds: Flags) -> Iterator[Wait]:
        """For the opposing trains that have set out."""
        own = self._entering[event]
        for other in self._passages:
            has_set_out = other.origin != own.origin and self._actual[other.enters] is not None
            if has_set_out and all(holds[one] for one in (*own.conditions, *other.conditions)):
                yield Wait(other.clears, 0, "track")


def bottlenecks(
    scenario: Scenario, choices: Choices, actual: list[int | None]
) -> dict[int, list[Bottleneck]]:
    """By the departure that enters them."""
    anchor, scheduled = choices.events.anchor.tolist(), choices.events.scheduled.tolist()
    runs, planned = choices.parts.runs.tolist(), choices.holding(choices.planned)
    plain = {key for key, station in scenario.stations.items() if not station.overtaking}
    through = defaultdict(list)
    journeys = choices.journeys if any(track.is_two_way for track in scenario.tracks) else []
    for inward, outward in (
        pair for legs in journeys for pair in pairwise(legs) if pair[0].there.station in plain
    ):
        moments = [anchor[one] for one in (inward.departure, outward.departure, outward.arrival)]
        for (option, one), (_, other) in zip(*map(choices.tracks.options_of, (inward, outward)), strict=True):
            if one.is_two_way and other.is_two_way:
                conditions = option, runs[inward.departure], runs[outward.departure]
                passage = _Passage(inward.here.station, moments[0], moments[1], moments[2], conditions)
                through[outward.here.station, frozenset((one, other))].append(passage)
    loops = {
        station
        for (station, sides), passages in through.items()
        for one, other in combinations((one for one in passages if planned[one.conditions[0]]), 2)
        if (one.origin != other.origin or len(sides) == 1)
        and one.goes_on != other.goes_on
        and scheduled[one.enters] <= scheduled[other.goes_on]
        and scheduled[other.enters] <= scheduled[one.goes_on]
    }
    found = defaultdict(list)
    for (station, _), passages in through.items():
        if station not in loops:
            bottleneck = Bottleneck(passages, actual)
            for passage in passages:
                found[passage.enters].append(bottleneck)
    return found
