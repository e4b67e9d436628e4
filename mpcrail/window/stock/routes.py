"""The cheapest way on for one set of stock around all the others, by A* over events and gaps."""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Longs, helper, routine
from mpcrail.kernels.records import Records, heap_pop, heap_push, records
from mpcrail.solve.problem import NEVER
from mpcrail.window.stock.board import (
    HEAP,
    IS_RUN,
    LABELS,
    MOST_LABELS,
    PLATFORM,
    PREVIOUS,
    ROUND,
    SEARCH,
    TRACK,
    TURN,
    WORK,
    Board,
    connections_cost,
    draw,
    link_price,
    onward_cost,
    stays_for,
)
from mpcrail.window.stock.gaps import Step, next_gap
from mpcrail.window.stock.network import (
    AFTER,
    BEFORE,
    DEPARTURE,
    IS_SIGNAL,
    MAY_END,
    PLATFORM_CHOICE,
    STARTS_RUN,
    STOCK_OPTION,
    TRACK_CHOICE,
)
from mpcrail.window.stock.terms import (
    FIRST,
    LAG,
    LAST,
    MANDATORY,
    MOVABLE,
    NEXT_IN_STRETCH,
    ONWARD,
    PRIZE,
    ROLE,
    SOONEST,
    Terms,
    lateness_cost,
    opened,
    run_out,
)

# The columns of a label: an event still to be timed. The options and the time are those of its parent's
# event. A label with a VARIANT from 0 on is another try of one that has been expanded. One that ENDS the
# duty has the event that the stock is handed on to, or NONE.
EVENT, EARLIEST, LATEST, COST, ESTIMATE, PARENT, PARENT_TIME, PARENT_TRACK, PARENT_PLATFORM = range(9)
ITS_TURN, ENTERED, GAP, VARIANT, IS_RETRY, ENDS, RIVAL = range(9, 16)
# The columns of `Notes.events`. BID: a segment's prize with noise. FUTURE: the best to be had after an end.
LIFTED_IN, BID, FUTURE, SEEN_IN, LAST_SEEN = range(5)


class Notes(NamedTuple):
    labels: Longs
    heap: Records
    events: Longs


class Temper(NamedTuple):
    """How greedy one search is, in percent."""

    noise: int  # on the prizes
    regard: int  # for the stock that would have run a segment that this one takes off plan


def new_notes(terms: Terms) -> Notes:
    return Notes(
        np.empty((MOST_LABELS, RIVAL + 1), np.int64),
        records(MOST_LABELS + 1, "key", "item"),
        np.zeros((len(terms.events), LAST_SEEN + 1), np.int64),
    )


@routine
def cheapest_route(board: Board, notes: Notes, root: int, temper: Temper) -> int:
    """The label that ends it, or NONE. The root is placed, but off its resources; or else an origin."""
    tally, labels, is_placed = board.tally, notes.labels, board.duties[root, IS_RUN] == 1
    tally[LABELS] = tally[HEAP] = 0
    tally[SEARCH] += 1
    _look_ahead(board, notes, root, temper)
    first = _new_label(board, notes, NONE)
    row, time = labels[first], board.clock[root]
    row[EVENT], row[EARLIEST], row[LATEST], row[ENTERED] = root, time, time, _last_entry(board, root)
    if is_placed:
        row[ITS_TURN] = board.duties[root, TURN]
    else:
        row[EARLIEST], row[LATEST] = board.terms.events[root, SOONEST], NEVER
        row[COST] = -notes.events[root, BID]
        _end(board, notes, _new_label(board, notes, NONE), NONE, 0)
    _push(board, notes, first, temper)
    rotation = draw(board, 1000)
    while tally[HEAP]:
        tally[HEAP] -= 1
        label = heap_pop(notes.heap, tally[HEAP])
        if labels[label, ENDS]:
            return label
        if tally[LABELS] + 100 < MOST_LABELS and (
            labels[label, VARIANT] != NONE or _is_new(board, notes, label)
        ):
            _expand(board, notes, label, is_placed and label == first, rotation, temper)
    return NONE


@helper
def _last_entry(board: Board, event: int) -> int:
    event = board.duties[event, PREVIOUS] if board.duties[event, IS_RUN] else NONE
    while event != NONE and not board.network.events[event, STARTS_RUN]:
        event = board.duties[event, PREVIOUS]
    return 0 if event == NONE else int(board.clock[event])


@routine
def _look_ahead(board: Board, notes: Notes, root: int, temper: Temper) -> None:
    table = board.terms.events
    board.tally[WORK] += len(board.terms.ends) // 16
    for last in board.terms.ends:
        if not board.duties[last, IS_RUN]:
            first = table[last, FIRST]
            prize = table[first, PRIZE]
            noise = draw(board, 2 * temper.noise + 1) - temper.noise if abs(prize) < MANDATORY else 0
            notes.events[first, BID] = prize + prize * noise // 100
            notes.events[last, FUTURE] = _best_after(board, notes, last, table[last, SOONEST], temper)
    if board.duties[table[root, LAST], IS_RUN]:
        notes.events[root, FUTURE] = _best_after(board, notes, root, table[root, SOONEST], temper)


@helper
def _way_on(board: Board, event: int, number: int) -> tuple[int, int]:
    """The planned one, then each offer: a departure that is open to this stock or NONE, and its turn."""
    network, table, duties = board.network, board.terms.events, board.duties
    if number == 0:
        after = network.events[event, AFTER]
        is_open = after != NONE and table[after, ROLE] == MOVABLE and not duties[after, IS_RUN]
        return (int(after) if is_open else NONE), NONE
    row = network.offers[network.offer_start[event] + number - 1]
    after, option, scheduled = row[DEPARTURE], row[STOCK_OPTION], network.arrays.scheduled
    is_open = table[after, ROLE] == MOVABLE and not duties[after, IS_RUN]
    is_open = is_open and not duties[network.events[after, BEFORE], IS_RUN]
    is_open = is_open and scheduled[after] > scheduled[table[event, FIRST]]  # so that no route is a circuit
    choice = network.choice_of[option]
    is_open = is_open and (board.terms.free[choice] or board.terms.picks[choice] == option)
    return (int(after) if is_open else NONE), int(option)


@helper
def _ways(board: Board, event: int) -> int:
    return int(1 + board.network.offer_start[event + 1] - board.network.offer_start[event])


@helper
def _taking_cost(board: Board, notes: Notes, after: int, turn: int, temper: Temper) -> int:
    """Taking a segment off plan bars the one before it, which other stock may have been running."""
    if not board.terms.events[after, PRIZE]:
        return 0
    cost, before = -notes.events[after, BID], board.network.events[after, BEFORE]
    if turn != NONE and notes.events[before, LIFTED_IN] == board.tally[ROUND]:
        cost += max(board.terms.events[board.terms.events[before, FIRST], PRIZE], 0) * temper.regard // 100
    return int(cost + (turn != NONE))


@helper
def _is_barred(board: Board, event: int) -> bool:
    """Stock may not come for a train that has taken other stock."""
    after = board.network.events[event, AFTER]
    if after == NONE or board.duties[event, IS_RUN]:
        return False
    return bool(board.duties[after, IS_RUN] and board.duties[after, PREVIOUS] != event)


@routine
def _best_after(board: Board, notes: Notes, last: int, time: int, temper: Temper) -> int:
    table = board.terms.events
    if _is_barred(board, last):
        return NEVER
    best = 0 if board.network.events[last, MAY_END] or table[last, ONWARD] == NONE else NEVER
    if table[last, ONWARD] != NONE:
        best = min(best, onward_cost(board, last, time))
    board.tally[WORK] += 2
    for number in range(_ways(board, last)):
        after, turn = _way_on(board, last, number)
        if after != NONE:
            lag = table[after, LAG] if turn == NONE else board.network.turnaround_s
            cost = run_out(table, after, time + lag)[0] + notes.events[table[after, LAST], FUTURE]
            best = min(best, cost + _taking_cost(board, notes, after, turn, temper))
            board.tally[WORK] += 2
    return best


@helper
def _is_new(board: Board, notes: Notes, label: int) -> bool:
    """False if a label that was expanded is as good in every way, or the stock has been there already."""
    labels, row = notes.labels, notes.labels[label]
    seen = notes.events[row[EVENT]]
    rival = row[RIVAL] = seen[LAST_SEEN] if seen[SEEN_IN] == board.tally[SEARCH] else NONE
    while rival != NONE:
        other = labels[rival]
        is_alike = other[GAP] == row[GAP] and other[LATEST] >= row[LATEST]
        if is_alike and other[EARLIEST] <= row[EARLIEST] and other[COST] <= row[COST]:
            return False
        rival = other[RIVAL]
    earlier = row[PARENT] if row[ITS_TURN] != NONE else NONE
    while earlier != NONE:
        if labels[earlier, EVENT] == board.network.events[row[EVENT], BEFORE]:
            return False
        earlier = labels[earlier, PARENT]
    seen[SEEN_IN], seen[LAST_SEEN] = board.tally[SEARCH], label
    return True


@helper
def _option(board: Board, choice: int, carried: int, number: int, rotation: int) -> tuple[int, int, int]:
    """One of the options open to an event, its price, and how many there are."""
    network, terms = board.network, board.terms
    if network.choice_of[carried] == choice:
        return carried, 0, 1
    first, count = (
        network.option_start[choice],
        network.option_start[choice + 1] - network.option_start[choice],
    )
    if not terms.free[choice]:
        return int(terms.picks[choice]), 0, 1
    option = first + 1 + (number % count + rotation) % (count - 1) if number % count else first
    return int(option), int(terms.price[option]), int(count)


@routine
def _expand(board: Board, notes: Notes, label: int, is_past: bool, rotation: int, temper: Temper) -> None:
    row, table = notes.labels[label], board.terms.events
    event, variant = row[EVENT], max(row[VARIANT], 0)
    known, track, platform, price = board.network.events[event], row[PARENT_TRACK], 0, 0
    if is_past:
        track, platform = board.duties[event, TRACK], board.duties[event, PLATFORM]
    else:
        tracks, platforms = 1, 1
        if known[STARTS_RUN]:
            track, price, tracks = _option(board, known[TRACK_CHOICE], track, variant, rotation)
        if row[ITS_TURN] == NONE:
            carried = row[PARENT_PLATFORM]
            platform, more, platforms = _option(
                board, known[PLATFORM_CHOICE], carried, variant // tracks, rotation
            )
            price += more
        if not row[IS_RETRY] and variant + 1 < tracks * platforms:
            other = _copy_label(board, notes, label)
            notes.labels[other, VARIANT] = variant + 1
            if variant == 0:  # the others are no cheaper than this
                first = board.network.option_start[known[TRACK_CHOICE if tracks > 1 else PLATFORM_CHOICE]]
                notes.labels[other, ESTIMATE] += board.terms.price[first + 1]
            _sift_up(board, notes, other)
    step = Step(int(event), int(track), int(platform), int(row[ITS_TURN]), int(row[ENTERED]), is_past)
    time, low, high, again = next_gap(board, step, row[EARLIEST], row[LATEST])
    if time == NEVER:
        return
    if again <= row[LATEST] and again < NEVER and not is_past:
        retry = _copy_label(board, notes, label)
        notes.labels[retry, VARIANT], notes.labels[retry, IS_RETRY] = variant, 1
        notes.labels[retry, EARLIEST] = again
        _push(board, notes, retry, temper)
    high = min(high, row[LATEST]) if known[IS_SIGNAL] and not is_past else high
    cost = row[COST]
    if not is_past:
        cost += price + lateness_cost(table, event, time) + connections_cost(board, event, time, False)
    _branch(board, notes, label, step, (time, low, high, cost), temper)


@routine
def _branch(
    board: Board, notes: Notes, label: int, step: Step, timed: tuple[int, int, int, int], temper: Temper
) -> None:
    table, event, known = board.terms.events, step.event, board.network.events[step.event]
    time, low, high, cost = timed
    is_last = table[event, NEXT_IN_STRETCH] == NONE or table[event, ROLE] != MOVABLE
    if is_last and _is_barred(board, event):
        return
    for number in range(_ways(board, event) if is_last else 1):
        after, turn = _way_on(board, event, number)
        if after == NONE:
            continue
        lag = table[after, LAG] if turn == NONE else board.network.turnaround_s
        earliest = opened(table, after, max(time + lag, low))
        latest = high if stays_for(board, event, after) else NEVER
        price = link_price(board, event, step.platform, after)
        if earliest > latest or earliest >= NEVER or price == MANDATORY:
            continue
        child = _child(board, notes, label, step, time)
        row = notes.labels[child]
        row[EVENT], row[EARLIEST], row[LATEST], row[ITS_TURN] = after, earliest, latest, turn
        row[COST] = cost + price + _taking_cost(board, notes, after, turn, temper)
        # Until the next station with points, the gap that it is in tells one label from another.
        if known[STARTS_RUN]:
            row[GAP] = high + NEVER * step.track
        elif not board.network.arrays.may_pause[event] or (
            step.track and board.network.events[after, TRACK_CHOICE] == board.network.choice_of[step.track]
        ):
            row[GAP] = notes.labels[label, GAP]
        _push(board, notes, child, temper)
    onward = table[event, ONWARD]
    if onward != NONE:
        leaves = board.clock[onward]
        is_in_time = leaves == NEVER or (
            max(time + table[onward, LAG], low) <= leaves
            and (leaves <= high or not stays_for(board, event, onward))
        )
        if is_in_time:
            price = onward_cost(board, event, time) + link_price(board, event, step.platform, onward)
            _end(board, notes, _child(board, notes, label, step, time), onward, cost + price)
    if known[MAY_END] or known[AFTER] == NONE:
        _end(board, notes, _child(board, notes, label, step, time), NONE, cost)


@helper
def _new_label(board: Board, notes: Notes, parent: int) -> int:
    label = int(board.tally[LABELS])
    board.tally[LABELS] += 1
    row = notes.labels[label]
    for column in range(len(row)):
        row[column] = 0
    row[PARENT], row[ITS_TURN], row[VARIANT] = parent, NONE, NONE
    return label


@helper
def _copy_label(board: Board, notes: Notes, label: int) -> int:
    copy = _new_label(board, notes, NONE)
    for column in range(notes.labels.shape[1]):
        notes.labels[copy, column] = notes.labels[label, column]
    return copy


@helper
def _child(board: Board, notes: Notes, label: int, step: Step, time: int) -> int:
    child = _new_label(board, notes, label)
    row = notes.labels[child]
    row[PARENT_TIME], row[PARENT_TRACK], row[PARENT_PLATFORM] = time, step.track, step.platform
    row[ENTERED] = time if board.network.events[step.event, STARTS_RUN] else step.entered
    return child


@helper
def _end(board: Board, notes: Notes, label: int, onward: int, cost: int) -> None:
    row = notes.labels[label]
    row[EVENT], row[ENDS], row[ESTIMATE] = onward, 1, cost
    _sift_up(board, notes, label)


@routine
def _push(board: Board, notes: Notes, label: int, temper: Temper) -> None:
    """With the cost of the best that could follow, were the line its own."""
    row, table = notes.labels[label], board.terms.events
    last, rest = table[row[EVENT], LAST], 0
    if row[PARENT] != NONE or row[IS_RETRY]:
        rest, time = run_out(table, row[EVENT], row[EARLIEST])
        is_late = time > table[last, SOONEST]
        rest += _best_after(board, notes, last, time, temper) if is_late else notes.events[last, FUTURE]
    else:
        rest = -NEVER
    row[ESTIMATE] = row[COST] + rest
    if rest < NEVER // 2:
        _sift_up(board, notes, label)


@helper
def _sift_up(board: Board, notes: Notes, label: int) -> None:
    """Of equal ones the newer comes first, which is nearer to an end."""
    heap_push(notes.heap, board.tally[HEAP], notes.labels[label, ESTIMATE] * MOST_LABELS - label, label)
    board.tally[HEAP] += 1
    board.tally[WORK] += 2
