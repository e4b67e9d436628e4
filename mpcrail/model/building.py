"""From a layout to arrays, with the arcs and uses of every option."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mpcrail.kernels.compiled import NONE, Flags, Ints, frozen
from mpcrail.model.arrays import (
    BREAK_COST,
    ENTER,
    FEEDER,
    LEAVE,
    ONWARD,
    RESOURCE,
    TO,
    TRANSFER,
    Arrays,
    grouped,
)
from mpcrail.model.events import Events
from mpcrail.model.layout import Layout
from mpcrail.model.measures.choices import Choices
from mpcrail.model.railway import Scenario
from mpcrail.model.resources import Resource


def whole_arrays(scenario: Scenario, choices: Choices, layout: Layout) -> Arrays:
    events, resources = choices.events, list(layout.resources.values())
    uses = _table([(number, *use) for number, one in enumerate(resources) for use in one.uses], 8)
    connections = _connections(scenario, events)
    arcs, links = _arcs(events, connections), _links(layout)
    arcs = np.column_stack([arcs, choices.parts.runs[arcs[:, :2]]])
    held = [(one.left, one.enter, 1, NONE, NONE, *one.conditions) for one in layout.precedences]
    arcs = np.concatenate([arcs, _table(held, 7)])
    unindexed = uses, uses, uses, uses, uses, uses
    return indexed(
        Arrays(
            events.first,
            events.train,
            frozen(np.zeros(len(events), np.bool_)),
            events.anchor,
            _portion_rings(events.anchor),
            events.scheduled,
            events.earliest,
            events.least,
            _may_pause(scenario, events, uses, layout),
            arcs,
            arcs,
            *_resources(resources, choices.any),
            *unindexed,
            connections,
            0,
        ),
        arcs,
        uses,
        links,
    )


def indexed(arrays: Arrays, arcs: Ints, uses: Ints, links: Ints) -> Arrays:
    """With these arcs, uses and links instead. A link's first column is its use."""
    size = len(arrays.anchor)
    visits = np.tile(np.arange(len(uses), dtype=np.int32), 2)
    visited = np.concatenate([uses[:, ENTER], uses[:, LEAVE]])
    tables = {
        ("arc_start", "arcs"): grouped(arcs, arcs[:, TO], size),
        ("use_start", "uses"): grouped(uses, uses[:, RESOURCE], len(arrays.resources)),
        ("visit_start", "visits"): grouped(visits, visited, size),
        ("link_start", "links"): grouped(links[:, 1:], links[:, 0], len(uses)),
    }
    most = int(np.bincount(arcs[:, TO]).max(initial=0) + 2 * np.bincount(visited).max(initial=0))
    named: dict[str, Any] = {
        name: one for names, pair in tables.items() for name, one in zip(names, pair, strict=True)
    }
    return arrays._replace(most_predecessors=most, **named)


def _resources(resources: Sequence[Resource], has_choices: bool) -> tuple[Ints, Ints]:
    """With choices no link ties a platform to its tracks, so only theirs count as reorderings."""
    tables = {
        table: number for number, table in enumerate({one.by_type: 0 for one in resources if one.by_type})
    }
    rows = [
        (
            one.headway_s,
            one.separation_s,
            one.exclusive,
            one.longest_gap_s,
            tables.get(one.by_type, NONE),
            one.leaving_headway_s or NONE,
            not (has_choices and one.kind in ("platform", "halt")),
        )
        for one in resources
    ]
    return _table(rows, 7), frozen(np.array(list(tables) or [((0,),)], np.int32))


def _table(rows: Sequence[Sequence[int]], width: int) -> Ints:
    return frozen(np.array(rows, np.int32).reshape(-1, width))


def _portion_rings(anchor: Ints) -> Ints:
    ring = np.arange(len(anchor), dtype=np.int32)
    for portion in np.flatnonzero(anchor != ring):
        ring[portion], ring[anchor[portion]] = ring[anchor[portion]], portion
    return frozen(ring)


def _connections(scenario: Scenario, events: Events) -> Ints:
    rows = [
        (
            events.anchor[events.arrival(connection.from_train, connection.station)],
            events.anchor[events.departure(connection.to_train, connection.station)],
            connection.min_transfer_s,
            NONE if connection.break_cost_s is None else connection.break_cost_s,
        )
        for connection in scenario.connections
    ]
    return _table(rows, 4)


def _arcs(events: Events, connections: Ints) -> Ints:
    anchor, every = events.anchor, np.arange(len(events))
    later = every[every != events.first[events.train]]
    portions = every[anchor != every]
    turnarounds = _table(list(events.turnarounds()), 3)
    breakable = np.where(connections[:, BREAK_COST] == NONE, NONE, np.arange(len(connections)))
    families: list[tuple[ArrayLike, ...]] = [
        (anchor[later - 1], anchor[later], events.least[later], later, NONE),
        (anchor[portions], portions, 0, NONE, NONE),
        (anchor[turnarounds[:, 0]], anchor[turnarounds[:, 1]], turnarounds[:, 2], NONE, NONE),
        (connections[:, FEEDER], connections[:, ONWARD], connections[:, TRANSFER], NONE, breakable),
    ]
    return np.concatenate([np.column_stack(np.broadcast_arrays(*family)) for family in families]).astype(
        np.int32
    )


def _links(layout: Layout) -> Ints:
    """Rows of use, partner and passage. A passage has an even number forwards and an odd one back."""
    numbers = layout.number_uses()
    passages: dict[Hashable, int] = {}
    rows = []
    for link in layout.links:
        before, after = numbers[link.before], numbers[link.after]
        passage = 2 * passages.setdefault(link.passage, len(passages))
        rows += [(before, after, passage), (after, before, passage + 1)]
    return _table(rows, 3)


def _may_pause(scenario: Scenario, events: Events, uses: Ints, layout: Layout) -> Flags:
    may_pause = events.is_arrival & events.listed
    # Where every station has platforms, a window has to end with some trains standing at one.
    listed: set[Hashable] = {("platform", *platform[:2]) for platform in scenario.platforms}
    is_full = np.array([(one.repeats or key) in listed for key, one in layout.resources.items()], np.bool_)
    may_pause[uses[(uses[:, ENTER] != uses[:, LEAVE]) & ~is_full[uses[:, RESOURCE]], ENTER]] = False
    may_pause[layout.arrivals_in_line] = False
    by_event: Flags = may_pause[events.anchor]
    return frozen(by_event)
