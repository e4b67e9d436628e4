"""What passengers lose when a part of their train does not run."""

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, Longs, lean_kernel, poll_interrupt, routine
from mpcrail.passengers.rides import ALIGHTS, BOARDS, GROUP
from mpcrail.passengers.router import Router, delay_of
from mpcrail.passengers.scan import NO_ROUTE, Groups, label_of_taking, time_of
from mpcrail.passengers.stops import Board, first_place


def cancelling_losses(router: Router, times: Longs, rides: Ints, segment: Ints) -> Longs:
    """By departure: the delay of those who make these rides, if its segment of the train does not run.

    They go on from the last stop before it, by the best other train. Each ride counts once in a segment.
    """
    board, losses = router.board(times), np.zeros(len(times), np.int64)
    start = np.searchsorted(rides[:, GROUP], np.arange(len(router.demand) + 1))
    for table, groups in router.tables(board):
        facts = router.scheduled, router.planned, router.demand.rules.stranded
        _add_losses(board, table, groups, (rides, start), facts, segment, losses)
    return losses


@lean_kernel
def _add_losses(
    board: Board,
    table: Ints,
    groups: Groups,
    by_group: tuple[Ints, Longs],
    facts: tuple[Longs, Longs, int],
    segment: Ints,
    losses: Longs,
) -> None:
    (rides, start), (scheduled, planned, stranded_s), stops = by_group, facts, board.stops
    for place in range(len(groups.number)):
        number, column = groups.number[place], groups.column[place]
        for ride in range(start[number], start[number + 1] if planned[number] != NONE else 0):
            stop = boards = rides[ride, BOARDS]
            for event in range(boards, rides[ride, ALIGHTS], 2):
                stop = stop if stops.station[event] == NONE else event
                if event == boards or segment[event] != segment[event - 1]:
                    ready = scheduled[stop]
                    if stop != boards:
                        ready = (
                            max(scheduled[stop - 1], board.times[stop - 1])
                            + stops.change_s[stops.station[stop]]
                        )
                    arrives = time_of(_best_but(board, table, stop, max(ready, groups.time[place]), column))
                    losses[event] += groups.people[place] * delay_of(arrives, planned[number], stranded_s)
        poll_interrupt()


@routine
def _best_but(board: Board, table: Ints, departure: int, time: int, column: int) -> int:
    """The label of someone at this departure's station from this time, who does not take it."""
    place, best = first_place(board, board.stops.station[departure], time), NO_ROUTE
    while board.times[departure] != NONE and place <= board.place[departure]:
        if board.departures[place] != departure:
            best = min(best, label_of_taking(board, table, board.departures[place], column))
        place += 1
    return int(min(best, table[board.departures[place], column]))
