"""What a controller returns."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, frozen
from mpcrail.model.graph import EventGraph

_NO_FLAGS = frozen(np.zeros(0, np.bool_))


@dataclass(frozen=True)
class Report:
    """A controller's account of one step. Costs are those of its window, in seconds."""

    status: Literal["optimal", "unproven", "heuristic"]
    cost_s: float
    bound_s: float | None
    events: int
    decisions: int
    cost_in_force_s: float | None = None


class PlanArrays(NamedTuple):
    order: Ints
    place: Ints
    broken: Flags


@dataclass(frozen=True, eq=False)
class Plan:
    """The order of trains on every resource, the connections not to wait for, and the trains held.

    `order` lists the uses of each resource in turn, as the event graph numbers them. `broken` has a
    flag for each of the scenario's connections. `holds` has departures, each with its earliest time.
    Platforms, tracks and cancellations are changed through `Observation.draft`.
    """

    order: Ints = field(repr=False)
    broken: Flags = field(repr=False)
    report: Report | None = None
    best_effort: bool = False  # the plant follows what it can of it, instead of refusing the whole
    holds: tuple[tuple[int, int], ...] = field(default=(), repr=False)
    picks: Ints | None = field(default=None, repr=False)  # the option of each choice; None: those in force

    @classmethod
    def as_timetabled(cls, graph: EventGraph) -> Self:
        order = np.arange(len(graph.arrays.uses), dtype=np.int32)
        return cls(
            frozen(order),
            frozen(np.zeros(len(graph.arrays.connections), np.bool_)),
            picks=graph.routing.picks,
        )

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        if self.order.flags.writeable or self.broken.flags.writeable:
            return replace(self, order=self.order.copy(), broken=self.broken.copy())
        return self

    @cached_property
    def arrays(self) -> PlanArrays:
        """With the place of each use in `order`."""
        place = np.empty_like(self.order)
        place[self.order] = np.arange(len(self.order), dtype=np.int32)
        return PlanArrays(self.order, frozen(place), self.broken)


class Facts(NamedTuple):
    """What a plant reports at a sample: the events before `time`, and the delays known by then.

    The arrays are read-only.
    """

    time: int
    actual: Longs  # by event: NONE until it has happened
    late: Longs  # it cannot happen until this long after its scheduled time
    longer: Longs  # the run or dwell that ends in it takes this much more than its least time
    told: Flags = _NO_FLAGS  # by closure and speed restriction: whether it is known
    committed: Flags = _NO_FLAGS  # by event, or empty: it is still to come, but too near for a plan to change

    @property
    def settled(self) -> Longs:
        """`actual`, with the present time for each committed event. Plans leave all these as they are."""
        if not len(self.committed):
            return self.actual
        return frozen(np.where(self.committed & (self.actual == NONE), self.time, self.actual))
