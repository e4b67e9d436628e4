"""Paired differences along each axis, against pairing runs.csv by hand, and the sentences that they give."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from sweep_support import write_tiny

import mpcrail
from mpcrail.study.answers import answers
from mpcrail.study.design import design_study
from mpcrail.study.figures import Figures
from mpcrail.study.jobs import Outcome
from mpcrail.study.ledger import Ledger
from mpcrail.study.paired import Estimate, difference, reduction

NOISE = np.random.default_rng(0).normal(0, 60, 30)
NOISE -= NOISE.mean()


def test_every_row_is_what_pairing_the_runs_gives(tmp_path):
    axes = {
        "controller": ["timetable", "mpc"],
        "horizon_min": [10, 40],
        "control_horizon_min": [5, 10],
        "sample_min": [20, 30],
        "random_delays.share": [0.3, 0.6],
    }
    grid = dict(zip(("controllers", "horizon", "control_horizon", "sample"), axes.values(), strict=False))
    settings = {"random_delays.share": axes["random_delays.share"]}
    mpcrail.sweep(
        write_tiny(tmp_path / "tiny"), **grid, settings=settings, seeds=3, workers=1, out=tmp_path / "s"
    )
    runs, rows = (pd.read_csv(tmp_path / "s" / name) for name in ("runs.csv", "differences.csv"))
    assert runs.cost_s.nunique() > 6
    for axis, values in axes.items():
        others = [name for name in axes if name != axis]
        costs = runs.pivot(index=[*others, "seed"], columns=axis, values="cost_s")
        for value, against in permutations(values):
            own = rows[(rows.axis == axis) & (rows.value == str(value)) & (rows.against == str(against))]
            gaps = (costs[value] - costs[against]).groupby(others)
            own = own.set_index(others).loc[gaps.mean().index]
            assert own.difference_s.tolist() == pytest.approx(gaps.mean().tolist())
            assert own.seeds_better.tolist() == gaps.agg(lambda one: (one < 0).sum()).tolist()
            assert own.seeds_worse.tolist() == gaps.agg(lambda one: (one > 0).sum()).tolist()


def answered(tmp_path, minutes_by_horizon, seeds=30, against=()):
    """Of a study whose costs are made up: each horizon's mean, with noise of its own."""
    tiny, horizons = write_tiny(tmp_path / "tiny"), list(minutes_by_horizon)
    manifest = design_study(tiny, ["mpc"], seeds, horizons, against=against).manifest

    def outcome(case, seed):
        horizon = case.periods.horizon_s // 60
        minutes = minutes_by_horizon[horizon] if case.entry.label == "mpc" else 500
        return Outcome(
            key=case.key(seed), summary={"cost_s": 60 * minutes + np.roll(NOISE, horizon % 29)[seed]}
        )

    return answers(Figures(manifest, Ledger(outcome(*run) for run in manifest.runs())))


def test_it_names_the_shortest_horizon_that_is_as_good_as_the_best(tmp_path):
    first, second = answered(tmp_path, {15: 130, 30: 110, 45: 100.1, 60: 100})
    assert first.startswith("Under mpc, 45 min is the shortest horizon that is as good as the best.")
    assert "45 min saves 9.9 min [" in first and "on 30 min" in first
    assert "Beyond 45 min no gain is shown" in first and "flat" not in first
    assert second.startswith("With a horizon of 45 min, mpc saves 400 min [")


@pytest.mark.parametrize(
    ("minutes", "seeds", "words"),
    [
        ({30: 100.1, 60: 100}, 30, "all these horizons lie on the flat part"),
        ({30: 120, 60: 100}, 30, "a longer one may gain more"),
        ({15: 120, 30: 100, 60: 110}, 30, "Beyond 30 min nothing is gained"),
        ({30: 120, 60: 100}, 5, "no horizon can be named"),
    ],
)
def test_it_says_what_the_horizons_cannot_show(tmp_path, minutes, seeds, words):
    assert words in answered(tmp_path, minutes, seeds)[0]


def test_against_the_controller_itself_the_headline_is_still_its_best_horizon(tmp_path):
    assert "45 min saves 30 min" in answered(tmp_path, {15: 130, 45: 100}, against="mpc")[0]


def test_five_seeds_give_counts_and_no_limits():
    other = np.array([10.0, 12, 9, 300, 11])
    own = other + np.array([5, 1, 2, 620, 4])
    assert reduction(own, other) == Estimate(pytest.approx(-632 / 342))
    found = difference(own, other)
    assert (found.estimate.low, found.better, found.worse, found.is_settled) == (None, 0, 5, False)
    assert found.seeds_to_settle == 40  # (2.8 * 276 / 126) ** 2, rounded up


def test_one_large_loss_does_not_suggest_a_gain_that_no_seed_had():
    other = np.full(12, 100.0)
    own = other + np.array([1.0] * 11 + [900])
    assert difference(own, other).estimate.low >= 0
    assert reduction(own, other).high <= 0


def test_the_seeds_that_it_asks_for_mostly_settle_the_question():
    random = np.random.default_rng(5)
    needed = difference(NOISE / NOISE.std(ddof=1) + 0.3, np.zeros(30)).seeds_to_settle
    assert needed == 90
    settled = [difference(random.normal(0.3, 1, needed), np.zeros(needed)).is_settled for _ in range(40)]
    assert 0.65 < np.mean(settled) < 0.95
