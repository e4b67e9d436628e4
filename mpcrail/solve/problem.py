"""What goes into a solver, and what comes out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from mpcrail.errors import SolverError
from mpcrail.kernels.compiled import Ints, Longs

ORIGIN = 0  # the event at time zero: an arc from it is an earliest time, an arc to it a deadline
TAIL, HEAD, LENGTH = 0, 1, 2  # the columns of an array of arcs
NEVER = 1 << 40  # later than any time
INFEASIBLE = 1 << 60  # dearer than any cost
BARRED = NEVER << 10  # the cost of a way that nothing can repay, but that keeps its number
SUM = -1  # the `floor` of a problem that adds its delays up

Arc = tuple[int, int, int]


class Problem(NamedTuple):
    """Events, arcs that keep a head `length` after its tail, and decisions between ways.

    Each decision takes one of its ways, whose arcs must then hold and whose cost is paid. The first
    way is the one in force: a solver keeps it unless another is better. Times are the earliest that
    the arcs allow. A circuit is a deadlock, and callers give every circuit a positive length.

    The cost is that of the ways, plus the sum of `weight * (time - due)` over late events; or, with
    a `floor`, plus the largest of those terms and the floor.
    """

    earliest: Longs
    latest: Longs
    due: Longs
    weight: Longs
    fixed: Ints
    arcs: Ints  # those of the ways
    way_start: Ints  # way w has arcs[way_start[w]:way_start[w + 1]]
    way_cost: Longs
    decision_start: Ints  # decision d has the ways from decision_start[d] to decision_start[d + 1]
    floor: int = SUM

    @property
    def events(self) -> int:
        return len(self.earliest) - 1

    @property
    def decisions(self) -> int:
        return len(self.decision_start) - 1

    @property
    def ways_in_force(self) -> Ints:
        return self.decision_start[:-1].copy()


class Way(NamedTuple):
    arcs: Sequence[Arc]
    cost: int = 0


def make_problem(
    earliest: Sequence[int],
    due: Sequence[int],
    weight: Sequence[int],
    fixed: Sequence[Arc],
    decisions: Sequence[Sequence[Way]],
    floor: int = SUM,
) -> Problem:
    """A problem from plain lists. Their first item is event 1, since event 0 is the origin."""
    undecided = Problem(
        earliest=np.array([0, *earliest], np.int64),
        latest=np.array([0] + [NEVER] * len(earliest), np.int64),
        due=np.array([0, *due], np.int64),
        weight=np.array([0, *weight], np.int64),
        fixed=np.array(fixed, np.int32).reshape(-1, 3),
        arcs=np.empty((0, 3), np.int32),
        way_start=np.zeros(1, np.int32),
        way_cost=np.empty(0, np.int64),
        decision_start=np.zeros(1, np.int32),
        floor=floor,
    )
    return with_decisions(undecided, decisions)


def with_decisions(problem: Problem, decisions: Sequence[Sequence[Way]]) -> Problem:
    """The problem with these decisions after its own."""

    def continued(starts: Ints, sizes: list[int]) -> Ints:
        return np.append(starts, starts[-1] + np.cumsum(sizes)).astype(np.int32)

    ways = [way for decision in decisions for way in decision]
    arcs = np.array([arc for way in ways for arc in way.arcs], np.int32).reshape(-1, 3)
    return problem._replace(
        arcs=np.concatenate([problem.arcs, arcs]),
        way_start=continued(problem.way_start, [len(way.arcs) for way in ways]),
        way_cost=np.append(problem.way_cost, np.array([way.cost for way in ways], np.int64)),
        decision_start=continued(problem.decision_start, [len(decision) for decision in decisions]),
    )


class Schedule(NamedTuple):
    """A way for every decision, with the times and the cost that follow. INFEASIBLE if none do."""

    ways: Ints
    times: Longs
    cost: int


def merit(problem: Problem, schedule: Schedule) -> tuple[int, int]:
    """Lower is better. Most schedules share their largest delay, so the sum breaks those ties."""
    if problem.floor == SUM or schedule.cost >= INFEASIBLE:
        return schedule.cost, 0
    return schedule.cost, int(problem.weight @ np.maximum(schedule.times - problem.due, 0))


@dataclass(frozen=True)
class Solution:
    """The best schedule found, and a cost that no schedule can beat.

    Where measures are free, `picks` has the option taken of each, and a decision that does not count under
    them has the way NONE.
    """

    schedule: Schedule
    bound: int
    cost_in_force: int
    picks: Ints | None = None

    @classmethod
    def checked(cls, schedule: Schedule, bound: int, cost_in_force: int, picks: Ints | None = None) -> Self:
        if bound > schedule.cost:
            raise SolverError(f"the solver claims a bound of {bound}, above a known cost of {schedule.cost}")
        return cls(schedule, bound, cost_in_force, picks)

    @property
    def cost(self) -> int:
        return self.schedule.cost

    @property
    def proven(self) -> bool:
        return self.bound >= self.cost


@dataclass(frozen=True)
class Budget:
    """Limits on a solve. Only `seconds` makes the result depend on the machine."""

    nodes: int = 20_000  # of the compiled search, for each cluster
    effort: float | None = None  # of OR-Tools, in CP-SAT's deterministic seconds; None: the solver's own
    seconds: float | None = None
