"""Large-neighbourhood search: a few jobs, or a period, are solved again while all other orders stay."""

import random

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, kernel
from mpcrail.solve.attempts import Part, attempt, searching
from mpcrail.solve.choices.problem import Candidate
from mpcrail.solve.deadline import has_time
from mpcrail.solve.heuristics.improver import Unproven
from mpcrail.solve.models import Model, PlainModel
from mpcrail.solve.problem import HEAD, INFEASIBLE, LENGTH, ORIGIN, TAIL, Problem, Schedule
from mpcrail.solve.restrict import confine

NODES_PER_TRY = 150  # of the budget
MOST_TRIES = 20_000
PART_NODES = 60
CLOSE_S = 90  # jobs this close on a resource are neighbours
NEAR_S = 600  # and jobs that never come this close to one in focus are left out
JOBS, PERIOD = range(2)  # the kinds of neighbourhood


def search_neighbourhoods(unproven: Unproven) -> Candidate | None:
    model, best, _, focus, nodes = unproven
    tries = min(nodes // NODES_PER_TRY, MOST_TRIES)
    if best.cost >= INFEASIBLE or not tries:
        return None
    if not isinstance(model, PlainModel):
        return _improved(model, best, focus, tries)
    # Each try takes as long as its whole problem is large, so the rest of a large network is left out.
    near = _near(model.problem, best.times, model.jobs, focus)
    part, _ = confine(model.problem, Schedule(model.ways_of(best), best.times, best.cost), near)
    nearby, times = PlainModel(part, model.jobs[near]), best.times.copy()
    times[near] = _improved(nearby, nearby.at(times[near]), focus[near], tries).times
    return model.at(times)


def _near(problem: Problem, times: Longs, jobs: Ints, focus: Flags) -> Flags:
    """The events of the jobs in focus, and of those that come close to one of them."""
    tails, heads, lengths = np.concatenate([problem.fixed, problem.arcs]).T
    theirs = np.isin(jobs, jobs[focus])
    close = (theirs[tails] | theirs[heads]) & (np.abs(times[heads] - times[tails] - lengths) < NEAR_S)
    near = theirs | np.isin(jobs, np.append(jobs[tails[close]], jobs[heads[close]]))
    near[ORIGIN] = True
    return near


def _improved(model: Model, best: Candidate, focus: Flags, tries: int) -> Candidate:
    """Stops early once a quarter of the tries in a row have gained nothing."""
    stream, sizes, fruitless = random.Random(best.cost), [2.0, 8.0], 0
    neighbours = _Neighbours(model, best, focus)
    for turn in range(tries):
        if 4 * fruitless > tries or not neighbours.seeds or not has_time():
            break
        kind = turn % 2
        events = neighbours.draw(stream, kind, sizes[kind])
        part = Part(best, model.free & events[model.subject] & ~model.structural, events)
        found, _, _, unsolved = attempt(model, part, best.cost, searching(PART_NODES))
        # As large as can be solved about two times in three.
        sizes[kind] = min(max(sizes[kind] * (0.89 if unsolved else 1.06), 1.0), 60.0)
        fruitless += 1
        if found:
            best, fruitless = found, 0
            neighbours = _Neighbours(model, best, focus)
    return best


class _Neighbours:
    """Where a candidate has its cost, and which jobs are in each other's way."""

    def __init__(self, model: Model, candidate: Candidate, focus: Flags) -> None:
        whole, jobs, times = model.whole, model.jobs, candidate.times
        self._jobs, self._times = jobs, times
        tails, heads, slack = _close_arcs(whole.problem, model.ways_of(candidate), times).T
        is_late = times > whole.problem.earliest
        paid = model.subject[whole.price[candidate.picks] > 0]
        seeds = np.concatenate([heads[(slack == 0) & is_late[heads]], paid])
        self.seeds: list[int] = seeds[np.isin(jobs[seeds], jobs[focus])].tolist()
        between = (jobs[tails] != jobs[heads]) & (tails != ORIGIN)
        ones, others, when = jobs[tails][between], jobs[heads][between], times[heads][between]
        self._meetings = np.append(ones, others), np.append(others, ones), np.tile(when, 2)

    def draw(self, stream: random.Random, kind: int, size: float) -> Flags:
        """The events of about so many neighbouring jobs: all of them, or those of a period."""
        seed = stream.choice(self.seeds)
        time, count = int(self._times[seed]), int(size + stream.random())
        reach = (
            int(60 * size * stream.uniform(0.7, 2)) if kind == PERIOD else stream.choice((900, 1800, 7200))
        )
        ones, others, when = self._meetings
        is_meanwhile = np.abs(when - time) <= reach
        ones, others = ones[is_meanwhile], others[is_meanwhile]
        is_chosen = np.zeros(self._jobs.max() + 2, np.bool_)  # the last is for a job of NONE
        is_chosen[self._jobs[seed]] = True
        for _ in range(count - 1):
            if not len(near := others[is_chosen[ones] & ~is_chosen[others]]):
                break
            is_chosen[near[stream.randrange(len(near))]] = True
        events = is_chosen[self._jobs]
        return events & (np.abs(self._times - time) <= reach) if kind == PERIOD else events


@kernel
def _close_arcs(problem: Problem, ways: Ints, times: Longs) -> Longs:
    """Rows of tail, head and slack: the tightest arc of each way, if it has little slack."""
    found, count = np.empty((len(ways) + 1, 3), np.int64), 0
    for way in ways:
        least = CLOSE_S
        for arc in range(problem.way_start[way], problem.way_start[way + 1] if way != NONE else 0):
            tail, head = problem.arcs[arc, TAIL], problem.arcs[arc, HEAD]
            slack = times[head] - times[tail] - problem.arcs[arc, LENGTH]
            if slack < least and head != ORIGIN:
                least, found[count, 0], found[count, 1], found[count, 2] = slack, tail, head, slack
        count += least < CLOSE_S
    return found[:count]
