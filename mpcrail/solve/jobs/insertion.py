"""Placing a lifted stretch of a job: its route, its place in each order and its waits, by one search.

The search is A* over the gaps in the resources' orders. A gap need not be wide enough: the job may push those
behind it, for a price that is high once they have no slack left. The price is an estimate, and the true
times and cost come from settling the schedule.
"""

import numpy as np

from mpcrail.kernels.compiled import NONE, helper, routine
from mpcrail.kernels.records import heap_pop, heap_push, records
from mpcrail.solve.jobs.pushing import (
    BARRED,
    CLEAR,
    TOO_LATE,
    InsertionWorkspace,
    charge,
    deadlock,
    find_slack,
    gap_at,
)
from mpcrail.solve.jobs.schedule import (
    FINE,
    FOREVER,
    JobSchedule,
    after,
    chance,
    cost_at,
    end_of,
    has_room,
    new_stamp,
    set_op,
    set_use,
    start_of,
)
from mpcrail.solve.jobs.timing import disturb, disturb_followers, released, settle

_UNREACHABLE = -FOREVER
_DEPTH_BONUS = 0.02  # of equal labels the furthest is taken first


def new_workspace(schedule: JobSchedule) -> InsertionWorkspace:
    ops = schedule.ops
    labels = 20_000 + 20 * int((schedule.jobs.last - schedule.jobs.first).max(initial=0))
    widest = int((ops.use_end - ops.use_start).max())
    return InsertionWorkspace(
        records(labels, "time key", "op parent gaps charges depth rival is_beaten has_sibling", "paid"),
        np.zeros(labels * min(widest, 32) + 4 * widest + 1, np.int32),
        records(4 * labels, ints="job rest", floats="price"),
        records(labels + 1, ints="item", floats="key"),
        records(
            1,
            "stamp job start end labels gaps charges heap most_labels most_ahead reach",
            floats="budget push nudge noise haste",
        ),
    )


@routine
def insert(
    schedule: JobSchedule, workspace: InsertionWorkspace, start: int, end: int, budget: float, limit: int
) -> bool:
    """Place the stretch between two operations, at an estimate within `budget` and a cost within `limit`.

    If that fails, the schedule is to be taken back.
    """
    task = workspace.task[0]
    task.job, task.start, task.end, task.stamp = schedule.ops[start].job, start, end, new_stamp(schedule)
    task.budget, op = budget, schedule.ops[start].next
    while op != end:
        task.budget += cost_at(schedule, op, schedule.ops[op].time)
        op = schedule.ops[op].next
    _look_ahead(schedule, workspace)
    label = _search(schedule, workspace)
    if label == NONE or not has_room(schedule):
        return False
    _lay(schedule, workspace, label)
    return settle(schedule, task.job, limit)


@routine
def _look_ahead(schedule: JobSchedule, workspace: InsertionWorkspace) -> None:
    """For each operation, the start from which a later one costs more, and the least lateness to come."""
    ops, task = schedule.ops, workspace.task[0]
    find_slack(schedule, task.job)
    ops[task.end].floor, ops[task.end].labels = 0, NONE
    for op in range(task.end - 1, task.start - 1, -1):
        row = ops[op]
        row.due, row.floor, row.labels = _UNREACHABLE, FOREVER, NONE
        for place in range(row.successor_start, row.successor_end):
            other = schedule.successors[place]
            if other <= task.end and ops[other].due != _UNREACHABLE:
                due = ops[other].due
                for part in range(ops[other].cost_start, ops[other].cost_end if other < task.end else 0):
                    if schedule.costs[part].rate:
                        due = min(due, schedule.costs[part].threshold << FINE)
                row.due = max(row.due, due - row.duration)
                row.floor = min(row.floor, max(ops[other].floor, ops[other].earliest - due))
    schedule.tally[0].work += (task.end - task.start) >> 2


@routine
def _search(schedule: JobSchedule, workspace: InsertionWorkspace) -> int:
    """The label that reaches the end, or NONE."""
    ops, task, root = schedule.ops, workspace.task[0], workspace.labels[0]
    root.op, root.time, root.parent, root.paid = task.start, ops[task.start].time, NONE, 0.0
    root.gaps, root.charges, root.depth, root.is_beaten, root.has_sibling = 0, NONE, 0, False, False
    task.labels, task.gaps, task.charges, task.heap = 1, 0, 0, 1
    for use in range(ops[task.start].use_start, ops[task.start].use_end):
        workspace.gaps[task.gaps] = schedule.uses[use].next
        task.gaps += 1
    heap_push(workspace.heap, 0, 0.0, 0)
    while task.heap and task.labels < task.most_labels:
        task.heap -= 1
        number = heap_pop(workspace.heap, task.heap)
        label = workspace.labels[number]
        if label.op == task.end:
            return number
        first = ops[label.op].successor_start
        for place in range(
            first - label.has_sibling, first if label.is_beaten else ops[label.op].successor_end
        ):
            is_sibling = place < first
            op = label.op if is_sibling else schedule.successors[place]
            if op <= task.end and ops[op].due != _UNREACHABLE:
                _step(
                    schedule,
                    workspace,
                    label.parent if is_sibling else number,
                    op,
                    number if is_sibling else NONE,
                )
    return NONE


@helper
def _step(schedule: JobSchedule, workspace: InsertionWorkspace, parent: int, op: int, sibling: int) -> None:
    """Label the gaps of `op` in turn, up to one that pushes nobody. Later ones are labelled on demand."""
    task, source, row = workspace.task[0], workspace.labels[parent], schedule.ops[op]
    before, count = schedule.ops[source.op], row.use_end - row.use_start
    ready = max(after(source.time, before.duration), row.earliest)
    if task.gaps + 2 * count > len(workspace.gaps):
        return
    for place in range(count if sibling != NONE else 0):
        workspace.gaps[task.gaps + place] = workspace.gaps[workspace.labels[sibling].gaps + place]
    if sibling == NONE and not _first_gaps(schedule, workspace, parent, op, ready):
        return
    is_first = sibling == NONE
    while is_first or _next_gaps(schedule, workspace, source.op, op):
        is_first = False
        schedule.tally[0].work += 2
        if task.labels == len(workspace.labels) or task.gaps + 2 * count > len(workspace.gaps):
            return
        verdict = deadlock(
            schedule, workspace, source.gaps, before.use_end - before.use_start, task.gaps, count
        )
        if verdict == TOO_LATE:
            return
        if verdict != CLEAR:
            continue
        time = ready
        for place in range(task.gaps, task.gaps + count):
            time = max(time, released(schedule, schedule.uses[workspace.gaps[place]].prev, task.job)[0])
        paid, charges = charge(schedule, workspace, source.op, source.gaps, time, source.charges)
        paid += source.paid + (cost_at(schedule, op, time) if op != task.end else 0)
        to_come = schedule.jobs[task.job].rate * (max(row.floor, time - row.due) >> FINE)
        if time > row.latest or paid + to_come > task.budget:
            return
        pushing, charges = charge(schedule, workspace, op, task.gaps, after(time, row.duration), charges)
        if paid + pushing + to_come <= task.budget and pushing < BARRED:
            _add_label(schedule, workspace, parent, op, time, paid + pushing, to_come, charges, pushing == 0)
        if pushing == 0:
            return


@helper
def _add_label(
    schedule: JobSchedule,
    workspace: InsertionWorkspace,
    parent: int,
    op: int,
    time: int,
    paid: float,
    to_come: float,
    charges: int,
    has_sibling: bool,
) -> None:
    """With the gaps on top of the workspace, which stay on top."""
    task, row, label, key = workspace.task[0], schedule.ops[op], workspace.labels[workspace.task[0].labels], 0
    count = row.use_end - row.use_start
    for place in range(task.gaps, task.gaps + count):
        key = key * 1_000_003 + workspace.gaps[place]
        workspace.gaps[place + count] = workspace.gaps[place]
    rival, is_beaten = row.labels, False
    while rival != NONE and not is_beaten:
        other = workspace.labels[rival]
        if other.key == key:
            is_beaten = other.time >> FINE <= time >> FINE and other.paid <= paid
            other.is_beaten |= not is_beaten and time <= other.time and paid <= other.paid
        rival = other.rival
    if is_beaten and not (has_sibling and count and op != task.end):
        return
    label.op, label.time, label.paid, label.key, label.parent = op, time, paid, key, parent
    label.gaps, label.charges, label.depth = task.gaps, charges, workspace.labels[parent].depth + 1
    label.is_beaten, label.has_sibling, label.rival = is_beaten, has_sibling and count > 0, row.labels
    if not is_beaten:
        row.labels = task.labels
    tie = task.haste * ((time - row.soonest) >> FINE) + _DEPTH_BONUS * (
        chance(schedule) - label.depth + is_beaten
    )
    heap_push(workspace.heap, task.heap, paid + to_come + tie, task.labels)
    task.heap += 1
    task.labels += 1
    task.gaps += count


@helper
def _held_as(schedule: JobSchedule, op: int, use: int) -> int:
    """Which of the uses of `op` is of this one's resource, or NONE."""
    for other in range(schedule.ops[op].use_start, schedule.ops[op].use_end):
        if schedule.uses[other].ring == schedule.uses[use].ring:
            return int(other - schedule.ops[op].use_start)
    return NONE


@helper
def _first_gaps(
    schedule: JobSchedule, workspace: InsertionWorkspace, parent: int, op: int, time: int
) -> bool:
    """Push the earliest gaps worth trying on the workspace. A resource that is held on keeps its gap."""
    task, source = workspace.task[0], workspace.labels[parent]
    for use in range(schedule.ops[op].use_start, schedule.ops[op].use_end):
        held = _held_as(schedule, source.op, use)
        if held != NONE:
            gap = workspace.gaps[source.gaps + held]
        else:
            gap = use if op == task.end else _gap_near(schedule, workspace, use, time)
        if op == task.end and gap != use:
            return False
        workspace.gaps[task.gaps + use - schedule.ops[op].use_start] = gap
    return True


@helper
def _gap_near(schedule: JobSchedule, workspace: InsertionWorkspace, use: int, time: int) -> int:
    uses, task, gap = schedule.uses, workspace.task[0], gap_at(schedule, use, time)
    passed = 0
    while uses[uses[gap].prev].job != NONE:
        ahead = uses[uses[gap].prev]
        if ahead.job == task.job:
            if ahead.op <= task.start:
                break
        elif ahead.job != uses[gap].job:
            passed += 1
            if (
                passed > task.most_ahead
                or end_of(schedule, uses[gap].prev) + ahead.release + task.reach < time
            ):
                break
        gap = uses[gap].prev
    return int(gap)


@helper
def _next_gaps(schedule: JobSchedule, workspace: InsertionWorkspace, before: int, op: int) -> bool:
    """Let the first of those that follow on a newly taken resource go ahead."""
    task, row, first, soonest = workspace.task[0], schedule.ops[op], NONE, FOREVER
    for place in range(row.use_end - row.use_start if op != task.end else 0):
        gap = workspace.gaps[task.gaps + place]
        is_sooner = start_of(schedule, gap) < soonest and schedule.uses[gap].job != task.job
        if is_sooner and _held_as(schedule, before, row.use_start + place) == NONE:
            first, soonest = task.gaps + place, start_of(schedule, gap)
    if first != NONE:
        workspace.gaps[first] = schedule.uses[workspace.gaps[first]].next
    return first != NONE


@routine
def _lay(schedule: JobSchedule, workspace: InsertionWorkspace, last: int) -> None:
    """Replace the lifted stretch by the path to this label."""
    ops, labels, start, end = schedule.ops, workspace.labels, workspace.task[0].start, workspace.task[0].end
    op = ops[start].next
    disturb_followers(schedule, start, ops[op].time)
    while op != end:
        following = ops[op].next
        set_op(schedule, op, ops[op].time, NONE, NONE)
        op = following
    number = last
    while number:  # no rivals are needed now, so that field leads forward
        labels[labels[number].parent].rival, number = number, labels[number].parent
    set_op(schedule, start, ops[start].time, ops[start].prev, labels[labels[0].rival].op)
    set_op(schedule, end, ops[end].time, labels[labels[last].parent].op, ops[end].next)
    number = labels[0].rival
    while number != last:
        label = labels[number]
        set_op(schedule, label.op, label.time, labels[label.parent].op, labels[label.rival].op)
        for place in range(ops[label.op].use_end - ops[label.op].use_start):
            set_use(
                schedule,
                ops[label.op].use_start + place,
                schedule.uses[workspace.gaps[label.gaps + place]].prev,
            )
        number = label.rival
    op = start
    while op != end:
        disturb_followers(schedule, op, ops[ops[op].next].time)
        op = ops[op].next
        disturb(schedule, op)
