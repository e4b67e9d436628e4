"""Following a plan as far as it can be followed."""

import numpy as np

from mpcrail.kernels.compiled import NONE, Ints
from mpcrail.model.alone import times_alone
from mpcrail.model.arrays import ENTER, ONWARD
from mpcrail.model.graph import EventGraph
from mpcrail.plans.plan import Facts, Plan
from mpcrail.plans.situation import Situation
from mpcrail.solve.dispatch import dispatch_guided
from mpcrail.solve.times import index_arcs
from mpcrail.window.window import Window


def nearest_possible(
    graph: EventGraph, facts: Facts, in_force: Plan, wish: Plan, *, may_break: bool = True
) -> Plan:
    """The wish, except where it rewrites the past, overtakes where no train can, or would deadlock.

    Over a stretch with no place to overtake, trains keep the order wished for at its start. Of changes
    that cannot be made together, the earlier is made.
    """
    arrays = graph.arrays
    moved = arrays.uses[wish.order[wish.order != in_force.order], ENTER]
    concerned = np.concatenate([moved, arrays.connections[wish.broken != in_force.broken, ONWARD]])
    facts = facts._replace(told=facts.told[:0])  # limits change times, never which orders are possible
    until = int(times_alone(graph.events, facts.late, facts.longer)[concerned].max(initial=facts.time))
    window = _window_with(graph, facts, in_force, concerned, max(until - facts.time, 0), may_break)
    problem, (ahead, behind) = window.problem, window.subjects.T
    place, is_order = wish.arrays.place, ahead != NONE
    changes = np.zeros(problem.decisions, np.int32)
    changes[is_order] = place[ahead[is_order]] > place[behind[is_order]]
    changes[~is_order] = (wish.broken != in_force.broken)[behind[~is_order]]
    guide = problem.ways_in_force + changes
    # With a price on every other way, a decision counts as a conflict until the wished one holds.
    way_cost = np.ones_like(problem.way_cost)
    way_cost[guide] = 0
    problem = problem._replace(way_cost=way_cost)
    plan = window.plan(dispatch_guided(problem, index_arcs(problem), guide))
    return Plan(plan.order, plan.broken, holds=wish.holds, picks=in_force.picks)


def _window_with(
    graph: EventGraph, facts: Facts, plan: Plan, events: Ints, horizon_s: int, may_break: bool
) -> Window:
    """One that holds these events. Trains may be further behind than their own delays explain."""
    to_come = events[facts.actual[events] == NONE]
    while True:
        window = Window(
            Situation(graph, facts, plan, horizon_s, horizon_s, 0), edge="cut", may_break=may_break
        )
        if np.isin(to_come, window.events[1:]).all():
            return window
        horizon_s = 2 * horizon_s + 600
