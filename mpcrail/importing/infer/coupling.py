"""Recognise portions that run as one train.

Unrelated trains on parallel tracks also share a few runs to the minute, so the same times alone do not
prove a coupling: they must last, the less so where one of the portions starts or ends with them.
"""

from collections import defaultdict
from collections.abc import Iterator

from mpcrail.importing.account import Account
from mpcrail.importing.infer.draft import Journey, Run, runs_of

TOGETHER_AT_AN_END_S = 15 * 60
TOGETHER_S = 30 * 60
SAME_NUMBER_S = 180  # the most that two listings of one train number differ
NEARLY_S = 60  # the same without a number, where most of their times are equal
MOST_COMPARED = 8  # earlier trains with the same run that a train is compared with

RunKey = tuple[int, int]  # journey, call


def align_duplicates(journeys: list[Journey], account: Account) -> None:
    """A train that is listed twice with slightly different times gets the same ones, and so is coupled."""
    shared: dict[tuple[int, int, int], list[Run]] = defaultdict(list)
    recent: dict[tuple[str, str], list[Run]] = defaultdict(list)
    for run in sorted(runs_of(journeys)):
        earlier = recent[run.origin, run.destination]
        for other in reversed(earlier[-MOST_COMPARED:]):
            if run.departure - other.departure > SAME_NUMBER_S:
                break
            if abs(run.arrival - other.arrival) <= SAME_NUMBER_S and run.journey != other.journey:
                ahead, behind = (run, other) if run.journey < other.journey else (other, run)
                shared[behind.journey, ahead.journey, ahead.call - behind.call].append(behind)
        earlier.append(run)
    linked = {
        name for journey in journeys if journey.next_train for name in (journey.name, journey.next_train)
    }
    aligned = {
        journeys[follower].name: None
        for (follower, leader, offset), common in sorted(shared.items())
        for stretch in _stretches(common)
        if _is_one_train(journeys[follower], journeys[leader], stretch, offset)
        and _align(journeys[follower], journeys[leader], stretch, offset, journeys[follower].name in linked)
    }
    account.cases("Inferred", [*aligned], "near-duplicate trips take the times of the train that they repeat")


def _align(one: Journey, other: Journey, stretch: list[Run], offset: int, keep_ends: bool) -> bool:
    first, last = stretch[0].call, stretch[-1].call + 1
    ours, theirs = one.stops[first : last + 1], other.stops[first + offset : last + offset + 1]
    pairs = list(zip(ours, theirs, strict=True))
    apart = [abs(a.departure - b.departure) for a, b in pairs[:-1] if not (a.guessed or b.guessed)]
    apart += [abs(a.arrival - b.arrival) for a, b in pairs[1:] if not (a.guessed or b.guessed)]
    is_namesake = bool(one.number) and one.number == other.number
    if not (is_namesake or (apart and max(apart) <= NEARLY_S and 4 * apart.count(0) >= 3 * len(apart))):
        return False
    stops = [a._replace(arrival=b.arrival, departure=b.departure) for a, b in pairs]
    stops[0] = stops[0]._replace(arrival=ours[0].arrival if first else stops[0].departure)
    stops[-1] = stops[-1]._replace(
        departure=ours[-1].departure if one.stops[last + 1 :] else stops[-1].arrival
    )
    new = [*one.stops[:first], *stops, *one.stops[last + 1 :]]
    longer = new[0].departure < one.stops[0].departure or new[-1].arrival > one.stops[-1].arrival
    if any(stop.arrival > stop.departure for stop in stops) or (keep_ends and longer):
        return False
    if all(a[:3] == b[:3] for a, b in zip(new[1:-1], one.stops[1:-1], strict=True)) and not any(apart):
        return False
    one.stops = new
    return True


def find_leaders(journeys: list[Journey], runs: list[Run]) -> dict[RunKey, RunKey]:
    """For each run of a following portion, the same run of the leading one."""
    alike: dict[tuple[int, int, str, str], list[Run]] = defaultdict(list)
    for run in runs:
        alike[run.departure, run.arrival, run.origin, run.destination].append(run)
    shared: dict[tuple[int, int, int], list[Run]] = defaultdict(list)  # by two journeys and their offset
    for group in alike.values():
        for place, run in enumerate(group[1:], 1):
            for other in group[: min(place, MOST_COMPARED)]:
                if other.journey != run.journey:
                    shared[run.journey, other.journey, other.call - run.call].append(run)
    leaders: dict[RunKey, RunKey] = {}
    for (follower, leader, offset), common in sorted(shared.items()):
        for stretch in _stretches(common):
            if _is_one_train(journeys[follower], journeys[leader], stretch, offset):
                for run in stretch:
                    ahead = leader, run.call + offset
                    leaders.setdefault((follower, run.call), leaders.get(ahead, ahead))
    return leaders


def _stretches(runs: list[Run]) -> Iterator[list[Run]]:
    stretch: list[Run] = []
    for run in sorted(runs, key=lambda run: run.call):
        if stretch and run.call != stretch[-1].call + 1:
            yield stretch
            stretch = []
        stretch.append(run)
    yield stretch


def _is_one_train(one: Journey, other: Journey, stretch: list[Run], offset: int) -> bool:
    if one.metro != other.metro:
        return False
    if other in one.coupled_to or one in other.coupled_to:
        return True
    first, last = stretch[0], stretch[-1]
    starts = first.call == 0, first.call + offset == 0
    ends = last.call + 2 == len(one.stops), last.call + offset + 2 == len(other.stops)
    is_namesake = bool(one.number) and one.number == other.number
    if (all(starts) and all(ends)) or (is_namesake and any(starts + ends)):
        return True
    return last.arrival - first.departure >= (TOGETHER_AT_AN_END_S if any(starts + ends) else TOGETHER_S)
