"""The price of stock that will be missing beyond the horizon.

Past the window nothing is re-planned, so a segment left without stock is cancelled, and with it all that
its stock would have gone on to run. Later windows put back what they find stock for.
"""

import numpy as np

from mpcrail.kernels.compiled import Flags, Ints
from mpcrail.model.graph import EventGraph
from mpcrail.window.prices import Prices
from mpcrail.window.templates import ConstraintTemplates


class Beyond:
    """By segment that waits for the stock of a free one: those that it would take with it, itself first."""

    def __init__(
        self, graph: EventGraph, templates: ConstraintTemplates, free: Flags, near: Flags, own: Prices | None
    ) -> None:
        """`near` flags the events that are past, or in the core."""
        choices, picks = graph.choices, graph.routing.picks
        self._planned = choices.planned
        self.chains: dict[int, Ints] = {}
        prices = choices.prices.copy()
        if own and own.cancelling is not None:
            segments = np.unique(templates.segment[templates.segment > 0])
            prices[choices.planned[segments] + 1] += own.cancelling[segments]
        self.prices = prices * free[choices.choice_of]  # by option
        self.combinations = templates.combinations
        if not templates.chains:
            return
        as_planned = ~choices.acts_on(near) & (picks == choices.planned)
        lent = np.flatnonzero(graph.routing.turns)
        as_planned[templates.segment[np.append(lent, graph.routing.source[lent])]] = False
        feeds, fed = templates.feeding.T
        for first in np.unique(fed[free[feeds] & as_planned[fed]]).tolist():
            chain = templates.chains[first]
            chain = chain[picks[chain] == choices.planned[chain]]
            if as_planned[chain].all():
                self.chains[first] = chain
        # The rest of a chain goes with its first segment, which bears the price of all.
        is_taken_along = np.zeros(len(choices), np.bool_)
        for first, chain in self.chains.items():
            self.prices[choices.planned[first] + 1] = prices[choices.planned[chain] + 1].sum()
            is_taken_along[chain[1:]] = True
        is_taken_along[list(self.chains)] = False
        subjects = choices.choice_of[self.combinations.conditions[:, 0] // 2]
        self.combinations = self.combinations.where(~is_taken_along[subjects])

    def followed(self, picks: Ints) -> Ints:
        """With each chain cancelled whose first segment is."""
        picks = picks.copy()
        for first, chain in self.chains.items():
            if picks[first] != self._planned[first]:
                picks[chain] = self._planned[chain] + 1
        return picks
