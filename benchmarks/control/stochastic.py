"""`stochastic` against `mpc` with each estimator, on `dutch` with observed information.

python -m benchmarks.control.stochastic [--seeds 100 199] [-c stochastic,reviews=1] [--rows rows.jsonl]

The three run in turn on each seed in one process, so that their processor times can be compared.
With `--rows` each run is saved as it ends, and the same command goes on where it stopped.
"""

import argparse
import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import mpcrail
from mpcrail.plans.plan import Facts
from mpcrail.plugins.registry import find
from mpcrail.plugins.specs import make_controller
from mpcrail.study.paired import mean_excess, reduction

FIGURES = "cost_s", "total_delay_s", "secondary_delay_s", "broken_connections"
Row = dict[str, Any]


class Timed:
    """An estimator and a controller, with the processor time that the two have used."""

    def __init__(self, controller: str, estimator: str) -> None:
        self._controller, self._estimator = make_controller(controller), find("estimators", estimator)()
        self.seconds = 0.0

    def estimate(self, observation: mpcrail.Observation) -> Facts:
        return self._timed(self._estimator.estimate, observation)  # type: ignore[no-any-return]

    def decide(self, observation: mpcrail.Observation) -> mpcrail.Plan:
        return self._timed(self._controller.decide, observation)  # type: ignore[no-any-return]

    def _timed(self, method: Callable[[mpcrail.Observation], Any], observation: mpcrail.Observation) -> Any:
        started = time.process_time()
        answer = method(observation)
        self.seconds += time.process_time() - started
        return answer


def measure(scenario: mpcrail.Scenario, controller: str, estimator: str, seed: int) -> Row:
    timed = Timed(controller, estimator)
    summary = mpcrail.run(scenario, timed, seed=seed, estimator=timed, strict=True).summary
    figures = {name: summary[name] for name in (*FIGURES, "steps")}
    return {"controller": controller, "estimator": estimator, "seed": seed, "cpu_s": timed.seconds, **figures}


def report(own: list[Row], other: list[Row]) -> None:
    def column(rows: list[Row], name: str) -> np.ndarray:
        return np.array([row[name] for row in rows], float)

    print(f"\n{own[0]['controller']} against mpc with {other[0]['estimator']}, {len(own)} seeds")
    for name in FIGURES:
        ours, theirs = column(own, name), column(other, name)
        excess = " ".join(f"{one:+.2f}" for one in mean_excess(ours, theirs) if one is not None)
        saved = " ".join(f"{one:.2%}" for one in reduction(ours, theirs) if one is not None)
        print(f"  {name}: {ours.mean():.2f} against {theirs.mean():.2f}")
        print(f"    difference, low, high: {excess}; saved, low, high: {saved}")
        print(f"    lower on {(ours < theirs).sum()} seeds, higher on {(ours > theirs).sum()}")
    step, their_step = (column(rows, "cpu_s").sum() / column(rows, "steps").sum() for rows in (own, other))
    print(f"  a step: {1000 * step:.2f} ms against {1000 * their_step:.2f} ms, {step / their_step:.2f} times")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=[100, 199], metavar=("FIRST", "LAST"))
    parser.add_argument("-c", "--controller", default="stochastic")
    parser.add_argument("--rows", type=Path)
    options = parser.parse_args()
    scenario = mpcrail.load_scenario("dutch", {"information.mode": "observed"})
    entrants = [(options.controller, "naive"), ("mpc", "naive"), ("mpc", "remainder")]
    for entrant in entrants[::2]:
        measure(scenario, *entrant, seed=1)  # loads the compiled code, that for hard windows included
    saved = options.rows.read_text().splitlines() if options.rows and options.rows.exists() else []
    rows = {(row["controller"], row["estimator"], row["seed"]): row for row in map(json.loads, saved)}
    seeds = range(options.seeds[0], options.seeds[1] + 1)
    for key in ((*entrant, seed) for seed in seeds for entrant in entrants):
        if key not in rows:
            rows[key] = measure(scenario, *key)
            if options.rows:
                with options.rows.open("a") as file:
                    print(json.dumps(rows[key]), file=file)
    own, *others = ([rows[*entrant, seed] for seed in seeds] for entrant in entrants)
    for other in others:
        report(own, other)


if __name__ == "__main__":
    main()
