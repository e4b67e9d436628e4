"""The duties as they stand: who follows whom, at what time, on what resource, and at what cost."""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, Longs, helper
from mpcrail.model.arrays import BREAK_COST, FEEDER, OPTION, RESOURCE, STOCK, TRANSFER
from mpcrail.model.arrays import ONWARD as ONWARD_TRAIN
from mpcrail.solve.problem import NEVER
from mpcrail.window.stock.network import (
    AFTER,
    BEFORE,
    IS_CUT,
    PLANNED_PLATFORM,
    PLATFORM_CHOICE,
    SHUNTS,
    STARTS_RUN,
    TRACK_CHOICE,
    TRAIN,
    Network,
)
from mpcrail.window.stock.terms import (
    LAG,
    MANDATORY,
    ONWARD,
    ONWARD_PRIZE,
    PRIZE,
    ROLE,
    TAIL,
    Terms,
    lateness_cost,
    run_out,
)

# The columns of `Board.duties`. The last three are options; TURN is NONE for planned stock.
IS_RUN, PREVIOUS, NEXT, TRACK, PLATFORM, TURN = range(6)
WORK, RANDOM, ROUND, LABELS, HEAP, SEARCH = range(6)  # the places of `Board.tally`
MOST_LABELS = 3000
PUSHED_EVENTS = 6  # a guess at the events that are delayed with a train that must wait for its feeder


class Board(NamedTuple):
    network: Network
    terms: Terms
    duties: Ints  # by event
    clock: Longs  # by slot. An event that is lifted keeps its time, which reserves its train's place.
    standing: Ints  # the uses that are placed, each resource's from its `use_start` on
    placed: Ints  # by resource: how many of those
    seat: Ints  # by use: its place in `standing`, or NONE
    tally: Longs


def new_board(network: Network, terms: Terms, duties: Ints, clock: Longs, uses: Longs, seed: int) -> Board:
    arrays = network.arrays
    resources = arrays.uses[uses, RESOURCE]
    count = np.bincount(resources, minlength=len(arrays.resources)).astype(np.int32)
    standing, seat = np.full((2, len(arrays.uses)), NONE, np.int32)
    seat[uses] = arrays.use_start[resources] + np.arange(len(uses)) - (np.cumsum(count) - count)[resources]
    standing[seat[uses]] = uses
    tally = np.zeros(SEARCH + 1, np.int64)
    tally[RANDOM] = seed % 2_147_483_646 + 1
    return Board(network, terms, duties, clock, standing, count, seat, tally)


@helper
def draw(board: Board, below: int) -> int:
    board.tally[RANDOM] = board.tally[RANDOM] * 48_271 % 2_147_483_647
    return int(board.tally[RANDOM] % below)


@helper
def is_used(board: Board, use: int, track: int, platform: int, turn: int) -> bool:
    uses = board.network.arrays.uses
    option = uses[use, OPTION] >> 1
    return bool((option in (0, track, platform)) and (turn == NONE or not uses[use, STOCK]))


@helper
def occupy(board: Board, event: int) -> None:
    network, row = board.network, board.duties[event]
    for place in range(network.entering_start[event], network.entering_start[event + 1]):
        use = network.entering[place]
        if is_used(board, use, row[TRACK], row[PLATFORM], row[TURN]):
            resource = network.arrays.uses[use, RESOURCE]
            board.seat[use] = network.arrays.use_start[resource] + board.placed[resource]
            board.standing[board.seat[use]] = use
            board.placed[resource] += 1


@helper
def vacate(board: Board, event: int) -> None:
    network = board.network
    for place in range(network.entering_start[event], network.entering_start[event + 1]):
        use = network.entering[place]
        if board.seat[use] != NONE:
            resource = network.arrays.uses[use, RESOURCE]
            board.placed[resource] -= 1
            last = board.standing[network.arrays.use_start[resource] + board.placed[resource]]
            board.standing[board.seat[use]], board.seat[last] = last, board.seat[use]
            board.seat[use] = NONE


@helper
def stays_for(board: Board, arrival: int, departure: int) -> bool:
    """Whether stock holds its platform until it forms this departure."""
    events = board.network.events
    return bool(events[arrival, AFTER] != departure or not events[departure, SHUNTS])


@helper
def join(board: Board, event: int, following: int) -> None:
    """With NONE the stock goes to a siding."""
    board.duties[event, NEXT], slot = following, len(board.duties) + event
    if board.clock[slot] != NEVER:
        stays = following != NONE and stays_for(board, event, following)
        board.clock[slot] = board.clock[following if stays else event]


@helper
def link_price(board: Board, arrival: int, platform: int, departure: int) -> int:
    """Of leaving from the platform that the stock came in at."""
    network, events = board.network, board.network.events
    if not (events[departure, IS_CUT] and stays_for(board, arrival, departure)):
        return 0
    number = network.platform_of[platform] if platform else events[arrival, PLANNED_PLATFORM]
    if number == events[departure, PLANNED_PLATFORM]:
        return 0
    for place in range(network.allowed_start[departure], network.allowed_start[departure + 1]):
        if network.allowed[place] == number:
            return network.platform_price * int(events[arrival, TRAIN] != events[departure, TRAIN])
    return MANDATORY


@helper
def onward_cost(board: Board, event: int, time: int) -> int:
    """Of handing the stock on past what is movable. It is negative, since that saves cancelling."""
    table = board.terms.events
    onward = table[event, ONWARD]
    delay = run_out(table, onward, time + table[onward, LAG])[0] if table[onward, ROLE] == TAIL else 0
    return delay - int(table[event, ONWARD_PRIZE])


@helper
def ending_cost(board: Board, event: int) -> int:
    following = board.duties[event, NEXT]
    if following == NONE or following != board.terms.events[event, ONWARD]:
        return 0
    price = link_price(board, event, board.duties[event, PLATFORM], following)
    return onward_cost(board, event, board.clock[event]) + price


@helper
def connections_cost(board: Board, event: int, time: int, count_kept: bool) -> int:
    """With the trains that are placed. Kept ones count as a gain, or else missed ones as a loss."""
    network, cost = board.network, 0
    for place in range(network.tie_start[event], network.tie_start[event + 1]):
        row = network.arrays.connections[network.ties[place]]
        other = row[ONWARD_TRAIN] if row[FEEDER] == event else row[FEEDER]
        if not board.duties[other, IS_RUN] or (board.clock[other] == NEVER and row[FEEDER] != event):
            continue
        short = row[TRANSFER] - (board.clock[other] - time) * (1 if row[FEEDER] == event else -1)
        if row[BREAK_COST] == NONE:
            cost += PUSHED_EVENTS * max(short, 0)
        else:
            cost += row[BREAK_COST] * (int(short > 0) - int(count_kept))
    return cost * board.terms.unit


@helper
def event_cost(board: Board, event: int) -> int:
    """All that a placed event adds."""
    terms, events, row, time = board.terms, board.network.events, board.duties[event], board.clock[event]
    cost = lateness_cost(terms.events, event, time) - terms.events[event, PRIZE]
    cost += connections_cost(board, event, time, True) + ending_cost(board, event)
    previous = row[PREVIOUS]
    track, platform = 0, 0
    if previous != NONE:
        track, platform = board.duties[previous, TRACK], board.duties[previous, PLATFORM]
        cost += link_price(board, previous, platform, event)
    if events[event, STARTS_RUN] and events[event, TRACK_CHOICE] and row[TRACK] != track:
        cost += terms.price[row[TRACK]]
    if events[event, PLATFORM_CHOICE] and row[PLATFORM] != platform:
        cost += terms.price[row[PLATFORM]]
    return int(cost)


@helper
def is_origin(board: Board, event: int) -> bool:
    return bool(board.network.events[event, BEFORE] == NONE)
