"""The decisions that took effect in a run, each with the step that made it."""

from typing import Literal, NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints, Longs
from mpcrail.model.arrays import ENTER, FEEDER, LEAVE, ONWARD, RESOURCE
from mpcrail.model.graph import EventGraph
from mpcrail.plans.costing import missed_connections
from mpcrail.plans.reorders import reorders
from mpcrail.runs.explain.holds import holds_by_event
from mpcrail.runs.measures import Kind, MeasureRecord
from mpcrail.runs.recorder import ChangeRecord, StepRecord, connection_change, order_change
from mpcrail.runs.result import Result


class Decision(NamedTuple):
    """A train went ahead of one planned before it, lost its feeder, was held, or had a measure taken."""

    kind: Literal["ahead", "break", "hold"] | Kind
    event: int  # of the train that went, or was held
    other: int  # of the train that was passed, of the feeder, or the arrival that brought the stock
    step: StepRecord | None  # the last to change this order, connection or hold
    time: int  # when the event happened or was due to, or the hold ended
    measure: MeasureRecord | None = None


def decisions_of(result: Result) -> list[Decision]:
    """The summary's reorderings, broken connections and measures, and the holds that acted, by time."""
    graph, actual = result.graph, result.truth.actual
    times, measures = np.where(graph.routing.cancelled, graph.events.scheduled, actual), result._taken
    steps: dict[int | None, StepRecord] = {step.time_s: step for step in result.step_records}
    cancelled_by = {
        graph.events.part[event]: steps.get(one.decided_s)
        for event, one in measures
        if one.measure == "cancel"
    }
    made_by = {change[1:]: steps.get(change.time_s) for change in result.change_records}

    def decision(change: ChangeRecord, event: int, other: int) -> Decision:
        kind: Literal["ahead", "break"] = "ahead" if change.change == "ahead" else "break"
        # A connection that lost an end was broken by the step that cancelled that.
        lost = [cancelled_by[graph.events.part[end]] for end in (event, other) if actual[end] == NONE]
        step = lost[0] if lost else made_by.get(change[1:])
        return Decision(kind, int(event), int(other), step, int(times[event]))

    uses, connections = graph.arrays.uses, graph.arrays.connections
    decisions = [
        decision(
            order_change(graph, 0, *graph.use_ids[[ahead, behind]]), uses[ahead, ENTER], uses[behind, ENTER]
        )
        for ahead, behind in reorders(graph, realised_order(graph, actual))
    ]
    decisions += [
        decision(connection_change(graph, 0, missed, True), *connections[missed, [ONWARD, FEEDER]])
        for missed in np.flatnonzero(missed_connections(graph, actual)).tolist()
    ]
    decisions += [
        Decision("hold", event, NONE, steps.get(hold.decided), hold.until)
        for event, hold in holds_by_event(result).items()
    ]
    for event, one in measures:
        other = int(graph.routing.source[event]) if one.measure == "turn" else NONE
        decisions.append(
            Decision(one.measure, event, other, steps.get(one.decided_s), int(times[event]), one)
        )
    return sorted(decisions, key=lambda one: (one.time, one.event, one.other))


def realised_order(graph: EventGraph, actual: Longs) -> Ints:
    """The uses of each resource in the order that they happened, as in `Plan.order`."""
    uses = graph.arrays.uses
    return np.lexsort((actual[uses[:, LEAVE]], actual[uses[:, ENTER]], uses[:, RESOURCE])).astype(np.int32)


def predicted_saving_s(step: StepRecord) -> float | None:
    """Of all the step's changes together, against keeping the plan then in force."""
    if step.cost_s is None or step.cost_in_force_s is None:
        return None
    return step.cost_in_force_s - step.cost_s
