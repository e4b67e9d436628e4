"""Keeping from a controller the closures that nobody has been told of, and the ends that nobody knows."""

from collections.abc import Callable
from itertools import compress

import numpy as np

from mpcrail.kernels.compiled import frozen
from mpcrail.model.closures import as_told_at, end_at
from mpcrail.model.graph import EventGraph
from mpcrail.model.settings import Closure, RandomClosures
from mpcrail.plans.plan import Facts
from mpcrail.plans.trains import whole_seconds

Forecaster = Callable[[Closure, int, RandomClosures | None], int]


class Knowledge:
    """A plant flags which of its scenario's notices are known. An observation holds those and no others."""

    def __init__(self, graph: EventGraph, forecaster: Forecaster | None = end_at) -> None:
        """With no forecaster, every end is known."""
        self._whole = self._known = graph
        self._notices, self._forecaster = graph.restrictions.notices, forecaster

    def of(self, facts: Facts) -> tuple[EventGraph, Facts]:
        told = compress(self._whole.restrictions.notices, facts.told)
        notices = tuple(self._as_known(notice, facts.time) for notice in told)
        if notices != self._notices:
            self._known, self._notices = self._whole.knowing(notices), notices
        return self._known, facts._replace(told=frozen(np.ones(len(notices), np.bool_)))

    def _as_known(self, notice: Closure, time: int) -> Closure:
        if notice.estimated_end is None:
            return notice
        notice = as_told_at(notice, time if self._forecaster else notice.end)
        if notice.estimated_end is None or self._forecaster is None:
            return notice
        end = whole_seconds(
            self._forecaster(notice, time, self._whole.scenario.random_closures), "The forecast end"
        )
        return notice.model_copy(update={"end": max(end, notice.end)})
