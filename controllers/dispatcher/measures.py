"""The dispatcher's rule on platforms and tracks: one wait at a time, and only if the forecast gains."""

import numpy as np

from mpcrail.toolkit import NONE, Flags, Ints
from mpcrail.toolkit.railway import measures_of, moved

from .waits import JUDGED_S, LOOK_S, MOST_WAITS, Waits

WORTH_S = 75  # a shorter wait is not worth another platform or track
REVIEW_S = 600  # a wait is looked at again this often, or when its length changes

Tried = dict[tuple[int, int], int]  # by event and the rough length of its wait: when that was looked at
_GOING_BACK = NONE, NONE


def take_free_places(waits: Waits, allowed: Flags, tried: Tried) -> Waits:
    """Either train of a long wait takes another platform or track there. One off plan goes back if it can."""
    observation = waits.observation
    graph, time, choices = observation.graph, observation.time, observation.graph.choices
    if not waits.longest_first and time < tried.get(_GOING_BACK, -REVIEW_S) + REVIEW_S:
        return waits
    is_open = allowed & ~choices.acts_on(observation.facts.actual != NONE)
    places: list[Ints] = []
    for wait in waits.longest_first:
        events = [one for one in (wait.behind, wait.ahead) if one != NONE]
        theirs = np.append(choices.platforms.choice[events], choices.tracks.choice[events])
        key = wait.behind, wait.seconds // 120
        is_due = time >= tried.get(key, -REVIEW_S) + REVIEW_S
        if wait.seconds >= WORTH_S and is_due and is_open[theirs].any() and len(places) < MOST_WAITS:
            places.append(theirs[is_open[theirs]])
            tried[key] = time
    if time >= tried.get(_GOING_BACK, -REVIEW_S) + REVIEW_S:
        tried[_GOING_BACK] = time
        is_soon = choices.acts_on(graph.events.scheduled <= time + LOOK_S)
        off_plan = np.flatnonzero(is_open & is_soon & (graph.routing.picks != choices.planned))
        places += list(off_plan[:MOST_WAITS, np.newaxis])
    if not places:
        return waits
    window = observation.measures_window(horizon_s=JUDGED_S + observation.sample_s)
    model = measures_of(window)
    best = model.in_force
    for theirs in places:
        best = moved(model, best, theirs) or best
    return waits if best is model.in_force else Waits(observation.assuming(window.plan(best)))
