"""What a scenario holds, and where its timetable breaks its own rules."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE
from mpcrail.model.railway import Scenario
from mpcrail.model.units import format_clock
from mpcrail.passengers.router import Router, router_of
from mpcrail.plans.costing import missed_connections
from mpcrail.plans.plan import Facts
from mpcrail.plans.plan_check import checked_graph
from mpcrail.plugins.registry import find
from mpcrail.runs.audit import broken_rules
from mpcrail.runs.cautions import cheap_cancelling


class Inspection(NamedTuple):
    name: str
    contents: dict[str, str]
    conflicts: list[str]  # each would delay a train even in an undisturbed run
    cautions: list[str]


def inspect_scenario(scenario: Scenario) -> Inspection:
    graph = checked_graph(scenario)
    find("estimators", scenario.information.estimator)
    events, nothing = graph.events, np.zeros(len(graph.events), np.int64)
    conflicts = list(
        broken_rules(scenario.undisturbed(), events, Facts(0, events.scheduled, nothing, nothing))
    )
    for connection, missed in zip(
        scenario.connections, missed_connections(graph, events.scheduled), strict=True
    ):
        if missed and connection.break_cost_s is not None:
            feeder, onward, station = connection[:3]
            conflicts.append(f"the connection from {feeder} to {onward} at {station} was too short")
    contents = {
        "Time": f"{format_clock(events.scheduled.min())} to {format_clock(events.scheduled.max())}",
        "Trains": f"{len(scenario.trains):,}",
        "Events": f"{events.listed.sum():,}",
        "Stations": f"{len({call.station for train in scenario.trains for call in train.calls}):,}",
        "Tracks and other resources": f"{len(graph.resources):,}",
        "Turnarounds": f"{sum(train.next_train is not None for train in scenario.trains):,}",
        "Connections": f"{len(scenario.connections):,}",
        "Scripted delays": f"{len(scenario.delays):,}",
        "Slow trains": f"{len(scenario.slow_trains):,}",
        "Closures and speed restrictions": f"{len(graph.restrictions.notices):,}",
        "Information": scenario.information.mode,
        "Random delays": "; ".join(_random_delays(scenario)) or "none",
        "Objective": scenario.objective.kind,
        "Listed platforms": f"{len(scenario.platforms):,}",
        "Turning stations": f"{sum(station.turning for station in scenario.stations.values()):,}",
        "Measures": ", ".join(name for name, price in scenario.measures if price is not None) or "none",
    }
    cautions = cheap_cancelling(graph)
    if demand := scenario.demand:
        contents["Demand"] = f"{demand.count.sum():,} people in {len(demand):,} groups"
        cautions += _demand_warnings(router_of(graph))
    return Inspection(scenario.name, contents, conflicts, cautions)


def _demand_warnings(router: Router) -> Iterator[str]:
    demand, is_served = router.demand, router.planned != NONE
    for groups, fault in (
        (~is_served, "have no route in the timetable, and count as unserved"),
        (
            is_served & ~router.have_time_to_spare(),
            "would not arrive if they set out an hour later, so a small delay may strand them",
        ),
    ):
        if groups.any():
            origin, destination, time, _ = (some := demand.only(groups)).rows()[0]
            yield (
                f"{some.count.sum():,} people {fault}. "
                f"The first are those from {origin} to {destination} at {format_clock(time)}."
            )


def depends_on_seed(scenario: Scenario) -> bool:
    return bool(
        _random_delays(scenario)
        or scenario.information.noise
        or scenario.information.missing
        or (scenario.random_closures and scenario.random_closures.count)
    )


def _random_delays(scenario: Scenario) -> list[str]:
    sources = (
        ("", "runs", scenario.random_delays),
        ("departure: ", "departures", scenario.random_departure_delays),
        ("dwell: ", "dwells", scenario.random_dwell_delays),
    )
    return [
        f"{label}{one.distribution}, on {one.share:.0%} of {'trains' if one.per == 'train' else processes}"
        for label, processes, one in sources
        if one and one.share
    ] + [f"by place and line, in {len(scenario.place_delays):,} rows"] * any(
        row.share for row in scenario.place_delays
    )
