"""Changes of plan as instructions: a time, a station and a few words."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np

from mpcrail.advice.changes import Change, Difference
from mpcrail.kernels.compiled import NONE, Flags
from mpcrail.model.arrays import ENTER, FEEDER, ONWARD, RESOURCE
from mpcrail.model.railway import station_name
from mpcrail.plans.reorders import Pair
from mpcrail.runs.recorder import track_text
from mpcrail.view.sentences import clock

Kind = Literal["order", "connection", "hold", "cancellation", "turn", "platform", "track"]


class Instruction(NamedTuple):
    time: int
    station: str  # its key
    kind: Kind
    events: tuple[int, ...]  # one of each train that it names
    text: str


def in_words(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def in_minutes(seconds: float) -> str:
    return f"{seconds / 60:,.0f} min" if seconds >= 60 else f"{seconds:.0f} s"


class Instructor:
    def __init__(self, difference: Difference) -> None:
        self._graph, self._times, self._events = difference.graph, difference.times, difference.graph.events
        self._before, self._after, self._now = (
            difference.before,
            difference.after,
            difference.observation.time,
        )
        self._train = self._events.train_name

    def instructions(self, changes: Sequence[Change]) -> list[Instruction]:
        choices = self._graph.choices
        picked = np.zeros(len(self._events), np.bool_)
        for change in (one for one in changes if one.kind in ("run", "place")):
            picked[list(choices.options.events[change.subject])] = True
        found = [
            *self._orders(one for one in changes if one.kind == "order"),
            *(self._connection(one.subject) for one in changes if one.kind == "connection"),
            *(self._hold(one.subject) for one in changes if one.kind == "hold"),
            *self._runs_and_tracks(picked),
            *self._turns(picked),
            *self._platforms(picked),
        ]
        return sorted(found, key=lambda one: one.time)

    def text(self, instruction: Instruction) -> str:
        station = station_name(self._graph.scenario, instruction.station)
        return f"{clock(instruction.time)} {station}: {instruction.text}."

    def _orders(self, changes: Iterable[Change]) -> Iterator[Instruction]:
        """Trains that pass the same one at the same place are named together."""
        uses, passing = self._graph.whole.uses, defaultdict(list)
        for change in changes:
            for (ahead, behind), until in self._stretches(change):
                passing[behind, until].append(int(uses[ahead, ENTER]))
        for (behind, until), firsts in passing.items():
            firsts.sort(key=self._times.__getitem__)
            other = int(uses[behind, ENTER])
            late = self._before.times[other] - self._events.scheduled[other]
            text = f"{in_words(list(map(self._train, firsts)))} {'in ' * self._arrives(other)}"
            text += f"before {self._train(other)}" + f", which is {in_minutes(late)} late" * bool(late >= 60)
            yield self._at(
                firsts[0], "order", text + f", as far as {until}" * bool(until), *firsts[1:], other
            )

    def _stretches(self, change: Change) -> Iterator[tuple[Pair, str]]:
        """Where the new order begins; and where it ends, if the two then go on in the old one."""
        graph, uses = self._graph, self._graph.whole.uses
        shown = [pair for pair in change.pairs if self._kind_of(pair[0]) != "block"] or change.pairs
        trains = graph.events.train[uses[self._after.order, ENTER]]
        own, others = (self._after.order[trains == change.trains[at]] for at in (0, -1))
        shared = own[np.isin(uses[own, RESOURCE], uses[others, RESOURCE])].tolist()
        kept = {use: NONE for use in shared if self._kind_of(use) == "track"} | dict(shown)
        in_turn = sorted(kept.items(), key=lambda pair: (uses[pair[0], ENTER], pair[0]))
        parts = [list(part) for _, part in groupby(in_turn, lambda pair: pair[1] == NONE)]
        for part in (one for one in parts if one[0][1] != NONE):
            until = (
                "" if part is parts[-1] else self._station(uses[parts[parts.index(part) + 1][0][0], ENTER])
            )
            yield part[0], until

    def _kind_of(self, use: int) -> str:
        return self._graph.resources[int(self._graph.whole.uses[use, RESOURCE])].kind

    def _arrives(self, event: int) -> bool:
        return bool(self._events.is_arrival[event])

    def _connection(self, number: int) -> Instruction:
        onward, feeder = self._graph.whole.connections[number, [ONWARD, FEEDER]].tolist()
        verb = "does not wait" if self._after.plan.broken[number] else "waits"
        text = f"{self._train(onward)} {verb} for its connection from {self._train(feeder)}"
        return self._at(onward, "connection", text, feeder)

    def _hold(self, event: int) -> Instruction:
        until, train = self._after.holds.get(event), self._train(event)
        if until is None:
            return self._at(event, "hold", f"{train} is no longer held")
        hold = self._at(
            event, "hold", f"hold {train} until {clock(until)}" + f":{until % 60:02}" * bool(until % 60)
        )
        return hold._replace(time=min(hold.time, max(int(self._before.times[event]), self._now)))

    def _runs_and_tracks(self, picked: Flags) -> Iterator[Instruction]:
        old, new = self._before.routing, self._after.routing
        switched = picked & (old.cancelled != new.cancelled)
        is_diverted = (old.picks != new.picks)[new.choices.tracks.choice] & ~new.cancelled
        for train in np.unique(self._events.train[picked]).tolist():
            legs = self._graph.choices.journeys[train]
            for state, part in groupby(
                legs, lambda leg: (switched[leg.departure], new.cancelled[leg.departure])
            ):
                if state[0]:
                    first, *_, last = 2 * list(part)
                    text = f"{'cancel' if state[1] else 'reinstate'} {self._train(first.departure)}"
                    yield self._at(
                        first.departure, "cancellation", f"{text} from here to {self._station(last.arrival)}"
                    )
            tracks = [
                picked[leg.departure] and is_diverted[leg.departure] and track_text(new, leg) for leg in legs
            ]
            for track, stretch in groupby(zip(tracks, legs, strict=True), lambda one: one[0]):
                if track:
                    first, *_, last = 2 * [leg for _, leg in stretch]
                    text = f"{self._train(first.departure)} to {self._station(last.arrival)} on track {track}"
                    yield self._at(first.departure, "track", text)

    def _turns(self, picked: Flags) -> Iterator[Instruction]:
        old, new = self._before.routing, self._after.routing
        has_other_stock = (old.turns | new.turns) & (old.source != new.source) & (new.source != NONE)
        for event in np.flatnonzero(picked & has_other_stock).tolist():
            source = int(new.source[event])
            text = f"turn {self._train(source)} to form {self._train(event)}"
            yield self._at(
                event,
                "turn",
                text if new.turns[event] else f"{self._train(event)} keeps its own stock",
                source,
            )

    def _platforms(self, picked: Flags) -> Iterator[Instruction]:
        old, new, events = self._before.routing, self._after.routing, self._events
        moved = np.flatnonzero(picked & (old.platform != new.platform) & ~new.cancelled).tolist()
        for _, (event, *_) in groupby(moved, lambda one: (events.train[one], events.call[one])):
            names = new.platform_name(event), old.platform_name(event)
            yield self._at(event, "platform", f"{self._train(event)} to platform {names[0]}, not {names[1]}")

    def _at(self, event: int, kind: Kind, text: str, *others: int) -> Instruction:
        time = max(int(self._times[event]), self._now)
        return Instruction(time, self._events.station(event), kind, (event, *others), text)

    def _station(self, event: int) -> str:
        return station_name(self._graph.scenario, self._events.station(event))
