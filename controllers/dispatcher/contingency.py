"""A contingency plan: each line turns at the last turning station on either side of a closure."""

from mpcrail import Observation
from mpcrail.toolkit import NEVER
from mpcrail.toolkit.railway import best_contingency_plan, measures_of, waits_at_closures

PLANNED_S = 3600  # it is laid this far ahead
REVIEW_S = 300  # and looked at again this often


def follow_contingency_plan(observation: Observation, turn_after: int, longest_wait: int) -> Observation:
    """Of the plans in the book, the one with the best forecast, if that beats the plan in force."""
    graph, time = observation.graph, observation.time
    is_long = any(one.end - one.start >= turn_after and one.end > time for one in observation.closures)
    if not (is_long or graph.routing.cancelled[graph.events.scheduled > time].any()):
        return observation
    window = observation.measures_window(horizon_s=PLANNED_S)
    model = measures_of(window)
    longest_wait = longest_wait if is_long else NEVER
    is_urgent = (
        (waits_at_closures(model)[0] > longest_wait) & (model.in_force.picks == graph.choices.planned)
    ).any()
    if not is_urgent and time % REVIEW_S >= observation.sample_s:
        return observation
    best = best_contingency_plan(model, longest_wait)
    return (
        observation.assuming(window.plan(best)) if best and best.cost < model.in_force.cost else observation
    )
