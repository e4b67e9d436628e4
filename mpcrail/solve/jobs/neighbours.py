"""What a move lifts: a few jobs that are in each other's way, for one period."""

from mpcrail.kernels.compiled import NONE, helper, routine
from mpcrail.kernels.records import Records
from mpcrail.solve.jobs.pushing import gap_at
from mpcrail.solve.jobs.schedule import FINE, FOREVER, JobSchedule, between, chance, cost_at
from mpcrail.solve.jobs.timing import soonest

MOST_LIFTED = 5


@routine
def choose(schedule: JobSchedule, lifted: Records, unit: float) -> int:
    """Fill in the stretches, and count them. Most moves start from a wait that costs something."""
    ops, job = schedule.ops, _a_job(schedule)
    op, awaited = a_wait(schedule, job)
    if awaited == NONE or chance(schedule) < 0.3:
        first = schedule.jobs[job].first
        op, awaited = first + int(chance(schedule) * (schedule.jobs[job].last - first)), NONE
        while ops[op].prev == NONE:
            op += 1
    since = ops[op].time - (int(unit * between(schedule, 1, 20)) << FINE) if chance(schedule) < 0.65 else -1
    until = (
        ops[op].time + (int(unit * between(schedule, 1, 30)) << FINE) if chance(schedule) < 0.55 else FOREVER
    )
    if awaited != NONE and chance(schedule) < 0.2:  # the job that holds others up moves alone, or with others
        op, awaited = awaited, NONE
    wanted, count = int(between(schedule, 1.3, MOST_LIFTED + 0.5)), 0
    for turn in range(5 * wanted):
        is_new = op != NONE and ops[op].job != NONE
        for place in range(count if is_new else 0):
            is_new &= ops[lifted[place].start].job != ops[op].job
        if is_new:
            lifted[count].start, lifted[count].end = _stretch(schedule, op, since, until)
            count += 1
            if count == wanted:
                break
        if turn == 0 and awaited != NONE and chance(schedule) < 0.7:
            op = awaited
        else:
            op = _a_neighbour(schedule, lifted[int(chance(schedule) * count)])
    return count


@helper
def _stretch(schedule: JobSchedule, op: int, since: int, until: int) -> tuple[int, int]:
    """It starts before the operation that is under way at `since`, since that may be the one in the way."""
    ops, anchor = schedule.ops, schedule.jobs[schedule.ops[op].job].anchor
    start = end = max(op, anchor)
    while start > anchor and (ops[start].time > since or start == op):
        start = ops[start].prev
    start = steps_back(schedule, start, int(between(schedule, 1, 3)))
    while ops[end].next != NONE and (ops[end].time < until or end <= max(op, start)):
        end = ops[end].next
    return start, end


@helper
def steps_back(schedule: JobSchedule, op: int, steps: int) -> int:
    anchor = schedule.jobs[schedule.ops[op].job].anchor
    while steps and op > anchor:
        op, steps = schedule.ops[op].prev, steps - 1
    return max(op, int(anchor))


@helper
def steps_on(schedule: JobSchedule, op: int, steps: int) -> int:
    while steps and schedule.ops[op].next != NONE:
        op, steps = schedule.ops[op].next, steps - 1
    return op


@routine
def a_wait(schedule: JobSchedule, job: int) -> tuple[int, int]:
    """An operation whose wait for another job adds to this job's cost, and the one waited for, or NONE."""
    ops, op, found, total = schedule.ops, schedule.jobs[job].last, schedule.jobs[job].last, 0
    while op != NONE:
        cost = cost_at(schedule, op, ops[op].time)
        total += cost
        if cost and chance(schedule) * total < cost:
            found = op
        op = ops[op].prev
    op, awaited, stopping = found, NONE, between(schedule, 0.05, 0.7)
    while op != NONE:
        cause = soonest(schedule, op)[1]
        if cause != NONE and cause != ops[op].prev:
            found, awaited = op, cause
            if chance(schedule) < stopping:
                break
            cause = cause if chance(schedule) < 0.7 else ops[op].prev
        op = cause
    return found, awaited


@helper
def _a_job(schedule: JobSchedule) -> int:
    """Of a few, the one that loses most by the others."""
    found, most = NONE, -FOREVER
    for _ in range(int(between(schedule, 1, 8))):
        job = int(chance(schedule) * len(schedule.jobs))
        if found == NONE or schedule.jobs[job].cost - schedule.jobs[job].least > most:
            found, most = job, schedule.jobs[job].cost - schedule.jobs[job].least
    return found


@helper
def _a_neighbour(schedule: JobSchedule, stretch: Records) -> int:
    """The closer of two operations that are next to the stretch, or to another route for it; or NONE."""
    ops, uses, found, least = schedule.ops, schedule.uses, NONE, FOREVER
    for _ in range(2):
        on_path = op = stretch.start + int(chance(schedule) * (stretch.end - stretch.start + 1))
        while ops[on_path].prev == NONE and on_path > stretch.start:
            on_path -= 1
        if ops[op].use_end > ops[op].use_start:
            other = use = ops[op].use_start + int(chance(schedule) * (ops[op].use_end - ops[op].use_start))
            time, forward = max(ops[on_path].time, ops[op].earliest), chance(schedule) < 0.5
            if uses[use].prev == NONE:
                other = gap_at(schedule, use, time)
                other = other if forward else uses[other].prev
            else:
                while uses[other].job == uses[use].job:
                    other = uses[other].next if forward else uses[other].prev
            distance = abs(ops[uses[other].op].time - time)
            if uses[other].job != NONE and distance < least:
                found, least = uses[other].op, distance
    return found
