"""A situation as a problem with choices, and an outcome of that as a plan."""

import os
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from mpcrail.errors import SolverError
from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, frozen
from mpcrail.model.arrays import BREAK_COST, ENTER, FEEDER, LEAVE, ONWARD, RESOURCE, TRANSFER
from mpcrail.plans.plan import Plan, Report
from mpcrail.plans.situation import Situation, with_horizon
from mpcrail.solve.auto import Series
from mpcrail.solve.carry import Carry
from mpcrail.solve.choices.lowering import Scope, lower
from mpcrail.solve.choices.problem import Chosen, Outcome, cost_of
from mpcrail.solve.choices.solving import realise, solve_choices
from mpcrail.solve.problem import INFEASIBLE, Budget
from mpcrail.solve.solvers import SolverName
from mpcrail.window.costs import Weigh
from mpcrail.window.measures.model import WindowModel
from mpcrail.window.measures.rulebook import rulebook_of
from mpcrail.window.measures.rules import CORE, PAST
from mpcrail.window.measures.scene import Notice, Scene
from mpcrail.window.stock.proposals import propose, refit
from mpcrail.window.window import Edge, check_solver, series_keys

FITTING_NODES = 200


class MeasuresWindow:
    """A window in which the scenario's measures are free, beside its orders and connections."""

    def __init__(
        self,
        situation: Situation,
        *,
        horizon_s: int | None = None,
        edge: Edge = "journey",
        reorder_cost_s: int = 0,
        notice: Notice | None = None,
    ) -> None:
        situation = with_horizon(situation, horizon_s)
        graph, book = situation.graph, rulebook_of(situation.graph)
        self._situation, self._book = situation, book
        self.scene = scene = Scene(situation, book, edge, notice or Notice())
        self.model = WindowModel(scene, book, graph.costs.reorder + reorder_cost_s * graph.costs.per_second)
        self._price_plan_in_force()

    def reweigh(self, weight: Weigh) -> None:
        """As for a `Window`. A cancelled event costs nothing."""
        self.model.pricing.reweigh(weight)
        self._price_plan_in_force()

    def price_edge(self, cost: Weigh) -> None:
        """As for a `Window`."""
        self.model.pricing.price_edge(cost)
        self._price_plan_in_force()

    def _price_plan_in_force(self) -> None:
        picks = self._situation.graph.routing.picks.copy()
        times = self.model.priced_times(self.scene.clock[self.scene.slots])
        self.model.refine(picks, times)
        self.in_force = Outcome(picks, times, cost_of(self.model.choosing, picks, times, True))
        self._start = self.in_force
        if self.in_force.cost >= INFEASIBLE:
            raise SolverError("the plan in force breaks a rule of its own window")

    def solve(
        self, solver: SolverName = "auto", budget: Budget | None = None, carry: Carry | None = None
    ) -> Chosen:
        """As for a `Window`. What it returns has a `cost`, a `bound` and `proven`, and is for `plan`."""
        check_solver(solver)
        situation, model, slots = self._situation, self.model, self.scene.slots
        keys = series_keys(
            np.append(slots, slots[model.pricing.followed]), len(slots), model.choosing.problem
        )
        with (carry or Carry()).at(situation.time, situation.sample_s).lent() as work:
            proposer = partial(propose, self.scene, model)
            found = solve_choices(
                model, self._start, solver, budget or Budget(), proposer, Series(work, keys)
            )
        return replace(found, cost_in_force=self.in_force.cost)

    def plan(self, outcome: Chosen | Outcome) -> Plan:
        """The plan in force, changed as what `solve` returned says."""
        best = outcome.outcome if isinstance(outcome, Chosen) else outcome
        plan = self._situation.plan if best is self.in_force else self._plan_of(best)
        return replace(plan, report=self._report(outcome))

    def fitted(self, picks: Ints, *, clear_queues: bool = False) -> Outcome | None:
        """With these picks, and the trains concerned fitted in among the others. None if no way is found.

        With `clear_queues`, those and all that are held up take their turn anew, on any platform and track.
        """
        model, in_force = self.model, self.in_force
        loose = np.isin(model.jobs, model.jobs[model.subject[picks != in_force.picks]])
        none = np.zeros_like(loose)
        found = [] if clear_queues else [realise(model, picks, in_force.times, loose, FITTING_NODES)]
        if not any(found):
            free = model.free & ~model.structural & clear_queues
            proposals = refit(self.scene, model, in_force, picks, free)
            found = [realise(model, *one, none, FITTING_NODES) for one in proposals]
        if not any(found) and not clear_queues:
            found = [realise(model, picks, in_force.times, ~none, FITTING_NODES)]
        return min(filter(None, found), key=lambda outcome: outcome.cost, default=None)

    def adopted(self, outcome: Outcome) -> Outcome | None:
        """An outcome of the same moment under other closures, with its picks and orders, priced here."""
        picks = np.where(self.model.free, outcome.picks, self.in_force.picks)
        return realise(
            self.model, picks, outcome.times, np.zeros(len(outcome.times), np.bool_), FITTING_NODES
        )

    def require(self, outcome: Outcome, choices: Flags) -> None:
        """These choices stay as in this outcome, which the solver then starts from."""
        self.model.free, self._start = self.model.free & ~choices, outcome

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the mixed-integer programme, with every rule, as .mps or .lp."""
        from mpcrail.window.export.files import write_problem

        self.model.complete()
        picks, times, _ = self.in_force
        lowered = lower(
            self.model.choosing, Scope(picks, times, self.model.free, np.ones(len(times), np.bool_), True)
        )
        write_problem(lowered.problem, self.model.pricing.per_second, Path(path), lowered.offset)

    @property
    def free(self) -> Flags:
        """By choice: whether it may still change."""
        return self.model.free

    @property
    def segment_of(self) -> Ints:
        """By event: the choice that runs or cancels it."""
        return self._book.segment

    @cached_property
    def has_stock(self) -> Flags:
        """By arrival: if it is run, its stock can still be given to another train."""
        zone, size = self.scene.frame.zone, len(self._book.segment)
        return np.asarray((zone[:size] <= CORE) & (~self._book.holds_place | (zone[size:-1] != PAST)))

    def closure_waits(self) -> tuple[Longs, Longs]:
        """By choice: how long closures would hold its segment, on its best and on its worst track."""
        graph, facts, choices = self._situation.graph, self._situation.facts, self._situation.graph.choices
        waits = np.zeros((2, len(choices)), np.int64)
        every, options = graph.restrictions.every, graph.restrictions.conditions[:, 0] // 2
        due = np.maximum(self.scene.alone[every.departure], facts.time)
        holds = (every.extra == NONE) & (every.start <= due) & (due < every.end)
        for row in np.flatnonzero(holds & ~graph.events.is_arrival[every.departure]).tolist():
            departure, choice = every.departure[row], choices.choice_of[options[row]]
            closed = np.unique(options[holds & (every.departure == departure)])
            is_shut = len(closed) >= len(choices.options.of(choice))
            wait = (every.end[row] - due[row]) * np.array([is_shut, True])
            np.maximum.at(waits, ([0, 1], self._book.segment[departure]), wait)
        return waits[0] * self.model.free, waits[1] * self.model.free

    def _plan_of(self, outcome: Outcome) -> Plan:
        graph, in_force, zone = self._situation.graph, self._situation.plan, self.scene.frame.zone
        new, clock = (
            graph.under(self.scene.beyond.followed(outcome.picks)),
            self.model.clock_at(outcome.times),
        )
        place = np.zeros(len(graph.whole.uses), np.int64)
        place[graph.use_ids] = in_force.arrays.place
        uses = new.arrays.uses
        stage = np.minimum(zone[uses[:, ENTER]], CORE + 1)
        turn = np.where(stage == CORE, clock[uses[:, ENTER]], place[new.use_ids])
        order = np.lexsort((clock[uses[:, LEAVE]], turn, stage, uses[:, RESOURCE])).astype(np.int32)
        broken = frozen(self._broken(clock, new.routing.cancelled))
        return Plan(frozen(order), broken, holds=in_force.holds, picks=new.routing.picks)

    def _broken(self, clock: Longs, cancelled: Flags) -> Flags:
        rows, zone = self._situation.graph.whole.connections, self.scene.frame.zone
        feeder, onward = rows[:, FEEDER], rows[:, ONWARD]
        is_decided = (
            (rows[:, BREAK_COST] != NONE) & (zone[onward] == CORE) & ~cancelled[feeder] & ~cancelled[onward]
        )
        is_missed = (zone[feeder] > CORE) | (clock[onward] - clock[feeder] < rows[:, TRANSFER])
        return np.where(is_decided, is_missed, self._situation.plan.broken)

    def _report(self, found: Chosen | Outcome) -> Report:
        in_seconds, problem = self.model.pricing.in_seconds, self.model.choosing.problem
        size = self.scene.priced - 1, problem.decisions
        if isinstance(found, Outcome):
            return Report("heuristic", in_seconds(found.cost), None, *size)
        return Report(
            "optimal" if found.proven else "unproven",
            in_seconds(found.cost),
            in_seconds(found.bound),
            *size,
            in_seconds(found.cost_in_force),
        )
