"""Annealing: a few duties are lifted from some time on, and routed again one after another."""

import math
from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, helper, lean_kernel, poll_interrupt, routine
from mpcrail.kernels.records import Record, Records, record, records
from mpcrail.model.arrays import ENTER, RESOURCE
from mpcrail.solve.problem import NEVER
from mpcrail.window.stock.data import MOVABLE
from mpcrail.window.stock.routes import (
    Labels,
    RouteNoise,
    cheapest_route,
)
from mpcrail.window.stock.schedule import (
    StockSchedule,
    draw,
    ending_cost,
    event_cost,
    is_origin,
    join,
    occupy,
    vacate,
)

MOST_DUTIES = 12
NEAR_S = 2700  # stock of one line can stand in for each other over about this time


class Saved(NamedTuple):
    """Rows of duties, each with its event, its time and the time at which its stock leaves the platform."""

    duties: Records
    events: Records


class UndoLog(NamedTuple):
    """What one move has changed, and the best state so far."""

    roots: Ints
    lifted: Saved  # the rows as they were
    placed: Ints
    count: Record  # of the three above; then the cost now, and that of the best, against the start
    best: Saved  # a row for each event that can change


def new_undo_log(schedule: StockSchedule) -> UndoLog:
    data, fields = schedule.data, "event time slot_time"
    before = schedule.network.events.before[data.movable]
    changing = np.unique(np.concatenate([data.movable, data.ends, before[before != NONE]]))
    best, room = Saved(schedule.duties[changing], records(len(changing), fields)), len(changing) + MOST_DUTIES
    best.events.event, (best.events.time, best.events.slot_time) = (
        changing,
        schedule.clock.reshape(2, -1)[:, changing],
    )
    return UndoLog(
        np.empty(room, np.int32),
        Saved(np.empty_like(schedule.duties, shape=room), records(room, fields)),
        np.empty(room, np.int32),
        record("roots lifted placed cost best_cost"),
        best,
    )


@lean_kernel
def anneal(
    schedule: StockSchedule, search: Labels, log: UndoLog, seeds: Ints, work: int, heat: tuple[float, float]
) -> None:
    """Do this much work near the seeds, cooling from one heat to the other."""
    tally, count, start = schedule.tally, log.count, schedule.tally.work
    while tally.work - start < work:
        poll_interrupt()
        tally.move += 1
        tally.work += 20
        count.roots = count.lifted = count.placed = 0
        change = _route_again(schedule, search, log, _lift_some(schedule, search, log, seeds))
        temperature = heat[0] * (heat[1] / heat[0]) ** ((tally.work - start) / work)
        if change > -temperature * math.log((draw(schedule, 1 << 20) + 1) / (1 << 20)):
            _undo(schedule, log)
            continue
        count.cost += change
        if count.cost < count.best_cost:
            count.best_cost = count.cost
            tally.work += len(log.best.events) // 16
            _keep_as_best(schedule, log)


@helper
def _keep_as_best(schedule: StockSchedule, log: UndoLog) -> None:
    for place in range(len(log.best.events)):
        _save(schedule, log.best.events[place].event, log.best, place)


@helper
def _save(schedule: StockSchedule, event: int, saved: Saved, place: int) -> None:
    saved.duties[place], row = schedule.duties[event], saved.events[place]
    row.event, row.time, row.slot_time = (
        event,
        schedule.clock[event],
        schedule.clock[len(schedule.duties) + event],
    )


@helper
def _trouble(schedule: StockSchedule, seeds: Ints) -> int:
    """An event that is cancelled, held up or off plan, if a few draws find one."""
    table, duties, event = schedule.data.events, schedule.duties, 0
    for _ in range(40):
        event = seeds[draw(schedule, len(seeds))]
        previous = duties[event].previous
        if not duties[event].is_run or duties[event].turn != NONE:
            break
        ready = 0 if previous == NONE else schedule.clock[previous] + table[event].lag
        if schedule.clock[event] > max(ready, table[event].floor):
            break
        if schedule.data.price[duties[event].track] or schedule.data.price[duties[event].platform]:
            break
    return int(event)


@routine
def _lift_some(schedule: StockSchedule, search: Labels, log: UndoLog, seeds: Ints) -> int:
    """Returns the change in cost."""
    data, table, count = schedule.data, schedule.data.events, log.count
    seed = _trouble(schedule, seeds)
    soonest = table[seed].soonest
    time = schedule.clock[seed] if schedule.duties[seed].is_run and draw(schedule, 2) else soonest
    since = min(time, table[seed].floor if draw(schedule, 2) else time) - draw(
        schedule, 900 << draw(schedule, 3)
    )
    wanted, line = 1 + draw(schedule, 3) + draw(schedule, 4), schedule.network.events[seed].line
    wanted += draw(schedule, MOST_DUTIES - 5) if draw(schedule, 12) == 0 else 0
    by_line = draw(schedule, 3) * 45 + 5  # in percent: the share of duties chosen for their line
    of_line = data.line_start[line + 1] - data.line_start[line]  # none if its stock goes on to another line
    change = _lift(schedule, search, log, seed, since)
    for _ in range(4 * wanted):
        if count.roots >= wanted:
            break
        if not of_line and count.lifted == 0:
            break
        if (draw(schedule, 100) < by_line and of_line) or count.lifted == 0:
            other = data.by_line[data.line_start[line] + draw(schedule, of_line)]
            other = (
                other if abs(schedule.network.arrays.scheduled[other] - table[seed].floor) < NEAR_S else NONE
            )
        else:
            row = log.lifted.events[draw(schedule, count.lifted)]
            for _ in range(3):
                nearer = log.lifted.events[draw(schedule, count.lifted)]
                row = nearer if abs(nearer.time - time) < abs(row.time - time) else row
            other = _neighbour(schedule, row.event, row.time - draw(schedule, 2) * draw(schedule, 600))
        if other != NONE:
            change += _lift(schedule, search, log, other, since)
    return change


@helper
def _neighbour(schedule: StockSchedule, event: int, time: int) -> int:
    """The placed event nearest to this time, on a resource that the event could use."""
    network, arrays, nearest, least = schedule.network, schedule.network.arrays, NONE, NEAR_S
    options = network.entering_start[event + 1] - network.entering_start[event]
    if not options:
        return NONE
    resource = arrays.uses[
        network.entering[network.entering_start[event] + draw(schedule, options)], RESOURCE
    ]
    for seat in range(arrays.use_start[resource], arrays.use_start[resource] + schedule.placed[resource]):
        other = arrays.uses[schedule.standing[seat], ENTER]
        following = schedule.duties[other].next
        if following != NONE and schedule.duties[following].is_run:
            apart = max(schedule.clock[other] - time, time - min(schedule.clock[following], NEVER), 0)
            if apart < least:
                nearest, least = following, apart
    return nearest


@routine
def _lift(schedule: StockSchedule, search: Labels, log: UndoLog, event: int, since: int) -> int:
    """Lift the duty of this event from that time on. For one that is cancelled, the duty before it."""
    table, duties, count, change = schedule.data.events, schedule.duties, log.count, 0
    if not duties[event].is_run:
        event = table[event].first
        event = event if is_origin(schedule, event) else schedule.network.events[event].before
    root = _root(schedule, event, since)
    if root == NONE or search.events[root].lifted_in == schedule.tally.move:
        return 0
    log.roots[count.roots] = event = root
    count.roots += 1
    is_kept = duties[root].is_run and not (is_origin(schedule, root) and _may_move(schedule, root, since))
    while event != NONE and (event == root or table[event].role == MOVABLE):
        _save(schedule, event, log.lifted, count.lifted)
        count.lifted += 1
        search.events[event].lifted_in, following = schedule.tally.move, duties[event].next
        if event == root and is_kept:
            change -= ending_cost(schedule, event)
        elif duties[event].is_run:
            change -= event_cost(schedule, event)
            vacate(schedule, event)
            duties[event].is_run = 0
        duties[event].next, event = NONE, following
        schedule.tally.work += 2
    return change


@helper
def _may_move(schedule: StockSchedule, event: int, since: int) -> bool:
    return bool(schedule.data.events[event].role == MOVABLE and schedule.clock[event] >= since)


@helper
def _root(schedule: StockSchedule, event: int, since: int) -> int:
    """The last event of its duty that stays, or the origin; NONE if there is nothing to route."""
    table, duties = schedule.data.events, schedule.duties
    if not duties[event].is_run:
        return event if is_origin(schedule, event) and table[event].role == MOVABLE else NONE
    while duties[event].next != NONE and table[duties[event].next].role == MOVABLE:
        if _may_move(schedule, duties[event].next, since):
            break
        event = duties[event].next
    while _may_move(schedule, event, since) and duties[event].previous != NONE:
        event = duties[event].previous
    following = duties[event].next
    if table[event].role == MOVABLE or (following != NONE and table[following].role == MOVABLE):
        return event
    for idle in schedule.data.ends:
        if idle == event:
            return event
    return NONE


@routine
def _route_again(schedule: StockSchedule, search: Labels, log: UndoLog, change: int) -> int:
    roots, count = log.roots, log.count.roots
    for place in range(count):
        other = place + draw(schedule, count - place)
        roots[place], roots[other] = roots[other], roots[place]
    on_prizes, regard = draw(schedule, 3) * 15, draw(schedule, 4)
    for place in range(count):
        root = roots[place]
        noise = RouteNoise(on_prizes, 0 if place == count - 1 else 300 if regard == 3 else 50 * regard)
        vacate(schedule, root)
        end = cheapest_route(schedule, search, root, noise)
        if end == NONE:
            return NEVER
        change += _place(schedule, search, log, end)
    return change


@routine
def _place(schedule: StockSchedule, search: Labels, log: UndoLog, label: int) -> int:
    """From the end back, since a label has its parent's time."""
    labels, duties, count, following = search.labels, schedule.duties, log.count, search.labels[label].event
    first, change = count.placed, 0
    while labels[label].parent != NONE:
        row, label = labels[label], labels[label].parent
        event, parent = labels[label].event, labels[label].parent
        if not duties[event].is_run:
            if search.events[event].lifted_in != schedule.tally.move:
                _save(schedule, event, log.lifted, count.lifted)
                count.lifted += 1
            schedule.clock[event], duties[event].turn = row.parent_time, labels[label].its_turn
            duties[event].track, duties[event].platform = row.parent_track, row.parent_platform
            duties[event].previous = NONE if parent == NONE else labels[parent].event
            log.placed[count.placed] = event
            count.placed += 1
        join(schedule, event, following)
        occupy(schedule, event)
        change += ending_cost(schedule, event) if duties[event].is_run else 0
        following = event
    for place in range(first, count.placed):
        change += event_cost(schedule, log.placed[place])
        duties[log.placed[place]].is_run = 1
    return change


@routine
def _undo(schedule: StockSchedule, log: UndoLog) -> None:
    for place in range(log.count.lifted):
        row = log.lifted.events[place]
        event = row.event
        vacate(schedule, event)
        schedule.duties[event] = log.lifted.duties[place]
        schedule.clock[event], schedule.clock[len(schedule.duties) + event] = row.time, row.slot_time
        if schedule.duties[event].is_run:
            occupy(schedule, event)
