"""`mpc` against `dispatcher` and `hindsight`, over places, lengths of closure, samples and horizons."""

from functools import partial
from statistics import median
from typing import NamedTuple

import mpcrail
from benchmarks.common.networks import FIRST_SEED, network
from benchmarks.common.runs import Summary, column, markdown, summary

CASES = 30
# The network, the ends of the closure, and its start in minutes.
PLACES = {
    "Geldermalsen to Den Bosch": ("dutch-blockage", "Gdm", "Ht", 390),
    "Utrecht to Woerden": ("dutch-blockage", "Ut", "Wd", 390),
    "Eindhoven to Boxtel": ("dutch-blockage", "Ehv", "Btl", 390),
    "Zwolle to Meppel": ("dutch-blockage", "Zl", "Mp", 390),
    "Herent to Louvain": ("belgium-blocked", "S8811288", "S8833001", 420),
}
LENGTHS, SAMPLES, HORIZONS = (30, 60, 120, 180), (10, 5, 1), (30, 60)


class Case(NamedTuple):
    place: str
    length: int
    sample: int
    horizon: int
    seed: int


def case(number: int) -> Case:
    """The lists have lengths with no common factor, or are stepped apart, so that they mix."""
    place, length = list(PLACES)[number % len(PLACES)], LENGTHS[number % len(LENGTHS)]
    return Case(place, length, SAMPLES[number % 3], HORIZONS[number // 4 % 2], FIRST_SEED + number)


def blocked(place: str, length: int) -> mpcrail.Scenario:
    name, origin, destination, start = PLACES[place]
    start, end = (f"{minutes // 60:02}:{minutes % 60:02}" for minutes in (start, start + length))
    closure = {"from": origin, "to": destination, "both_ways": True, "start": start, "end": end}
    return mpcrail.make_scenario(**mpcrail.scenario_parts(network(name)) | {"closure": [closure]})


def _run(one: Case, controller: str, **timing: int) -> Summary:
    return summary(
        f"{one.place} {one.length}", partial(blocked, *one[:2]), controller, seed=one.seed, **timing
    )


def closed_loops(one: Case) -> list[Summary]:
    return [_run(one, name, sample=one.sample, horizon=one.horizon) for name in ("dispatcher", "mpc")]


def table() -> str:
    rows, savings, regrets, times = [], [], [], []
    for one in map(case, range(CASES)):
        runs = closed_loops(one)
        rules, ours, known = column([*runs, _run(one, "hindsight", sample=60)], "cost_s") / 60
        savings.append(1 - ours / rules)
        regrets.append(1 - known / ours)
        times.append(column(runs, "processor_s"))
        rows.append([*one, f"{rules:,.0f}", f"{ours:,.0f}", f"{100 * savings[-1]:.1f}", f"{known:,.0f}"])
    rules_s, ours_s = sum(times)
    header = [
        "Closed",
        "Minutes",
        "Sample",
        "Horizon",
        "Seed",
        "`dispatcher`",
        "`mpc`",
        "Saved, %",
        "`hindsight`",
    ]
    summary_in_words = (
        f"At the median of these {CASES} runs, `mpc` saves {median(savings):.1%} on `dispatcher`. "
        f"It is the cheaper in {sum(one > 0 for one in savings)}, and its least saving is "
        f"{min(savings):.1%}.\n`hindsight` saves between {min(regrets):.1%} and {max(regrets):.1%} on `mpc`. "
        f"The runs under `mpc` take {ours_s / rules_s:.1f} times as long as those under `dispatcher`."
    )
    return f"{summary_in_words}\n\n{markdown(header, sorted(rows))}"


PARTS = {"blockages": table}
