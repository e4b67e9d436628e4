"""What measures are worth."""

from functools import partial

from benchmarks.common.networks import FIRST_SEED, network
from benchmarks.common.runs import column, markdown, saving, summary

STATIONS_SEEDS, STATIONS_SAMPLE = 20, 2


def _table(entrants: dict[str, tuple[str, str]], seeds: int, sample: int) -> str:
    """Each entrant is a network and a controller."""
    runs = {
        label: [
            summary(name, partial(network, name), spec, seed=FIRST_SEED + seed, sample=sample)
            for seed in range(seeds)
        ]
        for label, (name, spec) in entrants.items()
    }
    rows = [
        [
            label,
            f"{column(own, 'cost_s').mean() / 60:,.0f}",
            "" if label == "`dispatcher`" else saving(own, runs["`dispatcher`"]),
            sum(column(own, "cost_s") < column(runs["`dispatcher`"], "cost_s")),
            f"{column(own, 'cancelled_s').mean() / 60:,.0f}",
            f"{column(own, 'platform_changes').mean():.0f}",
            f"{column(own, 'processor_s').mean():.1f}",
        ]
        for label, own in runs.items()
    ]
    header = [
        "Controller",
        "Cost",
        "Below `dispatcher`, %",
        f"Seeds of {seeds} below it",
        "Cancelled",
        "Changes of platform",
        "Processor time, s",
    ]
    return markdown(header, rows)


def stations() -> str:
    specs = "dispatcher,platforms=false,tracks=false", "dispatcher", "mpc,measures=false", "mpc"
    return _table({f"`{spec}`": ("dutch-stations", spec) for spec in specs}, STATIONS_SEEDS, STATIONS_SAMPLE)


def uncertain_end() -> str:
    entrants = {f"`{spec}`": ("dutch-end-unknown", spec) for spec in ("dispatcher", "mpc")}
    return _table(entrants | {"`mpc`, told the end": ("dutch-end-known", "mpc")}, seeds=10, sample=10)


PARTS = {"stations": stations, "uncertain-end": uncertain_end}
