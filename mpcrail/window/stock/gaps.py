"""The next gap between the placed trains that one event can take."""

from typing import NamedTuple

from mpcrail.kernels.compiled import NONE, helper, routine
from mpcrail.model.arrays import (
    BREAK_COST,
    ENTER,
    FEEDER,
    LEAVE,
    LONGEST_GAP,
    ONWARD,
    PARTNER,
    RESOURCE,
    TRANSFER,
    are_linked,
    order_arc,
)
from mpcrail.solve.problem import NEVER
from mpcrail.window.stock.schedule import StockSchedule, is_used


class Step(NamedTuple):
    """An event with its options."""

    event: int
    track: int
    platform: int
    turn: int
    entered: int  # when its train entered the last track
    is_past: bool  # it keeps its time, and with that its place in each order


@routine
def next_gap(schedule: StockSchedule, step: Step, time: int, latest: int) -> tuple[int, int, int, int]:
    """Its time, or NEVER; the least and the most time of the next event; and where the next gap may begin."""
    network = schedule.network
    while time <= latest and time < NEVER:
        later, low, again = _limited(schedule, step, time)
        high = NEVER
        for place in range(network.entering_start[step.event], network.entering_start[step.event + 1]):
            use = network.entering[place]
            if later == time and is_used(schedule, use, step.track, step.platform, step.turn):
                later, use_low, use_high, use_again = _gap_on(schedule, step, use, time)
                low, high, again = max(low, use_low), min(high, use_high), min(again, use_again)
        if step.is_past or (later == time and low <= high):
            return time, low, high, again
        time = again if later == time else later
    return NEVER, 0, 0, NEVER


@helper
def _limited(schedule: StockSchedule, step: Step, time: int) -> tuple[int, int, int]:
    """The time after closures and feeders, the least of the next event, and the next time worth a try."""
    data, network, later, low, again = schedule.data, schedule.network, time, 0, NEVER
    for place in range(data.limit_start[step.event], data.limit_start[step.event + 1]):
        option, start, end = (
            data.limits[place].option,
            data.limits[place].start,
            data.limits[place].end,
        )
        if (option and option != step.track and option != step.platform) or time >= end:
            continue
        if time < start:
            again = min(again, end)
        elif data.limits[place].extra == NONE:
            later = max(later, end)
        else:
            low = min(time + data.limits[place].extra, end) + data.events[step.event + 1].lag
    for place in range(network.tie_start[step.event], network.tie_start[step.event + 1]):
        row = network.arrays.connections[network.ties[place]]
        ready = schedule.clock[row[FEEDER]] + row[TRANSFER]
        if row[ONWARD] == step.event and schedule.duties[row[FEEDER]].is_run and time < ready < NEVER:
            again = min(again, ready)
            later = max(later, ready) if row[BREAK_COST] == NONE else later
    return time if step.is_past else later, low, again


@helper
def _gap_on(schedule: StockSchedule, step: Step, use: int, time: int) -> tuple[int, int, int, int]:
    """A later time, if the use cannot begin at this one. The rest is as for `next_gap`."""
    arrays, clock, in_force = schedule.network.arrays, schedule.clock, schedule.data.in_force
    uses, event, resource = arrays.uses, step.event, arrays.uses[use, RESOURCE]
    leave, is_in_line = uses[use, LEAVE], _is_in_line(schedule, step, use)
    is_next = leave == schedule.network.events[event].after
    leaves = NEVER if clock[leave] == NEVER else time + (schedule.data.events[leave].lag if is_next else 0)
    forgotten = (step.entered if is_in_line else time) - arrays.resources[resource, LONGEST_GAP]
    later, low, high, again = time, 0, NEVER, NEVER
    schedule.tally.work += 4 + schedule.placed[resource] // 4
    for seat in range(arrays.use_start[resource], arrays.use_start[resource] + schedule.placed[resource]):
        other = schedule.standing[seat]
        enters, left = clock[uses[other, ENTER]], clock[uses[other, LEAVE]]
        if left < forgotten:
            continue
        tail, _, gap = order_arc(arrays, other, use, False)
        behind_from, lead = clock[tail] + gap, _kept_lead(schedule, step, use, other) if is_in_line else 0
        second, _, gap = order_arc(arrays, other, use, True)
        if enters < time if step.is_past else time >= behind_from:
            is_reordered_beyond = left == NEVER and (leaves != NEVER or in_force[use] < in_force[other])
            if lead > 0 or is_reordered_beyond:
                return NEVER, NEVER, 0, NEVER
            low = max(low, min(left + gap, NEVER)) if second != NONE and is_next else low
            continue
        tail, _, gap = order_arc(arrays, use, other, False)
        most, fits = enters - gap, time + gap <= enters
        if tail == event:
            second, _, gap = order_arc(arrays, use, other, True)
            most = NEVER if second == NONE else left - gap
            most = NEVER if left == NEVER and (leaves != NEVER or in_force[use] < in_force[other]) else most
        high, again = min(high, most), min(again, behind_from)
        if not step.is_past and (lead < 0 or not fits or leaves > most):
            later = max(later, behind_from)
    return later, low, high, again


@helper
def _is_in_line(schedule: StockSchedule, step: Step, use: int) -> bool:
    """Whether the train cannot change its order since the track that it came in on."""
    arrays = schedule.network.arrays
    for link in range(arrays.link_start[use], arrays.link_start[use + 1]):
        if _leads_back(schedule, step, link):
            return True
    return False


@helper
def _leads_back(schedule: StockSchedule, step: Step, link: int) -> bool:
    arrays = schedule.network.arrays
    partner = arrays.links[link, PARTNER]
    return bool(arrays.uses[partner, LEAVE] == step.event - 1 > arrays.uses[partner, ENTER])


@helper
def _kept_lead(schedule: StockSchedule, step: Step, use: int, other: int) -> int:
    """1 if the train must stay ahead of the other, -1 if behind, and else 0."""
    arrays = schedule.network.arrays
    for link in range(arrays.link_start[use], arrays.link_start[use + 1]):
        for twin in range(arrays.link_start[other], arrays.link_start[other + 1]):
            theirs = arrays.links[twin, PARTNER]
            if are_linked(arrays, link, twin, other) and schedule.seat[theirs] != NONE:  # noqa: SIM102
                if _leads_back(schedule, step, link):
                    return 1 if step.entered < schedule.clock[arrays.uses[theirs, ENTER]] else -1
    return 0
