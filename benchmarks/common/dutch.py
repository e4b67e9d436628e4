"""Runs on `dutch`, which several parts share."""

from functools import partial

from benchmarks.common.networks import FIRST_SEED, network
from benchmarks.common.runs import Summary, summary

AT_ONCE = {"hindsight": 60}  # it plans at the first sample, so the others change nothing


def dutch_runs(spec: str, seeds: int, horizon: int = 60) -> list[Summary]:
    run = partial(summary, "dutch", partial(network, "dutch"), spec, sample=AT_ONCE.get(spec, 1))
    return [run(seed=FIRST_SEED + seed, horizon=horizon) for seed in range(seeds)]
