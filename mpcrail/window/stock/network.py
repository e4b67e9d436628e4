"""The timetable as a network that stock finds its way through. It is the same in every window."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, work_clock
from mpcrail.kernels.records import Records, table
from mpcrail.model.arrays import ENTER, FEEDER, ONWARD, Arrays, grouped
from mpcrail.model.graph import EventGraph
from mpcrail.window.templates import ConstraintTemplates


class Network(NamedTuple):
    """Each `_start` array says where an event's rows begin in the array after it."""

    arrays: Arrays  # of every option, with slots for events
    events: Records  # `before` and `after` are as planned, through turnarounds too
    entering_start: Ints
    entering: Ints  # uses
    offer_start: Ints
    offers: Records  # the departures that an arrival's stock may form off plan
    allowed_start: Ints
    allowed: Ints  # the platforms that a departure may leave from
    tie_start: Ints
    ties: Ints  # connections
    option_start: Ints
    choice_of: Ints
    platform_of: Ints
    platform_price: int
    turnaround_s: int


_networks: WeakKeyDictionary[ConstraintTemplates, Network] = WeakKeyDictionary()


def network_of(graph: EventGraph, templates: ConstraintTemplates) -> Network:
    if templates not in _networks:
        with work_clock.paused():  # built once a scenario, like its graph
            _networks[templates] = _network(graph, templates)
    return _networks[templates]


def _network(graph: EventGraph, templates: ConstraintTemplates) -> Network:
    choices, arrays, size = graph.choices, templates.arrays, len(graph.events)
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
    offer_start, offered = grouped(offers[:, 1:], offers[:, 0], size)
    return Network(
        arrays,
        _event_table(graph, templates),
        *grouped(np.arange(len(arrays.uses), dtype=np.int32), arrays.uses[:, ENTER], size),
        offer_start,
        table(departure=offered[:, 0], option=offered[:, 1]),
        *grouped(allowed[:, 1], allowed[:, 0], size),
        *grouped(np.arange(len(ends), dtype=np.int32) // 2, ends, size),
        choices.start,
        choices.choice_of,
        choices.platform_of,
        platforms.price,
        choices.turnaround_s,
    )


def _event_table(graph: EventGraph, templates: ConstraintTemplates) -> Records:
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
    return table(
        before=before,
        after=after,
        least_s=least,
        is_cut=parts.is_cut,
        may_end=parts.may_end,
        shunts=platforms.shunts,
        starts_run=events.listed & ~events.is_arrival,
        is_signal=~events.listed & events.is_arrival,
        is_coupled=is_coupled,
        track_choice=choices.tracks.choice,
        platform_choice=platforms.choice,
        planned_platform=platforms.planned,
        train=events.train,
        line=templates.lines[events.train],
    )
