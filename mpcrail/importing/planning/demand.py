"""How many passengers end their journey at each arrival of an event-activity network."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from mpcrail.importing.account import Account
from mpcrail.importing.planning.ean_files import Demand, Event


class Link(NamedTuple):
    """An activity, as long as the timetable makes it."""

    type: str
    start: int
    end: int
    seconds: int
    least_s: int
    passengers: float


Steps = Mapping[int, list[tuple[int, float]]]  # from an event: the next events, and the cost of each


def journey_ends(
    events: Mapping[int, Event],
    links: Sequence[Link],
    demand: Sequence[Demand],
    change_penalty_s: float,
    account: Account,
) -> dict[int, float]:
    """Everyone takes the quickest path, counted from boarding. Equally quick ones share the passengers."""
    steps: dict[int, list[tuple[int, float]]] = defaultdict(list)
    for link in links:
        if link.type in ("drive", "wait", "change") and link.seconds >= 0:
            steps[link.start].append((link.end, link.seconds + change_penalty_s * (link.type == "change")))
    boardings: dict[str, list[int]] = defaultdict(list)
    for link in links:
        if link.type == "drive":
            boardings[events[link.start].stop].append(link.start)
    by_origin: dict[str, list[Demand]] = defaultdict(list)
    for row in demand:
        if row.customers and row.origin != row.destination:
            by_origin[row.origin].append(row)
    ends: dict[int, float] = defaultdict(float)
    stranded = 0.0
    for origin, rows in by_origin.items():
        quickest = _quickest_arrivals(boardings[origin], steps, events)
        for _, destination, customers in rows:
            stranded += 0 if destination in quickest else customers
            for event in quickest.get(destination, ()):
                ends[event] += customers / len(quickest[destination])
    account.count("Demand", round(sum(ends.values())), "passengers routed; each period carries them all")
    account.count("Warnings", round(stranded), "passengers dropped: no train takes them there")
    return ends


def _quickest_arrivals(
    boardings: list[int], steps: Steps, events: Mapping[int, Event]
) -> dict[str, list[int]]:
    """Dijkstra from all of a stop's departures at once."""
    best = dict.fromkeys(boardings, 0.0)
    queue = [(0.0, event) for event in sorted(best)]
    arrivals: dict[str, list[int]] = {}
    while queue:
        cost, event = heappop(queue)
        if cost > best[event]:
            continue
        if events[event].type == "arrival":
            found = arrivals.setdefault(events[event].stop, [])
            if not found or best[found[0]] == cost:
                found.append(event)
        for onward, step in steps.get(event, ()):
            if cost + step < best.get(onward, float("inf")):
                best[onward] = cost + step
                heappush(queue, (cost + step, onward))
    return arrivals


def stated_ends(links: Sequence[Link]) -> dict[int, float]:
    """From LinTim's loads: those who arrive, less those who stay aboard or change."""
    ends = {link.end: link.passengers for link in links if link.type == "drive"}
    for link in links:
        if link.type in ("wait", "change") and link.start in ends:
            ends[link.start] = max(ends[link.start] - link.passengers, 0)
    return ends
