"""Annealing: a few duties are lifted from some time on, and routed again one after another."""

import math
from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, Longs, helper, lean_kernel, poll_interrupt, routine
from mpcrail.model.arrays import ENTER, RESOURCE
from mpcrail.solve.problem import NEVER
from mpcrail.window.stock.board import (
    IS_RUN,
    NEXT,
    PLATFORM,
    PREVIOUS,
    ROUND,
    TRACK,
    TURN,
    WORK,
    Board,
    draw,
    ending_cost,
    event_cost,
    is_origin,
    join,
    occupy,
    vacate,
)
from mpcrail.window.stock.network import BEFORE, KIN
from mpcrail.window.stock.routes import (
    EVENT,
    ITS_TURN,
    LIFTED_IN,
    PARENT,
    PARENT_PLATFORM,
    PARENT_TIME,
    PARENT_TRACK,
    Notes,
    Temper,
    cheapest_route,
)
from mpcrail.window.stock.terms import FIRST, FLOOR, LAG, MOVABLE, ROLE, SOONEST

MOST_DUTIES = 12
NEAR_S = 2700  # stock of one line can stand in for each other over about this time
ROOTS, LIFTED, PLACED = range(3)  # the places of `Journal.filled`
TIME, SLOT_TIME, WHICH = range(TURN + 1, TURN + 4)  # the columns of a saved row, after those of a duty


class Journal(NamedTuple):
    """What one move has changed, and the best state so far."""

    roots: Ints
    lifted: Longs  # the rows as they were
    placed: Ints
    filled: Longs
    best: Longs  # a row for each event that can change
    costs: Longs  # now, and of the best, against the start


def new_journal(board: Board) -> Journal:
    terms = board.terms
    before = board.network.events[terms.movable, BEFORE]
    changing = np.unique(np.concatenate([terms.movable, terms.ends, before[before != NONE]]))
    best = np.column_stack([board.duties[changing], *board.clock[:-1].reshape(2, -1)[:, changing], changing])
    room = len(changing) + MOST_DUTIES
    return Journal(
        np.empty(room, np.int32),
        np.empty((room, WHICH + 1), np.int64),
        np.empty(room, np.int32),
        np.zeros(3, np.int64),
        best,
        np.zeros(2, np.int64),
    )


@lean_kernel
def anneal(
    board: Board, notes: Notes, journal: Journal, seeds: Ints, work: int, heat: tuple[float, float]
) -> None:
    """Near the seeds, until the board's tally has this much more work, cooling from one heat to the other."""
    tally, costs, start = board.tally, journal.costs, board.tally[WORK]
    while tally[WORK] - start < work:
        poll_interrupt()
        tally[ROUND] += 1
        tally[WORK] += 20
        for place in range(len(journal.filled)):
            journal.filled[place] = 0
        change = _route_again(board, notes, journal, _lift_some(board, notes, journal, seeds))
        temperature = heat[0] * (heat[1] / heat[0]) ** ((tally[WORK] - start) / work)
        if change > -temperature * math.log((draw(board, 1 << 20) + 1) / (1 << 20)):
            _undo(board, journal)
            continue
        costs[0] += change
        if costs[0] < costs[1]:
            costs[1] = costs[0]
            tally[WORK] += len(journal.best) // 16
            _keep_as_best(board, journal)


@lean_kernel
def route_in_turn(board: Board, notes: Notes, journal: Journal, events: Ints, since: int) -> int:
    """Route the duties of these events again, in this order. Returns a root that finds no way, or NONE."""
    board.tally[ROUND] += 1
    for place in range(len(journal.filled)):
        journal.filled[place] = 0
    for event in events:
        _lift(board, notes, journal, event, since)
    for place in range(journal.filled[ROOTS]):
        poll_interrupt()
        root = journal.roots[place]
        vacate(board, root)
        end = cheapest_route(board, notes, root, Temper(0, 100))
        if end == NONE:
            _undo(board, journal)
            return int(root)
        _place(board, notes, journal, end)
    _keep_as_best(board, journal)
    return NONE


@helper
def _keep_as_best(board: Board, journal: Journal) -> None:
    for place in range(len(journal.best)):
        _save(board, journal.best[place, WHICH], journal.best[place])


@helper
def _save(board: Board, event: int, row: Longs) -> None:
    for column in range(TURN + 1):
        row[column] = board.duties[event, column]
    row[TIME], row[SLOT_TIME], row[WHICH] = board.clock[event], board.clock[len(board.duties) + event], event


@helper
def _trouble(board: Board, seeds: Ints) -> int:
    """An event that is cancelled, held up or off plan, if a few draws find one."""
    table, duties, event = board.terms.events, board.duties, 0
    for _ in range(40):
        event = seeds[draw(board, len(seeds))]
        previous = duties[event, PREVIOUS]
        if not duties[event, IS_RUN] or duties[event, TURN] != NONE:
            break
        ready = 0 if previous == NONE else board.clock[previous] + table[event, LAG]
        if board.clock[event] > max(ready, table[event, FLOOR]):
            break
        if board.terms.price[duties[event, TRACK]] or board.terms.price[duties[event, PLATFORM]]:
            break
    return int(event)


@routine
def _lift_some(board: Board, notes: Notes, journal: Journal, seeds: Ints) -> int:
    """Returns the change in cost."""
    terms, table, filled = board.terms, board.terms.events, journal.filled
    seed = _trouble(board, seeds)
    soonest = table[seed, SOONEST]
    time = board.clock[seed] if board.duties[seed, IS_RUN] and draw(board, 2) else soonest
    since = min(time, table[seed, FLOOR] if draw(board, 2) else time) - draw(board, 900 << draw(board, 3))
    wanted, kin = 1 + draw(board, 3) + draw(board, 4), board.network.events[seed, KIN]
    wanted += draw(board, MOST_DUTIES - 5) if draw(board, 12) == 0 else 0
    by_kin = draw(board, 3) * 45 + 5  # in percent: the share of duties chosen for their line
    kindred = terms.kin_start[kin + 1] - terms.kin_start[kin]  # none if its stock goes on to another line
    change = _lift(board, notes, journal, seed, since)
    for _ in range(4 * wanted):
        if filled[ROOTS] >= wanted:
            break
        if not kindred and filled[LIFTED] == 0:
            break
        if (draw(board, 100) < by_kin and kindred) or filled[LIFTED] == 0:
            other = terms.by_kin[terms.kin_start[kin] + draw(board, kindred)]
            other = (
                other if abs(board.network.arrays.scheduled[other] - table[seed, FLOOR]) < NEAR_S else NONE
            )
        else:
            row = journal.lifted[draw(board, filled[LIFTED])]
            for _ in range(3):
                nearer = journal.lifted[draw(board, filled[LIFTED])]
                row = nearer if abs(nearer[TIME] - time) < abs(row[TIME] - time) else row
            other = _neighbour(board, row[WHICH], row[TIME] - draw(board, 2) * draw(board, 600))
        if other != NONE:
            change += _lift(board, notes, journal, other, since)
    return change


@helper
def _neighbour(board: Board, event: int, time: int) -> int:
    """The placed event nearest to this time, on a resource that the event could use."""
    network, arrays, nearest, least = board.network, board.network.arrays, NONE, NEAR_S
    options = network.entering_start[event + 1] - network.entering_start[event]
    if not options:
        return NONE
    resource = arrays.uses[network.entering[network.entering_start[event] + draw(board, options)], RESOURCE]
    for seat in range(arrays.use_start[resource], arrays.use_start[resource] + board.placed[resource]):
        other = arrays.uses[board.standing[seat], ENTER]
        following = board.duties[other, NEXT]
        if following != NONE and board.duties[following, IS_RUN]:
            apart = max(board.clock[other] - time, time - min(board.clock[following], NEVER), 0)
            if apart < least:
                nearest, least = following, apart
    return nearest


@routine
def _lift(board: Board, notes: Notes, journal: Journal, event: int, since: int) -> int:
    """Lift the duty of this event from that time on. For one that is cancelled, the duty before it."""
    table, duties, filled, change = board.terms.events, board.duties, journal.filled, 0
    if not duties[event, IS_RUN]:
        event = table[event, FIRST]
        event = event if is_origin(board, event) else board.network.events[event, BEFORE]
    root = _root(board, event, since)
    if root == NONE or notes.events[root, LIFTED_IN] == board.tally[ROUND]:
        return 0
    journal.roots[filled[ROOTS]] = event = root
    filled[ROOTS] += 1
    is_kept = duties[root, IS_RUN] and not (is_origin(board, root) and _may_move(board, root, since))
    while event != NONE and (event == root or table[event, ROLE] == MOVABLE):
        _save(board, event, journal.lifted[filled[LIFTED]])
        filled[LIFTED] += 1
        notes.events[event, LIFTED_IN], following = board.tally[ROUND], duties[event, NEXT]
        if event == root and is_kept:
            change -= ending_cost(board, event)
        elif duties[event, IS_RUN]:
            change -= event_cost(board, event)
            vacate(board, event)
            duties[event, IS_RUN] = 0
        duties[event, NEXT], event = NONE, following
        board.tally[WORK] += 2
    return change


@helper
def _may_move(board: Board, event: int, since: int) -> bool:
    return bool(board.terms.events[event, ROLE] == MOVABLE and board.clock[event] >= since)


@helper
def _root(board: Board, event: int, since: int) -> int:
    """The last event of its duty that stays, or the origin; NONE if there is nothing to route."""
    table, duties = board.terms.events, board.duties
    if not duties[event, IS_RUN]:
        return event if is_origin(board, event) and table[event, ROLE] == MOVABLE else NONE
    while duties[event, NEXT] != NONE and table[duties[event, NEXT], ROLE] == MOVABLE:
        if _may_move(board, duties[event, NEXT], since):
            break
        event = duties[event, NEXT]
    while _may_move(board, event, since) and duties[event, PREVIOUS] != NONE:
        event = duties[event, PREVIOUS]
    following = duties[event, NEXT]
    if table[event, ROLE] == MOVABLE or (following != NONE and table[following, ROLE] == MOVABLE):
        return event
    for idle in board.terms.ends:
        if idle == event:
            return event
    return NONE


@routine
def _route_again(board: Board, notes: Notes, journal: Journal, change: int) -> int:
    roots, count = journal.roots, journal.filled[ROOTS]
    for place in range(count):
        other = place + draw(board, count - place)
        roots[place], roots[other] = roots[other], roots[place]
    noise, regard = draw(board, 3) * 15, draw(board, 4)
    for place in range(count):
        root = roots[place]
        temper = Temper(noise, 0 if place == count - 1 else 300 if regard == 3 else 50 * regard)
        vacate(board, root)
        end = cheapest_route(board, notes, root, temper)
        if end == NONE:
            return NEVER
        change += _place(board, notes, journal, end)
    return change


@routine
def _place(board: Board, notes: Notes, journal: Journal, label: int) -> int:
    """From the end back, since a label has its parent's time."""
    labels, duties, filled, following = notes.labels, board.duties, journal.filled, notes.labels[label, EVENT]
    first, change = filled[PLACED], 0
    while labels[label, PARENT] != NONE:
        row, label = labels[label], labels[label, PARENT]
        event, parent = labels[label, EVENT], labels[label, PARENT]
        if not duties[event, IS_RUN]:
            if notes.events[event, LIFTED_IN] != board.tally[ROUND]:
                _save(board, event, journal.lifted[filled[LIFTED]])
                filled[LIFTED] += 1
            board.clock[event], duties[event, TURN] = row[PARENT_TIME], labels[label, ITS_TURN]
            duties[event, TRACK], duties[event, PLATFORM] = row[PARENT_TRACK], row[PARENT_PLATFORM]
            duties[event, PREVIOUS] = NONE if parent == NONE else labels[parent, EVENT]
            journal.placed[filled[PLACED]] = event
            filled[PLACED] += 1
        join(board, event, following)
        occupy(board, event)
        change += ending_cost(board, event) if duties[event, IS_RUN] else 0
        following = event
    for place in range(first, filled[PLACED]):
        change += event_cost(board, journal.placed[place])
        duties[journal.placed[place], IS_RUN] = 1
    return change


@routine
def _undo(board: Board, journal: Journal) -> None:
    for place in range(journal.filled[LIFTED]):
        row = journal.lifted[place]
        event = row[WHICH]
        vacate(board, event)
        for column in range(TURN + 1):
            board.duties[event, column] = row[column]
        board.clock[event], board.clock[len(board.duties) + event] = row[TIME], row[SLOT_TIME]
        if row[IS_RUN]:
            occupy(board, event)
