"""The pairs of trains whose order needs a rule: those that clash in a candidate, and those near them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs, helper, lean_kernel, poll_interrupt, routine
from mpcrail.model.arrays import (
    ENTER,
    IS_COUNTED,
    LEAVE,
    LONGEST_GAP,
    OPTION,
    PARTNER,
    RESOURCE,
    RUNS,
    STOCK,
    Arrays,
    are_linked,
    order_arc,
)
from mpcrail.solve.problem import NEVER
from mpcrail.window.measures.rules import (
    CORE,
    PAST,
    Frame,
    Sheet,
    add_arc,
    add_guard,
    end_rule,
    end_way,
    has_room,
    is_timed,
)

LONGEST_CHAIN = 1024


class Field(NamedTuple):
    """The uses that may happen in a window, of every option."""

    arrays: Arrays  # the whole graph's, with slots for events
    frame: Frame
    start: Ints  # by resource, into `uses`
    uses: Ints
    number: Ints  # by use of the whole: its place in `uses`, or NONE
    in_force: Ints  # by use of the whole: its place in the plan in force, or NONE
    pair_start: Longs  # by resource, into `written`
    written: NDArray[np.int16]  # by pair: the round in which it last got a rule
    is_settled: Flags  # by slot: it lies past the control horizon
    reorder_cost: int


class Candidate(NamedTuple):
    round: int
    holds: Flags  # by condition
    clock: Longs  # by slot
    soonest: Longs  # by slot, over the candidates so far
    latest: Longs
    is_late: Flags  # by slot, in any of them
    choice_of: Ints
    troubled: Flags  # by choice: it has been in a clash, so its other options may be wanted
    margin: int


@lean_kernel
def number_uses(arrays: Arrays, frame: Frame, time: int, number: Ints, counts: Longs) -> None:
    """Those that may happen in the core, or did so lately. They are counted by resource."""
    uses, zone, possible, count = arrays.uses, frame.zone, frame.possible, 0
    for use in range(len(uses)):
        resource, leave = uses[use, RESOURCE], uses[use, LEAVE]
        is_gone = (
            zone[leave] == PAST and time - frame.offset[leave] >= arrays.resources[resource, LONGEST_GAP]
        )
        if is_gone or zone[uses[use, ENTER]] > CORE:
            continue
        if possible[uses[use, OPTION]] and possible[uses[use, RUNS]] and possible[uses[use, STOCK]]:
            number[use], count = count, count + 1
            counts[resource] += 1


@lean_kernel
def add_contests(sheet: Sheet, field: Field, candidate: Candidate, chain: Ints, done: Longs) -> bool:
    """First for the clashes, which mark choices as troubled, and then for the pairs near trouble."""
    resources = len(field.start) - 1
    while done[0] < 2 * resources:
        poll_interrupt()
        if not _scan(sheet, field, candidate, chain, done[0] % resources, done[0] < resources):
            return False
        done[0] += 1
    return True


@routine
def _scan(
    sheet: Sheet, field: Field, candidate: Candidate, chain: Ints, resource: int, for_clashes: bool
) -> bool:
    for last in range(field.start[resource] + 1, field.start[resource + 1]):
        other = field.uses[last]
        if not _is_wanted(field, candidate, other, for_clashes):
            continue
        for place in range(field.start[resource], last):
            one = field.uses[place]
            if not _is_wanted(field, candidate, one, for_clashes):
                continue
            written = field.written[_pair(field, one, other)]
            if written == candidate.round:
                continue
            if for_clashes:
                if not _clash(field, candidate, one, other, written == 0):
                    continue
                for use in (one, other):
                    candidate.troubled[candidate.choice_of[field.arrays.uses[use, OPTION] >> 1]] = True
            elif written or not _are_near(field, candidate, one, other):
                continue
            if not has_room(sheet, 6 * LONGEST_CHAIN):
                return False
            _add_rule(sheet, field, candidate, chain, one, other)
    return True


@helper
def _happens(field: Field, candidate: Candidate, use: int) -> bool:
    uses, holds = field.arrays.uses, candidate.holds
    return bool(holds[uses[use, OPTION]] and holds[uses[use, RUNS]] and holds[uses[use, STOCK]])


@helper
def _is_wanted(field: Field, candidate: Candidate, use: int, for_clashes: bool) -> bool:
    option = field.arrays.uses[use, OPTION]
    if for_clashes:
        return _happens(field, candidate, use)
    return bool(candidate.holds[option] or candidate.troubled[candidate.choice_of[option >> 1]])


@helper
def _pair(field: Field, one: int, other: int) -> int:
    resource = field.arrays.uses[one, RESOURCE]
    low = min(field.number[one], field.number[other]) - field.start[resource]
    high = max(field.number[one], field.number[other]) - field.start[resource]
    return int(field.pair_start[resource] + high * (high - 1) // 2 + low)


@helper
def _are_near(field: Field, candidate: Candidate, one: int, other: int) -> bool:
    uses, zone = field.arrays.uses, field.frame.zone
    reach = candidate.margin + field.arrays.resources[uses[one, RESOURCE], LONGEST_GAP]
    if candidate.soonest[uses[one, ENTER]] > candidate.latest[uses[other, LEAVE]] + reach:
        return False
    if candidate.soonest[uses[other, ENTER]] > candidate.latest[uses[one, LEAVE]] + reach:
        return False
    if uses[one, ENTER] == uses[other, ENTER] or zone[uses[one, LEAVE]] == zone[uses[other, LEAVE]] == PAST:
        return False
    is_late = candidate.is_late[uses[one, LEAVE]] or candidate.is_late[uses[other, LEAVE]]
    return bool(is_late or not (candidate.holds[uses[one, OPTION]] and candidate.holds[uses[other, OPTION]]))


@helper
def _is_first(field: Field, candidate: Candidate, one: int, other: int) -> bool:
    """Whether it is ahead in the plan that this candidate would become."""
    uses, zone = field.arrays.uses, field.frame.zone
    enters, other_enters = uses[one, ENTER], uses[other, ENTER]
    if zone[enters] == zone[other_enters] == CORE:
        return bool(candidate.clock[enters] < candidate.clock[other_enters])
    zones = min(zone[enters], CORE + 1), min(zone[other_enters], CORE + 1)
    return bool(zones[0] < zones[1] or (zones[0] == zones[1] and field.in_force[one] < field.in_force[other]))


@helper
def _may_lead(field: Field, ahead: int, behind: int) -> bool:
    """The past comes first and what lies beyond the core last, each in the order in force."""
    uses, zone = field.arrays.uses, field.frame.zone
    stages = 0, 0
    for turn in range(2):
        use = behind if turn else ahead
        stage = 0 if zone[uses[use, ENTER]] == PAST else 3 if zone[uses[use, ENTER]] > CORE else 1
        stages = stages[1], stage + int(stage == 1 and zone[uses[use, LEAVE]] > CORE)
    if stages[0] != stages[1] or stages[0] == 1:
        return stages[0] <= stages[1]
    return bool(field.in_force[ahead] < field.in_force[behind])


@helper
def _keeps_order(field: Field, ahead: int, behind: int) -> bool:
    """False for a change of order that only begins past the control horizon."""
    uses, in_force = field.arrays.uses, field.in_force
    is_settled = field.is_settled[uses[ahead, ENTER]] and field.is_settled[uses[behind, ENTER]]
    return not (is_settled and in_force[ahead] > in_force[behind] > NONE)


@helper
def _clash(field: Field, candidate: Candidate, one: int, other: int, is_new: bool) -> bool:
    arrays, clock = field.arrays, candidate.clock
    ahead, behind = (one, other) if _is_first(field, candidate, one, other) else (other, one)
    if not _may_lead(field, ahead, behind):
        return True
    if is_new and ((field.reorder_cost > 0 and ahead > behind) or not _keeps_order(field, ahead, behind)):
        return True
    for second in range(2):
        tail, head, gap = order_arc(arrays, ahead, behind, second == 1)
        if tail != NONE and is_timed(field.frame, tail, head) and clock[tail] + gap > clock[head]:
            return True
    for link in range(arrays.link_start[ahead], arrays.link_start[ahead + 1]):
        for twin in range(arrays.link_start[behind], arrays.link_start[behind + 1]):
            first, second = arrays.links[link, PARTNER], arrays.links[twin, PARTNER]
            if not (are_linked(arrays, link, twin, behind) and _is_first(field, candidate, second, first)):
                continue
            if _happens(field, candidate, first) and _happens(field, candidate, second):
                return True
    return False


@routine
def _add_rule(sheet: Sheet, field: Field, candidate: Candidate, chain: Ints, one: int, other: int) -> None:
    """One decision for the whole stretch over which the two must keep their order."""
    arrays, frame, uses = field.arrays, field.frame, field.arrays.uses
    length, first = _follow_links(field, candidate, chain, one, other), 0
    soonest = NEVER
    for pair in range(length):
        for side in range(2):
            for column in (OPTION, RUNS, STOCK):
                add_guard(sheet, frame, uses[chain[pair, side], column])
        if arrays.scheduled[uses[chain[pair, 0], ENTER]] < soonest:
            first, soonest = pair, arrays.scheduled[uses[chain[pair, 0], ENTER]]
    price = field.reorder_cost * arrays.resources[uses[one, RESOURCE], IS_COUNTED]
    for leader in range(2):
        is_open = _keeps_order(field, chain[first, leader], chain[first, 1 - leader])
        for step in range(length):
            ahead, behind = chain[(first + step) % length, leader], chain[(first + step) % length, 1 - leader]
            is_open &= _may_lead(field, ahead, behind)
            for second in range(2 if field.number[ahead] != NONE and field.number[behind] != NONE else 0):
                tail, head, gap = order_arc(arrays, ahead, behind, second == 1)
                if tail != NONE:
                    is_open &= add_arc(sheet, frame, tail, head, gap)
        end_way(sheet, price if chain[first, leader] > chain[first, 1 - leader] else 0, is_open)
    end_rule(sheet, True)


@helper
def _follow_links(field: Field, candidate: Candidate, chain: Ints, one: int, other: int) -> int:
    arrays, uses = field.arrays, field.arrays.uses
    chain[0, 0], chain[0, 1] = one, other
    done, length = 0, 1
    while done < length:
        one, other = chain[done, 0], chain[done, 1]
        done += 1
        if field.number[one] == NONE or field.number[other] == NONE:
            continue
        field.written[_pair(field, one, other)] = candidate.round
        for link in range(arrays.link_start[one], arrays.link_start[one + 1]):
            for twin in range(arrays.link_start[other], arrays.link_start[other + 1]):
                first, second = arrays.links[link, PARTNER], arrays.links[twin, PARTNER]
                is_new = length < len(chain) and are_linked(arrays, link, twin, other)
                is_new &= uses[first, RUNS] == uses[one, RUNS] or candidate.holds[uses[first, RUNS]]
                is_new &= uses[second, RUNS] == uses[other, RUNS] or candidate.holds[uses[second, RUNS]]
                for pair in range(length if is_new else 0):
                    is_new &= chain[pair, 0] != first or chain[pair, 1] != second
                if is_new:
                    chain[length, 0], chain[length, 1] = first, second
                    length += 1
    return length
