"""What the objective `journeys` gains: on two networks, at a blockage, and against exact optima."""

import runpy
from functools import cache

import numpy as np

import mpcrail
from benchmarks.common.networks import FIRST_SEED, data_folder
from benchmarks.common.runs import ROOT, Summary, column, kept, markdown
from mpcrail.passengers.router import router_of
from mpcrail.study.paired import reduction

SEEDS, BLOCKAGE_SEEDS, BLOCKAGE_SAMPLE, SMALL_RAILWAYS = 20, 10, 5, 50
FULL = 100  # a run with this many planned passengers counts as full
ENTRANTS = {
    "`mpc` under `total`": ("total", "mpc"),
    "`dispatcher`": ("journeys", "dispatcher"),
    "`mpc` under `journeys`": ("journeys", "mpc"),
}
FIGURES = {"full": "Passenger delay, full knowledge", "live": "With live knowledge", "trains": "Train delay"}


@cache
def scenario_of(name: str, kind: str, knowledge: str = "full") -> mpcrail.Scenario:
    overrides = {"objective.kind": kind, "passengers.knowledge": knowledge}
    if name == "dutch-blockage":
        overrides["passengers.demand"] = "../dutch_passengers/demand.csv"
    return mpcrail.load_scenario(data_folder() / "ch-passengers" if name == "swiss" else name, overrides)


def scored(name: str, kind: str, controller: str, seed: int) -> Summary:
    """Only `mpc` under `journeys` minds what passengers know. One run of another is scored in both ways."""

    def run() -> Summary:
        result = mpcrail.run(scenario_of(name, kind, "live"), controller, seed=seed, strict=True)
        live = result.summary["passenger_delay_s"]
        if (kind, controller) == ("journeys", "mpc"):
            result = mpcrail.run(scenario_of(name, kind), controller, seed=seed, strict=True)
        full = router_of(result.graph).delay_s(result.truth.actual)
        return {"full": full, "live": live, "trains": result.summary["total_delay_s"]}

    return kept(["passengers", name, kind, controller, seed], run)


def change(own: np.ndarray, other: np.ndarray) -> str:
    value, low, high = reduction(own, other)[:3]
    interval = "" if low is None or high is None else f" [{-100 * high:+.1f}, {-100 * low:+.1f}]"
    return f"{-value:+.1%}{interval}"


def comparison(title: str, runs: dict[str, list[Summary]], figures: dict[str, str]) -> str:
    """The last entrant against each of the others."""
    rows = [
        [label, *(f"{column(own, one).mean() / 60:,.0f}" for one in figures)] for label, own in runs.items()
    ]
    *others, (_, ours) = runs.items()
    for label, theirs in others:
        pairs = [(column(ours, one), column(theirs, one)) for one in figures]
        rows.append([f"The change from {label}", *(change(*pair) for pair in pairs)])
        rows.append(
            ["The same on the worst seed", *(f"{(own / other).max() - 1:+.1%}" for own, other in pairs)]
        )
    return markdown([title, *figures.values()], rows)


def gains(name: str, title: str) -> str:
    seeds = range(FIRST_SEED, FIRST_SEED + SEEDS)
    runs = {label: [scored(name, *entrant, seed) for seed in seeds] for label, entrant in ENTRANTS.items()}
    return comparison(title, runs, FIGURES)


def blocked(kind: str, seed: int) -> Summary:
    """With the wait that each full train was spared at the closure, and those cancelled elsewhere."""
    scenario = scenario_of("dutch-blockage", kind)
    result = mpcrail.run(scenario, seed=seed, sample=BLOCKAGE_SAMPLE, strict=True)
    closure, loads = scenario.closures[0], result.loads
    lost = loads[loads.actual.isna() & (loads.planned >= FULL)]
    ends = [closure.origin, closure.destination]
    is_closed = lost["from"].isin(ends) & lost["to"].isin(ends)
    return {
        "full": result.summary["passenger_delay_s"],
        "trains": result.summary["total_delay_s"],
        "cancelled": result.summary["cancelled_s"],
        "spared": (closure.end - lost.scheduled_s[is_closed]).tolist(),
        "elsewhere": lost.train[~is_closed].nunique(),
    }


def blockage() -> str:
    seeds, runs = range(FIRST_SEED, FIRST_SEED + BLOCKAGE_SEEDS), {}
    for kind in ("total", "journeys"):
        runs[f"`mpc` under `{kind}`"] = [
            kept(["passengers blocked", kind, seed], lambda kind=kind, seed=seed: blocked(kind, seed))
            for seed in seeds
        ]
    figures = {"full": FIGURES["full"], "trains": FIGURES["trains"], "cancelled": "Running time cancelled"}
    rows = [
        [
            label,
            sum(len(run["spared"]) for run in own),
            f"{min(wait for run in own for wait in run['spared']) / 60:.0f}",
            sum(run["elsewhere"] for run in own),
        ]
        for label, own in runs.items()
    ]
    header = [
        f"Trains cancelled with {FULL} or more planned aboard, in all {BLOCKAGE_SEEDS} runs",
        "On the closed line",
        "The shortest wait that one was spared",
        "Elsewhere",
    ]
    title = f"{BLOCKAGE_SEEDS} seeds, with a sample of {BLOCKAGE_SAMPLE}"
    return f"{comparison(title, runs, figures)}\n\n{markdown(header, rows)}"


def small_railways() -> str:
    own = runpy.run_path(str(ROOT / "tests" / "travellers.py"))

    def costs(seed: int) -> tuple[float, float]:
        scenario = own["random_railway"](seed, trains=7, groups=12)
        return mpcrail.run(scenario, horizon=240, strict=True).summary["cost_s"], own["least_cost"](scenario)

    seeds = range(FIRST_SEED, FIRST_SEED + SMALL_RAILWAYS)
    found, least = np.transpose(
        [kept(["small railway", seed], lambda seed=seed: costs(seed)) for seed in seeds]
    )
    return (
        f"`mpc` reaches the optimum on {(found == least).sum()} of {SMALL_RAILWAYS}. "
        f"In {(least == 0).sum()} the optimum is no delay at all.\n"
        f"Together, its plans cost {found.sum() / least.sum() - 1:.1%} more than the optima."
    )


PARTS = {
    "passengers-dutch": lambda: gains("dutch-passengers", "`dutch-passengers`"),
    "passengers-swiss": lambda: gains("swiss", "Swiss long-distance"),
    "passengers-blockage": blockage,
    "passengers-optima": small_railways,
}
