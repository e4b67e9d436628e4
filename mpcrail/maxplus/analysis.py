"""How much delay a timetable can take, by max-plus analysis of its planned order."""

from collections.abc import Iterator
from itertools import chain, groupby, takewhile
from typing import Any

import numpy as np

from mpcrail.maxplus.circuits import strong_components
from mpcrail.maxplus.system import System, reached_from
from mpcrail.maxplus.tight_spots import TRIAL_DELAY_S, Kinds, knock_on_s, tightest_of_each_pair
from mpcrail.model.arrays import FROM, TO
from mpcrail.model.railway import Scenario, station_name
from mpcrail.plans.plan_check import checked_graph

MOST_BUFFERS = 20
Record = dict[str, Any]


def analyze(scenario: Scenario) -> Record:
    checked_graph(scenario)
    system = System(scenario)
    period, cycle_time = system.period_s, system.cycle_time_s
    margin = None if period is None or cycle_time is None else period - cycle_time
    recovers = margin is None or margin >= 0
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
        "critical_circuit": [_arc(scenario, system, arc) for arc in system.critical_circuit],
        "conflicts": int((system.slack < 0).sum()),
        **_buffers(scenario, system, recovers=recovers),
        "recovery_times": list(_recovery_times(scenario, system)) if recovers else [],
    }


def _arc(scenario: Scenario, system: System, arc: int) -> Record:
    tail, head, least, periods = system.arcs[arc].tolist()
    ends = {
        name: {
            **system.events[event]._asdict(),
            "name": station_name(scenario, system.events[event].station),
            "scheduled_s": int(system.scheduled[event]),
        }
        for name, event in (("from", tail), ("to", head))
    }
    return {**ends, "least_s": least, "slack_s": int(system.slack[arc]), "periods": periods}


def _buffers(scenario: Scenario, system: System, *, recovers: bool) -> dict[str, list[Record]]:
    """By slack, and by the delay that they pass on. Where delays never fade, that has no figure."""
    arcs, kinds = tightest_of_each_pair(system), Kinds(scenario)
    harm = {arc: knock_on_s(system, arc) if recovers else None for arc in arcs}
    rankings = {
        "tightest_buffers": sorted(arcs, key=lambda arc: (system.slack[arc], -(harm[arc] or 0))),
        "tight_spots": sorted(arcs, key=lambda arc: -(harm[arc] or 0)),
    }
    return {
        title: [
            _arc(scenario, system, arc) | {"kind": kinds.of(system, arc), "knock_on_s": harm[arc]}
            for arc in ranked[:MOST_BUFFERS]
        ]
        for title, ranked in rankings.items()
    }


def _recovery_times(scenario: Scenario, system: System) -> Iterator[Record]:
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
        slacks = [] if seconds is None else chain([seconds], (one[0] for one in others))
        knock_on = sum(TRIAL_DELAY_S - one for one in takewhile(lambda one: one < TRIAL_DELAY_S, slacks))
        yield {
            "train": train,
            "own_s": own,
            "others_s": seconds,
            "knock_on_s": knock_on,
            "first_hit": other,
            "station": station,
            "name": station and station_name(scenario, station),
        }
