"""One step with many trains queued on one track: python -m benchmarks.speed.long_queue. In processor time."""

import time

import mpcrail
from mpcrail.model.units import format_clock

LIMITED = (
    "mpc",
    "mpc,nodes=100000000",
    "mpc,solver=cpsat,lazy=false",
    "mpc,solver=scip,lazy=false",
    "mpc,solver=highs,lazy=false",
    "mpc,model=explicit",
    "mpc,detail=2",
    "branch-and-bound",
)


def line(trains: int, apart_s: int, **sections: object) -> mpcrail.Simulation:
    rows = []
    for train in range(trains):
        start = 6 * 3600 + train * apart_s
        rows.append({"train": f"T{train}", "station": "A", "departure": format_clock(start)})
        rows.append({"train": f"T{train}", "station": "B", "arrival": format_clock(start + 600)})
    return mpcrail.Simulation(mpcrail.make_scenario(rows, **sections))


def queue(trains: int) -> mpcrail.Observation:
    """They are due a second apart."""
    return line(trains, 1).observation


def closure() -> mpcrail.Observation:
    """A minute before the end of a closure that has gathered 160 trains."""
    simulation = line(160, 180, closure=[{"from": "A", "to": "B", "start": "06:00", "end": "14:00"}])
    while simulation.observation.time < 14 * 3600 - 60:
        simulation.step()
    return simulation.observation


def seconds(spec: str, observation: mpcrail.Observation, clock=time.process_time) -> float:
    controller, started = mpcrail.make_controller(spec), clock()
    controller.decide(observation)
    return clock() - started


def main() -> None:
    for spec in ("mpc", "fcfs"):
        seconds(spec, queue(60))  # loads the kernels
    short, long = seconds("mpc", queue(200)), seconds("mpc", queue(2000))
    print(f"mpc: 200 trains {short:.2f} s; 2,000 trains {long:.2f} s, {long / short:.1f} times as long")
    print(f"fcfs: 200 trains {seconds('fcfs', queue(200)):.2f} s")
    queues = queue(200), closure()
    print("With time_limit=1s, by the wall clock: 200 trains due, and 160 at a closure")
    for spec in LIMITED:
        seconds(f"{spec},time_limit=1s", queue(20))
        taken = (seconds(f"{spec},time_limit=1s", one, time.perf_counter) for one in queues)
        print(f"  {spec}:", ", ".join(f"{one:.2f} s" for one in taken), flush=True)


if __name__ == "__main__":
    main()
