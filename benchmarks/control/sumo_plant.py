"""The SUMO plant against the built-in one. It needs the extra `sumo`.

`sumo-speed` also needs MPCRAIL_RELEASE_PYTHON: a Python that has the last release installed.
"""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec
from multiprocessing import get_context

import numpy as np

import mpcrail
from benchmarks.common.networks import FIRST_SEED, network
from benchmarks.common.runs import Summary, column, excess, kept, markdown, saving

if not find_spec("libsumo"):
    sys.exit("This needs the extra sumo.")

PLANTS = {"simpy": "Built-in", "sumo": "SUMO"}
SEEDS = {"dutch": 20, "dutch-stations": 20, "dutch-blockage": 10}
SAMPLE = 5
FAULTS = ("rules_broken", "plans_dropped", "orders_overruled")
BUSY = 20  # trains on a track, in one direction
NEAR_S = 15
FEW_SEEDS = range(FIRST_SEED, FIRST_SEED + 3)


def play(name: str, controller: str, plant: str, seed: int) -> Summary:
    """The run is strict, so a refused plan is an error, as a deadlock, collision or teleport is."""
    try:
        result = mpcrail.run(network(name), controller, plant=plant, seed=seed, sample=SAMPLE, strict=True)
    except mpcrail.MpcrailError as error:
        return {"error": str(error)}
    return result.summary | {"times": hashlib.sha256(result.truth.actual.tobytes()).hexdigest()}


def run(*case: str | int) -> Summary:
    return kept(["sumo", *case], partial(play, *case))


def runs(name: str, controller: str, plant: str) -> list[Summary]:
    found = [run(name, controller, plant, FIRST_SEED + number) for number in range(SEEDS[name])]
    if errors := [
        f"seed {FIRST_SEED + at}: {one['error']}" for at, one in enumerate(found) if "error" in one
    ]:
        sys.exit(f"{controller} failed on {name} in {plant}, with {'; '.join(errors)}")
    return found


def soundness(names: list[str], controllers: list[str], repeated: str) -> str:
    found = [one for name in names for controller in controllers for one in runs(name, controller, "sumo")]
    broken, dropped, overruled = (int(column(found, fault).sum()) for fault in FAULTS)
    case = "dutch-stations", repeated, "sumo", FIRST_SEED

    def anew() -> Summary:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            return pool.submit(play, *case).result()

    is_same = kept(["sumo anew", *case], anew)["times"] == run(*case)["times"]
    return (
        f"All {len(found)} runs in SUMO finished, with no deadlock, collision, teleport or refused plan. "
        f"They had {broken} broken rules, {dropped} dropped plans\nand {overruled} overruled orders. "
        f"Run again in a new process, seed {FIRST_SEED} of `{repeated}` on `{case[0]}` gave "
        f"{'the same time for every event' if is_same else 'OTHER TIMES'}."
    )


def lead() -> str:
    rows, changes = [], []
    for name, seeds in SEEDS.items():
        leads = []
        for plant, label in PLANTS.items():
            both = [runs(name, controller, plant) for controller in ("dispatcher", "mpc")]
            rival, own = (column(one, "cost_s") for one in both)
            gain = rival - own
            leads.append([{"cost_s": one} for one in gain])
            means = (f"{one.mean() / 60:,.0f}" for one in (rival, own))
            shares = saving(both[1], both[0]), f"{(gain > 0).sum()}, {(gain < 0).sum()}"
            worst = f"{gain.min() / 60:,.0f}"
            rows.append([f"`{name}`", label, seeds, *means, excess(*both), *shares, worst])
        changes.append(f"{excess(leads[1], leads[0])} on `{name}`")
    header = [
        "Scenario",
        "Plant",
        "Seeds",
        "`dispatcher`",
        "`mpc`",
        "Lead",
        "Lead, %",
        "Ahead, behind",
        "Worst",
    ]
    return (
        f"{markdown(header, rows, left=2)}\n\nThe lead in SUMO less that on the built-in plant is "
        f"{', '.join(changes)}.\n\n{soundness(list(SEEDS), ['dispatcher', 'mpc'], 'mpc')}"
    )


def uncontrolled() -> str:
    names, rows = ["dutch", "dutch-stations"], []
    for name in names:
        model, dynamic = (runs(name, "timetable", plant) for plant in PLANTS)
        means = (f"{column(one, 'cost_s').mean() / 60:,.0f}" for one in (model, dynamic))
        rows.append([f"`{name}`", SEEDS[name], *means, excess(dynamic, model)])
    header = ["Scenario", "Seeds", *PLANTS.values(), "More in SUMO"]
    return f"{markdown(header, rows)}\n\n{soundness(names, ['timetable'], 'timetable')}"


def undisturbed() -> str:
    def measure() -> list[int]:
        result = mpcrail.run(network("dutch-stations"), "timetable", delays=False, sample=60, plant="sumo")
        return result.events["delay_s"].tolist()

    delays = np.abs(kept("sumo undisturbed", measure))
    return (
        f"With no delays, {(delays <= 5).mean():.1%} of the events of `dutch-stations` are within 5 s of the "
        f"timetable, and the latest is {delays.max()} s late."
    )


def tightest_headways(seed: int) -> list[int]:
    """On each busy track, the least time between two departures or two arrivals, with many trains delayed."""
    crowded = mpcrail.load_scenario("dutch-stations", {"random_delays.share": 0.5})
    events = mpcrail.run(crowded, "timetable", seed=seed, sample=60, plant="sumo,signals_alone=true").events
    leaving, arriving = events.iloc[::2].reset_index(), events.iloc[1::2].reset_index()
    legs = leaving.assign(to=arriving["station"], arrived=arriving["actual_s"])
    return [
        int(min(np.diff(np.sort(one[end])).min() for end in ("actual_s", "arrived")))
        for _, one in legs.groupby(["station", "to", "track"], observed=True)
        if len(one) >= BUSY
    ]


def headways() -> str:
    by_seed = {seed: kept(["sumo headways", seed], partial(tightest_headways, seed)) for seed in FEW_SEEDS}
    wanted, rows = network("dutch-stations").headway_s, []
    for label, tightest in (by_seed | {"All together": np.min(list(by_seed.values()), axis=0)}).items():
        off = np.array(tightest) - wanted
        near = np.abs(off) <= NEAR_S
        outside = (off < -NEAR_S).sum(), (off > NEAR_S).sum()
        share = f"{near.sum()} of {len(near)} ({near.mean():.0%})"
        rows.append([label, share, *outside, f"{min(tightest)} to {max(tightest)}"])
    return markdown(["Seed", f"Within {NEAR_S} s of {wanted} s", "Tighter", "Wider", "Range, s"], rows)


# The release runs this too. The first two runs build the event graph and load the compiled code.
TIMED = """
import json, sys, time, mpcrail
scenario, found = mpcrail.load_scenario("dutch-stations"), []
mpcrail.run(scenario, "mpc", seed=0)
mpcrail.run("corridor", plant=sys.argv[1])
for seed in map(int, sys.argv[2:]):
    began = time.process_time()
    mpcrail.run(scenario, "mpc", seed=seed, plant=sys.argv[1], strict=True)
    found.append(time.process_time() - began)
print(json.dumps(found))
"""


def timed(python: str, plant: str) -> np.ndarray:
    command = [python, "-c", TIMED, plant, *map(str, FEW_SEEDS)]

    def measure() -> list[float]:
        return json.loads(subprocess.check_output(command, cwd=tempfile.gettempdir()))

    return np.array(kept(["sumo speed", python, plant], measure))


def speed() -> str:
    if not (release := os.environ.get("MPCRAIL_RELEASE_PYTHON")):
        sys.exit("Set MPCRAIL_RELEASE_PYTHON to a Python that has the last release installed.")
    both = (timed(release, "simpy"), timed(sys.executable, "sumo"))
    times = [*zip(FEW_SEEDS, *both, strict=True), ("All together", *map(sum, both))]
    rows = [[seed, f"{before:.1f}", f"{own:.1f}", f"{own / before:.1f}"] for seed, before, own in times]
    return markdown(["Seed", "Built-in plant of the last release, s", "SUMO, s", "Ratio"], rows)


PARTS = {
    "sumo-lead": lead,
    "sumo-uncontrolled": uncontrolled,
    "sumo-undisturbed": undisturbed,
    "sumo-headways": headways,
    "sumo-speed": speed,
}
