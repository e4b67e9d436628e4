"""The duties as they stand: who follows whom, at what time, on what resource, and at what cost."""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels import chance
from mpcrail.kernels.compiled import NONE, Ints, Longs, helper
from mpcrail.kernels.records import Record, Records, record
from mpcrail.model.arrays import BREAK_COST, FEEDER, ONWARD, OPTION, RESOURCE, STOCK, TRANSFER
from mpcrail.solve.problem import NEVER
from mpcrail.window.stock.data import (
    IN_TAIL,
    MANDATORY,
    RoutingData,
    lateness_cost,
    run_out,
)
from mpcrail.window.stock.network import (
    Network,
)

MOST_LABELS = 3000
PUSHED_EVENTS = 6  # a guess at the events that are delayed with a train that must wait for its feeder


class StockSchedule(NamedTuple):
    network: Network
    data: RoutingData
    duties: Records  # by event: is_run, previous, next, and the options of track, platform and turn (or NONE)
    clock: Longs  # by slot. An event that is lifted keeps its time, which reserves its train's place.
    standing: Ints  # the uses that are placed, each resource's from its `use_start` on
    placed: Ints  # by resource: how many of those
    seat: Ints  # by use: its place in `standing`, or NONE
    tally: Record


def new_schedule(
    network: Network, data: RoutingData, duties: Records, clock: Longs, uses: Longs, seed: int
) -> StockSchedule:
    arrays = network.arrays
    resources = arrays.uses[uses, RESOURCE]
    count = np.bincount(resources, minlength=len(arrays.resources)).astype(np.int32)
    standing, seat = np.full((2, len(arrays.uses)), NONE, np.int32)
    seat[uses] = arrays.use_start[resources] + np.arange(len(uses)) - (np.cumsum(count) - count)[resources]
    standing[seat[uses]] = uses
    tally = record("work random move labels heap search")
    tally.random = seed
    return StockSchedule(network, data, duties, clock, standing, count, seat, tally)


@helper
def draw(schedule: StockSchedule, below: int) -> int:
    schedule.tally.random, share = chance.draw(schedule.tally.random)
    return int(share * below)


@helper
def is_used(schedule: StockSchedule, use: int, track: int, platform: int, turn: int) -> bool:
    uses = schedule.network.arrays.uses
    option = uses[use, OPTION] >> 1
    return bool((option in (0, track, platform)) and (turn == NONE or not uses[use, STOCK]))


@helper
def occupy(schedule: StockSchedule, event: int) -> None:
    network, row = schedule.network, schedule.duties[event]
    for place in range(network.entering_start[event], network.entering_start[event + 1]):
        use = network.entering[place]
        if is_used(schedule, use, row.track, row.platform, row.turn):
            resource = network.arrays.uses[use, RESOURCE]
            schedule.seat[use] = network.arrays.use_start[resource] + schedule.placed[resource]
            schedule.standing[schedule.seat[use]] = use
            schedule.placed[resource] += 1


@helper
def vacate(schedule: StockSchedule, event: int) -> None:
    network = schedule.network
    for place in range(network.entering_start[event], network.entering_start[event + 1]):
        use = network.entering[place]
        if schedule.seat[use] != NONE:
            resource = network.arrays.uses[use, RESOURCE]
            schedule.placed[resource] -= 1
            last = schedule.standing[network.arrays.use_start[resource] + schedule.placed[resource]]
            schedule.standing[schedule.seat[use]], schedule.seat[last] = last, schedule.seat[use]
            schedule.seat[use] = NONE


@helper
def stays_for(schedule: StockSchedule, arrival: int, departure: int) -> bool:
    """Whether stock holds its platform until it forms this departure."""
    events = schedule.network.events
    return bool(events[arrival].after != departure or not events[departure].shunts)


@helper
def join(schedule: StockSchedule, event: int, following: int) -> None:
    """With NONE the stock goes to a siding."""
    schedule.duties[event].next, slot = following, len(schedule.duties) + event
    if schedule.clock[slot] != NEVER:
        stays = following != NONE and stays_for(schedule, event, following)
        schedule.clock[slot] = schedule.clock[following if stays else event]


@helper
def link_price(schedule: StockSchedule, arrival: int, platform: int, departure: int) -> int:
    """Of leaving from the platform that the stock came in at."""
    network, events = schedule.network, schedule.network.events
    if not (events[departure].is_cut and stays_for(schedule, arrival, departure)):
        return 0
    number = network.platform_of[platform] if platform else events[arrival].planned_platform
    if number == events[departure].planned_platform:
        return 0
    for place in range(network.allowed_start[departure], network.allowed_start[departure + 1]):
        if network.allowed[place] == number:
            return network.platform_price * int(events[arrival].train != events[departure].train)
    return MANDATORY


@helper
def onward_cost(schedule: StockSchedule, event: int, time: int) -> int:
    """Of handing the stock on past what is movable. It is negative, since that saves cancelling."""
    table = schedule.data.events
    onward = table[event].onward
    delay = run_out(table, onward, time + table[onward].lag)[0] if table[onward].role == IN_TAIL else 0
    return delay - int(table[event].onward_prize)


@helper
def ending_cost(schedule: StockSchedule, event: int) -> int:
    following = schedule.duties[event].next
    if following == NONE or following != schedule.data.events[event].onward:
        return 0
    price = link_price(schedule, event, schedule.duties[event].platform, following)
    return onward_cost(schedule, event, schedule.clock[event]) + price


@helper
def connections_cost(schedule: StockSchedule, event: int, time: int, count_kept: bool) -> int:
    """With the trains that are placed. Kept ones count as a gain, or else missed ones as a loss."""
    network, cost = schedule.network, 0
    for place in range(network.tie_start[event], network.tie_start[event + 1]):
        row = network.arrays.connections[network.ties[place]]
        other = row[ONWARD] if row[FEEDER] == event else row[FEEDER]
        if not schedule.duties[other].is_run or (schedule.clock[other] == NEVER and row[FEEDER] != event):
            continue
        short = row[TRANSFER] - (schedule.clock[other] - time) * (1 if row[FEEDER] == event else -1)
        if row[BREAK_COST] == NONE:
            cost += PUSHED_EVENTS * max(short, 0)
        else:
            cost += row[BREAK_COST] * (int(short > 0) - int(count_kept))
    return cost * schedule.data.unit


@helper
def event_cost(schedule: StockSchedule, event: int) -> int:
    """All that a placed event adds."""
    data, events, row, time = (
        schedule.data,
        schedule.network.events,
        schedule.duties[event],
        schedule.clock[event],
    )
    cost = lateness_cost(data.events, event, time) - data.events[event].prize
    cost += connections_cost(schedule, event, time, True) + ending_cost(schedule, event)
    previous = row.previous
    track, platform = 0, 0
    if previous != NONE:
        track, platform = schedule.duties[previous].track, schedule.duties[previous].platform
        cost += link_price(schedule, previous, platform, event)
    if events[event].starts_run and events[event].track_choice and row.track != track:
        cost += data.price[row.track]
    if events[event].platform_choice and row.platform != platform:
        cost += data.price[row.platform]
    return int(cost)


@helper
def is_origin(schedule: StockSchedule, event: int) -> bool:
    return bool(schedule.network.events[event].before == NONE)
