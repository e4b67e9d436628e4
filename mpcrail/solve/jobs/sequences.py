"""A first schedule on a schedule, and a given one put on it."""

from mpcrail.kernels.compiled import NONE, Ints, lean_kernel, routine
from mpcrail.solve.jobs.insertion import insert
from mpcrail.solve.jobs.pushing import BARRED, InsertionWorkspace
from mpcrail.solve.jobs.schedule import FOREVER, JobSchedule, after, keep, save_best, set_op, set_use, undo
from mpcrail.solve.jobs.timing import disturb, settle, soonest


@routine
def _clear(schedule: JobSchedule) -> None:
    for use in range(len(schedule.uses)):
        if schedule.uses[use].job != NONE and schedule.uses[use].prev != NONE:
            set_use(schedule, use, NONE)
    for op in range(schedule.tally[0].operations):
        set_op(schedule, op, 0, NONE, NONE)
    keep(schedule)


@routine
def _append(schedule: JobSchedule, op: int) -> None:
    """Make it the last on each of its resources."""
    for use in range(schedule.ops[op].use_start, schedule.ops[op].use_end):
        set_use(schedule, use, schedule.uses[schedule.uses[use].ring].prev)


@lean_kernel
def run_alone(schedule: JobSchedule) -> int:
    """Give each job its quickest path, lifted. Returns a job that cannot meet its deadlines, or NONE."""
    ops = schedule.ops
    _clear(schedule)
    for op in range(schedule.tally[0].operations):
        ops[op].soonest = 0 if op == schedule.jobs[ops[op].job].first else FOREVER
    for op in range(schedule.tally[0].operations):
        for place in range(
            ops[op].successor_start, ops[op].successor_end if ops[op].soonest < FOREVER else 0
        ):
            other = ops[schedule.successors[place]]
            time = max(after(ops[op].soonest, ops[op].duration), other.earliest)
            if time < other.soonest and time <= other.latest:
                other.soonest, other.cause = time, op
    for job in range(len(schedule.jobs)):
        op, following = schedule.jobs[job].last, NONE
        if ops[op].soonest == FOREVER:
            return job
        while op != NONE:
            prev = NONE if op == schedule.jobs[job].first else ops[op].cause
            set_op(schedule, op, ops[op].soonest, prev, following)
            op, following = prev, op
        schedule.jobs[job].least = schedule.jobs[job].cost
    keep(schedule)
    return NONE


@lean_kernel
def hold_anchors(schedule: JobSchedule, jobs: Ints) -> bool:
    """Let these jobs, in this order, take the places where they are at the start."""
    for job in jobs:
        _append(schedule, schedule.jobs[job].anchor)
        disturb(schedule, schedule.jobs[job].anchor)
    is_sound = settle(schedule, NONE, FOREVER)
    keep(schedule)
    return is_sound


@lean_kernel
def place_job(schedule: JobSchedule, workspace: InsertionWorkspace, job: int, start: int) -> bool:
    """Place a job that is lifted from `start` on, with ever more regard for those that it pushes."""
    task = workspace.task[0]
    task.nudge, task.noise, task.haste, task.most_labels = 0.3, 0.3, 0.05, len(workspace.labels)
    for turn in range(6):
        task.push = 1.5 * 8.0 ** (turn % 3)
        task.most_ahead, task.reach = (1, 0) if turn < 3 else (len(schedule.jobs), FOREVER)
        if insert(schedule, workspace, start, schedule.jobs[job].last, BARRED / 2, FOREVER):
            keep(schedule)
            return True
        undo(schedule, 0)
    return False


@lean_kernel
def put_on(schedule: JobSchedule, operations: Ints, scratch: Ints) -> bool:
    """Take the paths and orders of a sequence of operations, and the earliest times for them."""
    ops = schedule.ops
    _clear(schedule)
    for job in range(len(schedule.jobs)):
        scratch[job] = NONE
    for op in operations:
        prev = scratch[ops[op].job]
        if prev != NONE:
            set_op(schedule, prev, ops[prev].time, ops[prev].prev, op)
        set_op(schedule, op, 0, prev, NONE)
        scratch[ops[op].job] = op
    for op in operations:
        _append(schedule, op)
    keep(schedule)
    for op in operations:
        time = soonest(schedule, op)[0]
        set_op(schedule, op, time, ops[op].prev, ops[op].next)
    keep(schedule)
    for op in operations:
        disturb(schedule, op)
    is_sound = settle(schedule, NONE, FOREVER)
    for op in operations:
        is_sound &= ops[op].time <= ops[op].latest
    keep(schedule)
    save_best(schedule)
    return is_sound
