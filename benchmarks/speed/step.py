"""The default step against SCIP's on the whole window, on the same windows. In processor time.

SCIP is too slow to be given every window. So the windows are ranked by the default step's
time and cut into classes, and each class is stood for by a few that are drawn from it.
"""

import math
import random
import time
from itertools import pairwise
from statistics import mean, median, variance

from scipy.stats import t as student

import mpcrail
from benchmarks.common.networks import FIRST_SEED, network
from benchmarks.common.runs import kept, markdown
from mpcrail.control.loop import Step
from mpcrail.plans.plan_check import checked_plan
from mpcrail.plants.simulation import SimpyPlant

CLASS_EDGES = 0, 0.25, 0.5, 0.7, 0.85, 0.95, 1  # finer among the slow, which make most of the mean
DRAWN = 4  # from each class
SEEDS, RIVAL = 100, "mpc,solver=scip,lazy=false,time_limit=60s"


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


def busy_steps(seed: int) -> list[Step]:
    """Minutes 30 to 130, the span that Kersbergen et al. time. Each step's time includes measuring."""
    steps: list[Step] = []
    TimedPlant.measuring_s, controller = [], Checked("mpc")
    mpcrail.run(
        network("dutch"),
        controller,
        seed=seed,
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


def measure() -> str:
    """The interval counts the chance in the drawn windows, and that in the default's mean over seeds."""
    busy_steps(1)  # loads the compiled code
    runs = [busy_steps(FIRST_SEED + seed) for seed in range(SEEDS)]
    ranked = sorted((step for run in runs for step in run), key=lambda one: one.seconds)
    draw, theirs, spread, pairs = random.Random(0), 0.0, 0.0, []
    for low, high in pairwise(CLASS_EDGES):
        members = ranked[round(low * len(ranked)) : round(high * len(ranked))]
        pairs += [(step, again(step, RIVAL)) for step in draw.sample(members, DRAWN)]
        seconds = [rival.seconds for _, rival in pairs[-DRAWN:]]
        theirs += (high - low) * mean(seconds)
        spread += (high - low) ** 2 * variance(seconds) / DRAWN
    by_run = [mean(step.seconds for step in run) for run in runs]
    ratio = theirs / mean(by_run)
    error = (spread / theirs**2 + variance(by_run) / SEEDS / mean(by_run) ** 2) ** 0.5
    factor = math.exp(student.ppf(0.975, (DRAWN - 1) * (len(CLASS_EDGES) - 1)) * error)
    events, decisions = (
        mean(getattr(step.report, size) for step in ranked) for size in ("events", "decisions")
    )
    ours = (1000 * figure([step.seconds for step in ranked]) for figure in (median, mean, max))
    rows = [
        ["Events and decisions in a window", f"{events:,.0f} and {decisions:,.0f}"],
        ["Default step: median, mean, slowest", "{:.1f}, {:.1f}, {:,.0f} ms".format(*ours)],
        ["SCIP's step: mean", f"{theirs:.1f} s"],
        [
            f"Of its {len(pairs)} windows, left unproven",
            sum(one.report.status != "optimal" for _, one in pairs),
        ],
        [
            "And with a cheaper plan than the default's",
            sum(a.report.cost_s > b.report.cost_s for a, b in pairs),
        ],
        [
            "Times as long, with a 95% interval",
            f"{ratio:,.0f} [{ratio / factor:,.0f}, {ratio * factor:,.0f}]",
        ],
    ]
    return markdown([f"`dutch`, {SEEDS} seeds", ""], rows)


PARTS = {"whole-window": lambda: kept("whole-window", measure)}
