"""What every window of a scenario with measures needs, worked out once."""

from collections import defaultdict
from collections.abc import Iterable
from weakref import WeakKeyDictionary

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, Longs, frozen, work_clock
from mpcrail.model.arrays import BREAK_COST, CONNECTION, ENTER, FEEDER, LEAVE, ONWARD
from mpcrail.model.graph import EventGraph
from mpcrail.model.measures.choices import Choices
from mpcrail.model.measures.options import ALWAYS, Toll, taken, unless
from mpcrail.model.variants import is_stay
from mpcrail.window.measures.rules import MOST_GUARDS, small_rules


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


class Rulebook:
    def __init__(self, graph: EventGraph) -> None:
        choices, whole, size = graph.choices, graph.whole, len(graph.events)
        parts = choices.parts
        self.origin = 2 * size
        self.processes = whole.arcs[whole.arcs[:, CONNECTION] == NONE].astype(np.int64)
        uses = whole.uses.copy()
        self.open_stays = np.flatnonzero(
            parts.may_end[uses[:, ENTER]] & is_stay(whole, np.arange(len(uses), dtype=np.int32))
        )
        uses[self.open_stays, LEAVE] = size + uses[self.open_stays, ENTER]
        self.arrays = whole._replace(uses=frozen(uses))
        self.holds_place = np.zeros(size, np.bool_)  # by arrival: its stock leaves when the plan says
        self.holds_place[uses[self.open_stays, ENTER]] = True
        # A train is followed to the end of its segment, or that could not be cancelled.
        self.may_pause = frozen(whole.may_pause & parts.may_end) if parts.may_end.any() else whole.may_pause
        cuts = np.flatnonzero(parts.is_cut & ~choices.platforms.shunts & self.holds_place[parts.own_source])
        sources = parts.own_source[cuts]
        self.staying = small_rules(parts.runs[np.column_stack([sources, cuts])], (cuts, size + sources, 0, 0))
        self.tolls = _toll_rows([*choices.options.tolls, *_lost_connections(graph)])
        self.segment = choices.choice_of[parts.runs // 2]  # by event: the choice of whether it runs
        fed = np.flatnonzero(parts.is_cut)
        self.feeding = self.segment[np.column_stack([parts.own_source[fed], fed])]
        self.chains = _Chains(self.feeding)
        lines: dict[str, int] = {}
        self.lines = np.array(
            [lines.setdefault(train.line, len(lines)) for train in graph.events.trains], np.int32
        )
        self._takers = defaultdict(list)
        for option, arrival in parts.sources.items():
            self._takers[arrival].append(option)
        self._own_departure = dict(zip(parts.own_source.tolist(), range(size), strict=True))
        self._stock_rules: dict[int, Longs] = {}

    def stock_rules(self, choices: Choices, departure: int) -> Longs:
        """What it takes for this departure to have other stock than its own."""
        if departure not in self._stock_rules:
            parts, size = choices.parts, len(choices.events)
            offered = choices.options.of(parts.stock_choice[departure])[1:]
            options, arrivals = (
                2 * np.array(offered, np.int64)[:, np.newaxis],
                np.array([parts.sources[one] for one in offered], np.int64),
            )
            holding = self.holds_place[arrivals]
            self._stock_rules[departure] = np.concatenate(
                [
                    small_rules(options, (arrivals, departure, choices.turnaround_s, 0)),
                    small_rules(options[holding], (departure, size + arrivals[holding], 0, 0)),
                    _toll_rows(toll for one in offered for toll in self._tolls_of(choices, departure, one)),
                ]
            )
        return self._stock_rules[departure]

    def _tolls_of(self, choices: Choices, departure: int, option: int) -> Iterable[Toll]:
        parts, takes = choices.parts, taken(option)
        arrival = parts.sources[option]
        yield Toll(departure, (takes, unless(int(parts.runs[arrival]))))
        if arrival in self._own_departure:
            yield Toll(departure, (takes, int(parts.runs[self._own_departure[arrival]])))
        yield from (
            Toll(departure, (takes, taken(other))) for other in self._takers[arrival] if other != option
        )
        yield from choices.platforms.tolls_of_turn(arrival, departure, (takes,))


def _lost_connections(graph: EventGraph) -> Iterable[Toll]:
    runs = graph.choices.parts.runs
    for row in graph.whole.connections.tolist():
        feeds, leaves, price = (
            int(runs[row[FEEDER]]),
            int(runs[row[ONWARD]]),
            row[BREAK_COST] * graph.costs.per_second,
        )
        if row[BREAK_COST] > 0:
            yield Toll(row[ONWARD], (unless(feeds),), price)
            if feeds != leaves:
                yield Toll(row[ONWARD], (feeds, unless(leaves)), price)


def _toll_rows(tolls: Iterable[Toll]) -> Longs:
    table = np.array(
        [(*(*one.conditions, *[ALWAYS] * MOST_GUARDS)[:MOST_GUARDS], one.price) for one in tolls], np.int64
    )
    table = table.reshape(-1, MOST_GUARDS + 1)
    return small_rules(table[:, :-1], (NONE, NONE, 0, table[:, -1]))


_books: WeakKeyDictionary[Choices, Rulebook] = WeakKeyDictionary()


def rulebook_of(graph: EventGraph) -> Rulebook:
    if graph.choices not in _books:
        with work_clock.paused():  # built once a scenario, like its graph
            _books[graph.choices] = Rulebook(graph)
    return _books[graph.choices]
