"""How much delay a timetable can take, by max-plus analysis of its planned order."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from mpcrail.maxplus.circuits import strong_components
from mpcrail.maxplus.system import System, reached_from
from mpcrail.model.arrays import FROM, TO
from mpcrail.model.railway import Scenario
from mpcrail.plans.plan_check import checked_graph

MOST_BUFFERS = 20
Record = dict[str, Any]


def analyze(scenario: Scenario) -> Record:
    checked_graph(scenario)
    system = System(scenario)
    period, cycle_time = system.period_s, system.cycle_time_s
    margin = None if period is None or cycle_time is None else period - cycle_time
    labels = strong_components(len(system.events), system.arcs[:, FROM], system.arcs[:, TO])
    return {
        "format": 1,
        "scenario": scenario.name,
        "periodic": period is not None,
        "events": len(system.events),
        "period_s": period,
        "cycle_time_s": cycle_time,
        "stability_margin_s": margin,
        "stable": None if margin is None else margin > 0,
        "component_sizes": sorted(np.bincount(labels).tolist(), reverse=True) if period else [],
        "critical_circuit": [_arc(system, arc) for arc in system.critical_circuit],
        "conflicts": int((system.slack < 0).sum()),
        "tightest_buffers": [_arc(system, arc) for arc in _tightest(system)],
        "recovery_times": [] if margin is not None and margin < 0 else list(_recovery_times(system)),
    }


def _arc(system: System, arc: int) -> Record:
    tail, head, least, periods = system.arcs[arc].tolist()
    ends = {
        name: {**system.events[event]._asdict(), "scheduled_s": int(system.scheduled[event])}
        for name, event in (("from", tail), ("to", head))
    }
    return {**ends, "least_s": least, "slack_s": int(system.slack[arc]), "periods": periods}


def _tightest(system: System) -> list[int]:
    """For each pair of trains the arc with least slack, tightest first. Coupled portions have none."""
    trains = np.array([event.train for event in system.events])
    tightest: dict[tuple[str, str], int] = {}
    for arc in np.argsort(system.slack, kind="stable").tolist():
        tail, head, least, _ = system.arcs[arc].tolist()
        is_coupling = not least and system.events[tail].kind == system.events[head].kind
        if trains[tail] != trains[head] and not is_coupling:
            tightest.setdefault((trains[tail], trains[head]), arc)
        if len(tightest) == MOST_BUFFERS:
            break
    return list(tightest.values())


def _recovery_times(system: System) -> Iterator[Record]:
    """The delay at each train's start that it makes up by its end, and that no other train notices."""
    for train, numbered in groupby(enumerate(system.events), lambda pair: pair[1].train):
        first, *_, last = (event for event, _ in numbered)
        own = next(seconds for event, seconds in reached_from(system, first) if event == last)
        others = (
            (seconds, system.events[event].train, system.events[event].station)
            for event, seconds in reached_from(system, first)
            if system.events[event].train != train
        )
        seconds, other, station = next(others, (None, None, None))
        yield {"train": train, "own_s": own, "others_s": seconds, "first_hit": other, "station": station}
