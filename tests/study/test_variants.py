"""Variants of a timetable meet the same delays."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import mpcrail
from mpcrail.cli import main
from mpcrail.model.twins import with_delays_of

SHIFT = Path(__file__).parent / "inputs" / "shift-loses-pairing"
QUICK = {"sample": 120, "workers": 1}


def periodic(minute, stations="ABCD", cut=False, **sections):
    """A train an hour, with ten minutes between stations."""
    times = [f"{6 + time // 60:02}:{time % 60:02}" for time in range(minute, minute + 10 * len(stations), 10)]
    rows = [
        {"train": "Red", "station": at, "arrival": time if call else None, "departure": time, "line": "R"}
        for call, (at, time) in enumerate(zip(stations, times, strict=True))
    ]
    rows[-1]["departure"] = None
    section = {"period": "60min", "from": "06:00", "to": "12:00", "cut": cut}
    return mpcrail.make_scenario(
        rows, timetable_section=section, **{"random_delays": {"share": 0.5}} | sections
    )


def primary_delays(scenario, seed):
    """By station: what each run there loses, in order of time."""
    result = mpcrail.run(scenario, "timetable", seed=seed, sample=120)
    events = result.events.assign(lost=result.truth.longer + result.truth.late).sort_values("scheduled_s")
    return {key: rows.lost.tolist() for key, rows in events.groupby(["station", "kind"])}


def test_a_harmless_shift_changes_nothing_and_the_first_keeps_its_delays(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name in "ab":
        shutil.copytree(SHIFT, name)
    shutil.copy("b/b.csv", "b/a.csv")
    assert (
        main(
            [
                "compare",
                "a",
                "./b",
                *["-c", "timetable", "--seeds", "10", "--sample", "120", "--workers", "1", "--out", "s"],
            ]
        )
        == 0
    )
    assert "./b costs exactly the same as a on all 10 seeds" in capsys.readouterr().out
    costs = pd.read_csv("s/runs.csv").pivot(index="seed", columns="scenario", values="cost_s")
    assert costs["a"].tolist() == costs["./b"].tolist()
    alone = [mpcrail.run(name, "timetable", sample=120).summary["cost_s"] for name in "ab"]
    assert (alone, costs["a"][0]) == ([574, 0], 574)
    repeated = mpcrail.open_study("s").repeat("timetable", scenario="./b").save("run")
    assert mpcrail.run(repeated, "timetable", sample=120).summary["cost_s"] == 574


@pytest.mark.parametrize("per", ["train", "run"])
@pytest.mark.parametrize(("first", "second"), [(10, 12), (5, 55), (58, 62)])
def test_twins_lose_the_same_time_at_the_same_stations(first, second, per):
    sections = {key: {"share": 0.5, "per": per} for key in ("random_delays", "random_departure_delays")}
    one, other = periodic(first, **sections), periodic(second, **sections)
    own, theirs = primary_delays(with_delays_of(one, other), 1), primary_delays(one, 1)
    if second > 60:  # its first copy is the twin of the other's last
        own = {key: lost[1:] + lost[:1] for key, lost in own.items()}
    assert own == theirs != primary_delays(other, 1)


def test_a_twin_with_a_longer_route_keeps_the_delays_of_the_runs_that_both_have():
    delays = {"random_delays": {"share": 0.5, "per": "run"}}
    one, longer = periodic(10, "BCD", **delays), periodic(0, "ABCD", **delays)
    own, theirs = primary_delays(with_delays_of(one, longer), 2), primary_delays(one, 2)
    assert any(theirs["D", "arrival"]) and any(own["B", "arrival"])
    assert {key: own[key] for key in theirs} == theirs


def test_a_variant_meets_the_same_random_closures():
    one, other = (periodic(minute, random_closures={"count": 2}) for minute in (10, 12))
    closures = [
        mpcrail.run(scenario, "timetable", sample=120).scenario.closures
        for scenario in (one, with_delays_of(one, other), other)
    ]
    assert closures[0] == closures[1] != closures[2]


def test_an_added_copy_has_its_own_delays_and_the_others_keep_theirs():
    first = periodic(10)
    variants = {"a": first, "b": mpcrail.vary(first, add={"R": 30}, drop="Red@07:10")}
    study = mpcrail.compare(variants, "timetable", seeds=3, **QUICK)
    trains = mpcrail.explain(study, "train").pivot(index="train", columns="scenario", values="mean_delay_s")
    assert (trains.a.count(), trains.b.count(), len(trains.dropna())) == (6, 11, 5)
    assert trains.dropna().a.tolist() == trains.dropna().b.tolist()
    assert trains.dropna().a.any()


def test_vary_says_which_conflicts_are_new(tmp_path, capsys):
    assert main(["vary", "corridor", "--shift", "102=-5min", "--out", str(tmp_path / "v")]) == 0
    assert "trains 201 and 102 were too close after A" in capsys.readouterr().out  # at 08:09 and 08:10
    assert main(["vary", "corridor", "--drop", "201", "--out", str(tmp_path / "v")]) == 0
    assert "no new conflict" in capsys.readouterr().out
    assert main(["run", str(tmp_path / "v"), "-c", "timetable", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cost_s"] == 0  # its delay went with it


def test_a_turnaround_that_no_longer_fits_is_named(caplog):
    rows = [
        {"train": "out", "station": "A", "departure": "08:00"},
        {"train": "out", "station": "B", "arrival": "08:10", "next_train": "back"},
        {"train": "back", "station": "B", "departure": "08:15"},
        {"train": "back", "station": "A", "arrival": "08:25"},
    ]
    scenario = mpcrail.make_scenario(rows)
    assert mpcrail.vary(scenario, shift={"out": 3}).trains[0].next_train == "back"
    assert "New conflicts" in caplog.text
    assert mpcrail.vary(scenario, shift={"out": 6}).trains[0].next_train is None
    assert "out no longer forms back" in caplog.text


def test_a_coupled_portion_moves_along_unless_it_has_a_shift_of_its_own(caplog):
    rows = [
        {"train": "front", "station": "A", "departure": "08:00"},
        {"train": "front", "station": "B", "arrival": "08:10"},
        {"train": "rear", "station": "A", "departure": "08:00", "coupled_with": "front"},
        {"train": "rear", "station": "B", "arrival": "08:10"},
    ]
    scenario = mpcrail.make_scenario(rows)
    start = mpcrail.vary(scenario, shift={"front": 1}).trains[1].calls[0]
    assert (start.departure, start.coupled_with) == (8 * 3600 + 60, "front")
    assert "shifted too" in caplog.text and "conflicts" not in caplog.text
    assert mpcrail.vary(scenario, shift={"front": 5, "rear": 0}).trains[1].calls[0].coupled_with is None
    assert "rear no longer runs coupled with front" in caplog.text


@pytest.mark.parametrize(
    ("edits", "cause"),
    [
        ({}, "Nothing is varied"),
        ({"shift": {"Rad": 1}}, "no train or line 'Rad'"),
        ({"shift": {"R": "soon"}}, "not a duration"),
        ({"shift": {"R": "-7h"}}, "before 00:00"),
        ({"shift": {"R": 1, "Red@06:10": 2}}, "two different shifts"),
        ({"drop": "R"}, "Every train is dropped"),
    ],
)
def test_a_bad_edit_is_refused(edits, cause):
    with pytest.raises(mpcrail.InputError, match=cause):
        mpcrail.vary(periodic(10), **edits)


def test_dropping_a_branch_drops_what_only_it_used():
    branch = ["R-Hto-Ht", "IC-Hto-Ht", "IC-Ht-Hto", "R-Ht-Hto"]
    variant = mpcrail.vary("utrecht-den-bosch", drop=branch)
    assert "Hto" not in variant.stations and not variant.crossings and variant.type_headways


def test_vary_never_replaces_its_source(tmp_path):
    mpcrail.write_scenario(periodic(10), tmp_path)
    assert main(["vary", str(tmp_path), "--shift", "R=1", "--out", str(tmp_path)]) == 2
