"""The prediction window: an observation as a problem, and its solution as a plan."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

from mpcrail.errors import ImpossiblePlanError, InputError
from mpcrail.kernels.compiled import NONE, Ints, Longs, frozen
from mpcrail.model.arrays import ENTER
from mpcrail.plans.plan import Plan, Report
from mpcrail.plans.situation import Situation, with_horizon
from mpcrail.plans.trains import TrainLike, connections_between, name_of, whole_seconds
from mpcrail.solve.carry import Carry
from mpcrail.solve.dispatch import LAG, NOT_BEFORE, PREVIOUS
from mpcrail.solve.problem import (
    HEAD,
    INFEASIBLE,
    NEVER,
    ORIGIN,
    SUM,
    TAIL,
    Budget,
    Problem,
    Schedule,
    Solution,
)
from mpcrail.solve.solvers import SolverName, solve, solve_next
from mpcrail.solve.times import evaluate, index_arcs, longest_paths
from mpcrail.window.blockers import queues_beyond
from mpcrail.window.costs import Pricing, Weigh
from mpcrail.window.events import ARCS, CORE, DECISIONS, FIXED, WAYS, find_members
from mpcrail.window.export.view import View
from mpcrail.window.limits import add_limits
from mpcrail.window.orders import Rules, draft_window, reorder

if TYPE_CHECKING:
    from mpcrail.window.export.cpsat import CpsatModel
    from mpcrail.window.export.displib import Translation
    from mpcrail.window.export.tables import Tables
Edge = Literal["journey", "cut"]


def series_keys(events: Ints, plain: int, problem: Problem) -> Longs:
    """What a `Carry` calls them. After the `plain` ones come bends, which differ in when they are due."""
    keys = events.astype(np.int64)
    keys[ORIGIN] = NONE
    keys[plain:] += (1 + problem.due[plain:]) << 32
    return keys


def check_solver(solver: str) -> None:
    if solver not in get_args(SolverName):
        raise InputError(f"There is no solver {solver!r}. Choose from: {', '.join(get_args(SolverName))}.")


class Window:
    """The events within the horizon, with the decisions within the control horizon free.

    With `edge="journey"` delay is priced to the end of each train's journey, and of the next that its stock
    may delay; with `"cut"`, only within the horizon. Weights and requirements last for this window only.
    `problem` is what `mpcrail.toolkit` works on.
    """

    def __init__(
        self,
        situation: Situation,
        *,
        horizon_s: int | None = None,
        edge: Edge = "journey",
        may_break: bool = True,
        reorder_cost_s: int = 0,
    ) -> None:
        if edge not in ("journey", "cut"):
            raise InputError(f"There is no edge {edge!r}. Choose from: {', '.join(get_args(Edge))}.")
        self._situation = situation = with_horizon(situation, horizon_s)
        graph, facts, plan = situation.graph, situation.facts, situation.plan.arrays
        until = facts.time + situation.horizon_s
        free_until = facts.time + situation.control_horizon_s
        per_second = graph.costs.per_second
        reorder_cost = graph.costs.reorder + reorder_cost_s * per_second
        rules = Rules(NEVER if free_until >= until else free_until, may_break, per_second, reorder_cost)
        with_tail = edge == "journey"
        with_stock = with_tail and not graph.choices.any  # measures decide for themselves what stock forms
        find = partial(find_members, graph.arrays, plan, facts, until, with_tail, with_stock)
        members = find(np.empty(0, np.int32))
        beyond = queues_beyond(graph.arrays, plan, facts, members, until) if with_stock else None
        self.members = members = members if beyond is None else find(beyond[:, HEAD].copy())
        draft, self._queues = draft_window(graph.arrays, plan, facts, members, rules)
        self._raise_to_holds(draft.earliest)
        count = draft.filled.tolist()
        self._subjects = draft.subject[: count[DECISIONS]]
        due, floor = self._due_and_floor()
        weight = graph.costs.weight.take(members.events)
        if edge == "cut":
            weight[members.alone > until] = 0
        latest = np.full(len(weight), NEVER)
        weight[ORIGIN] = latest[ORIGIN] = 0
        # With the scenario's weights as straight lines, and no event but the graph's.
        self.linear = Problem(
            draft.earliest,
            latest,
            due.take(members.events),
            weight,
            draft.fixed[: count[FIXED]],
            draft.arcs[: count[ARCS]],
            draft.way_start[: count[WAYS] + 1],
            draft.way_cost[: count[WAYS]],
            draft.decision_start[: count[DECISIONS] + 1],
            floor,
        )
        if beyond is not None:
            beyond[:, [TAIL, HEAD]] = members.local[beyond[:, [TAIL, HEAD]]]
            beyond = beyond[beyond[:, [TAIL, HEAD]].all(axis=1)]
            self.linear = self.linear._replace(fixed=np.concatenate([self.linear.fixed, beyond]))
        if facts.told.any():
            limits = graph.restrictions.told(facts.told)
            self.linear = add_limits(self.linear, limits, graph.events, facts, members.local)
        self._pricing = Pricing(situation, members.events, weight, members.alone, edge == "cut")
        self._price()

    def _price(self) -> None:
        self.problem = self._pricing.applied_to(self.linear)
        # The graph's event for each of the problem's, after the origin. Bends of a curve repeat theirs.
        self.events, self.subjects = self.members.events, self._subjects
        if len(self._pricing.followed):
            self.events = np.append(self.events, self.events[self._pricing.followed])
        if added := self.problem.decisions - len(self.subjects):
            self.subjects = np.concatenate([self.subjects, np.full((added, 2), NONE, np.int32)])

    def solve(
        self, solver: SolverName = "auto", budget: Budget | None = None, carry: Carry | None = None
    ) -> Solution:
        """The best schedule that `auto`, `cpsat`, `scip` or `highs` finds. `plan` makes a plan of it.

        Given the same `toolkit.Carry` at each sample, `auto` goes on from its work at the last.
        """
        check_solver(solver)
        situation = self._situation
        trains = situation.graph.events.train.take(self.events)
        if carry and solver == "auto" and self.problem.floor == SUM:
            keys = series_keys(self.events, len(self.members.events), self.problem)
            carry = carry.at(situation.time, situation.sample_s)
            return solve_next(self.problem, budget or Budget(), trains, carry, keys)
        return solve(self.problem, solver, budget, jobs=trains)

    def plan(self, outcome: Solution | Schedule) -> Plan:
        """The plan in force, changed as a solution of this window says. PlanError if there is none."""
        graph, plan, problem = self._situation.graph, self._situation.plan, self.problem
        schedule = outcome.schedule if isinstance(outcome, Solution) else outcome
        if schedule.cost >= INFEASIBLE:
            raise ImpossiblePlanError("no plan was found that meets what was required of the window")
        changed = self.subjects[np.flatnonzero(schedule.ways != problem.decision_start[:-1])]
        changed = changed[changed[:, 1] != NONE]
        if len(changed):
            broken = plan.broken.copy()
            broken[changed[changed[:, 0] == NONE, 1]] ^= True
            order = reorder(graph.arrays, plan.arrays, self.members, self._queues, schedule.times)
            plan = Plan(frozen(order), frozen(broken), holds=plan.holds, picks=plan.picks)
        return replace(plan, report=self._report(outcome, bool(len(changed))))

    def complete(self, schedule: Schedule) -> Schedule:
        """A schedule of the `linear` problem, as one of the `problem`."""
        problem = self.problem
        if problem is self.linear or schedule.cost >= INFEASIBLE:
            return schedule
        ways = np.append(schedule.ways, problem.ways_in_force[len(schedule.ways) :])
        return evaluate(problem, index_arcs(problem), ways)

    def reweigh(self, weight: Weigh) -> None:
        """Give each arrival and departure its own cost: a weight, to three decimals, or a `Curve`."""
        self._pricing.reweigh(weight)
        self._price()

    def price_edge(self, cost: Weigh) -> None:
        """Add a weight or a `Curve` to each train's last event within the horizon: a terminal cost."""
        self._pricing.price_edge(cost)
        self._price()

    def require_order(self, first: TrainLike, second: TrainLike) -> None:
        """One train goes ahead of another wherever this window can still choose between them."""
        graph, decisions = self._situation.graph, self.orders_of(first, second)
        ahead = graph.events.train[graph.arrays.uses[self.subjects[decisions, 0], ENTER]]
        self._require(self.problem.decision_start[decisions] + (ahead != graph.events.number[name_of(first)]))

    def require_connection(self, feeder: TrainLike, onward: TrainLike) -> None:
        """The onward train waits for the feeder, if this window can still choose."""
        numbers = connections_between(self._situation.graph, feeder, onward)
        decisions = np.flatnonzero((self.subjects[:, 0] == NONE) & np.isin(self.subjects[:, 1], numbers))
        broken = self._situation.plan.broken[self.subjects[decisions, 1]]
        self._require(self.problem.decision_start[decisions] + broken)

    def require_arrival(self, train: TrainLike, station: str, *, by: int) -> None:
        """A deadline, in seconds since midnight. It has no effect on an arrival outside the window."""
        deadline = whole_seconds(by, "The deadline")
        place = self.members.local[self._situation.graph.events.arrival(name_of(train), station)]
        if place != ORIGIN:
            latest = self.linear.latest.copy()
            latest[place] = min(latest[place], deadline)
            self.linear = self.linear._replace(latest=latest)
            self._price()

    def tables(self) -> "Tables":
        """The problem as three DataFrames: its `events`, its `arcs`, and the ways of its `decisions`."""
        from mpcrail.window.export.tables import tables_of

        return tables_of(self._view())

    def cpsat(self, *, longest_wait_s: int = 3600) -> "CpsatModel":
        """The problem as a model of OR-Tools, for constraints or an objective of your own.

        No event can be more than `longest_wait_s` later than under the plan in force.
        """
        from mpcrail.window.export.cpsat import CpsatModel

        return CpsatModel(self._view(), self.plan, longest_wait_s)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the big-M model as free .mps or CPLEX .lp, its cost in seconds; or for DISPLIB as .json."""
        if Path(path).name.lower().endswith((".json", ".json.gz")):
            return self._translation().write(Path(path))
        from mpcrail.window.export.files import write_problem

        return write_problem(self.problem, self._pricing.per_second, Path(path))

    def read(self, values: Mapping[str, Any] | str | os.PathLike[str]) -> Schedule:
        """Another solver's answer to that file. `plan` makes a plan of it.

        That is a value by variable, or a DISPLIB solution: its file, or what that holds.
        """
        if not isinstance(values, Mapping) or "events" in values:
            return self._translation().schedule(values)
        from mpcrail.window.export.files import schedule_from

        return schedule_from(self.problem, values)

    def _translation(self) -> "Translation":
        from mpcrail.window.export.displib import Translation

        events = self._situation.graph.events
        trains = events.train.take(self.members.events)
        return Translation(self.problem, trains, lambda event: events.describe(self.events[event]))

    def orders_of(self, train: TrainLike, other: TrainLike) -> Longs:
        """The `problem`'s decisions on the order of two trains. A coupled portion's are its leader's."""
        return self._view().orders_of(train, other)

    def predicted_times(self, schedule: Schedule) -> tuple[Ints, Longs]:
        """The graph's events whose conflicts the window holds, and their times."""
        core = np.flatnonzero(self.members.zone[self.events[1:]] == CORE) + 1
        return self.events[core], schedule.times[core]

    def times_in_force(self) -> Longs:
        """The problem's times if the plan stays as it is."""
        return longest_paths(self.problem, index_arcs(self.problem), self.problem.ways_in_force)[0]

    def turns(self) -> Longs:
        """When each event is ready by its own train's progress, whoever else stands in the way."""
        graph, facts, members = self._situation.graph, self._situation.facts, self.members
        events = members.events
        previous, lag = graph.previous[events], graph.lag[events] + facts.longer[events]
        turns = np.empty((len(events), 3), np.int64)
        turns[:, PREVIOUS] = np.where(previous == NONE, ORIGIN, members.local[previous])
        turns[:, LAG] = np.where(previous == NONE, 0, lag + np.maximum(facts.actual[previous], 0))
        turns[:, NOT_BEFORE] = graph.events.earliest[events] + facts.late[events]
        self._raise_to_holds(turns[:, NOT_BEFORE])
        # The bend of a curve is nobody's turn.
        return np.concatenate([turns, np.zeros((len(self._pricing.followed), 3), np.int64)])

    def _view(self) -> View:
        return View(
            self._situation, self.problem, self.events, self.members.local, self.subjects, self._pricing
        )

    def _raise_to_holds(self, times: Longs) -> None:
        for event, time in self._situation.plan.holds:
            if place := self.members.local[event]:
                times[place] = max(times[place], time)

    def _require(self, ways: Ints) -> None:
        problem = self.problem
        arcs = [problem.arcs[problem.way_start[way] : problem.way_start[way + 1]] for way in ways]
        self.linear = self.linear._replace(fixed=np.concatenate([self.linear.fixed, *arcs]))
        self._price()

    def _due_and_floor(self) -> tuple[Longs, int]:
        graph, facts = self._situation.graph, self._situation.facts
        due = graph.due(facts.told, facts.late, facts.longer)
        # The largest delay so far cannot be undone, so nothing is gained by staying under it.
        return due, graph.costs.of_lateness(facts.actual - due) if graph.costs.is_max else SUM

    def _report(self, outcome: Solution | Schedule, is_new: bool) -> Report:
        problem, in_seconds = self.problem, self._pricing.in_seconds
        size, cost = (problem.events, problem.decisions), in_seconds(outcome.cost)
        if isinstance(outcome, Solution):
            kept = outcome.cost_in_force
        else:
            kept = (
                evaluate(problem, index_arcs(problem), problem.ways_in_force).cost if is_new else outcome.cost
            )
        in_force = in_seconds(kept) if kept < INFEASIBLE else None
        if isinstance(outcome, Schedule):
            return Report("heuristic", cost, None, *size, in_force)
        bound = in_seconds(min(outcome.bound, outcome.cost))
        return Report("optimal" if outcome.proven else "unproven", cost, bound, *size, in_force)
