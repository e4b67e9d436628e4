"""Whether a plant can take a plan."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpcrail.errors import ImpossiblePlanError, InputError, PlanError, StalePlanError
from mpcrail.kernels.compiled import NONE, Ints, Longs, frozen, helper, lean_kernel
from mpcrail.model.arrays import (
    BREAK_COST,
    ENTER,
    FEEDER,
    LEAVE,
    ONWARD,
    PARTNER,
    RESOURCE,
    TRANSFER,
    Arrays,
    are_linked,
)
from mpcrail.model.graph import EventGraph, graph_of
from mpcrail.model.railway import Scenario
from mpcrail.plans.holds import checked_holds
from mpcrail.plans.picks_check import changed_resources, check_same_past, checked_picks
from mpcrail.plans.plan import Plan, PlanArrays
from mpcrail.plans.precedence import walk_back

MOST_NAMED = 6  # trains, places or rows in a message


class _Fault(NamedTuple):
    reason: str
    events: Ints


def checked_plan(graph: EventGraph, plan: object, in_force: Plan, actual: Longs) -> Plan:
    """A private copy of a sound plan, or the plan in force if it is the same. Else a PlanError says why.

    `actual` is `Facts.settled`, so a committed event counts as one that has happened.
    """
    if not isinstance(plan, Plan):
        raise PlanError(f"the controller returned {type(plan).__name__}, not a plan")
    holds = checked_holds(graph.events, plan.holds, in_force.holds, actual)
    graph = graph.under(in_force.picks)
    if changes_picks(graph, plan):
        orders = _checked_measures(graph, plan, in_force, actual)
    else:
        orders = _checked_orders(graph, plan, in_force, actual)
    return orders if orders.holds == holds else replace(orders, holds=holds)


def changes_picks(graph: EventGraph, plan: Plan) -> bool:
    picks, in_force = plan.picks, graph.routing.picks
    return not (picks is None or picks is in_force or np.array_equal(picks, in_force))


def _checked_measures(graph: EventGraph, plan: Plan, in_force: Plan, actual: Longs) -> Plan:
    new = graph.under(checked_picks(graph, plan.picks, actual))
    plan, uses = well_formed(plan, Plan.as_timetabled(new)), new.arrays.uses
    _check_choices(
        new, plan, Plan.as_timetabled(new), np.arange(len(uses), dtype=np.int32), np.flatnonzero(plan.broken)
    )
    _check_past(new, plan, plan.order[:0], np.flatnonzero(plan.broken != in_force.broken), actual)
    before, after = graph.use_ids[in_force.order], new.use_ids[plan.order]
    check_same_past(new, before, plan.order, actual)
    moved = np.flatnonzero(
        changed_resources(graph, before, after)[uses[:, RESOURCE]] & (actual[uses[plan.order, ENTER]] == NONE)
    )
    heads = np.flatnonzero(~new.routing.cancelled).astype(np.int32)
    if fault := _overtaking(new, plan, moved.astype(np.int32)) or _deadlock(new, plan, actual, heads):
        raise ImpossiblePlanError(fault.reason)
    return plan


def _checked_orders(graph: EventGraph, plan: Plan, in_force: Plan, actual: Longs) -> Plan:
    if plan.order is in_force.order and plan.broken is in_force.broken:
        return in_force
    plan = well_formed(plan, in_force)
    moved = np.flatnonzero(plan.order != in_force.order).astype(np.int32)
    switched = np.flatnonzero(plan.broken != in_force.broken)
    if not len(moved) and not len(switched):
        return in_force
    _check_choices(graph, plan, in_force, moved, switched)
    _check_past(graph, plan, in_force.order[moved], switched, actual)
    uses = graph.arrays.uses
    # Any new circuit passes through a new arc, whose head belongs to a moved use or the one after.
    touched = plan.order[np.minimum(np.concatenate([moved, moved + 1]), len(uses) - 1)]
    heads = [uses[touched, ENTER], uses[touched, LEAVE], graph.arrays.connections[switched, ONWARD]]
    if fault := _overtaking(graph, plan, moved) or _deadlock(graph, plan, actual, np.concatenate(heads)):
        raise ImpossiblePlanError(fault.reason)
    return plan


def checked_graph(scenario: Scenario) -> EventGraph:
    """The scenario's graph, provided that its planned orders can be run."""
    graph = graph_of(scenario)
    plan = Plan.as_timetabled(graph)
    every_event = np.arange(len(graph.events), dtype=np.int32)
    nothing_yet = frozen(np.full(len(graph.events), NONE, np.int64))
    if fault := _overtaking(graph, plan, plan.order.copy()) or _deadlock(
        graph, plan, nothing_yet, every_event
    ):
        raise InputError(
            f"{_rows_of(scenario, graph, fault.events)}The timetable of {scenario.name!r} cannot be run in "
            f"its planned order: {fault.reason}. Change their times, or the rule that they break."
        )
    return graph


def _rows_of(scenario: Scenario, graph: EventGraph, events: Ints) -> str:
    if scenario.read_from is None:
        return ""
    table, rows = scenario.read_from
    calls = {(graph.events.train_name(event), int(graph.events.call[event])) for event in events}
    numbers = sorted({number for train, call in calls for number in rows.get(train, ())[call : call + 1]})
    listed = ", ".join(map(str, numbers[:MOST_NAMED]))
    return f"{table}, {'rows' if len(numbers) > 1 else 'row'} {listed}: " if numbers else f"{table}: "


def well_formed(plan: Plan, in_force: Plan) -> Plan:
    for name, kinds, what in (("order", "iu", "integers"), ("broken", "b", "flags")):
        given, shape = getattr(plan, name), getattr(in_force, name).shape
        if not isinstance(given, np.ndarray) or given.shape != shape or given.dtype.kind not in kinds:
            raise PlanError(f"the plan is malformed: its `{name}` is not an array of {shape[0]} {what}")
    if ((plan.order < 0) | (plan.order >= len(plan.order))).any():
        raise PlanError("the plan is malformed: its `order` names a use that does not exist")
    return Plan(
        frozen(plan.order.astype(np.int32)),
        frozen(plan.broken.copy()),
        holds=plan.holds,
        picks=in_force.picks,
    )


def _check_choices(graph: EventGraph, plan: Plan, in_force: Plan, moved: Ints, switched: Longs) -> None:
    uses = graph.arrays.uses
    now, before = plan.order[moved], in_force.order[moved]
    if (uses[now, RESOURCE] != uses[before, RESOURCE]).any() or (np.sort(now) != np.sort(before)).any():
        raise PlanError("the plan is malformed: each resource's order must list each of its uses once")
    for connection in switched[graph.arrays.connections[switched, BREAK_COST] == NONE]:
        raise PlanError(f"the plan breaks the guaranteed {_describe_connection(graph, connection)}")


def _check_past(graph: EventGraph, plan: Plan, moved_uses: Ints, switched: Longs, actual: Longs) -> None:
    for use in moved_uses[actual[graph.arrays.uses[moved_uses, ENTER]] != NONE]:
        raise StalePlanError(
            f"the plan rewrites the past: it moves {graph.describe_use(use)}, which has entered"
        )
    for connection in switched[~plan.broken[switched]]:
        row = graph.arrays.connections[connection]
        feeder, onward = actual[row[FEEDER]], actual[row[ONWARD]]
        if onward != NONE and (feeder == NONE or onward - feeder < row[TRANSFER]):
            missed = _describe_connection(graph, connection)
            raise StalePlanError(f"the plan rewrites the past: it keeps the {missed}, which was missed")


def _describe_connection(graph: EventGraph, connection: int) -> str:
    events, (feeder, onward) = graph.events, graph.arrays.connections[connection, [FEEDER, ONWARD]]
    trains = f"{events.train_name(feeder)} to {events.train_name(onward)}"
    return f"connection from {trains} at {events.station(onward)}"


def _overtaking(graph: EventGraph, plan: Plan, moved: Ints) -> _Fault | None:
    ahead, behind = _first_overtaking(graph.arrays, plan.arrays, moved)
    if ahead == NONE:
        return None
    other = graph.events.train_name(graph.arrays.uses[behind, ENTER])
    return _Fault(
        f"{graph.describe_use(ahead)} is ahead of train {other}, but behind it on the adjoining one, "
        "with no place to overtake or cross between",
        graph.arrays.uses[[ahead, behind], ENTER],
    )


def _deadlock(graph: EventGraph, plan: Plan, actual: Longs, heads: Ints) -> _Fault | None:
    circuit, _, is_free = walk_back(graph.arrays, plan.arrays, actual, heads)
    if is_free:
        return None
    trains = list(dict.fromkeys(graph.events.train_name(event) for event in circuit))
    stuck = graph.events.describe(circuit[0])
    # A use is contested if the circuit has the train that enters it wait for another on it.
    uses = graph.arrays.uses[plan.order]
    is_contested = np.isin(uses[1:, ENTER], circuit) & np.isin(uses[:-1, LEAVE], circuit)
    resources = uses[1:, RESOURCE][is_contested & (np.diff(uses[:, RESOURCE]) == 0)]
    places = ", ".join(graph.resources[one].name for one in np.unique(resources)[:MOST_NAMED])
    return _Fault(
        f"trains {', '.join(trains[:MOST_NAMED])} would deadlock, with {stuck} waiting for itself"
        + (f" (on {places})" if places else ""),
        circuit,
    )


@lean_kernel
def _first_overtaking(arrays: Arrays, plan: PlanArrays, moved: Ints) -> tuple[int, int]:
    """Two uses whose order differs across a link. Only pairs between moved places can have changed."""
    start = 0
    while start < len(moved):
        end = start
        resource = arrays.uses[plan.order[moved[start]], RESOURCE]
        while end + 1 < len(moved) and moved[end + 1] < arrays.use_start[resource + 1]:
            end += 1
        for ahead in range(moved[start], moved[end]):
            for behind in range(ahead + 1, moved[end] + 1):
                if _overtakes(arrays, plan, plan.order[ahead], plan.order[behind]):
                    return int(plan.order[ahead]), int(plan.order[behind])
        start = end + 1
    return NONE, NONE


@helper
def _overtakes(arrays: Arrays, plan: PlanArrays, ahead: int, behind: int) -> bool:
    links = arrays.links
    for one in range(arrays.link_start[ahead], arrays.link_start[ahead + 1]):
        for other in range(arrays.link_start[behind], arrays.link_start[behind + 1]):
            if (
                are_linked(arrays, one, other, behind)
                and plan.place[links[one, PARTNER]] > plan.place[links[other, PARTNER]]
            ):
                return True
    return False
