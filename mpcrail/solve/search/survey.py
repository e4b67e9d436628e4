"""Probing conflicts: a lower bound, a first grouping into clusters, and where to branch."""

from mpcrail.kernels.compiled import helper, routine
from mpcrail.solve.problem import INFEASIBLE, TAIL
from mpcrail.solve.search.clusters import (
    OPEN,
    Clusters,
    merge,
    note_item,
)
from mpcrail.solve.search.state import State, item_of, new_stamp, take, untake
from mpcrail.solve.times import delay_cost

FOLLOWED = 20  # a way is followed up to this multiple of the cheapest so far
REACH = 3  # and joins the conflicts that it touches within this multiple of the cheapest
LOYALTY = 3  # the way in force is tried first unless it costs this multiple of the cheapest


@routine
def survey(state: State, clusters: Clusters, first: int, end: int, limit: int) -> int:
    """Give each conflict a share of the cost to come; returns their sum, stopping at `limit`.

    A conflict's share is its cheapest way, not counting delay that an earlier one has counted.
    Conflicts that touch the same events start in the same cluster.
    """
    table, stamp = clusters.table, new_stamp(state)
    bound = 0
    for place in range(first, end):
        table[place].parent, table[place].status = place, OPEN
        table[place].moves_start = table[place].moves_end = table[place].spent = 0
        table[place].members = 1
        table[place].claim_start = state.tally[0].footprint
        note_item(state, clusters, item_of(state, state.conflicts[place]))
        probed, cheapest, share = _probe(state, clusters, place, limit, stamp)
        if state.tally[0].footprint + probed + end - place < len(clusters.footprints) // 2:
            _claim(state, clusters, place, probed, cheapest, share, stamp)
        else:
            share = 0
        table[place].bound, table[place].claim_end = share, state.tally[0].footprint
        bound += share
        if bound >= limit:
            break
    return min(bound, INFEASIBLE)


@helper
def _probe(state: State, clusters: Clusters, place: int, limit: int, stamp: int) -> tuple[int, int, int]:
    """Try each way of a conflict. `probes` gets the cost of each feasible one, and of its moves."""
    problem, probes = state.problem, clusters.probes
    decision, mark = state.conflicts[place], state.tally[0].trail
    in_force = problem.decision_start[decision]
    probed, share = 0, INFEASIBLE
    cheapest, second, cheapest_way, cost_in_force = INFEASIBLE, INFEASIBLE, in_force, 0
    for way in range(in_force, problem.decision_start[decision + 1]):
        cost = take(state, way, limit if cheapest >= limit // FOLLOWED else FOLLOWED * cheapest + 1)
        if cost < INFEASIBLE:
            uncounted = problem.way_cost[way]
            probes[probed].subject, probes[probed].value = -1, uncounted
            probed += 1
            for entry in range(mark, state.tally[0].trail):
                event, before = state.trail[entry].subject, state.trail[entry].value
                added = delay_cost(problem, event, state.times[event]) - delay_cost(problem, event, before)
                probes[probed].subject, probes[probed].value = event, added
                probed += 1
                uncounted += max(0, added - _counted(clusters, event, stamp))
            share = min(share, uncounted)
        untake(state, way, mark)
        cost_in_force = cost if way == in_force else cost_in_force
        second = min(second, max(cost, cheapest))
        if cost < cheapest:
            cheapest, cheapest_way = cost, way
    clusters.table[place].score = _score(state, decision, cheapest, second, limit)
    loyal = cost_in_force // LOYALTY <= cheapest
    clusters.table[place].first_way = in_force if loyal else cheapest_way
    return probed, cheapest, share


@helper
def _score(state: State, decision: int, cheapest: int, second: int, limit: int) -> int:
    """Branch first where there is no choice, then on what is dear and early, so that the rest falls apart."""
    problem = state.problem
    if second >= limit:
        return INFEASIBLE + min(cheapest, limit)
    time, arc = 0, problem.way_start[problem.decision_start[decision]]
    while time <= 1 and arc < problem.way_start[problem.decision_start[decision + 1]]:  # a flag has no time
        time, arc = int(state.times[problem.arcs[arc, TAIL]]), arc + 1
    return second + 4 * cheapest - 2 * time  # the best of a few blends, on the Dutch network


@helper
def _counted(clusters: Clusters, event: int, stamp: int) -> int:
    return int(clusters.claims[event].counted) if clusters.claims[event].survey == stamp else 0


@helper
def _claim(
    state: State, clusters: Clusters, place: int, probed: int, cheapest: int, share: int, stamp: int
) -> None:
    """Of each way, claim the first moves: enough to pay the share, and to find the neighbours."""
    probes, claims = clusters.probes, clusters.claims
    paid = spent = 0
    for entry in range(probed):
        event, added = probes[entry].subject, probes[entry].value
        if event < 0:
            paid = spent = added
        elif paid < share or spent // REACH <= cheapest:
            counted = _counted(clusters, event, stamp)
            payment = max(0, min(added - counted, share - paid))
            probes[entry].value = counted + payment
            paid, spent = paid + payment, spent + added
        else:
            probes[entry].subject = -1
    # Only now, since the ways of one conflict exclude each other and may count the same delay.
    for entry in range(probed):
        event, counted = probes[entry].subject, probes[entry].value
        if event < 0:
            continue
        if claims[event].survey == stamp:
            merge(clusters, place, claims[event].claimant)
            claims[event].counted = max(claims[event].counted, counted)
        else:
            claims[event].survey, claims[event].counted, claims[event].claimant = stamp, counted, place
            note_item(state, clusters, event)
