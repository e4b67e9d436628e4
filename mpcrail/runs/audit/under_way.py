"""A train under way stays ahead of those that it names, if they are planned to come after it."""

from collections import defaultdict
from collections.abc import Iterator

from mpcrail.model.railway import Scenario
from mpcrail.runs.audit.journeys import Journeys


def passed_trains(scenario: Scenario, run: Journeys) -> Iterator[str]:
    planned = {trips[0].events: trips[0] for trips in run.planned if trips[0].train.ahead_of}
    # By train and place: when it was due to enter there, and when it did.
    entries: dict[tuple[object, ...], list[tuple[int | None, int]]] = defaultdict(list)
    for call, (inward, outward) in run.visits() if planned else ():
        if (trip := inward or outward) and trip.leads and (outward or trip).leads:
            times = (call.arrival, trip.arrived) if inward else (call.departure, trip.left)
            entries[trip.train.name, call.station, call.platform].append(times)
        if outward and outward.leads:
            entries[outward.train.name, call.station, outward.track].append(
                (outward.here.departure, outward.left)
            )
    for first in (part[0] for part in run.parts if part[0].events in planned and part[0].leads):
        here, plan = first.here, planned[first.events]
        places: list[object] = [here.platform] if here.platform else []
        if (station := scenario.stations.get(here.station)) and not station.overtaking:
            places += [first.track] * (first.track == plan.track)
        for name in first.train.ahead_of:
            entered = (one for place in places for one in entries[name, here.station, place])
            if any((due or 0) > plan.left and actual <= first.left for due, actual in entered):
                yield f"train {name} passed {first.train.name}, which was ahead of it at {here.station}"
