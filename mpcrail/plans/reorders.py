"""The pairs of trains that ran out of their planned order."""

from collections.abc import Iterator

import numpy as np

from mpcrail.kernels.compiled import Ints
from mpcrail.model.arrays import ENTER, IS_COUNTED, PARTNER, PASSAGE, RESOURCE
from mpcrail.model.graph import EventGraph

Pair = tuple[int, int]  # the use that went ahead, and the use that was planned ahead of it


def reorders(graph: EventGraph, order: Ints) -> list[Pair]:
    """One pair for each stretch over which two trains' order cannot change: where the stretch begins."""
    uses, resources = graph.arrays.uses, graph.arrays.resources
    pairs = swapped_pairs(uses, np.arange(len(order), dtype=np.int32), order)
    swapped = {pair for pair in pairs if resources[uses[pair[0], RESOURCE], IS_COUNTED]}
    enter, firsts = graph.arrays.uses[:, ENTER], []
    while swapped:
        stretch = [swapped.pop()]
        for pair in stretch:
            stretch += (linked := swapped.intersection(_linked_pairs(graph, pair)))
            swapped -= linked
        firsts.append(
            min(stretch, key=lambda pair: (graph.events.scheduled[enter[pair[0]]], enter[pair[0]], pair))
        )
    return sorted(firsts)


def swapped_pairs(uses: Ints, before: Ints, after: Ints) -> Iterator[Pair]:
    """The pairs of uses that are in one order before and in the other after."""
    moved = np.flatnonzero(before != after)
    resources = uses[before[moved], RESOURCE]
    for places in np.split(moved, np.flatnonzero(np.diff(resources)) + 1) if len(moved) else ():
        stretch = slice(places[0], places[-1] + 1)
        waiting: list[int] = before[stretch].tolist()
        for use in after[stretch].tolist():
            place = waiting.index(use)
            yield from ((use, passed) for passed in waiting[:place])
            del waiting[place]


def _linked_pairs(graph: EventGraph, pair: Pair) -> Iterator[Pair]:
    start, links = graph.arrays.link_start, graph.arrays.links
    one, other = (links[start[use] : start[use + 1]].tolist() for use in pair)
    for link in one:
        yield from ((link[PARTNER], twin[PARTNER]) for twin in other if twin[PASSAGE] == link[PASSAGE])
