"""One step with many trains queued on one track, in processor time."""

import time

import mpcrail
from benchmarks.common.runs import markdown
from mpcrail.model.units import format_clock

CASES = ("mpc", 200), ("mpc", 2000), ("fcfs", 200)


def queue(trains: int) -> mpcrail.Observation:
    """They are due a second apart."""
    rows = []
    for train in range(trains):
        start = 6 * 3600 + train
        rows.append({"train": f"T{train}", "station": "A", "departure": format_clock(start)})
        rows.append({"train": f"T{train}", "station": "B", "arrival": format_clock(start + 600)})
    return mpcrail.Simulation(mpcrail.make_scenario(rows)).observation


def seconds(spec: str, trains: int) -> float:
    controller, observation, started = mpcrail.make_controller(spec), queue(trains), time.process_time()
    controller.decide(observation)
    return time.process_time() - started


def table() -> str:
    for spec, _ in CASES:
        seconds(spec, 60)  # loads the kernels
    rows = [[f"`{spec}`", f"{trains:,}", f"{seconds(spec, trains):.2f}"] for spec, trains in CASES]
    return markdown(["Controller", "Trains", "One step, s"], rows)


PARTS = {"long-queue": table}
