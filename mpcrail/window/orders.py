"""The decisions of a prediction window: orders of pairs of trains, and breakable connections."""

from typing import NamedTuple

import numpy as np

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, helper, kernel, routine
from mpcrail.model.arrays import (
    BREAK_COST,
    ENTER,
    FEEDER,
    IS_COUNTED,
    LEAVE,
    LONGEST_GAP,
    ONWARD,
    PARTNER,
    RESOURCE,
    TRANSFER,
    Arrays,
    are_linked,
    order_arc,
)
from mpcrail.plans.plan import Facts, PlanArrays
from mpcrail.window.events import (
    CORE,
    Draft,
    Members,
    add_fixed,
    add_processes,
    add_way_arc,
    end_decision,
    end_way,
)

# The columns of `queues`: a resource's uses that enter within the core lie at these places of the
# plan's order, and their pairs are numbered from PAIRS.
START, END, PAIRS = range(3)


class Rules(NamedTuple):
    free_until: int  # a decision is free if one of its trains could get there by then
    may_break: bool
    per_second: int  # units of cost
    reorder_cost: int


class Scene(NamedTuple):
    arrays: Arrays
    plan: PlanArrays
    facts: Facts
    members: Members
    queues: Ints
    rules: Rules


@kernel
def draft_window(
    arrays: Arrays, plan: PlanArrays, facts: Facts, members: Members, rules: Rules
) -> tuple[Draft, Ints]:
    queues = np.zeros((len(arrays.resources), 3), np.int32)
    scene = Scene(arrays, plan, facts, members, queues, rules)
    pairs, past_pairs = _find_queues(scene)
    decisions = pairs + len(arrays.connections)
    draft = Draft(
        np.zeros(len(members.events), np.int64),
        np.empty((_most_process_arcs(scene) + 2 * pairs + 2 * past_pairs, 3), np.int32),
        np.empty((4 * decisions, 3), np.int32),
        np.zeros(2 * decisions + 1, np.int32),
        np.empty(2 * decisions, np.int64),
        np.zeros(decisions + 1, np.int32),
        np.empty((decisions, 2), np.int32),
        np.zeros(4, np.int64),
    )
    add_processes(draft, arrays, members, facts)
    _add_trains_under_way(draft, scene)
    _add_orders(draft, scene, np.zeros(pairs, np.bool_), np.empty((pairs, 2), np.int32))
    _add_connections(draft, scene)
    return draft, queues


@helper
def _in_core(scene: Scene, event: int) -> bool:
    return bool(scene.members.zone[event] == CORE)


@routine
def _most_process_arcs(scene: Scene) -> int:
    count = 0
    for event in scene.members.events:
        count += scene.arrays.arc_start[event + 1] - scene.arrays.arc_start[event] + 1
    return count


@routine
def _find_queues(scene: Scene) -> tuple[int, int]:
    """Fill `queues`. Returns the number of pairs in them, and of pairs with a use under way."""
    arrays, order, queues = scene.arrays, scene.plan.order, scene.queues
    pairs = past_pairs = 0
    for resource in range(len(queues)):
        start, end = arrays.use_start[resource], arrays.use_start[resource + 1]
        while start < end:  # those that have entered come first
            middle = (start + end) // 2
            if scene.facts.actual[arrays.uses[order[middle], ENTER]] == NONE:
                end = middle
            else:
                start = middle + 1
        while end < arrays.use_start[resource + 1] and _in_core(scene, arrays.uses[order[end], ENTER]):
            end += 1
        queues[resource, START], queues[resource, END], queues[resource, PAIRS] = start, end, pairs
        pairs += (end - start) * (end - start - 1) // 2
        recent = _first_recent(scene, resource)
        past_pairs += (start - recent) * (end - recent)
    return pairs, past_pairs


@helper
def _first_recent(scene: Scene, resource: int) -> int:
    """The place of the first entered use that may still hold another up."""
    arrays, facts = scene.arrays, scene.facts
    longest_gap = arrays.resources[resource, LONGEST_GAP]
    place = int(scene.queues[resource, START])
    while place > arrays.use_start[resource]:
        left = facts.actual[arrays.uses[scene.plan.order[place - 1], LEAVE]]
        if left != NONE and left + longest_gap <= facts.time:
            break
        place -= 1
    return place


@routine
def _add_trains_under_way(draft: Draft, scene: Scene) -> None:
    order = scene.plan.order
    for resource in range(len(scene.queues)):
        for ahead in range(_first_recent(scene, resource), scene.queues[resource, START]):
            for behind in range(ahead + 1, scene.queues[resource, END]):
                _fix_order(draft, scene, order[ahead], order[behind])


@helper
def _fix_order(draft: Draft, scene: Scene, ahead: int, behind: int) -> None:
    for second in range(2):
        tail, head, length = order_arc(scene.arrays, ahead, behind, second == 1)
        if tail != NONE:
            add_fixed(draft, scene.members, scene.facts, tail, head, length)


@helper
def _pair_number(scene: Scene, ahead: int, behind: int) -> int:
    """NONE unless both are in their resource's queue."""
    resource = scene.arrays.uses[ahead, RESOURCE]
    start = scene.queues[resource, START]
    one, other = scene.plan.place[ahead] - start, scene.plan.place[behind] - start
    if one < 0 or other + start >= scene.queues[resource, END]:
        return NONE
    return int(scene.queues[resource, PAIRS] + other * (other - 1) // 2 + one)


@routine
def _add_orders(draft: Draft, scene: Scene, seen: Flags, chain: Ints) -> None:
    order, queues = scene.plan.order, scene.queues
    pair = 0
    for resource in range(len(queues)):
        for behind in range(queues[resource, START] + 1, queues[resource, END]):
            for ahead in range(queues[resource, START], behind):
                if not seen[pair]:
                    seen[pair] = True
                    chain[0, 0], chain[0, 1] = order[ahead], order[behind]
                    length, is_whole = _follow_links(scene, seen, chain)
                    _add_chain(draft, scene, chain, length, is_whole)
                pair += 1


@helper
def _follow_links(scene: Scene, seen: Flags, chain: Ints) -> tuple[int, bool]:
    """Grow a pair to all pairs that must share its order. Says whether all of them lie in the core."""
    arrays, links = scene.arrays, scene.arrays.links
    done, length, is_whole = 0, 1, True
    while done < length:
        ahead, behind = chain[done, 0], chain[done, 1]
        done += 1
        is_whole &= _in_core(scene, arrays.uses[behind, LEAVE])
        for one in range(arrays.link_start[ahead], arrays.link_start[ahead + 1]):
            for other in range(arrays.link_start[behind], arrays.link_start[behind + 1]):
                if not are_linked(arrays, one, other, behind):
                    continue
                pair = _pair_number(scene, links[one, PARTNER], links[other, PARTNER])
                if pair == NONE:
                    is_whole = False
                elif not seen[pair]:
                    seen[pair] = True
                    chain[length, 0], chain[length, 1] = links[one, PARTNER], links[other, PARTNER]
                    length += 1
    return length, is_whole


@helper
def _add_chain(draft: Draft, scene: Scene, chain: Ints, length: int, is_whole: bool) -> None:
    uses, scheduled, members = scene.arrays.uses, scene.arrays.scheduled, scene.members
    # Rules of thumb read a way's first arc, so the pair where the trains meet comes first.
    for pair in range(1, length):
        if scheduled[uses[chain[pair, 0], ENTER]] < scheduled[uses[chain[0, 0], ENTER]]:
            chain[0, 0], chain[pair, 0] = chain[pair, 0], chain[0, 0]
            chain[0, 1], chain[pair, 1] = chain[pair, 1], chain[0, 1]
    ahead, behind = chain[0, 0], chain[0, 1]
    soonest = min(
        members.alone[members.local[uses[ahead, ENTER]]], members.alone[members.local[uses[behind, ENTER]]]
    )
    if not is_whole or soonest > scene.rules.free_until:
        for pair in range(length):
            _fix_order(draft, scene, chain[pair, 0], chain[pair, 1])
        return
    for leader in range(2):
        for pair in range(length):
            for second in range(2):
                tail, head, gap = order_arc(
                    scene.arrays, chain[pair, leader], chain[pair, 1 - leader], second == 1
                )
                if tail != NONE:
                    add_way_arc(draft, members, scene.facts, tail, head, gap)
        as_planned = chain[0, leader] < chain[0, 1 - leader]
        is_counted = scene.arrays.resources[uses[ahead, RESOURCE], IS_COUNTED]
        end_way(draft, 0 if as_planned else scene.rules.reorder_cost * is_counted)
    end_decision(draft, ahead, behind)


@routine
def _add_connections(draft: Draft, scene: Scene) -> None:
    connections, members, facts = scene.arrays.connections, scene.members, scene.facts
    for connection in range(len(connections)):
        feeder, onward = connections[connection, FEEDER], connections[connection, ONWARD]
        if connections[connection, BREAK_COST] == NONE or not _in_core(scene, onward):
            continue
        if facts.actual[feeder] == NONE and not _in_core(scene, feeder):
            continue  # broken already, for a feeder beyond the window
        transfer, broken = connections[connection, TRANSFER], scene.plan.broken[connection]
        cost = connections[connection, BREAK_COST] * scene.rules.per_second
        if not scene.rules.may_break or members.alone[members.local[onward]] > scene.rules.free_until:
            if not broken:
                add_fixed(draft, members, facts, feeder, onward, transfer)
            continue
        for way in range(2):
            keeps = (way == 0) != broken
            if keeps:
                add_way_arc(draft, members, facts, feeder, onward, transfer)
            end_way(draft, 0 if keeps else cost)
        end_decision(draft, NONE, connection)


@kernel
def reorder(arrays: Arrays, plan: PlanArrays, members: Members, queues: Ints, times: Longs) -> Ints:
    """The plan's order with each queue sorted by these times."""
    order = plan.order.copy()
    for resource in range(len(queues)):
        for place in range(queues[resource, START] + 1, queues[resource, END]):
            use = order[place]
            time = times[members.local[arrays.uses[use, ENTER]]]
            while (
                place > queues[resource, START]
                and times[members.local[arrays.uses[order[place - 1], ENTER]]] > time
            ):
                order[place] = order[place - 1]
                place -= 1
            order[place] = use
    return order
