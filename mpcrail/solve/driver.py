"""The one procedure that solves a model, whichever solver is its exact stage.

1. Run the exact stage on a small budget. If it solves every cluster of conflicts, that is the optimum.
2. Otherwise try the model's ready-made starts, and complete the stage's answer greedily.
3. While the gap between that and the bound could still be closed, run the exact stage on a larger budget.
4. Once it cannot, or has failed twice, give the best candidate to each improver in turn.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import Flags, Ints, Longs
from mpcrail.solve.attempts import (
    RESTARTS,
    ExactStage,
    Part,
    Unsolved,
    as_before,
    attempt,
    completed,
    searching,
)
from mpcrail.solve.carry import History
from mpcrail.solve.choices.problem import Candidate
from mpcrail.solve.deadline import has_time
from mpcrail.solve.heuristics.improver import Improver, Start, Unproven
from mpcrail.solve.heuristics.neighbourhoods import search_neighbourhoods
from mpcrail.solve.heuristics.ranking import rank_queue
from mpcrail.solve.heuristics.rolling import roll_forward
from mpcrail.solve.milp.lazy import SolvedClusters, solve_lazily
from mpcrail.solve.models import Model, PlainModel, Subproblem
from mpcrail.solve.problem import HEAD, INFEASIBLE, ORIGIN, TAIL, Budget, Problem, Schedule
from mpcrail.solve.restrict import first_arcs, isolate, thaw
from mpcrail.solve.search.exact import WORK_PER_NODE, SearchResult, search
from mpcrail.solve.search.memory import Memory, new_memory
from mpcrail.solve.times import delay_cost_of, evaluate, free_times, index_arcs

EASY_NODES = 60  # a problem that takes fewer is solved sooner than the search's memory could be consulted
FIRST_NODES = 500
GROWTH = 6  # of the budget, from one stage to the next
SLIGHT = 200  # a gain below this part of the stake is no reason to run the improvers again at once
NODES_PER_CONFLICT = 20
LARGE_EVENTS = 2000
# On larger clusters CP-SAT's bounds stay far under the search's, so they go to it only on request.
SMALL_CLUSTER_DECISIONS = 40
SMALL_CLUSTER_EFFORT = 0.05


class Series(NamedTuple):
    """A problem's place in a series of like ones, such as the windows of a run."""

    history: History
    keys: Longs  # by event: what it is called in all of them


class Driver:
    """After `run`, `best` is the cheapest candidate found. No candidate costs less than `bound`."""

    def __init__(
        self,
        model: Model,
        start: Candidate,
        solver: str,
        budget: Budget,
        series: Series | None = None,
        improvers: Sequence[Improver] | None = None,
        starts: Sequence[Start] = (),
    ) -> None:
        self.best, self.bound = start, 0
        self._model, self._solver, self._budget, self._series = model, solver, budget, series
        self._history = series.history if series else History()
        self._starts = starts
        if improvers is None:
            improvers = [
                partial(roll_forward, partial(_solve_period, model.jobs, budget)),
                search_neighbourhoods,
            ]
        self._improvers = improvers
        self._limit = INFEASIBLE
        self._memory: tuple[Problem, Memory] | None = None

    def run(self, limit: int = INFEASIBLE) -> None:
        """Candidates that cost `limit` or more are of no interest, so the bound need not rise above that."""
        history, self._limit, is_improved = self._history, limit, False
        is_likely_easy = self._solver == "auto" and history.was_easy and self._budget.nodes > EASY_NODES
        if is_likely_easy and not self._exactly(searching(EASY_NODES)):
            return
        for stage, (exact, budget_left) in enumerate(self._stages()):
            unsolved = self._exactly(exact)
            history.was_easy &= not stage
            if not unsolved:
                history.proving.clear()
                return
            if self._rank_long_queue(unsolved):
                return
            for start in () if stage else self._starts:
                self._consider(start())
            self._complete(unsolved)
            history.proving[stage].note(self._stake(unsolved), has_gained=False)  # this proof has failed
            if not is_improved and (stage or not self._may_prove(unsolved, budget_left)):
                is_improved = True
                self._improve(unsolved)
            may_prove = has_time() and self._may_prove(unsolved, budget_left)
            if not (may_prove and history.proving[stage + 1].is_due(self._stake(unsolved))):
                self._hand_to_cpsat(unsolved)
                return

    def _stages(self) -> Iterator[tuple[ExactStage, float]]:
        """Each exact stage, with the ratio of the whole budget to its own."""
        if self._solver != "auto":
            yield self._with_or_tools, 1
            return
        for nodes in growing(self._budget.nodes):
            yield partial(self._search, nodes), self._budget.nodes / max(nodes, 1)

    def _search(self, nodes: int, part: Subproblem, limit: int) -> SearchResult:
        if self._memory is None or self._memory[0] is not part.problem:
            if self._series:
                keys = np.append(self._series.keys, part.flag_keys())
                memory = self._history.memory_for(part.problem, part.arc_index, keys, self._budget.nodes)
            else:
                memory = new_memory(self._budget.nodes)
            self._memory = part.problem, memory
        return search(part.problem, part.arc_index, limit, nodes, self._memory[1])

    def _with_or_tools(self, part: Subproblem, limit: int) -> SearchResult:
        effort, solved = self._budget.effort, self._history.clusters
        return solve_lazily(part.problem, part.arc_index, limit, part.times, self._solver, effort, solved)

    def _exactly(self, exact: ExactStage) -> Unsolved | None:
        limit = min(self._limit, self.best.cost)
        found, bound, work, unsolved = attempt(self._model, self._everything(), limit, exact)
        self._consider(found)
        self.bound = max(self.bound, bound)
        self._history.was_easy = not unsolved and work < EASY_NODES * WORK_PER_NODE
        return unsolved

    def _complete(self, unsolved: Unsolved) -> None:
        """Keep the solved clusters' ways, and settle the others as in the best candidate, or greedily."""
        for guide in (as_before(unsolved.subproblem, unsolved.guide), unsolved.guide):
            self._follow(unsolved.subproblem, guide)

    def _follow(self, subproblem: Subproblem, guide: Ints) -> None:
        restarts = None if isinstance(self._model, PlainModel) else RESTARTS
        self._consider(
            completed(self._model, self._everything(), subproblem, guide, self.best.cost, restarts)
        )

    def _rank_long_queue(self, unsolved: Unsolved) -> bool:
        """Only in a long queue do conflicts outnumber events. Settling them in turn would take cubic time."""
        events = len(unsolved.subproblem.times)
        queued, most = unsolved.hard[events:], max(self._budget.nodes, Budget.nodes) // NODES_PER_CONFLICT
        if not isinstance(self._model, PlainModel) or queued.sum() <= events + most:
            return False
        self._consider(rank_queue(self._model, self.best, queued, FIRST_NODES))
        return True

    def _may_prove(self, unsolved: Unsolved, budget_left: float) -> bool:
        """Whether this many times the last stage's budget may prove the best candidate.

        Each factor of e in the budget raises a hard cluster's bound by about a tenth of its cost. The bound
        in hand lags by as much again, since it dates from the last limit that was refuted.
        """
        cost = self.best.cost
        if budget_left <= 1 or self.bound >= cost:
            return False
        if cost > self._limit or cost >= INFEASIBLE:  # there is no candidate to judge by
            return True
        if budget_left < 2 * GROWTH and self._is_at_large_blockage():
            return False
        return (cost - self.bound) / max(self._stake(unsolved), 1) <= (1 + math.log(budget_left)) / 10

    def _is_at_large_blockage(self) -> bool:
        """There the last stage takes longer than all else, and its bound stalls just short of a proof."""
        model = self._model
        is_off_plan = self.best.picks != model.whole.option_start[:-1]
        return len(self.best.times) > LARGE_EVENTS and bool(
            (is_off_plan & model.structural & model.free).any()
        )

    def _improve(self, unsolved: Unsolved) -> None:
        before, focus = self.best.cost, _events_in(unsolved)[: len(self.best.times)]
        if not self._history.improving.is_due(self._stake(unsolved)):
            return
        for improver in self._improvers:
            if self.bound < self.best.cost and has_time():
                self._consider(
                    improver(Unproven(self._model, self.best, self.bound, focus, self._budget.nodes))
                )
        stake = self._stake(unsolved)
        self._history.improving.note(stake, has_gained=before - self.best.cost > stake // SLIGHT)

    def _hand_to_cpsat(self, unsolved: Unsolved) -> None:
        """The default solver's last resort: CP-SAT on the unsolved clusters, which may raise the bound."""
        effort, (problem, index, *_) = self._budget.effort, unsolved.subproblem
        if self._solver != "auto" or effort == 0 or self.bound >= self.best.cost or not has_time():
            return
        events, decisions = np.split(unsolved.hard, [len(problem.earliest)])
        if effort is None and decisions.sum() > SMALL_CLUSTER_DECISIONS:
            return
        part, kept = isolate(problem, free_times(problem, index)[0], events, decisions)
        if effort is None and part.decisions > SMALL_CLUSTER_DECISIONS:
            return
        found = SolvedClusters().solve(part, "cpsat", effort or SMALL_CLUSTER_EFFORT, part.ways_in_force)
        added = max(found.bound - delay_cost_of(part, part.earliest), 0)
        self.bound = max(self.bound, min(unsolved.easy_cost + added, INFEASIBLE))
        self._follow(unsolved.subproblem, thaw(problem, unsolved.guide, kept, part, found.schedule.ways))

    def _everything(self) -> Part:
        return Part(self.best, self._model.free)

    def _stake(self, unsolved: Unsolved) -> int:
        """The best candidate's cost in the unsolved clusters."""
        return self.best.cost - unsolved.easy_cost

    def _consider(self, found: Candidate | None) -> None:
        if found and found.cost < self.best.cost:
            self.best = found


def _solve_period(jobs: Ints, budget: Budget, part: Problem) -> Schedule | None:
    if not has_time():
        return None
    model = PlainModel(part, jobs, index_arcs(part))
    budget = replace(budget, nodes=min(budget.nodes, Budget.nodes), effort=0)
    driver = Driver(
        model, model.candidate(part.ways_in_force), "auto", budget, improvers=[search_neighbourhoods]
    )
    driver.run()
    return evaluate(part, model.index, model.ways_of(driver.best)) if driver.best.cost < INFEASIBLE else None


def growing(nodes: int) -> list[int]:
    """The budgets of the search's stages, which end with this one."""
    stages = [nodes]
    while stages[0] // GROWTH >= FIRST_NODES:
        stages.insert(0, stages[0] // GROWTH)
    return stages


def _events_in(unsolved: Unsolved) -> Flags:
    problem = unsolved.subproblem.problem
    events, decisions = np.split(unsolved.hard.copy(), [len(problem.earliest)])
    if len(problem.arcs):
        events[first_arcs(problem)[decisions][:, [TAIL, HEAD]]] = True
    events[ORIGIN] = False
    return events
