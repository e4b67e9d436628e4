"""A scenario as arrays, built once: its events, arcs and resources, and what lateness costs."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from mpcrail.errors import InputError
from mpcrail.kernels.compiled import Flags, Ints, Longs
from mpcrail.model.alone import times_alone_within
from mpcrail.model.arrays import ENTER, RESOURCE
from mpcrail.model.building import whole_arrays
from mpcrail.model.closures import drawn_closures
from mpcrail.model.events import Events
from mpcrail.model.layout import Layout
from mpcrail.model.measures.choices import Choices
from mpcrail.model.objective import Costs
from mpcrail.model.railway import Scenario
from mpcrail.model.restrictions import Restrictions
from mpcrail.model.settings import Closure, SpeedRestriction
from mpcrail.model.variants import Variant, Variants


class EventGraph:
    """A scenario under one pick of each choice, at first the planned one. Events keep their numbers in all.

    `arrays` has the arcs and uses of these picks, and `whole` those of every option. `use_ids` gives each
    use's number in `whole`.
    """

    def __init__(self, scenario: Scenario) -> None:
        if not scenario.trains:
            raise InputError(f"The scenario {scenario.name!r} has no trains.")
        # Controllers get the graph, so it holds no scripted delay. The original would also pin the cache.
        self.scenario = replace(scenario, delays=(), slow_trains=())
        events = Events(scenario)
        self.costs = Costs(scenario.objective, events, scenario.measures.cancel)
        self.choices = choices = Choices(scenario, events, self.costs)
        layout = Layout(scenario, events, choices)
        self.resources, self.precedences = list(layout.resources.values()), layout.precedences
        self.whole = whole_arrays(scenario, choices, layout)
        self._variants = Variants(choices, self.whole)
        self._take(self._variants.of(choices.planned))
        self.restrictions = Restrictions(scenario, choices, self.resources, self.routing.holds)

    def under(self, picks: Ints | None) -> "EventGraph":
        """The same railway with other platforms, tracks, runs or stock. None keeps these."""
        if picks is None or picks is self.routing.picks or np.array_equal(picks, self.routing.picks):
            return self
        other = copy(self)
        other._take(self._variants.of(picks))
        other.restrictions = self.restrictions.under(other.routing.holds)
        return other

    def _take(self, variant: Variant) -> None:
        self.routing, self.events, self.arrays, self.use_ids, self.previous, self.lag = variant

    def knowing(self, notices: Sequence[Closure]) -> "EventGraph":
        """The same railway with these closures and speed restrictions, and no trace of any other."""
        known = copy(self)
        known.scenario = replace(
            self.scenario,
            closures=tuple(one for one in notices if not isinstance(one, SpeedRestriction)),
            speed_restrictions=tuple(one for one in notices if isinstance(one, SpeedRestriction)),
        )
        known.restrictions = Restrictions(known.scenario, self.choices, self.resources, self.routing.holds)
        return known

    def due(self, told: Flags, late: Longs, longer: Longs) -> Longs:
        """The times from which the objective counts delay."""
        if self.costs.kind != "max_secondary":
            return self.events.scheduled
        alone = times_alone_within(self.restrictions.told(told), self.events, late, longer)
        return np.maximum(alone, self.events.scheduled)

    def __deepcopy__(self, memo: dict[int, object]) -> "EventGraph":
        return self  # it never changes

    def describe_use(self, use: int) -> str:
        resource, enter = self.arrays.uses[use, [RESOURCE, ENTER]]
        return f"train {self.events.train_name(enter)} on {self.resources[resource].name}"


_graphs: WeakKeyDictionary[Scenario, EventGraph] = WeakKeyDictionary()


def graph_of(scenario: Scenario) -> EventGraph:
    if scenario not in _graphs:
        _graphs[scenario] = EventGraph(scenario)
    return _graphs[scenario]


def with_closures_drawn(scenario: Scenario, seed: int) -> Scenario:
    """The scenario that this seed plays out. It shares the graph, which takes long to build."""
    settings = scenario.random_closures
    if not (settings and settings.count):
        return scenario
    closures = (*scenario.closures, *drawn_closures(scenario, settings, seed))
    drawn = replace(scenario, closures=closures, random_closures=settings.model_copy(update={"count": 0}))
    _graphs[drawn] = graph_of(scenario).knowing(closures + scenario.speed_restrictions)
    return drawn


def scenario_like(graph: EventGraph, scenario: Scenario) -> Scenario:
    """Let a scenario share this graph's arrays. It may differ in its random delays and information alone."""
    _graphs[scenario] = like = copy(graph.under(graph.choices.planned))
    like.scenario = replace(scenario)
    return scenario
