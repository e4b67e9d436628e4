"""The README's table, from the runs behind the manual's."""

from functools import partial
from statistics import median

from benchmarks.common.dutch import dutch_runs
from benchmarks.common.networks import FIRST_SEED, network
from benchmarks.common.runs import markdown, saving, summary
from benchmarks.control import blockages, measures

DUTCH_SEEDS = 30


def table() -> str:
    dutch = {spec: dutch_runs(spec, DUTCH_SEEDS) for spec in ("mpc", "dispatcher", "timetable")}
    run = partial(
        summary, "dutch-stations", partial(network, "dutch-stations"), sample=measures.STATIONS_SAMPLE
    )
    seeds = range(FIRST_SEED, FIRST_SEED + measures.STATIONS_SEEDS)
    stations = ([run(spec, seed=seed) for seed in seeds] for spec in ("mpc", "dispatcher"))
    pairs = (blockages.closed_loops(blockages.case(number)) for number in range(blockages.CASES))
    blocked = [100 * (1 - ours["cost_s"] / rules["cost_s"]) for rules, ours in pairs]
    page = "docs/experiments.md"
    rows = [
        [
            f"[Random delays, with room at every station]({page}#the-2016-study) "
            f"(`dutch`, {DUTCH_SEEDS} seeds)",
            saving(dutch["mpc"], dutch["dispatcher"]),
        ],
        [
            f"[Stations that fill up]({page}#where-stations-fill-up) (`dutch-stations`, {len(seeds)} seeds)",
            saving(*stations),
        ],
        [
            f"[A blocked line]({page}#at-a-blockage) ({len(blocked)} runs at five places)",
            f"{median(blocked):.1f} at the median, and {min(blocked):.1f} at the least",
        ],
    ]
    lead = saving(dutch["mpc"], dutch["timetable"]).partition(" ")[0]
    return (
        f"{markdown(['Situation', 'Cost saved, %'], rows)}\n\nOn `dutch`, `mpc` costs {lead}% less than "
        "keeping the timetable's order, but the simple rules get nearly all of that gain too."
    )


PARTS = {"headline": table}
