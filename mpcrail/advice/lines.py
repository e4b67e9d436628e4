"""A plan at a closure, line by line."""

from collections import Counter, defaultdict
from itertools import groupby
from typing import NamedTuple

import numpy as np

from mpcrail.advice.changes import Difference
from mpcrail.kernels.compiled import NONE, Flags
from mpcrail.model.railway import Train, station_name


class LineRow(NamedTuple):
    """A train is affected if it would meet a closure, is cancelled in part, or turns."""

    line: str
    meets_closure: bool  # or else it is affected only through other lines
    turns_at: tuple[str, ...]  # where its trains end short or start late
    first_train: str
    first_time_s: int  # scheduled, where it is affected
    last_train: str
    last_time_s: int
    trains: int
    cancelled_trains: int  # in part or whole
    cancelled_between: tuple[tuple[str, str], ...]  # the commonest stretch first
    cancelled_s: int  # of scheduled running time
    max_delay_s: int  # of the affected trains


def line_rows(difference: Difference) -> list[LineRow]:
    graph, routing = difference.graph, difference.after.routing
    meets = _meets_a_closure(difference) & (difference.observation.facts.actual == NONE)
    affected = routing.cancelled | routing.turns | meets
    affected[routing.source[routing.turns]] = True
    affected &= difference.observation.facts.actual == NONE
    lines: defaultdict[str, dict[int, int]] = defaultdict(dict)  # by train, its first affected event
    for event in sorted(np.flatnonzero(affected).tolist(), key=graph.events.scheduled.__getitem__):
        train = int(graph.events.train[event])
        lines[_line_of(difference, graph.scenario.trains[train])].setdefault(train, event)
    return [_row(difference, line, firsts, meets) for line, firsts in lines.items()]


def _meets_a_closure(difference: Difference) -> Flags:
    """On its planned track, at its scheduled time or at that of either plan."""
    graph, meets = difference.graph, np.zeros(len(difference.times), np.bool_)
    limits = graph.under(graph.choices.planned).restrictions.told(difference.observation.facts.told)
    limits = limits.where(limits.extra == NONE)
    for times in (graph.events.scheduled, difference.before.times, difference.after.times):
        enters = times[limits.departure]
        meets[limits.departure[(limits.start <= enters) & (enters <= limits.end)]] = True
    return meets


def _line_of(difference: Difference, train: Train) -> str:
    ends = (station_name(difference.graph.scenario, train.calls[at].station) for at in (0, -1))
    return train.line or " - ".join(sorted(ends))


def _row(difference: Difference, line: str, firsts: dict[int, int], meets: Flags) -> LineRow:
    graph, after = difference.graph, difference.after
    events, cancelled = graph.events, after.routing.cancelled
    stretches, turns = Counter[tuple[str, str]](), Counter[str]()
    for train in firsts:
        legs = graph.choices.journeys[train]
        turns.update(leg.here.station for leg in legs if after.routing.turns[leg.departure])
        for is_cancelled, part in groupby(legs, lambda leg: cancelled[leg.departure]):
            if is_cancelled:
                first, *_, last = 2 * list(part)
                ends = first.here.station, last.there.station
                stretches[ends[::-1] if ends[::-1] in stretches else ends] += 1
                turns.update([ends[0]] * (first is not legs[0]) + [ends[1]] * (last is not legs[-1]))
    own = np.isin(events.train, list(firsts))
    first_event, *_, last_event = 2 * list(firsts.values())

    def name(key: str) -> str:
        return station_name(graph.scenario, key)

    return LineRow(
        line,
        bool(meets[own].any()),
        tuple(name(key) for key, _ in turns.most_common()),
        events.train_name(first_event),
        int(events.scheduled[first_event]),
        events.train_name(last_event),
        int(events.scheduled[last_event]),
        len(firsts),
        len(np.unique(events.train[own & cancelled])),
        tuple((name(one), name(other)) for (one, other), _ in stretches.most_common()),
        int(graph.choices.parts.running_s[own & cancelled].sum()),
        int((after.times - events.scheduled)[own & ~cancelled].max(initial=0)),
    )
