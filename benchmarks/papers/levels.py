"""Tables 3 and 4 of Kecman et al. (2012) on `utrecht-den-bosch`, or the same levels in closed loop.

python -m benchmarks.papers.levels [--cases 200] [--solver auto] [--closed-loop]
"""

import argparse
from statistics import mean

import numpy as np

import mpcrail
from benchmarks.papers.open_loop import Solved, delay_case, entrance_delays, print_table, solve_case
from mpcrail.controllers.mpc.detail import coarse_model
from mpcrail.kernels.compiled import Longs
from mpcrail.model.graph import graph_of
from mpcrail.solve.solvers import SolverName
from mpcrail.study.paired import mean_excess

LEVELS = {"Model 1": 1, "Model 2": 2, "Model 3": 3, "Model 4": 4, "Blocks": None}
CONTROLLERS = [
    "timetable",
    "dispatcher",
    *(f"mpc,detail={level}" for level in (1, 2, 3, 4)),
    "mpc",
    "hindsight",
]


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


def size_and_delay(solved: list[Solved]) -> list[str]:
    problem = solved[0].problem
    return [
        *(f"{count:,}" for count in (problem.events, len(problem.fixed))),
        f"{mean(one.problem.decisions for one in solved):,.0f}",
        f"{mean(len(one.problem.arcs) / 2 for one in solved):,.0f}",
        f"{1000 * mean(one.seconds for one in solved):.1f}",
        f"{1000 * max(one.seconds for one in solved):.1f}",
        str(sum(one.solution.proven for one in solved)),
        f"{mean(one.secondary.mean() for one in solved):.2f}",
        f"{np.mean([one.secondary.max() for one in solved]):.1f}",
    ]


def open_loop(scenario: mpcrail.Scenario, count: int, solver: SolverName) -> None:
    cases = [delay_case(scenario, seed) for seed in range(count)]
    delays = np.array([entrance_delays(case) for case in cases])
    print(f"Entrance delay: mean {delays.mean():.1f} s, a case's largest {delays.max(axis=1).mean():.1f} s\n")
    for case in cases[:20]:  # loads the compiled code
        solve_case(case, None, solver)
    solved = {name: [solve_case(case, level, solver) for case in cases] for name, level in LEVELS.items()}
    header = (
        "Level, Events, Fixed arcs, Decisions, Pairs of arcs, Mean ms, Slowest ms, Proven, Mean s, Largest s"
    )
    print_table(header.split(", "), [[name, *size_and_delay(own)] for name, own in solved.items()])
    print_orders(scenario, {name: [one.times for one in own] for name, own in solved.items()})


def print_orders(scenario: mpcrail.Scenario, times: dict[str, list[Longs]]) -> None:
    reference, planned = times.pop("Blocks"), graph_of(scenario).events
    times["Timetable"] = [planned.scheduled[planned.listed]] * len(reference)
    shares = {
        name: [share_differing(own, reference, events) for own in times.values()]
        for name, events in checkpoints(scenario).items()
    }
    shares["Average"] = np.mean(list(shares.values()), axis=0).tolist()
    rows = [[name, *(f"{100 * share:.1f}" for share in row)] for name, row in shares.items()]
    print_table(["Sequences that differ, %", *times], rows)


def closed_loop(scenario: mpcrail.Scenario, count: int) -> None:
    runs = {
        spec: [mpcrail.run(scenario, spec, seed=seed, strict=True).summary for seed in range(count)]
        for spec in CONTROLLERS
    }

    def column(spec: str, figure: str) -> np.ndarray:
        return np.array([summary[figure] for summary in runs[spec]], float)

    def row(spec: str) -> list[str]:
        excess = mean_excess(column(spec, "max_secondary_delay_s"), column("mpc", "max_secondary_delay_s"))
        return [
            f"`{spec}`",
            f"{column(spec, 'mean_secondary_delay_s').mean():.2f}",
            f"{column(spec, 'max_secondary_delay_s').mean():.1f}",
            "" if spec == "mpc" else "{:+.1f} ({:+.1f} to {:+.1f})".format(*excess),
            f"{column(spec, 'reorders').sum():.0f}",
            f"{column(spec, 'orders_overruled').sum():.0f}",
        ]

    header = ["Controller", "Mean s", "Largest s", "Largest, over `mpc`'s", "Reorders", "Overruled"]
    print_table(header, [row(spec) for spec in CONTROLLERS])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=200, help="at least 5")
    parser.add_argument("--solver", default="auto", help="of the open loop")
    parser.add_argument("--closed-loop", action="store_true")
    options = parser.parse_args()
    scenario = mpcrail.load_scenario("utrecht-den-bosch")
    if options.closed_loop:
        closed_loop(scenario, options.cases)
    else:
        open_loop(scenario, options.cases, options.solver)


if __name__ == "__main__":
    main()
