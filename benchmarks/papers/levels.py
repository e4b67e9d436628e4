"""Tables 3 and 4 of Kecman et al. (2012) on `utrecht-den-bosch`, and the same levels in closed loop."""

from functools import partial
from statistics import mean

import numpy as np

import mpcrail
from benchmarks.common.networks import FIRST_SEED, network
from benchmarks.common.runs import column, markdown, summary
from benchmarks.papers.open_loop import delay_case, solve_case
from mpcrail.controllers.mpc.detail import coarse_model
from mpcrail.kernels.compiled import Longs
from mpcrail.model.graph import graph_of
from mpcrail.study.paired import mean_excess

SCENARIO, OPEN_CASES, CLOSED_CASES = "utrecht-den-bosch", 200, 100
# By level, with None for blocks: the paper's mean and largest secondary delay, and its orders that differ.
PAPER = {
    1: (4.38, 89.16, 13.0),
    2: (6.75, 120.0, 8.3),
    3: (7.43, 124.0, 8.2),
    4: (10.57, 173.0, 1.3),
    None: (5.88, 119.56, None),
}
CONTROLLERS = ["timetable", "dispatcher", *(f"mpc,detail={level}" for level in (1, 2, 3, 4)), "mpc"]


def checkpoints(scenario: mpcrail.Scenario) -> dict[str, list[int]]:
    """The events of the trains towards Utrecht at each."""
    events = coarse_model(graph_of(scenario), 4).graph.events
    northbound = [train for train in scenario.trains if train.calls[-1].station == "Ut"]
    from_den_bosch = [train for train in northbound if train.calls[0].station == "Ht"]
    return {
        "Passing Diezebrug": [events.departure(train.name, "Htda") for train in from_den_bosch],
        "Leaving Geldermalsen": [events.departure(train.name, "Gdm") for train in northbound],
        "Reaching Utrecht": [events.arrival(train.name, "Ut") for train in northbound],
    }


def share_differing(own: list[Longs], reference: list[Longs], events: list[int]) -> float:
    """Of the cases: those in which the sequence of these events is not the reference's."""

    def sequence(times: Longs) -> list[int]:
        return np.argsort(times[events], kind="stable").tolist()

    return mean(sequence(one) != sequence(other) for one, other in zip(own, reference, strict=True))


def open_loop() -> str:
    scenario, rows = network(SCENARIO), []
    cases = [delay_case(scenario, FIRST_SEED + seed) for seed in range(OPEN_CASES)]
    solved = {level: [solve_case(case, level) for case in cases] for level in PAPER}
    times = {level: [one.times for one in own] for level, own in solved.items()}
    places = checkpoints(scenario).values()
    for level, (mean_s, largest_s, orders) in PAPER.items():
        own = solved[level]
        differing = mean(share_differing(times[level], times[None], events) for events in places)
        rows.append(
            [
                level or "Blocks",
                f"{mean(one.secondary.mean() for one in own):.1f} ({mean_s:.1f})",
                f"{np.mean([one.secondary.max() for one in own]):.0f} ({largest_s:.0f})",
                f"{100 * differing:.1f} ({orders})" if level else "",
                f"{1000 * np.median([one.seconds for one in own]):.1f}",
                sum(one.solution.proven for one in own),
            ]
        )
    header = ["Level", "Mean secondary delay, s", "Largest, s", "Orders that differ, %", "Median solve, ms"]
    return markdown([*header, f"Proven, of {OPEN_CASES}"], rows)


def closed_loop() -> str:
    run, rows = partial(summary, SCENARIO, partial(network, SCENARIO)), []
    runs = {spec: [run(spec, seed=FIRST_SEED + seed) for seed in range(CLOSED_CASES)] for spec in CONTROLLERS}
    largest = {spec: column(own, "max_secondary_delay_s") for spec, own in runs.items()}
    for spec, own in runs.items():
        value, low, high = mean_excess(largest[spec], largest["mpc"])
        above = f"{value:.0f}" + ("" if low is None else f" [{low:.0f}, {high:.0f}]")
        rows.append(
            [
                f"`{spec}`",
                f"{column(own, 'mean_secondary_delay_s').mean():.1f}",
                f"{largest[spec].mean():.0f}",
                "" if spec == "mpc" else above,
                f"{column(own, 'orders_overruled').sum():.0f}",
            ]
        )
    header = ["Controller", "Mean secondary delay, s", "Largest, s", "Above `mpc`'s", "Orders overruled"]
    return markdown(header, rows)


PARTS = {"levels": open_loop, "levels-closed-loop": closed_loop}
