"""Simulated annealing: lift a few neighbouring jobs, place them anew, and mend those that they pushed.

Each move draws its own terms from wide ranges, so that some suit any problem.
"""

import math
from typing import NamedTuple

from mpcrail.kernels.compiled import NONE, lean_kernel, routine
from mpcrail.kernels.records import Records
from mpcrail.solve.jobs.insertion import insert
from mpcrail.solve.jobs.neighbours import a_wait, choose, steps_back, steps_on
from mpcrail.solve.jobs.pushing import InsertionWorkspace
from mpcrail.solve.jobs.schedule import (
    FINE,
    FOREVER,
    JobSchedule,
    between,
    chance,
    has_room,
    keep,
    save_best,
    undo,
)
from mpcrail.solve.jobs.timing import lift, settle

_MENDS = 2
_WORK_OF_A_MOVE = 10


class Scale(NamedTuple):
    """How long a resource is typically held, and what so much delay costs."""

    time: float
    cost: float


@lean_kernel
def anneal(
    schedule: JobSchedule,
    workspace: InsertionWorkspace,
    lifted: Records,
    scale: Scale,
    heat: float,
    work: int,
    bound: int,
) -> None:
    """Go on for so much work, or until the bound is met. The best schedule met is saved on the schedule."""
    tally = schedule.tally[0]
    until = tally.work + work
    while tally.work < until and tally.best > bound:
        tally.work += _WORK_OF_A_MOVE
        if _move(
            schedule,
            workspace,
            lifted,
            scale,
            tally.cost + int(-heat * scale.cost * math.log(chance(schedule))),
        ):
            keep(schedule)
            if tally.cost < tally.best:
                save_best(schedule)
        else:
            undo(schedule, 0)


@routine
def _move(
    schedule: JobSchedule, workspace: InsertionWorkspace, lifted: Records, scale: Scale, limit: int
) -> bool:
    """Whether it ends within the limit. If not, the schedule is to be taken back."""
    tally, task = schedule.tally[0], workspace.task[0]
    count = choose(schedule, lifted, scale.time)
    for place in range(count):
        lift(schedule, lifted[place].start, lifted[place].end)
    if not settle(schedule, NONE, FOREVER):
        return False
    task.push, task.nudge, task.noise = between(schedule, 0.8, 7), between(schedule, 0.05, 1), 0.4
    task.haste = between(schedule, 0.003, 0.05) * scale.cost / scale.time
    task.most_ahead, task.reach, task.most_labels = 1, int(3 * scale.time) << FINE, 4000
    for place in range(count):
        other = place + int(chance(schedule) * (count - place))
        start, end = lifted[other].start, lifted[other].end
        lifted[other].start, lifted[other].end = lifted[place].start, lifted[place].end
        # An estimate may be too high, and mending may win a little back.
        budget = 1.25 * (limit - tally.cost) + 2 * scale.cost
        if not insert(schedule, workspace, start, end, budget, limit + int(5 * scale.cost)):
            return False
    for _ in range(_MENDS):
        if tally.cost > limit:
            _mend(schedule, workspace)
    return bool(tally.cost <= limit)


@routine
def _mend(schedule: JobSchedule, workspace: InsertionWorkspace) -> None:
    """Place one of the jobs that have lost by the move anew, unless that costs more."""
    tally, worst, loss = schedule.tally[0], NONE, 0.0
    for job in range(len(schedule.jobs)):
        if schedule.jobs[job].cost > schedule.jobs[job].kept_cost:
            weight = (schedule.jobs[job].cost - schedule.jobs[job].kept_cost) * chance(schedule) ** 2
            if weight > loss:
                worst, loss = job, weight
    if worst == NONE or not has_room(schedule):
        return
    op, _ = a_wait(schedule, worst)
    start, end = (
        steps_back(schedule, op, int(between(schedule, 2, 20))),
        steps_on(schedule, op, int(between(schedule, 3, 40))),
    )
    if start >= end:
        return
    mark, cost = tally.trail, tally.cost
    lift(schedule, start, end)
    is_placed = settle(schedule, NONE, FOREVER) and insert(
        schedule, workspace, start, end, float(cost - tally.cost), cost
    )
    if not is_placed or tally.cost > cost:
        undo(schedule, mark)
