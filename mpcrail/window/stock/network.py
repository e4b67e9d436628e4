"""The timetable as a network that stock finds its way through. It is the same in every window."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, work_clock
from mpcrail.model.arrays import ENTER, FEEDER, ONWARD, Arrays, grouped
from mpcrail.model.graph import EventGraph
from mpcrail.window.measures.rulebook import Rulebook

# The columns of `Network.events`. BEFORE and AFTER are as planned, through turnarounds too.
BEFORE, AFTER, LEAST_S, IS_CUT, MAY_END, SHUNTS, STARTS_RUN, IS_SIGNAL, IS_COUPLED = range(9)
TRACK_CHOICE, PLATFORM_CHOICE, PLANNED_PLATFORM, TRAIN, KIN = range(9, 14)
DEPARTURE, STOCK_OPTION = range(2)  # of `Network.offers`


class Network(NamedTuple):
    """Each `_start` array says where an event's rows begin in the array after it."""

    arrays: Arrays  # of every option, with slots for events
    events: Ints
    entering_start: Ints
    entering: Ints  # uses
    offer_start: Ints
    offers: Ints  # the departures that an arrival's stock may form off plan
    allowed_start: Ints
    allowed: Ints  # the platforms that a departure may leave from
    tie_start: Ints
    ties: Ints  # connections
    option_start: Ints
    choice_of: Ints
    platform_of: Ints
    platform_price: int
    turnaround_s: int


_networks: WeakKeyDictionary[Rulebook, Network] = WeakKeyDictionary()


def network_of(graph: EventGraph, book: Rulebook) -> Network:
    if book not in _networks:
        with work_clock.paused():  # built once a scenario, like its graph
            _networks[book] = _network(graph, book)
    return _networks[book]


def _network(graph: EventGraph, book: Rulebook) -> Network:
    choices, arrays, size = graph.choices, book.arrays, len(graph.events)
    parts, platforms = choices.parts, choices.platforms
    offers = np.array(
        [
            (arrival, choices.options.events[choices.choice_of[option]][0], option)
            for option, arrival in parts.sources.items()
        ],
        np.int32,
    ).reshape(-1, 3)
    allowed = np.array(
        [(one, place) for one in np.flatnonzero(parts.is_cut).tolist() for place in platforms.allowed(one)],
        np.int32,
    ).reshape(-1, 2)
    ends = arrays.connections[:, [FEEDER, ONWARD]].ravel()
    return Network(
        arrays,
        _event_table(graph, book),
        *grouped(np.arange(len(arrays.uses), dtype=np.int32), arrays.uses[:, ENTER], size),
        *grouped(offers[:, 1:], offers[:, 0], size),
        *grouped(allowed[:, 1], allowed[:, 0], size),
        *grouped(np.arange(len(ends), dtype=np.int32) // 2, ends, size),
        choices.start,
        choices.choice_of,
        choices.platform_of,
        platforms.price,
        choices.turnaround_s,
    )


def _event_table(graph: EventGraph, book: Rulebook) -> Ints:
    choices, events = graph.choices, graph.choices.events
    parts, platforms, every = choices.parts, choices.platforms, np.arange(len(events))
    before, least = every - 1, events.least.copy()
    before[events.first[:-1]] = NONE
    for arrival, departure, turnaround in events.turnarounds():
        before[departure], least[departure] = arrival, turnaround
    after = np.full(len(events), NONE)
    after[before[before != NONE]] = every[before != NONE]
    portions = every[events.anchor != every]
    is_coupled = np.isin(events.train, events.train[np.append(portions, events.anchor[portions])])
    columns = [before, after, least, parts.is_cut, parts.may_end, platforms.shunts]
    columns += [events.listed & ~events.is_arrival, ~events.listed & events.is_arrival, is_coupled]
    columns += [choices.tracks.choice, platforms.choice, platforms.planned, events.train]
    return np.column_stack([*columns, book.lines[events.train]]).astype(np.int32)
