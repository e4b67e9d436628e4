"""The order that a train has already won when a scenario begins with it under way."""

from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple

from mpcrail.model.measures.choices import Choices
from mpcrail.model.measures.options import ALWAYS
from mpcrail.model.railway import Scenario, TrackMap
from mpcrail.model.resources import Resource


class Precedence(NamedTuple):
    """A train under way has left its first station before another enters its platform or track."""

    left: int
    enter: int
    conditions: tuple[int, int]


def precedences(
    scenario: Scenario, choices: Choices, resources: Mapping[Hashable, Resource]
) -> Iterator[Precedence]:
    """Only for trains that are planned behind it, so that the planned order can always be run."""
    events, tracks = choices.events, TrackMap(scenario)
    for train, legs in zip(events.trains, choices.journeys, strict=True):
        if not train.ahead_of:
            continue
        here, there, departure, _ = legs[0]
        left = int(events.anchor[departure])
        behind = {events.number[name] for name in train.ahead_of if name in events.number}
        keys: list[Hashable] = [("platform", here.station, here.platform)]
        if (station := scenario.stations.get(here.station)) and not station.overtaking:
            keys.append(tracks.of_run(here, there)[:3])
        for uses in (resources[key].uses for key in keys if key in resources):
            place = next((place for place, use in enumerate(uses) if use.enter == left), len(uses))
            for use in uses[place + 1 :]:
                is_here = use.enter != left and use.side == uses[place].side
                if is_here and events.train[use.enter] in behind:
                    takes_it = use.runs if use.option == ALWAYS else use.option
                    yield Precedence(left, use.enter, (uses[place].runs, takes_it))
