"""Which platform each call takes. A departure whose stock may change leaves from where that stands."""

from collections import defaultdict

import numpy as np

from mpcrail.kernels.compiled import NONE
from mpcrail.model.events import Events, Leg
from mpcrail.model.measures.options import NO_CHOICE, ConditionalCost, Options, groups, taken
from mpcrail.model.measures.parts import Parts
from mpcrail.model.railway import Call, Platform, Scenario


def can_use(platform: Platform, call: Call, neighbour: str, arrives: bool) -> bool:
    reached = platform.origins if arrives else platform.destinations
    return (platform.stopping or not call.stops) and (not reached or neighbour in reached)


class Platforms:
    """Platforms go by the place of their name in `names`, whose first stands for none."""

    def __init__(
        self, scenario: Scenario, events: Events, legs: list[Leg], parts: Parts, options: Options, unit: int
    ) -> None:
        self._events, self._parts, self._options = events, parts, options
        self.price = (scenario.measures.platform_change or 0) * unit
        named = [one.platform for one in scenario.platforms] + [
            call.platform for leg in legs for call in leg[:2]
        ]
        self.names: list[str | None] = list(dict.fromkeys([None, *named]))
        self.number = {name: number for number, name in enumerate(self.names)}
        self.planned = np.zeros(len(events), np.int32)
        self.choice = np.zeros(len(events), np.int32)
        self.of_option: dict[int, int] = {}
        self._others: dict[int, list[int]] = {}
        listed = defaultdict(list)
        for platform in scenario.platforms if scenario.measures.platform_change is not None else ():
            listed[platform.station].append(platform)
        for here, there, departure, arrival in legs if len(self.names) > 1 else ():
            for event, call, neighbour in ((departure, here, there), (arrival, there, here)):
                self.planned[event] = self.number[call.platform]
                if call.station in listed:
                    usable = (
                        one
                        for one in listed[call.station]
                        if can_use(one, call, neighbour.station, event == arrival)
                    )
                    self._others[event] = [
                        self.number[one.platform] for one in usable if one.platform != call.platform
                    ]
        for number, train in enumerate(events.trains):
            if train.ahead_of:  # it has its platform already
                self._others[int(events.first[number])] = []
        source = parts.own_source
        self.shunts = (source != NONE) & (self.planned != self.planned[source])  # by departure, as planned
        self._choose()

    def allowed(self, event: int) -> list[int]:
        return [int(self.planned[event]), *self._others.get(event, ())]

    def options_of(self, event: int) -> list[tuple[int, int]]:
        """Each platform that the event may choose, after the condition that it does."""
        choice = self.choice[event]
        if choice == NO_CHOICE:
            return [(self._options.as_planned(choice), int(self.planned[event]))]
        return [(taken(option), self.of_option[option]) for option in self._options.of(choice)]

    def costs_of_turn(
        self, arrival: int, departure: int, conditions: tuple[int, ...]
    ) -> list[ConditionalCost]:
        """Where these conditions make the departure leave from the arrival's platform."""
        allowed = self.allowed(departure)
        price = 0 if self._events.train[arrival] == self._events.train[departure] else self.price
        return [
            ConditionalCost(departure, (there, *conditions), *([price] if platform in allowed else []))
            for there, platform in self.options_of(arrival)
            if platform not in allowed or (price and platform != allowed[0])
        ]

    def _choose(self) -> None:
        events, parts, options = self._events, self._parts, self._options
        stays = np.flatnonzero((parts.own_source != NONE) & ~self.shunts).tolist() if self._others else []
        following = {one for one in stays if parts.is_cut[one]}
        ties = [(int(parts.own_source[one]), one) for one in stays if one not in following]
        ties += [
            (one, int(events.anchor[one]))
            for one in self._others
            if self.planned[one] == self.planned[events.anchor[one]]
        ]
        for members in groups(self._others.keys() - following, ties):
            others = [
                one
                for one in self._others[members[0]]
                if all(one in self._others[event] for event in members)
            ]
            if others:
                calls = len({(events.train[event], events.call[event]) for event in members})
                choice = self.choice[members] = options.add([0] + [self.price * calls] * len(others), members)
                self.of_option.update(
                    zip(options.of(choice), [int(self.planned[members[0]]), *others], strict=True)
                )
        for departure in sorted(following):
            arrival = int(parts.own_source[departure])
            options.conditional_costs += self.costs_of_turn(
                arrival, departure, (int(parts.runs[arrival]), int(parts.runs[departure]))
            )
