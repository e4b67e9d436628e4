"""What the SUMO plant cannot play."""

from collections.abc import Iterator, Sequence

from mpcrail import InputError

from .. import PlantEvent


def refuse_unplayable(events: Sequence[PlantEvent]) -> None:
    for reason in _unplayable(events):
        raise InputError(f"The plant sumo cannot play {reason}. Use the plant simpy, or change the scenario.")


def _unplayable(events: Sequence[PlantEvent]) -> Iterator[str]:
    for number, event in enumerate(events):
        if event.leader != number:
            leader = events[event.leader].train
            yield f"coupled trains, such as {event.train} with {leader} from {event.station}"
        for track in event.tracks:
            name = f"track {track.track} from {track.origin} to {track.destination}"
            if track.kind in ("unlimited", "headway"):
                yield f"a track of the kind {track.kind}, on which trains may overtake, such as {name}"
            if (track.blocks or 1) != (event.tracks[0].blocks or 1):
                yield f"a change to a track with another number of blocks, such as {name}"
