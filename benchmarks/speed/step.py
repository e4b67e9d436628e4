"""The default step against whole-window MILP steps, on the same windows. In processor time.

python -m benchmarks.speed.step dutch [--horizon 60] [--seeds 60] [--solvers scip] [--slowest | --hard 20]

The MILP solvers are too slow to be given every window. So the windows are ranked by the default step's
time and cut into classes, and each class is stood for by a few that are drawn from it.
"""

import argparse
import math
import random
import time
from itertools import pairwise
from statistics import mean, median, variance

from scipy.stats import t as student

import mpcrail
from benchmarks.common.networks import FIRST_SEED, network
from mpcrail.control.loop import Step
from mpcrail.plans.plan_check import checked_plan
from mpcrail.plants.simulation import SimpyPlant

CLASS_EDGES = 0, 0.25, 0.5, 0.7, 0.85, 0.95, 1  # finer among the slow, which make most of the mean
DRAWN = 4  # from each class


class TimedPlant(SimpyPlant):
    measuring_s: list[float]

    def measure(self) -> mpcrail.Facts:
        started = time.process_time()
        facts = super().measure()
        self.measuring_s.append(time.process_time() - started)
        return facts


class Checked:
    """A controller whose time includes the plant's check of its plan."""

    def __init__(self, spec: str) -> None:
        self._controller = mpcrail.make_controller(spec)
        self.seconds: list[float] = []

    def decide(self, observation: mpcrail.Observation) -> mpcrail.Plan:
        started = time.process_time()
        plan = self._controller.decide(observation)
        checked_plan(observation.graph, plan, observation.plan, observation.facts.actual)
        self.seconds.append(time.process_time() - started)
        return plan


def busy_steps(name: str, horizon: int, seed: int) -> list[Step]:
    """Minutes 30 to 130, the span that Kersbergen et al. time. Each step's time includes measuring."""
    steps: list[Step] = []
    TimedPlant.measuring_s, controller = [], Checked("mpc")
    mpcrail.run(
        network(name),
        controller,
        seed=seed,
        horizon=horizon,
        plant=TimedPlant,
        strict=True,
        on_step=steps.append,
    )
    timed = zip(steps, controller.seconds, TimedPlant.measuring_s, strict=True)
    return [step._replace(seconds=deciding + measuring) for step, deciding, measuring in timed][30:130]


def again(step: Step, spec: str) -> Step:
    controller = Checked(spec)
    report = controller.decide(step.observation).report
    return step._replace(seconds=controller.seconds[0], report=report)


def rival(step: Step, solver: str, limit: str) -> Step:
    own = again(step, f"mpc,solver={solver},lazy=false,time_limit={limit}")
    print(f"  default {step.seconds:.4f} s, {step.report.status}, cost {step.report.cost_s:,};", end=" ")
    excess = own.report.cost_s - step.report.cost_s
    print(f"{solver} {own.seconds:.1f} s, {own.report.status}, {excess:+,}", flush=True)
    return own


def compare_means(runs: list[list[Step]], solver: str, limit: str) -> None:
    """The interval counts the chance in the drawn windows, and that in the default's mean over seeds."""
    ranked, draw = (
        sorted((step for run in runs for step in run), key=lambda one: one.seconds),
        random.Random(0),
    )
    theirs = spread = 0.0
    for low, high in pairwise(CLASS_EDGES):
        members = ranked[round(low * len(ranked)) : round(high * len(ranked))]
        seconds = [rival(step, solver, limit).seconds for step in draw.sample(members, DRAWN)]
        theirs += (high - low) * mean(seconds)
        spread += (high - low) ** 2 * variance(seconds) / DRAWN
    by_run = [mean(step.seconds for step in run) for run in runs]
    ratio, own_spread = theirs / mean(by_run), variance(by_run) / len(runs) if len(runs) > 1 else 0
    error = (spread / theirs**2 + own_spread / mean(by_run) ** 2) ** 0.5
    factor = math.exp(student.ppf(0.975, (DRAWN - 1) * (len(CLASS_EDGES) - 1)) * error)
    print(f"{solver}: mean {theirs:.2f} s, {ratio:,.0f} times the default's", end=" ")
    print(f"[{ratio / factor:,.0f}, {ratio * factor:,.0f}]", flush=True)


def compare_plans(steps: list[Step], solver: str, limit: str) -> None:
    excess = [rival(step, solver, limit).report.cost_s - step.report.cost_s for step in steps]
    cheaper, costlier = sum(one < 0 for one in excess), sum(one > 0 for one in excess)
    print(f"{solver}: of {len(steps)} plans, {cheaper} are cheaper and {costlier} costlier", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network")
    parser.add_argument("--horizon", type=int, default=60)
    parser.add_argument("--seeds", type=int, default=60)
    parser.add_argument("--slowest", action="store_true", help="compare plans on the slowest window")
    parser.add_argument("--hard", type=int, help="or on so many unproven ones, evenly spread")
    parser.add_argument("--solvers", default="cpsat,scip,highs")
    parser.add_argument("--limit", default="60s")
    options = parser.parse_args()
    busy_steps(options.network, options.horizon, 1)  # loads the compiled code
    seeds = range(FIRST_SEED, FIRST_SEED + options.seeds)
    runs = [busy_steps(options.network, options.horizon, seed) for seed in seeds]
    every = [step for run in runs for step in run]
    seconds, hard = [step.seconds for step in every], [one for one in every if one.report.status != "optimal"]
    print(f"{options.network}, horizon {options.horizon} min: {len(every)} steps, {len(hard)} unproven")
    print(f"  mean {mean(seconds):.5f} s, median {median(seconds):.5f} s, slowest {max(seconds):.3f} s")
    print(f"  {mean(step.report.events for step in every):,.0f} events", end=" ")
    print(f"and {mean(step.report.decisions for step in every):,.0f} decisions each", flush=True)
    for solver in filter(None, options.solvers.split(",")):
        if options.slowest:
            compare_plans([max(every, key=lambda step: step.seconds)], solver, options.limit)
        elif options.hard:
            count = min(options.hard, len(hard))
            compare_plans([hard[place * len(hard) // count] for place in range(count)], solver, options.limit)
        else:
            compare_means(runs, solver, options.limit)


if __name__ == "__main__":
    main()
