"""Which delays, closures and restrictions controllers have been told of."""

from copy import copy
from typing import Self

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Longs, frozen
from mpcrail.model.graph import EventGraph

from .disturbances import Disturbance

NEVER = 1 << 62


def totals(disturbances: list[Disturbance], events: int) -> tuple[Longs, Longs]:
    """By event: how late it is held, and how much longer its process takes."""
    return _added_up(_columns(disturbances), events)


def _columns(disturbances: list[Disturbance]) -> Longs:
    """Three rows: the event, the seconds, and whether they lengthen a process."""
    rows = [(one.event, one.seconds, one.lengthens) for one in disturbances]
    return np.array(rows, np.int64).reshape(-1, 3).T.copy()


def _added_up(columns: Longs, events: int) -> tuple[Longs, Longs]:
    sums = np.zeros(2 * events, np.int64)
    np.add.at(sums, columns[0] + events * columns[2], columns[1])
    return frozen(sums[:events]), frozen(sums[events:])


class Announcements:
    """What has a stated time is known from then. The rest is known once it begins, or if only event times
    are observed, never.
    """

    def __init__(self, disturbances: list[Disturbance], graph: EventGraph) -> None:
        information = graph.scenario.information

        def known_at(stated: int | None, begins: int) -> int:
            if stated is not None:
                return stated
            return begins + information.report_delay if information.mode == "announced" else NEVER

        self._columns = _columns(disturbances)
        scheduled = graph.events.scheduled
        self._time = np.array(
            [
                known_at(one.known, NEVER if one.lengthens else int(scheduled[one.event]))
                for one in disturbances
            ],
            np.int64,
        )
        tells = information.mode == "announced"
        self._after = np.array(
            [one.after if tells and one.known is None else NONE for one in disturbances], np.intp
        )
        notice_times = (one.known_at(information) for one in graph.restrictions.notices)
        self._notice_time = np.array([NEVER if one is None else one for one in notice_times], np.int64)
        self._told = np.zeros(len(disturbances), np.bool_)
        self._known = totals([], len(scheduled))

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return copy(self)  # its arrays are replaced, and never changed

    def known(self, time: int, reported: Longs) -> tuple[Longs, Longs, Flags]:
        told = (self._time <= time) | ((self._after != NONE) & (reported[self._after] != NONE))
        if (told != self._told).any():
            self._told = told
            self._known = _added_up(self._columns[:, told], len(reported))
        return *self._known, frozen(self._notice_time <= time)
