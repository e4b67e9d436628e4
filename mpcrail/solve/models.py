"""What the driver solves: a plain problem, or one with choices whose constraints are written on demand."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs
from mpcrail.solve.choices.lowering import Lowered, Scope, lower, picks_at
from mpcrail.solve.choices.problem import NO_PICKS, Candidate, ChoiceProblem, ways_and_cost, without_choices
from mpcrail.solve.problem import INFEASIBLE, ORIGIN, Problem
from mpcrail.solve.restrict import freeze, touching
from mpcrail.solve.times import Index, evaluate, index_arcs, longest_paths, ways_at


def _no_keys() -> Longs:
    return np.empty(0, np.int64)


class Subproblem(NamedTuple):
    """The part of a model that is free, as a plain problem. Its first events are the model's."""

    problem: Problem
    arc_index: Index
    offset: int  # the cost of what is not free
    times: Longs  # of the candidate that it was cut around
    candidate: Callable[[Ints], Candidate]  # from a way for each of its decisions
    flag_keys: Callable[[], Longs] = _no_keys  # what a `Carry` calls the events after the model's


class Model(ABC):
    """`jobs` labels the events that belong together, as a train's do. The other arrays are by choice."""

    jobs: Ints
    free: Flags = np.empty(0, np.bool_)  # the choice may change
    structural: Flags = free  # it decides which events happen, or what they wait for
    subject: Ints = NO_PICKS  # an event that it concerns

    @property
    @abstractmethod
    def whole(self) -> ChoiceProblem:
        """With the constraints that are written so far."""

    @abstractmethod
    def subproblem(self, around: Candidate, choices: Flags, events: Flags | None = None) -> Subproblem | None:
        """Only these choices, and the orders of these events (None: all), may change. None if infeasible."""

    @abstractmethod
    def ways_of(self, candidate: Candidate) -> Ints:
        """The way that the candidate takes in each decision, or NONE."""

    def checked(self, candidate: Candidate) -> Candidate:
        """With its true cost, once every constraint that it breaks is written."""
        return candidate

    def write_all(self) -> None:  # noqa: B027
        """Write every constraint."""


class PlainModel(Model):
    def __init__(self, problem: Problem, jobs: Ints | None = None, index: Index | None = None) -> None:
        self.problem, self.index = problem, index or index_arcs(problem)
        self.jobs = _chains(problem) if jobs is None else jobs

    @cached_property
    def whole(self) -> ChoiceProblem:
        return without_choices(self.problem)

    def subproblem(self, around: Candidate, choices: Flags, events: Flags | None = None) -> Subproblem:
        if events is None:
            return Subproblem(self.problem, self.index, 0, around.times, self.candidate)
        ways = self.ways_of(around)
        free = touching(self.problem, events) | ~self._is_order | (ways == NONE)
        part, offset = freeze(self.problem, ways, free), int(self.problem.way_cost[ways[~free]].sum())
        index = index_arcs(part)

        def candidate(part_ways: Ints) -> Candidate:
            times, is_feasible = longest_paths(part, index, part_ways)
            return self.at(times) if is_feasible else Candidate(NO_PICKS, times, INFEASIBLE)

        return Subproblem(part, index, offset, around.times, candidate)

    def ways_of(self, candidate: Candidate) -> Ints:
        return ways_at(self.problem, candidate.times)

    def candidate(self, ways: Ints) -> Candidate:
        return Candidate(NO_PICKS, *evaluate(self.problem, self.index, ways)[1:])

    def at(self, times: Longs) -> Candidate:
        """With the ways of these feasible times, and each event as early as those allow."""
        return self.candidate(ways_at(self.problem, times))

    @cached_property
    def _is_order(self) -> Flags:
        """Other decisions are a price or a deadline, which may have to give whoever moves."""
        problem = self.problem
        has_arcs = np.logical_and.reduceat(np.diff(problem.way_start) > 0, problem.decision_start[:-1])
        return np.asarray(has_arcs & ~touching(problem, np.arange(len(problem.earliest)) == ORIGIN))


def _chains(problem: Problem) -> Ints:
    """A job for each row of events that fixed arcs join."""
    tails, heads, _ = problem.fixed.T
    begins = np.ones(len(problem.earliest), np.bool_)
    begins[heads[(heads == tails + 1) & (tails != ORIGIN)]] = False
    return np.cumsum(begins, dtype=np.int32)


class ChoiceModel(Model):
    """A subclass has too many constraints to list. It writes those that a candidate shows to matter."""

    @abstractmethod
    def write_for(self, picks: Ints, times: Longs) -> None:
        """Write every constraint that these break, and perhaps others."""

    def subproblem(self, around: Candidate, choices: Flags, events: Flags | None = None) -> Subproblem | None:
        events = np.ones(len(around.times), np.bool_) if events is None else events
        whole, scope = self.whole, Scope(around.picks, around.times, choices, events)
        lowered = lower(whole, scope)
        if lowered.offset == NONE:
            return None
        index = index_arcs(lowered.problem)

        def candidate(ways: Ints) -> Candidate:
            times = longest_paths(lowered.problem, index, ways)[0]
            return self.priced(picks_at(whole, scope, lowered, times), times[: len(events)].copy())

        keys = partial(_flag_keys, whole, lowered)
        return Subproblem(lowered.problem, index, lowered.offset, lowered.times, candidate, keys)

    def ways_of(self, candidate: Candidate) -> Ints:
        return ways_and_cost(self.whole, candidate.picks, candidate.times)[0]

    def priced(self, picks: Ints, times: Longs) -> Candidate:
        """By the constraints that are written so far."""
        return Candidate(picks, times, ways_and_cost(self.whole, picks, times)[1])

    def checked(self, candidate: Candidate) -> Candidate:
        self.write_for(candidate.picks, candidate.times)
        return self.priced(candidate.picks, candidate.times)


def _flag_keys(whole: ChoiceProblem, lowered: Lowered) -> Longs:
    """A flag is named for the place of its rank among all options, which is the same in every window."""
    first_flags = lowered.flag_start[:-1]
    shift = (whole.option_start[:-1] - first_flags).repeat(np.diff(lowered.flag_start))
    return np.asarray(NONE - 1 - np.arange(first_flags[0], lowered.flag_start[-1]) - shift)
