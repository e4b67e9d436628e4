"""One thread's search over the schedules of a shop."""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, Longs
from mpcrail.kernels.records import records
from mpcrail.solve.jobs.annealing import Scale, anneal
from mpcrail.solve.jobs.insertion import new_workspace
from mpcrail.solve.jobs.neighbours import MOST_LIFTED
from mpcrail.solve.jobs.schedule import FINE, new_schedule, places
from mpcrail.solve.jobs.sequences import hold_anchors, place_job, put_on, run_alone
from mpcrail.solve.jobs.shop import RATE, STEP, Sequence, Shop, owners


class Saved(NamedTuple):
    """A copy of a schedule's best schedule. It is read without a kernel, which cannot run after Ctrl-C."""

    cost: int
    times: Longs
    following: Ints


class Annealer:
    def __init__(self, shop: Shop, seed: np.random.Generator) -> None:
        self._shop, self._random, self._scale = shop, seed, _scale_of(shop)
        self._board = schedule = new_schedule(shop, seed)
        self._desk, self._lifted = new_workspace(schedule), records(MOST_LIFTED, ints="start end")
        self._tally = schedule.tally[0]
        self._order: list[int] = []

    @property
    def cost(self) -> int:
        return int(self._tally.cost)

    @property
    def best_cost(self) -> int:
        return int(self._tally.best)

    @property
    def work(self) -> int:
        return int(self._tally.work)

    def hopeless_job(self) -> int:
        """One that misses a deadline even alone, or NONE."""
        return run_alone(self._board)

    def build(self) -> bool:
        """Place job after job, first those that are under way. One that fails comes sooner the next time."""
        schedule, anchors = self._board, self._board.jobs.anchor
        ops = schedule.ops
        run_alone(schedule)
        leaves = ops.time[ops.next[anchors]]
        is_outside = ops.use_end[anchors] == ops.use_start[anchors]
        self._order = self._order or np.lexsort((leaves, is_outside)).tolist()
        by_time = np.lexsort((self._random.random(len(anchors)), leaves >> FINE, ops.earliest[anchors]))
        self._tally.work += len(ops)
        if not hold_anchors(schedule, by_time.astype(np.int32)):
            return False
        for place, job in enumerate(self._order):
            if not place_job(schedule, self._desk, job, int(anchors[job])):
                self._order.insert(self._random.integers(max(place, 1)), self._order.pop(place))
                return False
        return self.take(self.sequence(Saved(self.cost, ops.time, ops.next)).operations)

    def take(self, operations: Ints) -> bool:
        """Go on from the schedule in which the shop's operations start in this order, if it can be kept."""
        jobs = self._board.jobs
        order = np.concatenate([jobs.first, places(self._shop)[operations], jobs.last]).astype(np.int32)
        return put_on(self._board, order, np.empty(len(jobs), np.int32))

    def follow(self, leader: "Annealer") -> None:
        """Go on from where another stands."""
        own = self._tally.random, self._tally.work
        for name in ("ops", "uses", "jobs", "tally"):
            np.copyto(getattr(self._board, name), getattr(leader._board, name))
        self._tally.random, self._tally.work = own

    def walk(self, heat: float, work: int, bound: int) -> None:
        anneal(self._board, self._desk, self._lifted, self._scale, heat, work, bound)

    def saved(self) -> Saved:
        return Saved(self.best_cost, self._board.ops.best_time.copy(), self._board.ops.best_next.copy())

    def sequence(self, saved: Saved) -> Sequence:
        following, performed = saved.following.tolist(), []
        for job, op in enumerate(self._board.jobs.first.tolist()):
            while following[op := following[op]] != NONE:
                performed.append((op, op - 2 * job - 1))
        ops, operations = np.array(performed, np.int32).reshape(-1, 2).T
        order = np.argsort(saved.times[ops], kind="stable")
        return Sequence(operations[order], saved.times[ops[order]] >> FINE, saved.cost)


def _scale_of(shop: Shop) -> Scale:
    release = np.zeros(shop.operations, np.int64)
    np.maximum.at(release, owners(shop.use_start), shop.release)
    holds = (shop.duration + release)[(np.diff(shop.use_start) > 0) & (shop.duration > 0)]
    time = float(holds.mean()) if len(holds) else 1.0
    rates, steps = (column[column > 0] for column in shop.costs[:, [RATE, STEP]].T)
    return Scale(time, float(time * rates.mean() if len(rates) else steps.mean() / 3 if len(steps) else 1))
