"""What each event of a finished run had to wait for in other trains."""

from collections import defaultdict
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, Longs, kernel
from mpcrail.model.arrays import (
    CONNECTION,
    ENTER,
    FROM,
    LEAST,
    LEAVE,
    PROCESS,
    RESOURCE,
    TO,
    Arrays,
    order_arc,
)
from mpcrail.runs.explain.decisions import realised_order
from mpcrail.runs.recorder import connection_change
from mpcrail.runs.result import Result

_LONGEST_GAP_S = 3600  # a train that had left this long before is not looked at, unless it is the last


class Link(IntEnum):
    """What tied the two trains."""

    ORDER = 0  # on a track, at a platform or on crossing routes
    CONNECTION = 1
    STOCK = 2
    COUPLING = 3


class Wait(NamedTuple):
    """An arc that held in the run, and that ended after its head's scheduled time."""

    head: int
    tail: int
    until: int
    is_planned: bool  # else the two trains had changed places
    link: Link


_ORDER = int(Link.ORDER)


def waits_by_event(result: Result) -> dict[int, list[Wait]]:
    graph, actual = result.graph, result.truth.actual
    arcs = graph.arrays.arcs
    arcs = arcs[(arcs[:, PROCESS] == NONE) & ~np.isin(arcs[:, CONNECTION], _broken(result))]
    arcs = arcs[graph.arrays.anchor[arcs[:, TO]] == arcs[:, TO]]
    ends = actual[arcs[:, FROM]] + arcs[:, LEAST]
    links = np.where(arcs[:, CONNECTION] == NONE, Link.STOCK, Link.CONNECTION)
    linked = np.column_stack([arcs[:, TO], arcs[:, FROM], ends, np.ones_like(ends), links])
    rows = np.concatenate([linked, _order_waits(graph.arrays, realised_order(graph, actual), actual)])
    heads, until = rows[:, 0], rows[:, 2]
    waits = defaultdict(list)
    for head, tail, end, is_planned, link in rows[
        (graph.arrays.scheduled[heads] < until) & (until <= actual[heads])
    ].tolist():
        waits[head].append(Wait(head, tail, end, bool(is_planned), Link(link)))
    return waits


def _broken(result: Result) -> list[int]:
    """The connections that the last plan did not wait for."""
    graph = result.graph
    if not any(change.change == "break" for change in result.change_records):
        return []
    last = {change[2:]: change.change for change in result.change_records if change.change != "stock"}
    numbers = range(len(graph.arrays.connections))
    return [one for one in numbers if last.get(connection_change(graph, 0, one, True)[2:]) == "break"]


@kernel
def _order_waits(arrays: Arrays, order: Ints, actual: Longs) -> Longs:
    """Rows as in `Wait`."""
    found = []
    for place, use in enumerate(order):
        due = arrays.scheduled[arrays.uses[use, ENTER]]
        for ahead in order[arrays.use_start[arrays.uses[use, RESOURCE]] : place][::-1]:
            for second in (False, True):
                tail, head, seconds = order_arc(arrays, ahead, use, second)
                if tail != NONE and actual[tail] + seconds > arrays.scheduled[head]:
                    found.extend([head, tail, actual[tail] + seconds, int(ahead < use), _ORDER])
            if actual[arrays.uses[ahead, LEAVE]] + _LONGEST_GAP_S < due:
                break
    return np.array(found, np.int64).reshape(-1, 5)
