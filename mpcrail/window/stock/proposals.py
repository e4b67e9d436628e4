"""From a candidate to duties, and from better duties back to picks and times."""

from itertools import pairwise

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs
from mpcrail.kernels.records import table
from mpcrail.model.arrays import ENTER, LEAVE, LONGEST_GAP, RESOURCE, WHERE
from mpcrail.model.measures.routing import Routing
from mpcrail.solve.attempts import realised
from mpcrail.solve.choices.problem import Candidate
from mpcrail.solve.deadline import has_time
from mpcrail.solve.heuristics.improver import Unproven
from mpcrail.solve.problem import INFEASIBLE, NEVER
from mpcrail.window.measures import MeasuresModel
from mpcrail.window.members import BEYOND, CORE, OUTSIDE
from mpcrail.window.scope import MeasuresScope
from mpcrail.window.stock.annealing import (
    UndoLog,
    anneal,
    new_undo_log,
)
from mpcrail.window.stock.data import routing_data
from mpcrail.window.stock.network import network_of
from mpcrail.window.stock.routes import new_labels
from mpcrail.window.stock.schedule import (
    StockSchedule,
    new_schedule,
)

WORK_PER_NODE = 900
RETIMING_NODES = 500
HELD_UP_S = 420
SLICES = 16  # between which the clock is looked at
HOTTEST_S, COOLING = 5000.0, 25
BLIND_HEAT = 8  # where the bound says little, the best plan may lie in quite another pattern of turns
# Under the first gap between cost and bound, the exact search does better. The second gets all the work.
LEAST_GAP_S, WIDE_GAP_S = 8000, 80_000


def anneal_duties(model: MeasuresModel, unproven: Unproven) -> Candidate | None:
    """An improver. It routes stock anew near the trains in focus, and has the search retime the result."""
    _, best, bound, focus, nodes = unproven
    if best.cost >= INFEASIBLE:  # it breaks what a user requires, which the duties know nothing of
        return None
    scope, gap = model.scope, best.cost - bound
    gap_s = model.pricing.in_seconds(gap)
    # Where only platforms and tracks are at stake, the neighbourhood search does as well, and sooner.
    if gap_s < LEAST_GAP_S or not (
        scope.situation.graph.scenario.closures or model.free[model.structural].any()
    ):
        return None
    work, hottest = int(nodes * WORK_PER_NODE * min(gap_s / WIDE_GAP_S, 1)), min(gap_s / 16, HOTTEST_S)
    coldest = hottest / COOLING
    if 3 * gap > 2 * best.cost:
        hottest *= BLIND_HEAT
    schedule = _schedule(model, best, best.picks, model.free)
    data, train = schedule.data, scope.situation.graph.events.train
    seeds = data.movable[
        (np.isin(train, model.jobs[focus]) | _touched_by_closures(model, best))[data.movable]
    ]
    search, log = new_labels(data), new_undo_log(schedule)
    heats = (np.geomspace(hottest, coldest, SLICES + 1) * data.unit).tolist()
    for heat in pairwise(heats):
        if len(seeds) and has_time():
            anneal(schedule, search, log, seeds, work // SLICES, heat)
    if log.count.best_cost >= 0:
        return None
    return realised(model, *_proposal(model, best, schedule, log), min(nodes, RETIMING_NODES))


def _touched_by_closures(model: MeasuresModel, best: Candidate) -> Flags:
    """By event: its line meets a closure or has a part cancelled, or its train is held up."""
    scope, lines = model.scope, model.scope.templates.lines
    graph, size = scope.situation.graph, len(scope.alone)
    every, train = graph.restrictions.every, graph.events.train
    closed = every.departure[(every.extra == NONE) & (every.end > scope.situation.time)]
    cancelled = np.flatnonzero(
        ~graph.choices.holding(best.picks)[graph.choices.parts.runs] & (scope.map.zone[:size] == CORE)
    )
    held_up = np.flatnonzero(model.clock_at(best.times)[:size] > scope.alone + HELD_UP_S)
    is_touched = np.isin(lines, lines[train[np.append(closed, cancelled)]])
    is_touched[train[held_up]] |= is_touched.any()
    return np.asarray(is_touched[train])


def _proposal(
    model: MeasuresModel, best: Candidate, schedule: StockSchedule, log: UndoLog
) -> tuple[Ints, Longs]:
    rows = log.best.events
    schedule.duties[rows.event] = log.best.duties
    schedule.clock.reshape(2, -1)[:, rows.event] = rows.time, rows.slot_time
    clock = np.where(schedule.clock == NEVER, model.clock_at(best.times), schedule.clock)
    return _picks(schedule, model.scope), model.times_at(clock)


def _schedule(model: MeasuresModel, candidate: Candidate, wanted: Ints, free: Flags) -> StockSchedule:
    scope = model.scope
    network = network_of(scope.situation.graph, scope.templates)
    choices, known, zone = scope.situation.graph.choices, network.events, scope.map.zone
    picks, is_arrival = candidate.picks, choices.events.is_arrival
    routing = Routing(choices, scope.beyond.followed(picks))
    departures = np.maximum.accumulate(np.where(known.starts_run, np.arange(len(known)), 0))
    duties = table(
        is_run=~routing.cancelled,
        previous=np.where(choices.parts.own_source != NONE, routing.source, known.before),
        next=np.where(choices.events.listed & is_arrival, routing.forms, known.after),
        track=picks[choices.tracks.choice[departures]],
        platform=picks[choices.platforms.choice] * ~routing.turns,
        turn=np.where(routing.turns, picks[choices.parts.stock_choice], NONE),
    )
    duties.next[routing.cancelled] = NONE
    data = routing_data(network, model, wanted, free)
    # What lies beyond and may be cancelled is still this stock's to take up.
    onward = data.events.onward
    duties.previous[onward[onward != NONE]] = np.flatnonzero(onward != NONE)
    clock = np.where((zone == BEYOND) | (zone == OUTSIDE), NEVER, model.clock_at(candidate.times))
    clock[len(known) :][~scope.templates.holds_place] = 0
    uses, resources = network.arrays.uses, network.arrays.resources
    placed = np.flatnonzero(zone[uses[:, ENTER]] <= CORE)
    rows = uses[placed]
    is_gone = (zone[rows[:, LEAVE]] < CORE) & (
        clock[rows[:, LEAVE]] + resources[rows[:, RESOURCE], LONGEST_GAP] + 3600 < scope.situation.time
    )
    placed = placed[routing.holds[rows[:, WHERE:]].all(axis=1) & ~is_gone]
    return new_schedule(network, data, duties, clock, placed, candidate.cost + scope.situation.time)


def _picks(schedule: StockSchedule, scope: MeasuresScope) -> Ints:
    choices, data, segment = scope.situation.graph.choices, schedule.data, scope.templates.segment
    picks, events = data.picks.copy(), data.movable
    rows = schedule.duties[events]
    for choice in (choices.tracks.choice, choices.platforms.choice, choices.parts.stock_choice):
        picks[choice[events]] = choices.planned[choice[events]]
    picks[segment[events]] = choices.planned[segment[events]] + 1 - rows.is_run
    run = rows[rows.is_run == 1]
    options = np.concatenate([run.track, run.platform, run.turn])
    picks[choices.choice_of[options[options > 0]]] = options[options > 0]
    feeding = events[data.events.onward[events] != NONE]
    onward = data.events.onward[feeding]
    is_fed = (schedule.duties.is_run[feeding] == 1) & (schedule.duties.next[feeding] == onward)
    picks[segment[onward]] = choices.planned[segment[onward]] + ~is_fed
    return np.where(data.free, picks, data.picks)
