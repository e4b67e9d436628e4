"""The one builder: it writes the constraints of docs/formulation.md for a window's scope."""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, frozen, lean_kernel
from mpcrail.solve.problem import NEVER, ORIGIN, SUM, Problem
from mpcrail.window.buffer import ConstraintBuffer, Kind, new_buffer
from mpcrail.window.constraints.closures import (
    NO_LIMITS,
    KnownLimits,
    add_closures,
    known_limits,
    put_ways_in_force_first,
)
from mpcrail.window.constraints.connections import add_connections
from mpcrail.window.constraints.data import WindowData
from mpcrail.window.constraints.earliest import add_earliest_times
from mpcrail.window.constraints.orders import add_orders
from mpcrail.window.constraints.processes import add_processes
from mpcrail.window.constraints.queues import add_queues
from mpcrail.window.constraints.required import add_required_ways
from mpcrail.window.constraints.stock import add_combinations, add_stays, add_turns
from mpcrail.window.members import CORE
from mpcrail.window.prices import Prices
from mpcrail.window.scope import MeasuresScope, WindowScope
from mpcrail.window.templates import Combinations, combinations
from mpcrail.window.uses import list_uses

_NONE, NO_PAIRS = np.empty(0, np.int32), np.empty((0, 2), np.int32)
_NO_COMBINATIONS = combinations([])


class Batch(NamedTuple):
    """The items to write constraints for. With the measures free, most pairs and turns come in later ones."""

    holding: Flags  # by condition: whether it holds in the plan at hand
    events: int = 0
    queue_arcs: Ints = np.empty((0, 3), np.int32)
    pairs: Ints = NO_PAIRS
    only_unwritten: bool = False  # else a pair is written again, along the stretch of the plan at hand
    all_pairs: bool = False
    connections: int = 0
    limits: KnownLimits = NO_LIMITS
    stays: Ints = _NONE
    turns: Ints = _NONE
    combinations: Combinations = _NO_COMBINATIONS
    required: Ints = NO_PAIRS


@lean_kernel
def write_constraints(buffer: ConstraintBuffer, data: WindowData, batch: Batch, stretch: Ints) -> bool:
    """Returns whether the buffer had room."""
    add_earliest_times(buffer, data, batch.events)
    add_processes(buffer, data, batch.events)
    add_queues(buffer, batch.queue_arcs)
    add_orders(buffer, data, batch.pairs, batch.only_unwritten, batch.all_pairs, batch.holding, stretch)
    add_connections(buffer, data, batch.connections)
    add_closures(buffer, data, batch.limits)
    add_stays(buffer, data, batch.events, batch.stays)
    add_turns(buffer, data, batch.turns)
    add_combinations(buffer, batch.combinations)
    add_required_ways(buffer, batch.required)
    return not buffer.count.is_full


class Builder:
    """With the measures fixed it writes every constraint at once, and the first way of each is in force."""

    def __init__(
        self,
        scope: WindowScope,
        *,
        may_change: bool = True,
        may_break: bool = True,
        reorder_cost: int = 0,
        prices: Prices | None = None,
    ) -> None:
        graph, facts, plan = scope.situation.graph, scope.situation.facts, scope.situation.plan
        self.scope, templates = scope, scope.templates
        order, in_force, is_fixed = plan.order, plan.arrays.place, not isinstance(scope, MeasuresScope)
        if not is_fixed:
            order, in_force = templates.every_use, np.full(len(scope.arrays.uses), NONE, np.int32)
            in_force.put(graph.use_ids, plan.arrays.place)
        arrays, broken = scope.arrays, plan.broken
        if prices:
            zone, alone = scope.map.zone, scope.map.alone[scope.map.local]
            changes = prices.within((zone == CORE) & (alone <= scope.free_until), zone <= CORE)
            arrays = arrays._replace(connections=frozen(np.concatenate([arrays.connections, changes])))
            broken = frozen(np.append(broken, prices.missed))
        self.data = WindowData(
            arrays,
            list_uses(scope.arrays, scope.map, facts.time, order, frozen(in_force), is_fixed),
            templates.stock,
            graph.choices.parts.runs,
            facts.time,
            facts.settled,
            facts.late,
            facts.longer,
            np.array(plan.holds, np.int64).reshape(-1, 2),
            broken,
            scope.priced,
            scope.free_until if may_change else NONE,
            may_break,
            graph.costs.per_second,
            reorder_cost,
        )
        self._stretch = np.empty((2 * len(graph.arrays.uses), 2), np.int32)
        count, pairs = len(scope.events), len(self.data.uses.stretch)
        self.buffer = new_buffer(scope.map, 4 * count + (4 * pairs if is_fixed else 8192))
        limits = known_limits(graph.restrictions, facts.told)
        batch = Batch(graph.routing.holds, count, scope.queue_arcs, connections=len(broken), limits=limits)
        if isinstance(scope, MeasuresScope):
            self.write(batch._replace(stays=templates.stays, combinations=scope.beyond.combinations))
        else:
            self.write(batch._replace(all_pairs=True))
        self._due, self._weight, self._floor = self._objective(
            prices.weight if prices else graph.costs.weight
        )
        self.latest = np.full(count, NEVER)
        self.latest[ORIGIN] = 0
        if is_fixed and limits is not NO_LIMITS:
            put_ways_in_force_first(self.problem, np.flatnonzero(self.kinds == Kind.CLOSURE))

    def write(self, batch: Batch) -> None:
        before, stretch = self.buffer.count.item(), self.data.uses.stretch
        while not write_constraints(self.buffer, self.data, batch, self._stretch):
            self.buffer = new_buffer(self.scope.map, 4 * len(self.buffer.kind), self.buffer)
            for field, value in enumerate(before):
                self.buffer.count[field] = value
            stretch[stretch > self.buffer.count.stretches] = 0

    @property
    def problem(self) -> Problem:
        """With the scenario's weights as straight lines, and without the conditions of its decisions."""
        buffer = self.buffer
        fixed, _, arcs, ways, decisions, *_ = buffer.count.item()
        return Problem(
            buffer.earliest,
            self.latest,
            self._due,
            self._weight,
            buffer.fixed[:fixed],
            buffer.arcs[:arcs],
            buffer.way_start[: ways + 1],
            buffer.way_cost[:ways],
            buffer.decision_start[: decisions + 1],
            self._floor,
        )

    @property
    def kinds(self) -> Ints:
        return self.buffer.kind[: self.buffer.count["decisions"]]

    @property
    def subjects(self) -> Ints:
        return self.buffer.subjects[: self.buffer.count["decisions"]]

    def _objective(self, weights: Longs) -> tuple[Longs, Longs, int]:
        """Equation (1): each event's due time and weight, and the problem's floor."""
        scope, graph, facts = self.scope, self.scope.situation.graph, self.scope.situation.facts
        due, weight = graph.due(facts.told, facts.late, facts.longer), weights.take(scope.events)
        if scope.edge == "cut":
            weight[: len(scope.members.alone)][scope.members.alone > scope.until] = 0
        weight[ORIGIN] = weight[scope.priced :] = 0
        # The largest delay so far cannot be undone, so nothing is gained by staying under it.
        floor = graph.costs.of_lateness(facts.actual - due) if graph.costs.is_max else SUM
        return due.take(scope.events), weight, floor
