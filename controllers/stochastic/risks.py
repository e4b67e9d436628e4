"""What is uncertain at a step: the overdue processes, and the delays yet to come."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpcrail import Facts, Observation
from mpcrail.toolkit import NONE, Longs
from mpcrail.toolkit.kernels import frozen
from mpcrail.toolkit.railway import Naive, RandomDelays, delay_sizes, overdue_processes, place_risks


class Process(NamedTuple):
    event: int  # of the graph: the one that ends it
    kind: str  # run, dwell or departure


Future = dict[Process, int]  # the seconds that processes take beyond the facts


class Risk(NamedTuple):
    """With this chance the process takes one of `sizes` longer. They are equally likely, and in order."""

    process: Process
    chance: float
    sizes: Longs

    @property
    def mean_size(self) -> int:
        return round(float(self.sizes.mean()))


def with_delays(facts: Facts, future: Future) -> Facts:
    late, longer = facts.late.copy(), facts.longer.copy()
    for (event, kind), seconds in future.items():
        (late if kind == "departure" else longer)[event] += max(seconds, 0)
    return facts._replace(late=frozen(late), longer=frozen(longer))


def at_best(observation: Observation) -> tuple[Observation, list[Risk]]:
    """The observation if every overdue process ends this second, and how much longer each may take."""
    if observation.graph.scenario.information.mode == "announced":
        return observation, []
    estimator = _EndingNow(observation.time)
    facts = estimator.estimate(replace(observation, facts=observation.reported or observation.facts))
    still_open = [risk for risk in estimator.risks.values() if facts.actual[risk.process.event] == NONE]
    return replace(observation, facts=facts), still_open


class _EndingNow(Naive):
    def __init__(self, now: int) -> None:
        self._now = now
        self.risks: dict[int, Risk] = {}  # by anchor, since coupled portions are late together

    def lengthen_overdue(self, observation: Observation) -> Facts:
        # Where reports come late, a process may have ended unseen: such sizes are negative.
        unseen = self._now - observation.time
        so_far: Future = {}
        for event, kind, at_least in overdue_processes(observation):
            process, sizes = Process(event, kind), delay_sizes(observation, kind, event)
            so_far[process] = at_least + unseen
            possible = sizes[np.searchsorted(sizes, at_least) :]
            if len(possible):
                anchor = int(observation.graph.events.anchor[event])
                self.risks[anchor] = Risk(process, 1.0, possible - so_far[process])
        return with_delays(observation.facts, so_far) if so_far else observation.facts


def risks_before(observation: Observation, last: int) -> list[Risk]:
    """The random delays that may yet strike a train, unannounced so far, up to its event `last`."""
    scenario, events = observation.graph.scenario, observation.graph.events
    legs = list(events.legs(int(events.train[last])))
    departures = [leg.departure for leg in legs]
    held = scenario.random_departure_delays
    exposed: list[tuple[str, RandomDelays | None, list[int]]] = [
        ("run", scenario.random_delays, [leg.arrival for leg in legs]),
        ("dwell", scenario.random_dwell_delays, departures[1:]),
        ("departure", held, departures[:1] if held and held.per == "train" else departures),
    ]
    by_place = [
        Risk(Process(*process), *risk)
        for process, risk in place_risks(observation, int(events.train[last])).items()
        if process[0] <= last and _is_untold(observation, Process(*process))
    ]
    return by_place + [
        Risk(
            Process(event, kind),
            source.share / (len(ends) if source.per == "train" else 1),
            delay_sizes(observation, kind),
        )
        for kind, source, ends in exposed
        if source and source.share
        for event in ends
        if event <= last and _is_untold(observation, Process(event, kind))
    ]


def _is_untold(observation: Observation, process: Process) -> bool:
    facts, graph = observation.facts, observation.graph
    if graph.scenario.information.mode == "observed":
        return bool(facts.actual[process.event] == NONE)
    if process.kind == "departure":
        return bool(graph.events.scheduled[process.event] > facts.time)
    return bool(facts.actual[first_event(observation, process)] == NONE)


def first_event(observation: Observation, process: Process) -> int:
    """The event with which a run or a dwell begins. Signals may lie between the two."""
    event = process.event - 1
    while not observation.graph.events.listed[event]:
        event -= 1
    return event
