"""The prediction window: an observation as a problem, and its solution as a plan."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from mpcrail.errors import ImpossiblePlanError, InputError, SolverError
from mpcrail.kernels.compiled import NONE, Ints, Longs
from mpcrail.model.measures.options import ConditionalCost, unless
from mpcrail.plans.plan import Plan, Report
from mpcrail.plans.situation import Situation, with_horizon
from mpcrail.plans.trains import TrainLike, name_of, whole_seconds
from mpcrail.solve.carry import Carry
from mpcrail.solve.choices.problem import Candidate
from mpcrail.solve.dispatch import LAG, NOT_BEFORE, PREVIOUS
from mpcrail.solve.driver import Series
from mpcrail.solve.models import PlainModel
from mpcrail.solve.problem import INFEASIBLE, ORIGIN, Budget, Problem, Schedule, Solution
from mpcrail.solve.solvers import SolverName, solve_choices, solve_plain
from mpcrail.solve.times import evaluate, index_arcs, longest_paths
from mpcrail.window.builder import NO_PAIRS, Batch, Builder
from mpcrail.window.costs import Pricing, Weigh
from mpcrail.window.export.view import View
from mpcrail.window.improvers import heuristics_for
from mpcrail.window.measures import MeasuresModel
from mpcrail.window.members import CORE
from mpcrail.window.planning import plan_of
from mpcrail.window.prices import Prices
from mpcrail.window.scope import Edge, MeasuresScope, Notice, WindowScope
from mpcrail.window.templates import combinations, templates_of

if TYPE_CHECKING:
    from mpcrail.window.export.cpsat import CpsatModel
    from mpcrail.window.export.displib import Translation
    from mpcrail.window.export.tables import Tables


class Window:
    """The events within the horizon, with the decisions within the control horizon free.

    `observation.window()` keeps the scenario's measures as they are, and `observation.measures_window()`
    frees them too. `MeasuresWindow` is another name for this class.

    With `edge="journey"` delay is priced to the end of each train's journey, and of the next
    that its stock may delay; with `"cut"`, only within the horizon. Weights and requirements last for this
    window only.
    """

    def __init__(
        self,
        situation: Situation,
        *,
        horizon_s: int | None = None,
        edge: Edge = "journey",
        may_break: bool = True,
        reorder_cost_s: int = 0,
        notice: Notice | None = None,
        closure_horizon_s: int = 0,
        prices: Prices | None = None,
    ) -> None:
        """With a `notice`, the measures are free. `prices` replace the scenario's weights."""
        if edge not in get_args(Edge):
            raise InputError(f"There is no edge {edge!r}. Choose from: {', '.join(get_args(Edge))}.")
        self._situation = situation = with_horizon(situation, horizon_s)
        graph = situation.graph
        if notice is None or not graph.choices.any:
            scope = WindowScope(situation, edge)
        else:
            scope = WindowScope(situation, edge, templates_of(graph).may_pause, closure_horizon_s)
            scope = MeasuresScope(scope, times_in_force(scope), notice, prices)
        reorder_cost = graph.costs.reorder + reorder_cost_s * graph.costs.per_second
        self._builder = builder = Builder(
            scope, may_break=may_break, reorder_cost=reorder_cost, prices=prices
        )
        self.members, own = scope.members, slice(scope.priced)
        weight, alone = builder.problem.weight[own], scope.map.alone[own]
        self._pricing = Pricing(situation, scope.events[own], weight, alone, edge == "cut")
        # The solver's model where the measures are free.
        self.measures = (
            MeasuresModel(scope, builder, self._pricing) if isinstance(scope, MeasuresScope) else None
        )
        self._refresh()
        if self.measures and self.measures.in_force.cost >= INFEASIBLE:
            raise SolverError("the plan in force breaks a rule of its own window")

    def _refresh(self) -> None:
        builder, followed = self._builder, self._pricing.followed
        # The graph's event for each of the problem's, after the origin. Bends of a curve repeat theirs.
        self.events = builder.scope.events
        if len(followed):
            self.events = np.append(self.events, self.events[followed])
        if self.measures:
            return self.measures.reprice()
        self.linear = builder.problem  # with the scenario's weights as straight lines
        self._problem, self.subjects = self._pricing.applied_to(self.linear), builder.subjects
        if added := self._problem.decisions - len(self.subjects):
            self.subjects = np.concatenate([self.subjects, np.full((added, 2), NONE, np.int32)])
        return None

    @property
    def problem(self) -> Problem:
        """What `mpcrail.toolkit` works on. It cannot hold measures, so it needs `observation.window()`."""
        if self.measures:
            raise InputError("A window with its measures free is no plain problem. Use observation.window().")
        return self._problem

    def solve(
        self,
        solver: SolverName = "auto",
        budget: Budget | None = None,
        carry: Carry | None = None,
        *,
        lazy: bool = True,
    ) -> Solution:
        """The best schedule that `auto`, `cpsat`, `scip` or `highs` finds. `plan` makes a plan of it.

        Given the same `toolkit.Carry` at each sample, the solver goes on from its work at the last. With
        `lazy=False`, a solver of OR-Tools gets the whole window as one model.
        """
        if solver not in get_args(SolverName):
            raise InputError(
                f"There is no solver {solver!r}. Choose from: {', '.join(get_args(SolverName))}."
            )
        situation, budget, model = self._situation, budget or Budget(), self.measures
        with (carry or Carry()).at(situation.time, situation.sample_s).lent() as history:
            series = Series(history, self._keys())
            if model:
                model.take_over(history.pairs)
                found = solve_choices(
                    model, model.start, solver, budget, lazy, series, *heuristics_for(model)
                )
                history.pairs = model.revealed() if found.proven else NO_PAIRS  # improvers reveal too many
                return replace(found, cost_in_force=model.in_force.cost)
            trains = situation.graph.events.train.take(self.events)
            return solve_plain(PlainModel(self._problem, trains), solver, budget, lazy, series=series)

    def plan(self, outcome: Solution | Schedule | Candidate) -> Plan:
        """The plan in force, changed as a solution of this window says. PlanError if there is none."""
        if outcome.cost >= INFEASIBLE:
            raise ImpossiblePlanError("no plan was found that meets what was required of the window")
        found = outcome.schedule if isinstance(outcome, Solution) else outcome
        picks = None if isinstance(outcome, Schedule) or not self.measures else outcome.picks
        if self.measures and found.times is self.measures.in_force.times:
            plan = self._situation.plan
        elif self.measures and picks is not None:
            ways = self.measures.ways_of(Candidate(picks, found.times, found.cost))
            plan = plan_of(self._builder, ways, found.times, picks)
        elif isinstance(found, Schedule) and not self.measures:
            plan = plan_of(self._builder, found.ways, found.times, None)
        else:
            raise InputError("That is no solution of this window. Give what its `solve` or `read` returned.")
        return replace(plan, report=self._report(outcome, plan is not self._situation.plan))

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
        self._refresh()

    def price_edge(self, cost: Weigh) -> None:
        """Add a weight or a `Curve` to each train's last event within the horizon: a terminal cost."""
        self._pricing.price_edge(cost)
        self._refresh()

    def require_order(self, first: TrainLike, second: TrainLike) -> None:
        """One train goes ahead of another wherever this window can still choose between them."""
        self._require(self._view_with_orders(first, second).ways_ahead(first, second))

    def require_connection(self, feeder: TrainLike, onward: TrainLike) -> None:
        """The onward train waits for the feeder, if both run and this window can still choose."""
        self._require(self._view().ways_keeping(feeder, onward))

    def require_arrival(self, train: TrainLike, station: str, *, by: int) -> None:
        """A deadline, in seconds since midnight. It has no effect on an arrival outside the window."""
        deadline, graph, builder = whole_seconds(by, "The deadline"), self._situation.graph, self._builder
        arrival = graph.events.arrival(name_of(train), station)
        if (place := builder.scope.map.local[arrival]) != ORIGIN:
            builder.latest = builder.latest.copy()
            builder.latest[place] = min(builder.latest[place], deadline)
            cancelled = ConditionalCost(arrival, (unless(int(graph.choices.parts.runs[arrival])),))
            builder.write(Batch(graph.routing.holds, combinations=combinations([cancelled])))
            self._refresh()

    def tables(self) -> "Tables":
        """The problem as three DataFrames: its `events`, its `arcs`, and the ways of its `decisions`."""
        from mpcrail.window.export.tables import tables_of

        return tables_of(self._whole_view())

    def cpsat(self, *, longest_wait_s: int = 3600) -> "CpsatModel":
        """The problem as a model of OR-Tools, for constraints or an objective of your own.

        No event can be more than `longest_wait_s` later than under the plan in force.
        """
        from mpcrail.window.export.cpsat import CpsatModel

        return CpsatModel(self._whole_view(), self.plan, longest_wait_s)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the big-M model as free .mps or CPLEX .lp, its cost in seconds; or for DISPLIB as .json."""
        if Path(path).name.lower().endswith((".json", ".json.gz")):
            return self._translation().write(Path(path))
        from mpcrail.window.export.files import write_model

        return write_model(self._whole_view(), Path(path))

    def read(self, values: Mapping[str, Any] | str | os.PathLike[str]) -> Schedule | Candidate:
        """Another solver's answer to that file. `plan` makes a plan of it.

        That is a value by variable, or a DISPLIB solution: its file, or what that holds.
        """
        if not isinstance(values, Mapping) or "events" in values:
            return self._translation().schedule(values)
        from mpcrail.window.export.files import read_values

        return read_values(self._whole_view(), values)

    def orders_of(self, train: TrainLike, other: TrainLike) -> Longs:
        """The decisions on the order of two trains. A coupled portion's are its leader's."""
        return self._whole_view().orders_of(train, other)

    def predicted_times(self, schedule: Schedule) -> tuple[Ints, Longs]:
        """The graph's events whose conflicts the window holds, and their times."""
        core = np.flatnonzero(self.members.zone[self.events[1:]] == CORE) + 1
        return self.events[core], schedule.times[core]

    def times_in_force(self) -> Longs:
        """The problem's times if the plan stays as it is."""
        return self.measures.in_force.times if self.measures else _first_ways_times(self._problem)

    def turns(self) -> Longs:
        """When each event is ready by its own train's progress, whoever else stands in the way."""
        graph, facts, members = self._situation.graph, self._situation.facts, self.members
        events = members.events
        previous, lag = graph.previous[events], graph.lag[events] + facts.longer[events]
        turns = np.empty((len(events), 3), np.int64)
        turns[:, PREVIOUS] = np.where(previous == NONE, ORIGIN, members.local[previous])
        turns[:, LAG] = np.where(previous == NONE, 0, lag + np.maximum(facts.actual[previous], 0))
        turns[:, NOT_BEFORE] = graph.events.earliest[events] + facts.late[events]
        for event, time in self._situation.plan.holds:
            if place := members.local[event]:
                turns[place, NOT_BEFORE] = max(turns[place, NOT_BEFORE], time)
        # The bend of a curve is nobody's turn.
        return np.concatenate([turns, np.zeros((len(self._pricing.followed), 3), np.int64)])

    def _keys(self) -> Longs:
        """What a `Carry` calls the events: their slots. Bends differ in when they are due."""
        slots, followed = self._builder.scope.map.slots, self._pricing.followed
        keys = slots.astype(np.int64)
        keys[ORIGIN] = NONE
        if len(followed):
            due = (self.measures.whole.problem if self.measures else self._problem).due[len(slots) :]
            keys = np.append(keys, keys[followed] + ((1 + due) << 32))
        return keys

    def _translation(self) -> "Translation":
        from mpcrail.window.export.displib import Translation

        if self.measures:
            raise InputError("DISPLIB cannot hold measures. Use observation.window(), or write .mps or .lp.")
        events = self._situation.graph.events
        trains = events.train.take(self.members.events)
        return Translation(self._problem, trains, lambda event: events.describe(self.events[event]))

    def _view(self) -> View:
        return View(self._builder, self.measures or PlainModel(self._problem), self._pricing, self.events)

    def _view_with_orders(self, train: TrainLike, other: TrainLike) -> View:
        if self.measures:
            number = self._situation.graph.events.train_number
            self.measures.write_orders_of(number(name_of(train)), number(name_of(other)))
        return self._view()

    def _whole_view(self) -> View:
        if self.measures:
            self.measures.write_all()
        return self._view()

    def _require(self, ways: Longs) -> None:
        decisions = np.searchsorted(self._builder.problem.decision_start, ways, "right") - 1
        required = np.column_stack([decisions, ways]).astype(np.int32)
        self._builder.write(Batch(self._situation.graph.routing.holds, required=required))
        self._refresh()

    def _report(self, outcome: Solution | Schedule | Candidate, is_new: bool) -> Report:
        problem = self.measures.whole.problem if self.measures else self._problem
        in_seconds, scope = self._pricing.in_seconds, self._builder.scope
        size = problem.events - (len(scope.events) - scope.priced), problem.decisions
        if isinstance(outcome, Solution):
            kept = outcome.cost_in_force
        elif self.measures:
            kept = self.measures.in_force.cost
        else:
            kept = (
                evaluate(problem, index_arcs(problem), problem.ways_in_force).cost if is_new else outcome.cost
            )
        cost, in_force = in_seconds(outcome.cost), in_seconds(kept) if kept < INFEASIBLE else None
        # No window states the objective `journeys`, so its bound is none of that.
        if not isinstance(outcome, Solution) or self._situation.graph.costs.kind == "journeys":
            return Report("heuristic", cost, None, *size, in_force)
        bound = in_seconds(min(outcome.bound, outcome.cost))
        return Report("optimal" if outcome.proven else "unproven", cost, bound, *size, in_force)


MeasuresWindow = Window


def measures_of(window: Window) -> MeasuresModel:
    if window.measures is None:
        raise InputError(
            "This window has no measures. Use measures_window(), on a scenario that prices some."
        )
    return window.measures


def times_in_force(scope: WindowScope) -> Longs:
    """A forecast of the scope's events, which is quicker than a window since nothing can change."""
    return _first_ways_times(Builder(scope, may_change=False).problem)


def _first_ways_times(problem: Problem) -> Longs:
    return longest_paths(problem, index_arcs(problem), problem.ways_in_force)[0]
