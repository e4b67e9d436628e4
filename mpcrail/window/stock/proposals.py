"""From an outcome to duties, and from better duties back to picks and times."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs
from mpcrail.model.arrays import ENTER, LEAVE, LONGEST_GAP, RESOURCE, WHERE
from mpcrail.model.measures.routing import Routing
from mpcrail.solve.choices.problem import Outcome
from mpcrail.solve.deadline import has_time
from mpcrail.solve.problem import NEVER
from mpcrail.window.measures.model import WindowModel
from mpcrail.window.measures.rules import BEYOND, CORE, OUTSIDE
from mpcrail.window.measures.scene import Scene
from mpcrail.window.stock.annealing import (
    SLOT_TIME,
    TIME,
    WHICH,
    Journal,
    anneal,
    new_journal,
    route_in_turn,
)
from mpcrail.window.stock.board import (
    IS_RUN,
    NEXT,
    PLATFORM,
    PREVIOUS,
    TRACK,
    TURN,
    Board,
    new_board,
)
from mpcrail.window.stock.network import AFTER, BEFORE, STARTS_RUN, network_of
from mpcrail.window.stock.routes import new_notes
from mpcrail.window.stock.terms import ONWARD, terms_of

WORK_PER_NODE = 900
MOST_TRIES = 30
HELD_UP_S = 420
SLICES = 16  # between which the clock is looked at
HOTTEST_S, COOLING = 5000.0, 25
BLIND_HEAT = 8  # where the bound says little, the best plan may lie in quite another pattern of turns
# Under the first gap between cost and bound, the exact search does better. The second gets all the work.
LEAST_GAP_S, WIDE_GAP_S = 8000, 80_000


def propose(
    scene: Scene, model: WindowModel, best: Outcome, focus: Flags, gap: int, nodes: int
) -> tuple[Ints, Longs] | None:
    """Picks and times that should cost less than the best, from work near the jobs of the events in focus."""
    gap_s = model.pricing.in_seconds(gap)
    if gap_s < LEAST_GAP_S:
        return None
    work, hottest = int(nodes * WORK_PER_NODE * min(gap_s / WIDE_GAP_S, 1)), min(gap_s / 16, HOTTEST_S)
    coldest = hottest / COOLING
    if 3 * gap > 2 * best.cost:
        hottest *= BLIND_HEAT
    board = _board(scene, model, best, best.picks, model.free)
    terms, train = board.terms, scene.situation.graph.events.train
    seeds = terms.movable[np.isin(train[terms.movable], model.jobs[focus])]
    notes, journal = new_notes(terms), new_journal(board)
    heats = (np.geomspace(hottest, coldest, SLICES + 1) * terms.unit).tolist()
    for heat in pairwise(heats):
        if len(seeds) and has_time():
            anneal(board, notes, journal, seeds, work // SLICES, heat)
    return _proposal(scene, model, best, board, journal) if journal.costs[1] < 0 else None


def refit(
    scene: Scene, model: WindowModel, outcome: Outcome, picks: Ints, free: Flags
) -> Iterator[tuple[Ints, Longs]]:
    """With these picks, but for the `free` ones: the duties concerned are routed again, the earliest first.

    One that finds no way goes first in the next try. One proposal routes those that are held up as well.
    """
    choices, now = scene.situation.graph.choices, scene.situation.time
    concerned = choices.acted_on[(picks != outcome.picks)[choices.acting]]
    sources = choices.source_of[picks[picks != outcome.picks]]
    concerned = np.append(concerned, sources[sources != NONE])
    is_late = model.clock_at(outcome.times)[: len(scene.alone)] > scene.alone + HELD_UP_S
    for events in (np.append(concerned, np.flatnonzero(is_late)), concerned):
        board = _board(scene, model, outcome, picks, free)
        notes, journal = new_notes(board.terms), new_journal(board)
        events = events[np.isin(events, np.append(board.terms.movable, board.terms.ends))]
        events = events[np.argsort(scene.alone[events], kind="stable")]
        for _ in range(MOST_TRIES):
            stuck = route_in_turn(board, notes, journal, events.astype(np.int32), now)
            if stuck == NONE:
                yield _proposal(scene, model, outcome, board, journal)
                break
            events = np.append(stuck, events)


def _proposal(
    scene: Scene, model: WindowModel, best: Outcome, board: Board, journal: Journal
) -> tuple[Ints, Longs]:
    rows = journal.best
    board.duties[rows[:, WHICH]] = rows[:, : TURN + 1]
    board.clock[:-1].reshape(2, -1)[:, rows[:, WHICH]] = rows[:, [TIME, SLOT_TIME]].T
    clock = np.where(board.clock == NEVER, model.clock_at(best.times), board.clock)
    return _picks(board, scene), model.priced_times(clock[scene.slots])


def _board(scene: Scene, model: WindowModel, outcome: Outcome, wanted: Ints, free: Flags) -> Board:
    network = network_of(scene.situation.graph, scene.book)
    choices, known, zone = scene.situation.graph.choices, network.events, scene.frame.zone
    picks, is_arrival = outcome.picks, choices.events.is_arrival
    routing = Routing(choices, scene.beyond.followed(picks))
    departures = np.maximum.accumulate(np.where(known[:, STARTS_RUN], np.arange(len(known)), 0))
    duties = np.column_stack(
        [
            ~routing.cancelled,
            np.where(choices.parts.own_source != NONE, routing.source, known[:, BEFORE]),
            np.where(choices.events.listed & is_arrival, routing.forms, known[:, AFTER]),
            picks[choices.tracks.choice[departures]],
            picks[choices.platforms.choice] * ~routing.turns,
            np.where(routing.turns, picks[choices.parts.stock_choice], NONE),
        ]
    ).astype(np.int32)
    duties[routing.cancelled, NEXT] = NONE
    terms = terms_of(network, scene, model, wanted, free)
    # What lies beyond and may be cancelled is still this stock's to take up.
    onward = terms.events[:, ONWARD]
    duties[onward[onward != NONE], PREVIOUS] = np.flatnonzero(onward != NONE)
    clock = np.where((zone == BEYOND) | (zone == OUTSIDE), NEVER, model.clock_at(outcome.times))
    clock[len(known) : -1][~scene.book.holds_place] = 0
    uses, resources = network.arrays.uses, network.arrays.resources
    placed = np.flatnonzero(zone[uses[:, ENTER]] <= CORE)
    rows = uses[placed]
    is_gone = (zone[rows[:, LEAVE]] < CORE) & (
        clock[rows[:, LEAVE]] + resources[rows[:, RESOURCE], LONGEST_GAP] + 3600 < scene.situation.time
    )
    placed = placed[routing.holds[rows[:, WHERE:]].all(axis=1) & ~is_gone]
    return new_board(network, terms, duties, clock, placed, outcome.cost + scene.situation.time)


def _picks(board: Board, scene: Scene) -> Ints:
    choices, terms, segment = scene.situation.graph.choices, board.terms, scene.book.segment
    picks, events = terms.picks.copy(), terms.movable
    rows = board.duties[events]
    for choice in (choices.tracks.choice, choices.platforms.choice, choices.parts.stock_choice):
        picks[choice[events]] = choices.planned[choice[events]]
    picks[segment[events]] = choices.planned[segment[events]] + 1 - rows[:, IS_RUN]
    options = rows[rows[:, IS_RUN] == 1][:, [TRACK, PLATFORM, TURN]].ravel()
    picks[choices.choice_of[options[options > 0]]] = options[options > 0]
    feeding = events[terms.events[events, ONWARD] != NONE]
    onward = terms.events[feeding, ONWARD]
    is_fed = (board.duties[feeding, IS_RUN] == 1) & (board.duties[feeding, NEXT] == onward)
    picks[segment[onward]] = choices.planned[segment[onward]] + ~is_fed
    return np.where(terms.free, picks, terms.picks)
