"""The summary of a run, from its events and its steps."""

import numpy as np

from mpcrail.kernels.compiled import Longs
from mpcrail.model.graph import EventGraph
from mpcrail.plans.costing import cost_s, missed_connections
from mpcrail.plans.plan import Facts, Plan
from mpcrail.plans.reorders import reorders
from mpcrail.runs.passengers import Trips
from mpcrail.runs.punctuality import punctuality_figures
from mpcrail.runs.recorder import Recorder

Figures = dict[str, float]


def delay_figures(graph: EventGraph, truth: Facts, alone: Longs, plan: Plan, trips: Trips | None) -> Figures:
    events, costs = graph.events, graph.costs
    listed = events.listed & ~graph.routing.cancelled
    is_arrival = events.is_arrival[listed]
    # Early is no gain, and a cancelled event has no delay.
    counted = np.maximum(truth.actual, events.scheduled)
    alone = np.where(listed, np.maximum(alone, events.scheduled), events.scheduled)
    delay, secondary = (counted - events.scheduled)[listed], (counted - alone)[listed]
    due = alone if costs.kind == "max_secondary" else events.scheduled
    arrivals = max(int(is_arrival.sum()), 1)
    people = trips.figures if trips else {}
    # A wait can help passengers, so trains that run as if alone put no floor under their delay.
    unavoidable = 0 if costs.kind == "journeys" else costs.of_lateness(alone - due)
    return {
        "events": len(delay),
        "cost_s": cost_s(graph, plan, truth.actual, due, people.get("passenger_delay_s")),
        "unavoidable_cost_s": costs.in_seconds(unavoidable),
        **people,
        "total_delay_s": int(delay.sum()),
        "arrival_delay_s": int(delay[is_arrival].sum()),
        "max_delay_s": int(delay.max(initial=0)),
        "unavoidable_delay_s": int((alone - events.scheduled)[listed].sum()),
        "secondary_delay_s": int(secondary.sum()),
        "mean_secondary_delay_s": float(secondary[is_arrival].sum() / arrivals),
        "max_secondary_delay_s": int(secondary[is_arrival].max(initial=0)),
        **punctuality_figures(graph, truth.actual),
        "broken_connections": int(missed_connections(graph, truth.actual).sum()),
        "reorders": len(reorders(graph, plan.order)),
        **(measure_figures(graph) if graph.scenario.measures.any else {}),
    }


def measure_figures(graph: EventGraph) -> Figures:
    return {**graph.routing.figures, "turns": int(graph.routing.turns.sum())}


def step_figures(recorder: Recorder) -> Figures:
    seconds = np.array([step.seconds for step in recorder.steps])
    statuses = [step.status for step in recorder.steps]
    return {
        "plan_changes": recorder.changes,
        "plan_changes_again": recorder.changes_again,
        "holds": len(recorder.holds),
        "steps": len(statuses),
        "steps_proven_optimal": statuses.count("optimal"),
        "steps_unproven": statuses.count("unproven"),
        "fallbacks": statuses.count("fallback"),
        "step_time_mean_s": float(seconds.mean()),
        "step_time_p99_s": float(np.quantile(seconds, 0.99)),
        "step_time_max_s": float(seconds.max()),
    }
