"""The price of stock that will be missing beyond the horizon.

Past the window nothing is planned again, so a segment left without stock is cancelled, and with it all that
its stock would have gone on to run: a chain. Later windows put back what they find stock for. So a chain is
priced only up to the first place where a closure leaves other stock of its line standing.
"""

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs
from mpcrail.model.graph import EventGraph
from mpcrail.window.prices import Prices
from mpcrail.window.templates import ConstraintTemplates

TURNED_AFTER_S = 1200  # a train that a closure would hold for longer is expected to end short of it
NEAR_S = 1800  # and its stock to form a train that is due within this time of its being ready


def closure_waits(graph: EventGraph, segment: Ints, due: Longs) -> tuple[Longs, Longs]:
    """By choice: how long closures would hold its segment, on its best and on its worst track."""
    every, choices = graph.restrictions.every, graph.choices
    due, waits = due[every.departure], np.zeros((2, len(choices)), np.int64)
    holds = (every.extra == NONE) & (every.start <= due) & (due < every.end)
    holds &= ~graph.events.is_arrival[every.departure]
    departures, options = every.departure[holds], graph.restrictions.conditions[holds, 0] // 2
    closed = np.bincount(np.unique(np.stack([departures, options]), axis=1)[0], minlength=len(segment))
    is_shut = closed[departures] >= np.diff(choices.start)[choices.choice_of[options]]
    for row, counts in enumerate((is_shut, True)):
        np.maximum.at(waits[row], segment[departures], (every.end - due)[holds] * counts)
    return waits[0], waits[1]


class Beyond:
    """`chains` has each segment that waits for the stock of a free one, and those it would take with it."""

    def __init__(
        self,
        graph: EventGraph,
        templates: ConstraintTemplates,
        free: Flags,
        near: Flags,
        alone: Longs,
        own: Prices | None,
    ) -> None:
        """`near` flags the events that are past or in the core, and `alone` has the soonest time of each."""
        choices, picks = graph.choices, graph.routing.picks
        self._graph, self._templates, self._alone = graph, templates, alone
        self.chains: dict[int, Ints] = {}
        prices = choices.prices.copy()
        if own and own.cancelling is not None:
            segments = np.unique(templates.segment[templates.segment > 0])
            prices[choices.planned[segments] + 1] += own.cancelling[segments]
        self.prices = prices * free.take(choices.choice_of)  # by option
        self.combinations = templates.combinations
        if not templates.chains:
            return
        is_far = ~choices.acts_on(near)
        as_planned = is_far & (picks == choices.planned)
        lent = np.flatnonzero(graph.routing.turns)
        as_planned[templates.segment[np.append(lent, graph.routing.source[lent])]] = False
        feeds, fed = templates.feeding.T
        for first in np.unique(fed[free[feeds] & as_planned[fed]]).tolist():
            chain = templates.chains[first]
            chain = chain[picks[chain] == choices.planned[chain]]
            if as_planned[chain].all():
                self.chains[first] = chain
        # The rest of a chain goes with its first segment, which bears the price of all.
        is_taken_along, is_turned = np.zeros(len(choices), np.bool_), self._turned()
        is_served = np.append(self._may_rejoin(is_turned) | is_turned, True)

        def price_of(chain: Ints) -> int:
            lost = chain[: np.argmax(is_served[np.append(chain, NONE)])]
            return int(prices[choices.planned[lost] + 1].sum())

        for first, chain in self.chains.items():
            self.prices[choices.planned[first] + 1] = price_of(chain)
            is_taken_along[chain[1:]] = True
        # What is cancelled beyond the window can be put back only if its stock gets that far.
        awaits_stock = free[feeds] & (is_far & (picks != choices.planned))[fed]
        for last, first in templates.feeding[awaits_stock].tolist():
            self.prices[choices.planned[last] + 1] += price_of(templates.chains[first])
        is_taken_along[list(self.chains)] = False
        subjects = choices.choice_of[self.combinations.conditions[:, 0] // 2]
        self.combinations = self.combinations.where(~is_taken_along[subjects])

    def followed(self, picks: Ints) -> Ints:
        """With each chain cancelled whose first segment is."""
        picks, planned = picks.copy(), self._graph.choices.planned
        for first, chain in self.chains.items():
            if picks[first] != planned[first]:
                picks[chain] = planned[chain] + 1
        return picks

    def _turned(self) -> Flags:
        """By choice: a closure would hold its segment too long for it to run."""
        if not self._graph.scenario.closures:
            return np.zeros(len(self._graph.choices), np.bool_)
        return closure_waits(self._graph, self._templates.segment, self._alone)[0] > TURNED_AFTER_S

    def _may_rejoin(self, is_turned: Flags) -> Flags:
        """By choice: its segment could start with the stock of a train that a closure stops."""
        graph, segment, stock = self._graph, self._templates.segment, self._templates.stock
        may_rejoin = np.zeros(len(graph.choices), np.bool_)
        if not is_turned.any():
            return may_rejoin
        is_idle = np.zeros(len(segment), np.bool_)
        is_idle[stock.own_source[is_turned[segment] & graph.choices.parts.is_cut]] = True
        options = np.flatnonzero(stock.source_of != NONE)
        arrivals, departures = stock.source_of[options], stock.departure_of[options]
        spare = graph.events.scheduled[departures] - self._alone[arrivals] - stock.turnaround_s
        may_rejoin[segment[departures[is_idle[arrivals] & (np.abs(spare) <= NEAR_S)]]] = True
        return may_rejoin
