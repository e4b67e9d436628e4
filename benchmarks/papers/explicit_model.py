"""The two case studies of Kersbergen, van den Boom and De Schutter (2013), on an hour of `dutch` intercities.

python -m benchmarks.papers.explicit_model speed|loss CASES
"""

import sys
import time
from dataclasses import replace
from functools import partial
from itertools import count, islice

import numpy as np

import mpcrail
from mpcrail.controllers.mpc.explicit.model import ExplicitModel
from mpcrail.model.periodic import mend_links, repeat
from mpcrail.model.settings import RandomDelays
from mpcrail.solve.problem import Budget
from mpcrail.study.paired import reduction

MAX_DELAY_S = 900


class FirstLook:
    """Keeps the window of the whole hour, with every delay known."""

    clairvoyant = True

    def decide(self, observation):
        self.window = observation.window(may_break=False)
        self.planned = observation.graph.events.scheduled[self.window.events]
        return observation.plan


def cases(scale, cap, wanted):
    """Seed, window and planned times, where the largest delay without control is `wanted`."""
    dutch = mpcrail.load_scenario("dutch")
    trains, connections = repeat(dutch.pattern, 6 * 3600, 7 * 3600, cut=True)
    trains, connections = mend_links([train for train in trains if train.type == "IC"], connections)
    delays = RandomDelays(per="run", scale=scale, cap=cap)
    hour = replace(dutch, trains=trains, connections=connections, random_delays=delays, pattern=None)
    for seed in count():
        look = FirstLook()
        run = mpcrail.run(hour, look, seed=seed, horizon=600, sample=600, strict=True)
        if wanted(run.summary["max_delay_s"]):
            yield seed, run.summary["max_delay_s"], look.window, look.planned


def timed(solve, *arguments):
    started = time.perf_counter()
    return solve(*arguments), time.perf_counter() - started


def explicit(window, planned):
    return ExplicitModel(window.problem, planned, MAX_DELAY_S).solve("scip", Budget())


def speed(number):
    rows = []
    for seed, largest, window, planned in islice(
        cases("5min", "9min", lambda most: most <= MAX_DELAY_S), number
    ):
        if not rows:  # loads the solvers
            window.solve(), explicit(window, planned)
            print(f"{window.problem.events} events, {window.problem.decisions} decisions")
        (implicit, slow), (reduced, fast) = (
            timed(partial(window.solve, lazy=False), "scip"),
            timed(explicit, window, planned),
        )
        searched, fastest = timed(window.solve)
        assert implicit.proven and implicit.cost == searched.cost
        rows.append((slow, fast, fastest, implicit.cost_in_force, implicit.cost, reduced.cost, largest))
        print(seed, *rows[-1], flush=True)
    slow, fast, fastest, kept, best, found, largest = np.array(rows).T
    print(f"Seconds: implicit {slow.mean():.3f}, explicit {fast.mean():.3f}, search {fastest.mean():.4f}")
    print(f"The explicit model is {slow.sum() / fast.sum():.1f} times as fast")
    print(f"Equal cost in {(best == found).sum()} of {number}; the last seed is {seed}")
    print("Delay saved:", reduction(best, kept))


def loss(number):
    rows = []
    for seed, largest, window, planned in islice(
        cases("8min", "10min", lambda most: most > MAX_DELAY_S), number
    ):
        best = window.solve("auto", Budget(nodes=10**7))
        assert best.proven
        rows.append((best.cost_in_force, best.cost, explicit(window, planned).cost, largest))
        print(seed, *rows[-1], flush=True)
    kept, best, found, largest = np.array(rows, float).T
    print(f"Mean delay, min: {kept.mean() / 60:.0f} uncontrolled, {best.mean() / 60:.0f} implicit,", end=" ")
    print(f"{found.mean() / 60:.0f} explicit; largest {largest.min() / 60:.0f} to {largest.max() / 60:.0f}")
    print("Gain lost:", reduction(kept - found, kept - best))
    print(
        f"At worst {((found - best) / (kept - best)).max():.1%}; none in {(found == best).sum()} of {number}"
    )


if __name__ == "__main__":
    {"speed": speed, "loss": loss}[sys.argv[1]](int(sys.argv[2]))
