"""What the constraints on measures need in every window of a scenario. It is worked out once."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary, proxy

import numpy as np

from mpcrail.kernels.compiled import Flags, Ints, Longs, frozen, work_clock
from mpcrail.model.arrays import BREAK_COST, ENTER, FEEDER, LEAVE, ONWARD, Arrays
from mpcrail.model.graph import EventGraph
from mpcrail.model.measures.choices import Choices
from mpcrail.model.measures.options import ALWAYS, ConditionalCost, taken, unless
from mpcrail.model.variants import is_stay

MOST_CONDITIONS = 4  # of a combination


class Combinations(NamedTuple):
    """A row for each combination of options that has a price, or is FORBIDDEN."""

    conditions: Ints
    price: Longs

    def where(self, rows: Flags) -> "Combinations":
        return Combinations(self.conditions[rows], self.price[rows])


class StockTables(NamedTuple):
    source_of: Ints  # by option of stock: the arrival that brings it
    departure_of: Ints  # and the departure that takes it
    own_source: Ints  # by departure: the arrival that is planned to bring its stock
    holds_place: Flags  # by arrival: its stock may stay at the platform for as long as a plan says
    turnaround_s: int


def combinations(costs: Iterable[ConditionalCost]) -> Combinations:
    rows = [(*(*one.conditions, *[ALWAYS] * MOST_CONDITIONS)[:MOST_CONDITIONS], one.price) for one in costs]
    table = np.array(rows, np.int64).reshape(-1, MOST_CONDITIONS + 1)
    return Combinations(table[:, :-1].astype(np.int32), table[:, -1].copy())


class _Chains:
    """By segment: itself, and all that its stock is planned to run after it."""

    def __init__(self, feeding: Ints) -> None:
        self._next: dict[int, list[int]] = {}
        for feeds, fed in feeding.tolist():
            self._next.setdefault(feeds, []).append(fed)
        self._known: dict[int, Ints] = {}

    def __bool__(self) -> bool:
        return bool(self._next)

    def __getitem__(self, first: int) -> Ints:
        if first not in self._known:
            chain, seen = [first], {first}
            for segment in chain:
                new = [one for one in self._next.get(segment, ()) if one not in seen]
                chain += new
                seen.update(new)
            self._known[first] = np.array(chain, np.int32)
        return self._known[first]


class ConstraintTemplates:
    """A segment is a train's way between two places where it may end or start. It goes by its choice."""

    def __init__(self, graph: EventGraph) -> None:
        choices = graph.choices
        self._choices: Choices = proxy(choices)  # which is the key that this is kept under
        self._whole, parts, size = graph.whole, choices.parts, len(graph.events)
        uses = graph.whole.uses
        self.every_use = frozen(np.arange(len(uses), dtype=np.int32))
        is_platform = is_stay(graph.whole, self.every_use)
        self._open_stays = np.flatnonzero(parts.may_end[uses[:, ENTER]] & is_platform)
        self.holds_place = np.zeros(size, np.bool_)
        self.holds_place[uses[self._open_stays, ENTER]] = True
        # By choice: the first event that it acts on.
        self.first_event = np.array([one[0] if one else 0 for one in choices.options.events], np.int32)
        self.choice_of_condition = choices.choice_of.repeat(2).astype(np.intp)
        self.stock = StockTables(
            choices.source_of,
            self.first_event[choices.choice_of],
            parts.own_source,
            self.holds_place,
            choices.turnaround_s,
        )
        # A train is followed to the end of its segment, or that could not be cancelled.
        may_pause = graph.whole.may_pause
        self.may_pause = frozen(may_pause & parts.may_end) if parts.may_end.any() else may_pause
        stays = parts.is_cut & ~choices.platforms.shunts & self.holds_place[parts.own_source]
        self.stays = np.flatnonzero(stays).astype(np.int32)  # departures whose stock waits at the platform
        self.combinations = combinations([*choices.options.conditional_costs, *_lost_connections(graph)])
        self.segment = choices.choice_of[parts.runs // 2]  # by event
        fed = np.flatnonzero(parts.is_cut)
        # Rows of a segment and the next one of its stock, as planned.
        self.feeding = self.segment[np.column_stack([parts.own_source[fed], fed])]
        self.chains = _Chains(self.feeding)
        lines: dict[str, int] = {}
        self.lines = np.array(
            [lines.setdefault(one.line, len(lines)) for one in graph.events.trains], np.int32
        )
        self._takers = defaultdict(list)
        for option, arrival in parts.sources.items():
            self._takers[arrival].append(option)
        self._own_departure = dict(zip(parts.own_source[fed].tolist(), fed.tolist(), strict=True))
        self._for_turns: dict[int, Combinations] = {}

    @cached_property
    def arrays(self) -> Arrays:
        """Those of every option. A stay that a plan can prolong ends at the slot of its stock."""
        uses = self._whole.uses.copy()
        uses[self._open_stays, LEAVE] = len(self.segment) + uses[self._open_stays, ENTER]
        return self._whole._replace(uses=frozen(uses))

    def turns_for(self, departure: int) -> range:
        """The options of other stock than its own."""
        return self._choices.options.of(self._choices.parts.stock_choice[departure])[1:]

    def combinations_for(self, departure: int) -> Combinations:
        """What those options cannot go with, or cost more with."""
        if departure not in self._for_turns:
            costs = (cost for one in self.turns_for(departure) for cost in self._costs_of(departure, one))
            self._for_turns[departure] = combinations(costs)
        return self._for_turns[departure]

    def _costs_of(self, departure: int, option: int) -> Iterable[ConditionalCost]:
        parts, takes = self._choices.parts, taken(option)
        arrival = parts.sources[option]
        yield ConditionalCost(departure, (takes, unless(int(parts.runs[arrival]))))
        if arrival in self._own_departure:
            yield ConditionalCost(departure, (takes, int(parts.runs[self._own_departure[arrival]])))
        for other in self._takers[arrival]:
            if other != option:
                yield ConditionalCost(departure, (takes, taken(other)))
        yield from self._choices.platforms.costs_of_turn(arrival, departure, (takes,))


def _lost_connections(graph: EventGraph) -> Iterable[ConditionalCost]:
    runs = graph.choices.parts.runs
    for row in graph.whole.connections.tolist():
        feeds, leaves, price = (
            int(runs[row[FEEDER]]),
            int(runs[row[ONWARD]]),
            row[BREAK_COST] * graph.costs.per_second,
        )
        if row[BREAK_COST] > 0:
            yield ConditionalCost(row[ONWARD], (unless(feeds),), price)
            if feeds != leaves:
                yield ConditionalCost(row[ONWARD], (feeds, unless(leaves)), price)


_templates: WeakKeyDictionary[Choices, ConstraintTemplates] = WeakKeyDictionary()


def templates_of(graph: EventGraph) -> ConstraintTemplates:
    if graph.choices not in _templates:
        with work_clock.paused():  # built once a scenario, like its graph
            _templates[graph.choices] = ConstraintTemplates(graph)
    return _templates[graph.choices]
