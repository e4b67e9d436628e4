"""How long whole runs take. The controllers take turns on each seed, so that all meet the same load."""

from collections.abc import Sequence
from functools import partial

import mpcrail
from benchmarks.common.networks import FIRST_SEED, network
from benchmarks.common.runs import Summary, column, markdown, summary

SEEDS = 100


def _runs(name: str, specs: Sequence[str], seeds: int) -> list[Sequence[Summary]]:
    for spec in specs:  # so that no run loads or compiles code
        mpcrail.run(network(name), spec, seed=1, sample=20)
    run = partial(summary, f"{name}, timed with {specs}", partial(network, name))
    return list(
        zip(*([run(spec, seed=FIRST_SEED + seed) for spec in specs] for seed in range(seeds)), strict=True)
    )


def _proven(runs: Sequence[Summary]) -> str:
    return f"{column(runs, 'steps_proven_optimal').sum() / column(runs, 'steps').sum():.1%}"


def _times_as_long(runs: Sequence[Summary], against: Sequence[Summary]) -> list[str]:
    own, base = column(runs, "processor_s"), column(against, "processor_s")
    return [f"{own.sum() / base.sum():.1f}", f"{sorted(own / base)[len(own) // 2]:.1f}"]


def whole_runs() -> str:
    rows = []
    for name in ("dutch", "dutch-stations"):
        plain, ours = _runs(name, ("timetable", "mpc"), SEEDS)
        rows.append([f"`{name}`", *_times_as_long(ours, plain), _proven(ours)])
    run = partial(summary, "dutch", partial(network, "dutch"), "mpc", horizon=75)
    rows.append(
        ["`dutch`, horizon 75", "", "", _proven([run(seed=FIRST_SEED + one) for one in range(SEEDS)])]
    )
    return markdown(
        [f"`mpc`, {SEEDS} seeds", "Times `timetable`'s run", "On the median seed", "Steps proven"], rows
    )


def or_tools() -> str:
    specs = "mpc", "mpc,solver=cpsat", "mpc,solver=scip"
    runs = _runs("dutch", specs, 20)
    cost = column(runs[0], "cost_s").sum()
    rows = [
        [
            f"`{spec}`",
            *_times_as_long(own, runs[0]),
            _proven(own),
            f"{column(own, 'cost_s').sum() / cost - 1:+.2%}",
        ]
        for spec, own in zip(specs, runs, strict=True)
    ]
    return markdown(["Controller", "Times as long", "On the median seed", "Steps proven", "Cost"], rows)


PARTS = {"whole-runs": whole_runs, "or-tools": or_tools}
