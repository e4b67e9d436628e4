"""One Belgian window of the size of the national case in Kecman et al. (2012), at detail 4.

python -m benchmarks.papers.national_window [--seeds 3] [--nodes 20000] [--limit 300]
"""

import argparse
from collections import defaultdict
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np

from benchmarks.common.networks import FIRST_SEED, network
from benchmarks.papers.open_loop import delay_case, entrance_delays, print_table, solve_case
from mpcrail import Scenario
from mpcrail.importing.account import Account
from mpcrail.importing.cutting import cut_to_window
from mpcrail.model.periodic import starts_at
from mpcrail.model.railway import Crossing, Station
from mpcrail.model.settings import Objective, RandomDelays
from mpcrail.runs.inspection import inspect_scenario
from mpcrail.solve.problem import Budget

EVENTS = 17_490
START = 6 * 3600
# Over the paper's 679 trains this gives its mean of 1.41 min and its mean largest of 18.2 min.
DELAYS = RandomDelays(share=1, scale="67s", shape=0.704)


def morning(day: Scenario) -> Scenario:
    """Whole trains in the order that they start, until they have enough events."""
    events = 0
    for train in sorted((train for train in day.trains if starts_at(train) >= START), key=starts_at):
        events += 2 * len(train.calls) - 2
        if events >= EVENTS:
            break
    return cut_to_window(day, START, starts_at(train) + 1, Account())


def with_halts(scenario: Scenario) -> dict[str, Station]:
    """A halt is a station without overtaking where the timetable has one train a direction at a time."""
    stays = defaultdict(list)
    for train in scenario.trains:
        for before, call in pairwise(train.calls):
            if not before.coupled_with:
                stays[call.station, before.station].append((call.arrival, call.departure or call.arrival))
    crowded = {
        station
        for (station, _), times in stays.items()
        if any(behind[0] < ahead[1] + scenario.release_s for ahead, behind in pairwise(sorted(times)))
    }
    return {
        key: one._replace(halt=not one.overtaking and key not in crowded)
        for key, one in scenario.stations.items()
    }


def crossings(scenario: Scenario) -> tuple[Crossing, ...]:
    """Where trains from A and from B both go on to C, the ways in merge, and the way in from one crosses
    the way out to the other. A pair is kept if the timetable separates its trains and none takes both.
    """
    times, origins, taken = defaultdict(list), defaultdict(set), set()
    for train in scenario.trains:
        for here, there in pairwise(train.calls):
            times[here.station, f"to {there.station}"].append(here.departure)
            times[there.station, f"from {here.station}"].append(there.arrival)
        for before, call, after in zip(train.calls, train.calls[1:], train.calls[2:], strict=False):
            taken.add((call.station, f"from {before.station}", f"to {after.station}"))
            if before.station != after.station:
                origins[call.station, after.station].add(before.station)

    def fits(station: str, route: str, other: str) -> bool:
        gaps = np.abs(np.subtract.outer(times[station, route], times[station, other]))
        return (station, route, other) not in taken and gaps.size > 0 and gaps.min() >= scenario.separation_s

    candidates = {
        (station, f"from {one}", f"{way} {other}")
        for (station, _), branches in origins.items()
        for one, other in combinations(sorted(branches), 2)
        for way in ("from", "to")
    }
    return tuple(Crossing(*pair) for pair in sorted(candidates) if fits(*pair))


def national_case() -> Scenario:
    scenario = morning(network("belgium-day")).undisturbed()
    return replace(
        scenario,
        stations=with_halts(scenario),
        crossings=crossings(scenario),
        objective=Objective(kind="max_secondary"),
        random_departure_delays=DELAYS,
    )


def row(scenario: Scenario, seed: int, budget: Budget) -> list[str]:
    case = delay_case(scenario, seed)
    delays, (problem, solution, seconds, _, secondary) = (
        entrance_delays(case),
        solve_case(case, 4, "auto", budget),
    )
    return [
        str(seed),
        f"{delays.mean():.0f}, {delays.max():,}",
        *(f"{count:,}" for count in (problem.events, problem.decisions, len(problem.arcs) // 2)),
        *(f"{cost:,}" for cost in (solution.cost_in_force, solution.cost, solution.bound)),
        f"{1 - solution.bound / solution.cost:.1%}",
        f"{secondary.mean():.1f}",
        f"{seconds:.2f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--nodes", type=int, default=Budget.nodes)
    parser.add_argument("--limit", type=float, default=300, help="seconds for a solve; the paper's is 300")
    options = parser.parse_args()
    scenario = national_case()
    inspection = inspect_scenario(scenario)
    halts = sum(station.halt for station in scenario.stations.values())
    print(inspection.contents, f"{halts} halts, {len(scenario.crossings)} crossings,", end=" ")
    print(f"{len(inspection.conflicts)} conflicts in the timetable\n", flush=True)
    solve_case(delay_case(network("utrecht-den-bosch"), 0), 4)  # loads the compiled code
    budget = Budget(options.nodes, seconds=options.limit)
    header = (
        "Seed; Entrance delay s; Events; Decisions; Pairs of arcs; Planned order s; Found s; Bound s; Gap"
    )
    rows = [row(scenario, FIRST_SEED + seed, budget) for seed in range(options.seeds)]
    print_table([*header.split("; "), "Mean s", "Time s"], rows)


if __name__ == "__main__":
    main()
