"""A schedule that is changed in place and can be taken back: each job's path, and each resource's order.

Times are fine: their low bits count the events that must come first within one instant. So a swap of places
is a circuit like any other, and sorting by time gives a valid order of events.

A stretch of a path can be lifted off its resources. It still takes its time, but is in nobody's way.
"""

import math
from typing import NamedTuple

import numpy as np

from mpcrail.kernels.chance import draw
from mpcrail.kernels.compiled import NONE, Ints, helper, routine
from mpcrail.kernels.records import Records, records
from mpcrail.solve.jobs.shop import LAST_TIME, OPERATION, RATE, STEP, THRESHOLD, Shop, owners

FINE = 22  # bits
INSTANT = (1 << FINE) - 1
FOREVER = 1 << 58


class JobSchedule(NamedTuple):
    """Each job has an operation more at either end, which holds nothing. Each resource's order is a ring
    through a use of no job, which starts after all time and ends before it."""

    ops: Records
    uses: Records
    jobs: Records
    successors: Ints
    costs: Records
    trail: Records
    heap: Records
    tally: Records  # one row


def new_schedule(shop: Shop, seed: np.random.Generator) -> JobSchedule:
    """With no paths yet."""
    place = places(shop)
    ops = _operations(shop, place)
    tally = records(1, "cost best trail heap stamp work random operations")
    tally.random, tally.operations = seed.integers(1, 1 << 62), len(ops) - 2
    costs = records(len(shop.costs), "threshold rate step")
    rows = shop.costs[np.argsort(shop.costs[:, OPERATION], kind="stable")]
    costs.threshold, costs.rate, costs.step = rows[:, THRESHOLD], rows[:, RATE], rows[:, STEP]
    ops.cost_start, ops.cost_end = _ranges(place[rows[:, OPERATION]], len(ops))
    jobs = _jobs(shop, place)
    tails = np.concatenate([place[owners(shop.successor_start)], jobs.first, jobs.last - 1])
    heads = np.concatenate([place[shop.successors], jobs.first + 1, jobs.last])
    ops.successor_start, ops.successor_end = _ranges(tails, len(ops))
    return JobSchedule(
        ops,
        _uses(shop, place, ops),
        jobs,
        heads[np.argsort(tails, kind="stable")].astype(np.int32),
        costs,
        records(12 * (len(ops) + len(shop.resource)) + 20_000, "time", "item prev next"),
        records(len(ops) + 1, "key", "item"),
        tally,
    )


def places(shop: Shop) -> Ints:
    """Each operation's number on a schedule."""
    return (np.arange(shop.operations) + 2 * shop.job_of + 1).astype(np.int32)


def _ranges(owner: Ints, count: int) -> tuple[Ints, Ints]:
    sizes = np.bincount(owner, minlength=count)
    return (np.cumsum(sizes) - sizes).astype(np.int32), np.cumsum(sizes).astype(np.int32)


def _operations(shop: Shop, place: Ints) -> Records:
    ops = records(
        shop.operations + 2 * shop.jobs + 2,
        "time earliest latest duration stamp soonest due hard_due floor best_time",
        "job prev next use_start use_end cost_start cost_end queued cause successor_start successor_end"
        " labels best_next",
    )
    ops.latest, ops.prev, ops.next = LAST_TIME << FINE | INSTANT, NONE, NONE
    ops.earliest[place], ops.duration[place] = shop.earliest << FINE, shop.duration << FINE
    ops.duration[place[shop.job_start[1:] - 1]] = 0
    ops.latest[place] = shop.latest << FINE | INSTANT
    ops.job = np.append(np.repeat(np.arange(shop.jobs), np.diff(shop.job_start) + 2), [NONE, NONE])
    ops.time[-2:], ops.next[-2] = (FOREVER, -1), len(ops) - 1
    return ops


def _jobs(shop: Shop, place: Ints) -> Records:
    jobs = records(
        shop.jobs,
        "cost kept_cost least due_stamp mark_stamp",
        "first anchor last mark is_unsaved",
        "rate price",
    )
    entries = shop.job_start[:-1]
    jobs.first, jobs.last = place[entries] - 1, place[shop.job_start[1:] - 1] + 1
    jobs.anchor = jobs.first + (shop.earliest[entries] == shop.latest[entries])  # it is there already
    rates, rated = np.full(shop.jobs, np.inf), shop.costs[shop.costs[:, RATE] > 0]
    np.minimum.at(rates, shop.job_of[rated[:, OPERATION]], rated[:, RATE])
    jobs.rate = np.where(np.isinf(rates), 0, rates)
    return jobs


def _uses(shop: Shop, place: Ints, ops: Records) -> Records:
    count, user = len(shop.resource), owners(shop.use_start)
    uses = records(count + shop.resource.max(initial=NONE) + 1, "release", "op job ring prev next hint")
    rings = np.arange(count, len(uses))
    is_last = np.isin(user, shop.job_start[1:] - 1)
    uses.release[:count] = np.where(is_last, LAST_TIME + 1, shop.release) << FINE
    uses.op = np.append(place[user], np.full(len(rings), len(ops) - 2))
    uses.job = ops.job[uses.op]
    uses.ring = uses.hint = np.append(count + shop.resource, rings)
    uses.prev = uses.next = np.append(np.full(count, NONE), rings)
    ops.use_start, ops.use_end = _ranges(place[user], len(ops))
    return uses


@helper
def chance(schedule: JobSchedule) -> float:
    """Uniform from 0 to 1."""
    schedule.tally[0].random, uniform = draw(schedule.tally[0].random)
    return uniform


@helper
def between(schedule: JobSchedule, low: float, high: float) -> float:
    """Uniform in its logarithm."""
    return float(low * math.exp(chance(schedule) * math.log(high / low)))


@helper
def new_stamp(schedule: JobSchedule) -> int:
    schedule.tally[0].stamp += 1
    return int(schedule.tally[0].stamp)


@helper
def after(time: int, length: int) -> int:
    return (time & ~INSTANT) + length if length else time + 1


@helper
def start_of(schedule: JobSchedule, use: int) -> int:
    return int(schedule.ops[schedule.uses[use].op].time)


@helper
def end_of(schedule: JobSchedule, use: int) -> int:
    return int(schedule.ops[schedule.ops[schedule.uses[use].op].next].time)


@helper
def cost_at(schedule: JobSchedule, op: int, time: int) -> int:
    cost = 0
    for place in range(schedule.ops[op].cost_start, schedule.ops[op].cost_end):
        part = schedule.costs[place]
        if time >> FINE >= part.threshold:
            cost += part.step + part.rate * ((time >> FINE) - part.threshold)
    return cost


@helper
def _put(schedule: JobSchedule, op: int, time: int, prev: int, following: int) -> None:
    row = schedule.ops[op]
    if row.cost_start < row.cost_end:  # never a job's first, so it is on the path if it has a predecessor
        change = cost_at(schedule, op, time) if prev != NONE else 0
        change -= cost_at(schedule, op, row.time) if row.prev != NONE else 0
        schedule.jobs[row.job].cost += change
        schedule.tally[0].cost += change
    row.time, row.prev, row.next = time, prev, following


@helper
def _note(schedule: JobSchedule, item: int, time: int, prev: int, following: int) -> None:
    entry = schedule.trail[schedule.tally[0].trail]
    entry.item, entry.time, entry.prev, entry.next = item, time, prev, following
    schedule.tally[0].trail += 1


@helper
def has_room(schedule: JobSchedule) -> bool:
    """Whether the trail can take one more lifting, or placing, of every operation and use."""
    return bool(schedule.tally[0].trail + 2 * (len(schedule.ops) + len(schedule.uses)) < len(schedule.trail))


@helper
def set_op(schedule: JobSchedule, op: int, time: int, prev: int, following: int) -> None:
    _note(schedule, op, schedule.ops[op].time, schedule.ops[op].prev, schedule.ops[op].next)
    _put(schedule, op, time, prev, following)


@helper
def _relink(schedule: JobSchedule, use: int, prev: int) -> None:
    uses, row = schedule.uses, schedule.uses[use]
    if prev == NONE:
        uses[row.prev].next, uses[row.next].prev = row.next, row.prev
    else:
        row.next = uses[prev].next
        uses[row.next].prev, uses[prev].next = use, use
    row.prev = prev


@helper
def set_use(schedule: JobSchedule, use: int, prev: int) -> None:
    """Put it behind `prev` in its resource's order, or with NONE take it out."""
    _note(schedule, ~use, 0, schedule.uses[use].prev, 0)
    _relink(schedule, use, prev)


@routine
def undo(schedule: JobSchedule, mark: int) -> None:
    """Go back to when the trail was this long."""
    for place in range(schedule.tally[0].trail - 1, mark - 1, -1):
        entry = schedule.trail[place]
        if entry.item < 0:
            _relink(schedule, ~entry.item, entry.prev)
        else:
            _put(schedule, entry.item, entry.time, entry.prev, entry.next)
    schedule.tally[0].trail = mark


@routine
def keep(schedule: JobSchedule) -> None:
    """Make the changes final."""
    for place in range(schedule.tally[0].trail):
        if schedule.trail[place].item >= 0:
            job = schedule.jobs[schedule.ops[schedule.trail[place].item].job]
            job.kept_cost, job.is_unsaved = job.cost, True
    schedule.tally[0].trail = 0


@routine
def save_best(schedule: JobSchedule) -> None:
    schedule.tally[0].best = schedule.tally[0].cost
    for job in range(len(schedule.jobs)):
        op = schedule.jobs[job].first if schedule.jobs[job].is_unsaved else NONE
        schedule.jobs[job].is_unsaved = False
        while op != NONE:
            row = schedule.ops[op]
            row.best_time, row.best_next, op = row.time, row.next, row.next
