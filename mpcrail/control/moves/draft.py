"""Moves on platforms, tracks, runs and stock. They are drafted together, since stock must add up."""

from typing import Self

import numpy as np

from mpcrail.errors import ImpossiblePlanError, InputError, StalePlanError, suggest
from mpcrail.kernels.compiled import NONE
from mpcrail.model.events import Leg
from mpcrail.model.measures.options import NO_CHOICE
from mpcrail.model.measures.tracks import track_label
from mpcrail.plans.picks_check import checked_picks
from mpcrail.plans.plan import Plan
from mpcrail.plans.plan_check import checked_plan
from mpcrail.plans.situation import Situation
from mpcrail.plans.trains import TrainLike, name_of
from mpcrail.window.scope import Notice
from mpcrail.window.stock.fitting import fitted
from mpcrail.window.window import Window, measures_of


class Draft:
    """Changes to the plan in force. Each move returns the draft, and `plan` fits the changed trains in."""

    def __init__(self, situation: Situation) -> None:
        self._situation, self._choices = situation, situation.graph.choices
        self._picks = situation.graph.routing.picks.copy()

    def change_platform(self, train: TrainLike, station: str, platform: str) -> Self:
        """Stock that turns stays where it is, so the train that it forms changes platform with it."""
        platforms = self._choices.platforms
        event = platform_event(self._situation, train, station)
        open_to = {str(platforms.names[number]): one for one, number in platforms.options_of(event)}
        if str(platform) not in open_to:
            self._need_price("platform_change")
            listed = ", ".join(name for name in open_to if name != "None") or "none that is listed"
            raise ImpossiblePlanError(
                f"train {name_of(train)} cannot use platform {platform} at {station}. It can use: {listed}"
            )
        return self._take(open_to[str(platform)])

    def change_track(
        self, train: TrainLike, station: str, track: str = "1", *, wrong_way: bool = False
    ) -> Self:
        """For the run from this station, and the rest of the stretch between two stations with points."""
        leg = next_leg(self._situation, train, station)
        open_to = {track_label(leg, one): option for option, one in self._choices.tracks.options_of(leg)}
        if (str(track), wrong_way) not in open_to:
            self._need_price("track_change")
            listed = ", ".join(name + " the wrong way" * is_wrong for name, is_wrong in open_to)
            raise ImpossiblePlanError(
                f"train {name_of(train)} cannot take that track from {station}. It can take: {listed}"
            )
        return self._take(open_to[str(track), wrong_way])

    def cancel(self, train: TrainLike, start: str | None = None, end: str | None = None) -> Self:
        """The part between two stations where the train may end and start; by default, all that is left."""
        for leg in self._part(train, start, end):
            self._take(int(self._choices.parts.runs[leg.departure]) + 2)
            self._take(self._choices.options.as_planned(self._choices.parts.stock_choice[leg.departure]))
        return self

    def reinstate(self, train: TrainLike, start: str | None = None, end: str | None = None) -> Self:
        """Take a cancellation back. What follows the part has its own stock again."""
        parts = self._choices.parts
        for leg in self._part(train, start, end):
            self._take(int(parts.runs[leg.departure]))
            for departure in np.flatnonzero(parts.own_source == leg.arrival):
                self._take(self._choices.options.as_planned(parts.stock_choice[departure]))
        return self

    def turn(self, train: TrainLike, station: str, onward: TrainLike) -> Self:
        """The stock of `train` forms `onward` at this station. Cancel what each then does not run."""
        events, parts = self._choices.events, self._choices.parts
        departure = next_leg(self._situation, onward, station).departure
        events.arrival(name_of(train), station)
        for option in self._choices.options.of(parts.stock_choice[departure])[1:]:
            if events.train_name(parts.sources[option]) == name_of(train):
                return self._take(2 * option)
        raise ImpossiblePlanError(
            f"train {name_of(train)} cannot form {name_of(onward)} at {station}: that takes a price for "
            "cancelling, a station where both can turn, and trains of one line that are close in time"
        )

    def plan(self) -> Plan:
        """The changed trains take their turn among the others, whose order stays where it can."""
        situation, graph = self._situation, self._situation.graph
        changed = checked_picks(graph, self._picks, situation.facts.settled) != graph.routing.picks
        if not changed.any():
            return situation.plan
        events = self._choices.acted_on[changed[self._choices.acting]]
        stock_leaves = graph.routing.leaves[events]
        last = np.maximum(situation.trains.unhindered, graph.events.scheduled)[stock_leaves].max()
        window = Window(situation, horizon_s=max(int(last) - situation.time, 0), notice=Notice(0, 0))
        for choice in np.flatnonzero(changed & ~measures_of(window).free).tolist():
            event = self._choices.options.events[choice][0]
            raise StalePlanError(f"it is too late to change {graph.events.describe(event)}")
        outcome = fitted(measures_of(window), self._picks)
        if outcome is None:
            raise ImpossiblePlanError("with these changes, every order that was tried would deadlock")
        return checked_plan(graph, window.plan(outcome), situation.plan, situation.facts.settled)

    def _need_price(self, measure: str) -> None:
        if getattr(self._choices.measures, measure) is None:
            raise ImpossiblePlanError(f"{measure} is not allowed: the scenario's [measures] give it no price")

    def _take(self, condition: int) -> Self:
        self._picks[self._choices.choice_of[condition // 2]] = condition // 2
        return self

    def _part(self, train: TrainLike, start: str | None, end: str | None) -> list[Leg]:
        choices, name, actual = self._choices, name_of(train), self._situation.facts.settled
        self._need_price("cancel")
        journey = choices.journeys[choices.events.train_number(name)]
        starts = [one for one in journey if one is journey[0] or choices.parts.is_cut[one.departure]]
        since = max((leg.departure for leg in journey if actual[leg.departure] != NONE), default=NONE)
        first = next((one for one in starts if one.departure > since), None)
        if start is not None:
            first = next_leg(self._situation, train, start)
        if first is None:
            raise StalePlanError(f"train {name} has left the last station where it could end")
        legs = journey[journey.index(first) :]
        stations = [leg.there.station for leg in legs]
        end = None if end is None else choices.events.station_key(name, end)
        if end is not None and end not in stations:
            raise InputError(f"Train {name!r} does not go on to {end!r}. {suggest(end, stations)}")
        count = len(legs) if end is None else stations.index(end) + 1
        for leg in (first, *legs[count : count + 1]):
            if leg not in starts:
                raise ImpossiblePlanError(f"train {name} cannot end or start at {leg.here.station}")
        return legs[:count]


def next_leg(situation: Situation, train: TrainLike, station: str) -> Leg:
    events, name = situation.graph.events, name_of(train)
    station = events.station(events.departure(name, station))
    for leg in events.legs(events.train_number(name)):
        if leg.here.station == station and situation.facts.settled[leg.departure] == NONE:
            return leg
    raise StalePlanError(f"train {name} has left {station}")


def platform_event(situation: Situation, train: TrainLike, station: str) -> int:
    """The event whose choice puts the train at a platform on its next call: at the start, its stock's."""
    graph, name = situation.graph, name_of(train)
    legs, platforms = graph.choices.journeys[graph.events.train_number(name)], graph.choices.platforms
    station = graph.events.station_key(name, station)
    calls = [legs[0].departure, *(leg.arrival for leg in legs)]
    visits = [event for event in calls if graph.events.station(event) == station]
    if not visits:
        hint = suggest(station, map(graph.events.station, calls))
        raise InputError(f"Train {name!r} does not call at {station!r}. {hint}")
    for event in visits:
        if situation.facts.settled[event] == NONE:
            later = event + 1 if graph.routing.cancelled[event] and event != calls[-1] else event
            source = graph.routing.source[later]
            return int(source if source != NONE and platforms.choice[later] == NO_CHOICE else event)
    raise StalePlanError(f"train {name} has been at {station} already")
