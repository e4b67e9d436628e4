"""Inputs in `inputs/` that were rebuilt from public bug reports, each with its right result."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest
from samples import journey, names, train

import mpcrail
from mpcrail import InputError
from mpcrail.model.settings import Delay
from mpcrail.model.units import parse_clock

INPUTS = Path(__file__).parent / "inputs"


def feed(case, **options):
    return mpcrail.import_timetable(INPUTS / case / "feed", date="2025-06-03", **options)


def snapshot(case, **options):
    return mpcrail.import_timetable(INPUTS / case / "feed", realtime=INPUTS / case / "updates.pb", **options)


def way(scenario, name):
    return "".join(call.station for call in train(scenario, name).calls)


def times(scenario, controller="fcfs"):
    events = mpcrail.run(replace(scenario, random_delays=None), controller).events
    return {(row.train, row.station, row.kind[:3]): row.actual_s for row in events.itertuples()}


def platforms(scenario, station):
    return [one.platform for one in scenario.platforms if one.station == station]


def is_on_time(scenario):
    return mpcrail.run(scenario, "timetable", delays=False).summary["total_delay_s"] == 0


@pytest.mark.parametrize(
    ("case", "file", "tracks"),
    [
        ("osm-double-read-as-single", "lines", 2),
        ("osm-double-read-as-single", "bores", 2),
        ("osm-edges-twice", "lines", 1),
        ("osm-mode-mismatch", "lines", 2),
        ("osm-other-railways-counted", "lines", 1),
        ("osm-other-railways-counted", "disused", 1),
        ("osm-other-railways-counted", "narrow", 1),
        ("osm-stale-tracks-tag", "lines", 2),
        ("osm-stale-tracks-tag", "four", 4),
        ("osm-tram-counts-for-metro", "lines", 2),
    ],
)
def test_only_the_tracks_that_serve_a_section_count(case, file, tracks):
    scenario, account = feed(case, infrastructure=INPUTS / case / f"{file}.geojson")
    assert Counter("".join(sorted(one[:2])) for one in scenario.tracks) == {"AB": tracks, "BC": tracks}
    assert account.amount("take another's") == 2 * (case == "osm-mode-mismatch")


def test_joining_trains_share_a_platform():
    scenario, account = feed("join-invents-platform", platforms=True)
    assert (platforms(scenario, "C"), account.amount("cannot be kept")) == (["1"], 0)
    assert [call.coupled_with for call in train(scenario, "21").calls] == [None, "11", "11", None]
    assert is_on_time(scenario)


def test_the_portion_that_keeps_the_number_continues_the_train():
    scenario, _ = feed("split-wrong-number")
    assert {name: way(scenario, name) for name in names(scenario)} == {"11": "ABCD", "21": "CE"}


def test_parting_trains_share_a_platform():
    scenario, account = feed("split-wrong-number", platforms=True)
    assert (platforms(scenario, "C"), account.amount("cannot be kept")) == (["1"], 0)
    assert is_on_time(scenario)


def test_a_metro_has_platforms_of_its_own():
    scenario, account = feed("metro-shares-rail-platforms", platforms=True)
    assert (platforms(scenario, "B"), account.amount("cannot be kept")) == (["1", "2", "M1", "M2"], 0)
    reach = {one.platform: set(one.origins) for one in scenario.platforms if one.station == "B"}
    assert reach == {"1": {"A", "C"}, "2": {"A", "C"}, "M1": {"N", "S"}, "M2": {"N", "S"}}
    held = Delay(train="r1", station="B", kind="departure", amount="15min")
    events = mpcrail.run(replace(scenario, delays=(held,), random_delays=None), "fcfs").events
    assert set(events[events.delay_s > 0].train) == {"r1"}


@pytest.mark.parametrize("controller", ["timetable", "fcfs", "mpc"])
@pytest.mark.parametrize(("late", "other", "leaves"), [("q0", "p0", "08:41"), ("p0", "q0", "08:38")])
def test_a_platform_is_held_until_the_last_portion_has_left(late, other, leaves, controller):
    scenario = mpcrail.load_scenario(INPUTS / "portion-holds-no-platform" / "scenario")
    delay = Delay(train=late, station="B", kind="departure", amount="25min")
    actual = times(replace(scenario, delays=(delay,)), controller)
    assert actual["p1", "B", "arr"] == actual["q1", "B", "arr"] == parse_clock(leaves) + 30
    assert actual[other, "B", "dep"] == train(scenario, other).calls[1].departure


def test_a_change_of_platform_in_two_updates_is_served():
    assert way(snapshot("rt-platform-change-cuts-train").scenario, "s1") == "BCD"
    scenario, _ = snapshot("rt-platform-change-cuts-train", platforms=True)
    assert train(scenario, "s1").calls[-1].platform == "2"
    assert "2" in platforms(scenario, "D")


def test_a_replacement_ends_where_its_list_does():
    assert way(snapshot("rt-replacement-ends-short").scenario, "s1") == "BC"


def test_a_short_turn_keeps_its_stock():
    scenario, account = snapshot("rt-short-turn-loses-stock")
    assert (train(scenario, "out").next_train, account.amount("trains under way")) == ("back", 1)
    actual = times(scenario)
    assert actual["back", "C", "dep"] == actual["out", "C", "arr"] + 240


def test_times_on_a_skipped_stop_count():
    scenario, _ = snapshot("rt-skipped-stop-times")
    assert journey(scenario, "s1").startswith("B 08:11")
    assert [(one.train, one.station, one.amount) for one in scenario.delays] == [("s1", "B", 900)]


@pytest.mark.parametrize("controller", ["timetable", "fcfs", "mpc"])
@pytest.mark.parametrize("with_platforms", [False, True])
def test_a_standing_train_is_not_passed(with_platforms, controller, tmp_path):
    scenario, _ = snapshot("rt-standing-train-overtaken", platforms=with_platforms)
    actual = times(mpcrail.load_scenario(mpcrail.write_scenario(scenario, tmp_path / "out")), controller)
    assert actual["s1", "B", "dep"] == parse_clock("08:41")
    assert actual["s2", "B", "dep"] == parse_clock("08:43")
    assert actual["s2", "B", "arr"] == parse_clock("08:41:30" if with_platforms else "08:25")


def test_demand_from_stop_one_point_zero_is_routed():
    _, account = mpcrail.import_timetable(INPUTS / "demand-point-zero")
    assert account.amount("passengers routed") == 1275


def test_track_one_point_zero_is_track_one():
    assert mpcrail.run(INPUTS / "track-point-zero").summary["cost_s"] == 2760


def test_a_track_from_an_unknown_station_is_refused():
    with pytest.raises(InputError, match="row 3: no train calls at 'b'"):
        mpcrail.load_scenario(INPUTS / "track-row-misspelt")
