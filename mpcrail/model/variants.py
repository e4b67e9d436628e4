"""The arrays of one pick of each choice, cut from those of every option."""

from copy import copy
from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, frozen
from mpcrail.model.arrays import ENTER, IS_COUNTED, LEAVE, PARTNER, RESOURCE, WHERE, Arrays
from mpcrail.model.building import indexed
from mpcrail.model.events import Events
from mpcrail.model.measures.choices import Choices
from mpcrail.model.measures.options import ALWAYS
from mpcrail.model.measures.routing import Routing

KEPT = 4  # the controller, the plant and the recorder all ask for the last few


class Variant(NamedTuple):
    routing: Routing
    events: Events
    arrays: Arrays
    use_ids: Ints
    previous: Ints  # by event: the anchor that its stock comes from, or NONE
    lag: Longs  # and the least time since then


class Variants:
    def __init__(self, choices: Choices, whole: Arrays) -> None:
        self._choices, self._whole = choices, whole
        self._recent: dict[bytes, Variant] = {}
        events = choices.events
        self._previous, self._lag = np.roll(events.anchor, 1), events.least.copy()
        self._previous[events.first[:-1]] = NONE
        for arrival, departure, turnaround in events.turnarounds():
            self._previous[departure], self._lag[departure] = events.anchor[arrival], turnaround

    def of(self, picks: Ints) -> Variant:
        key = picks.tobytes()
        variant = self._recent.get(key) or self._cut(Routing(self._choices, frozen(picks.copy())))
        others = [pair for pair in self._recent.items() if pair[0] != key]
        self._recent = dict([*others[1 - KEPT :], (key, variant)])
        return variant

    def _cut(self, routing: Routing) -> Variant:
        whole, holds, turns = self._whole, routing.holds, routing.turns
        previous = frozen(np.where(routing.cancelled, NONE, np.where(turns, routing.source, self._previous)))
        lag = frozen(np.where(turns, self._choices.turnaround_s, self._lag))
        use_ids = _holding(whole.uses, holds).astype(np.int32)
        if not self._choices.any:
            return Variant(routing, self._choices.events, whole, use_ids, previous, lag)
        uses = whole.uses.take(use_ids, axis=0)
        open_ended = self._choices.parts.may_end[uses[:, ENTER]] & is_stay(whole, use_ids)
        uses[open_ended, LEAVE] = routing.leaves[uses[open_ended, ENTER]]
        turned = np.flatnonzero(turns)
        stock = np.broadcast_arrays(routing.source[turned], turned, lag[turned], NONE, NONE, ALWAYS, ALWAYS)
        arcs = np.concatenate([whole.arcs.take(_holding(whole.arcs, holds), axis=0), np.column_stack(stock)])
        events, first = self._in_parts(routing)
        arrays = whole._replace(first=first, train=events.part, cancelled=routing.cancelled)
        arrays = indexed(arrays, arcs.astype(np.int32), uses, self._links(use_ids))
        return Variant(routing, events, arrays, use_ids, previous, lag)

    def _in_parts(self, routing: Routing) -> tuple[Events, Ints]:
        events, cancelled = copy(self._choices.events), routing.cancelled
        begins = np.append(True, (np.diff(events.train) != 0) | (cancelled[1:] != cancelled[:-1]))
        events.part = frozen((np.cumsum(begins) - 1).astype(np.int32))
        return events, frozen(np.append(np.flatnonzero(begins), len(events)).astype(np.int32))

    def _links(self, use_ids: Ints) -> Ints:
        whole = self._whole
        number = np.full(len(whole.uses), NONE, np.int32)
        number[use_ids] = np.arange(len(use_ids))
        links = np.column_stack([number.repeat(np.diff(whole.link_start)), whole.links])
        links[:, 1 + PARTNER] = number[links[:, 1 + PARTNER]]
        kept: Ints = links.compress((links[:, 0] != NONE) & (links[:, 1 + PARTNER] != NONE), axis=0)
        return kept


def _holding(rows: Ints, holds: Flags) -> Longs:
    """The numbers of the rows whose conditions all hold."""
    return np.flatnonzero(np.logical_and.reduce([holds.take(column) for column in rows.T[WHERE:]]))


def is_stay(arrays: Arrays, uses: Ints) -> Flags:
    """Whether these uses are of a platform or a halt, in a scenario with choices."""
    return np.asarray(arrays.resources[arrays.uses[uses, RESOURCE], IS_COUNTED] == 0)
