"""The price of stock that will be missing beyond the horizon.

Past the window nothing is re-planned, so a segment left without stock is cancelled, and with it all that
its stock would have gone on to run. Later windows put back what they find stock for.
"""

import numpy as np

from mpcrail.kernels.compiled import Flags, Ints
from mpcrail.model.graph import EventGraph
from mpcrail.window.measures.rulebook import Rulebook


class Beyond:
    """By segment that waits for the stock of a free one: those that it would take with it, itself first."""

    def __init__(self, graph: EventGraph, book: Rulebook, free: Flags, untouched: Flags) -> None:
        """`untouched` flags the choices that act on nothing past, and on nothing in the core."""
        choices, picks = graph.choices, graph.routing.picks
        self._planned = choices.planned
        self.chains: dict[int, Ints] = {}
        if not book.chains:
            return
        as_planned = untouched & (picks == choices.planned)
        lent = np.flatnonzero(graph.routing.turns)
        as_planned[book.segment[np.append(lent, graph.routing.source[lent])]] = False
        feeds, fed = book.feeding.T
        for first in np.unique(fed[free[feeds] & as_planned[fed]]).tolist():
            chain = book.chains[first]
            chain = chain[picks[chain] == choices.planned[chain]]
            if as_planned[chain].all():
                self.chains[first] = chain

    def followed(self, picks: Ints) -> Ints:
        """With each chain cancelled whose first segment is."""
        picks = picks.copy()
        for first, chain in self.chains.items():
            if picks[first] != self._planned[first]:
                picks[chain] = self._planned[chain] + 1
        return picks
