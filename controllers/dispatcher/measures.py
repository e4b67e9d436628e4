"""The dispatcher's rules on platforms and tracks. Each applies if the forecast gains."""

from collections.abc import Iterator

import numpy as np

from mpcrail import Observation
from mpcrail.toolkit import NONE, Flags
from mpcrail.toolkit.railway import Room, fitted, measures_of

from ..fcfs import NOTICE_S

JUDGED_S = 1800  # a change is judged by a forecast of this length
WORTH_S = 45  # the least wait that a change must save


def take_free_places(observation: Observation, choices: Flags) -> Observation:
    """Each train that is about to wait for its platform or track takes one that is free sooner."""
    window = None
    for choice, option in list(_wishes(observation, choices)):
        window = window or observation.measures_window(horizon_s=JUDGED_S + observation.sample_s)
        model = measures_of(window)
        picks = model.in_force.picks.copy()
        picks[choice] = option
        outcome = fitted(model, picks) if model.free[choice] else None
        if outcome and outcome.cost < model.in_force.cost:
            observation, window = observation.assuming(window.plan(outcome)), None
    return observation


def _wishes(observation: Observation, allowed: Flags) -> Iterator[tuple[int, int]]:
    graph, look_s = observation.graph, NOTICE_S + observation.sample_s  # before the orders there are settled
    choices, picks, room = graph.choices, graph.routing.picks, Room(observation, look_s)
    soon = (room.ready <= observation.time + look_s) & ~graph.routing.cancelled
    waiting = choices.acts_on(soon & (room.times >= room.ready + WORTH_S))
    is_off_plan = choices.acts_on(soon) & (picks != choices.planned)
    is_open = allowed & ~choices.acts_on(observation.facts.actual != NONE)
    found = np.flatnonzero(is_open & (waiting | is_off_plan)).tolist()
    for choice in sorted(found, key=lambda one: room.ready[list(choices.options.events[one])].min()):
        waits = dict(room.waits(choice))
        waits = {one: wait + WORTH_S * (one != choices.planned[choice]) for one, wait in waits.items()}
        best = min(waits, key=waits.__getitem__)
        if waits[best] < waits[picks[choice]]:
            yield choice, best
