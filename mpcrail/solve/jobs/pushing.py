"""What it means for the other jobs if one takes a gap in a resource's order: a price, or a deadlock.

A gap is named by the use that follows it. An operation takes one for each of its resources.
"""

from typing import NamedTuple

from mpcrail.kernels.compiled import NONE, Ints, helper, routine
from mpcrail.kernels.records import Records
from mpcrail.solve.jobs.schedule import FINE, FOREVER, JobSchedule, after, chance, end_of, new_stamp, start_of

BARRED = 1e30
CLEAR, TOO_EARLY, TOO_LATE = range(3)
_MOST_PUSHED = 4  # in one queue


class InsertionWorkspace(NamedTuple):
    """The room in which one job's path is sought."""

    labels: Records
    gaps: Ints
    charges: Records  # lists of what a label has paid for pushing each job
    heap: Records
    task: Records  # one row


@helper
def gap_at(schedule: JobSchedule, use: int, time: int) -> int:
    """The first use of this one's resource from `time` on. The search starts where the last one ended."""
    uses, gap = schedule.uses, schedule.uses[use].hint
    if uses[gap].prev == NONE:
        gap = uses[uses[use].ring].hint
        gap = uses[use].ring if uses[gap].prev == NONE else gap
    while start_of(schedule, gap) < time:
        gap = uses[gap].next
    while uses[uses[gap].prev].job != NONE and start_of(schedule, uses[gap].prev) >= time:
        gap = uses[gap].prev
    uses[use].hint = uses[uses[use].ring].hint = gap
    return int(gap)


@routine
def find_slack(schedule: JobSchedule, job: int) -> None:
    """How late each operation on its path may start: at no more cost to this job, and at all."""
    op, due, hard_due = schedule.jobs[job].last, FOREVER, FOREVER
    while op != NONE:
        row = schedule.ops[op]
        due, hard_due = due - row.duration, min(hard_due - row.duration, row.latest)
        for place in range(row.cost_start, row.cost_end):
            if schedule.costs[place].rate:
                due = min(due, max(schedule.costs[place].threshold << FINE, row.time))
        row.due, row.hard_due, op = due, hard_due, row.prev


@helper
def _price(schedule: JobSchedule, workspace: InsertionWorkspace, use: int, time: int) -> float:
    """Of making this use start no sooner than `time`."""
    task, job, row = (
        workspace.task[0],
        schedule.jobs[schedule.uses[use].job],
        schedule.ops[schedule.uses[use].op],
    )
    if job.due_stamp != task.stamp:
        job.due_stamp, job.price = task.stamp, task.push * (1 + task.noise * (2 * chance(schedule) - 1))
        find_slack(schedule, row.job)
    if time > row.hard_due:
        return BARRED
    beyond = max((time >> FINE) - (row.due >> FINE), 0)
    return float(job.price * (job.rate * beyond + task.nudge * ((time - row.time) >> FINE)))


@helper
def charge(
    schedule: JobSchedule, workspace: InsertionWorkspace, op: int, gaps: int, end: int, charges: int
) -> tuple[float, int]:
    """What is added to the price if `op` ends at `end`, and the new list. A job's dearest push counts."""
    uses, task, added = schedule.uses, workspace.task[0], 0.0
    for place in range(schedule.ops[op].use_end - schedule.ops[op].use_start):
        use, time = workspace.gaps[gaps + place], after(end, uses[schedule.ops[op].use_start + place].release)
        for _ in range(_MOST_PUSHED):
            if start_of(schedule, use) >= time:
                break
            if uses[use].job != task.job:
                price, paid = _price(schedule, workspace, use, time), charges
                while paid != NONE and workspace.charges[paid].job != uses[use].job:
                    paid = workspace.charges[paid].rest
                more = price - (0.0 if paid == NONE else workspace.charges[paid].price)
                if more > 0 and task.charges < len(workspace.charges):
                    entry = workspace.charges[task.charges]
                    entry.job, entry.price, entry.rest = uses[use].job, price, charges
                    charges = task.charges
                    task.charges += 1
                added += max(more, 0.0)
                if uses[uses[use].next].job != uses[use].job:
                    time += schedule.ops[uses[use].op].duration + uses[use].release
            use = uses[use].next
    return added, charges


@helper
def _meets_itself(
    schedule: JobSchedule,
    workspace: InsertionWorkspace,
    behind: int,
    count: int,
    ahead: int,
    held: int,
    last: int,
) -> bool:
    """Whether some job that is to follow at the gaps `behind` must by then have left the gaps `ahead`."""
    uses, stamp, first = schedule.uses, new_stamp(schedule), FOREVER
    for place in range(behind, behind + count):
        use = workspace.gaps[place]
        while start_of(schedule, use) <= last:
            job = schedule.jobs[uses[use].job]
            if uses[use].job != workspace.task[0].job:
                job.mark = min(job.mark, uses[use].op) if job.mark_stamp == stamp else uses[use].op
                job.mark_stamp, first = stamp, min(first, start_of(schedule, use))
            use = uses[use].next
    for place in range(ahead, ahead + held if first < FOREVER else 0):
        use = uses[workspace.gaps[place]].prev
        while end_of(schedule, use) >= first:
            job = schedule.jobs[uses[use].job]
            if job.mark_stamp == stamp and job.mark <= schedule.ops[uses[use].op].next:
                return True
            use = uses[use].prev
    return False


@helper
def deadlock(
    schedule: JobSchedule, workspace: InsertionWorkspace, left: int, left_count: int, taken: int, count: int
) -> int:
    """Whether the step from the gaps `left` to the gaps `taken` locks with one other job, and which way."""
    last = -1
    for place in range(taken, taken + count):
        last = max(last, end_of(schedule, schedule.uses[workspace.gaps[place]].prev))
    if _meets_itself(schedule, workspace, left, left_count, taken, count, last):
        return TOO_LATE
    return TOO_EARLY if _meets_itself(schedule, workspace, taken, count, taken, count, last) else CLEAR
