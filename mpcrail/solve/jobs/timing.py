"""Longest paths on a schedule, mended from where it has changed."""

from mpcrail.kernels.compiled import NONE, helper, routine
from mpcrail.kernels.records import heap_pop, heap_push
from mpcrail.solve.jobs.schedule import JobSchedule, after, end_of, has_room, new_stamp, set_op, set_use

_LONGEST_CIRCUIT = 300  # a longer one is found when it has filled the trail


@helper
def disturb(schedule: JobSchedule, op: int) -> None:
    """Its time is to be worked out again."""
    if not schedule.ops[op].queued and schedule.ops[op].job != NONE:
        schedule.ops[op].queued = True
        heap_push(schedule.heap, schedule.tally[0].heap, schedule.ops[op].time, op)
        schedule.tally[0].heap += 1


@helper
def follower(schedule: JobSchedule, use: int) -> int:
    """The next operation of another job on this resource."""
    uses, other = schedule.uses, schedule.uses[use].next
    while uses[other].job == uses[use].job:
        other = uses[other].next
    return int(uses[other].op)


@helper
def released(schedule: JobSchedule, use: int, job: int) -> tuple[int, int]:
    """When `job` may follow this use, and the operation whose start decides that."""
    uses, holder, time, cause = schedule.uses, schedule.uses[use].job, 0, NONE
    while uses[use].job == holder and holder != job and holder != NONE:  # an earlier release may be longer
        free = after(end_of(schedule, use), uses[use].release)
        if free > time:
            time, cause = free, schedule.ops[uses[use].op].next
        use = uses[use].prev
    return time, cause


@helper
def soonest(schedule: JobSchedule, op: int) -> tuple[int, int]:
    """The time that the paths and orders give it, and the operation that it waits for, if any."""
    row = schedule.ops[op]
    time, cause = row.earliest, NONE
    if row.prev != NONE:
        ready = after(schedule.ops[row.prev].time, schedule.ops[row.prev].duration)
        if ready > time:
            time, cause = ready, row.prev
    for use in range(row.use_start, row.use_end):
        if schedule.uses[use].prev != NONE:
            free, other = released(schedule, schedule.uses[use].prev, row.job)
            if free > time:
                time, cause = free, other
    return time, cause


@helper
def disturb_followers(schedule: JobSchedule, op: int, end: int) -> None:
    """Those that would wait for it, if it ended then."""
    for use in range(schedule.ops[op].use_start, schedule.ops[op].use_end):
        if schedule.uses[use].prev != NONE:
            other = follower(schedule, use)
            if after(end, schedule.uses[use].release) >= schedule.ops[other].time:
                disturb(schedule, other)


@helper
def _waits_for_itself(schedule: JobSchedule, op: int, stamp: int) -> bool:
    other = schedule.ops[op].cause
    for _ in range(_LONGEST_CIRCUIT):
        if other == op or other < 0 or schedule.ops[other].stamp != stamp:
            break
        other = schedule.ops[other].cause
    return bool(other == op)


@routine
def settle(schedule: JobSchedule, placed: int, limit: int) -> bool:
    """False at a circuit, which can only lead through the job `placed`, a missed deadline or the limit.

    Operations are taken in the order of their old times, so that nearly all are moved once only.
    """
    ops, tally, stamp, is_sound = schedule.ops, schedule.tally[0], new_stamp(schedule), True
    while tally.heap and is_sound:
        tally.heap -= 1
        tally.work += 1
        op = heap_pop(schedule.heap, tally.heap)
        row = ops[op]
        row.queued = False
        time, cause = soonest(schedule, op)
        old = row.time
        if time == old:
            continue
        set_op(schedule, op, time, row.prev, row.next)
        row.cause, row.stamp = cause, stamp
        is_sound = time <= row.latest and (time < old or tally.cost <= limit) and has_room(schedule)
        if row.job == placed and cause != row.prev and _waits_for_itself(schedule, op, stamp):
            is_sound = False
        if row.next != NONE and after(max(time, old), row.duration) >= ops[row.next].time:
            disturb(schedule, row.next)
        if row.prev != NONE:
            disturb_followers(schedule, row.prev, max(time, old))
    for place in range(tally.heap):
        ops[schedule.heap[place].item].queued = False
    tally.heap = 0
    return is_sound


@routine
def lift(schedule: JobSchedule, start: int, end: int) -> None:
    """Take a path off its resources between two operations, which stay. Settle the schedule afterwards."""
    op = schedule.ops[start].next
    while op != end:
        for use in range(schedule.ops[op].use_start, schedule.ops[op].use_end):
            row, other = schedule.uses[use], follower(schedule, use)
            if after(end_of(schedule, use), row.release) >= schedule.ops[other].time:
                disturb(schedule, other)
            if schedule.uses[row.next].job == row.job:
                disturb(schedule, schedule.uses[row.next].op)
            set_use(schedule, use, NONE)
        disturb(schedule, op)
        op = schedule.ops[op].next
