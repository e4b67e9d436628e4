"""Reading demand, importing it, and showing what became of it."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import mpcrail
from mpcrail.formats import limits
from mpcrail.runs.inspection import inspect_scenario
from mpcrail.scenarios.dutch_passengers import generate

CASES = Path(__file__).parents[1] / "cases" / "passengers"
HEADER = "origin,destination,time,count\n"


@pytest.fixture
def with_demand(tmp_path):
    def load(text):
        folder = shutil.copytree(CASES / "waiting-pays", tmp_path / "case")
        (folder / "demand.csv").write_text(text)
        return mpcrail.load_scenario(folder)

    return load


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,Z,08:00,1", "destination 'Z' is no station"),
        ("A,C,08:00,-4", "count is '-4'"),
        ("A,C,08:00,1.5", "count '1.5' is not a whole number"),
        ("A,A,08:00,1", "origin and destination are both 'A'"),
        ("A,C,20:00,1", "time 20:00:00 is outside the timetable's hours"),
        ("A,C,00:10,1", "time 00:10:00 is outside the timetable's hours"),
    ],
)
def test_a_bad_group_is_named_by_file_row_and_cause(with_demand, row, cause):
    with pytest.raises(mpcrail.InputError, match=f"demand.csv, row 3: {cause}"):
        with_demand(f"{HEADER}A,C,08:00,1\n{row}\n")


def test_too_much_demand_is_refused(with_demand):
    with pytest.raises(mpcrail.InputError, match="people is over the limit"):
        with_demand(f"{HEADER}A,C,08:00,{limits.MAX_PEOPLE + 1}\n")


def test_journeys_needs_demand():
    with pytest.raises(mpcrail.InputError, match="needs demand"):
        mpcrail.load_scenario("corridor", {"objective.kind": "journeys"})


def test_a_file_and_a_frame_are_read_alike(with_demand):
    read = with_demand("Count;Time;Origin;Destination\n60;8.00;A;C\n")
    parts = mpcrail.scenario_parts(read)
    parts["demand"] = pd.DataFrame(
        {"origin": ["A"], "destination": "C", "time": pd.Timedelta(hours=8), "count": 60.0}
    )
    assert mpcrail.make_scenario(**parts).demand.rows() == read.demand.rows() == [("A", "C", 8 * 3600, 60)]


def test_check_warns_of_groups_with_no_train_or_no_later_one():
    unserved, late = inspect_scenario(mpcrail.load_scenario(CASES / "last-trains")).cautions
    assert unserved.startswith("7 people have no route")
    assert late.startswith("172 people would not arrive if they set out an hour later")


@pytest.fixture(scope="module")
def line():
    """A train each way every half hour, from 06:00 to 10:00."""
    rows = [
        {"train": stops, "station": stop, "departure": f"00:{10 * call:02}", "arrival": f"00:{10 * call:02}"}
        for stops in ("ABC", "CBA")
        for call, stop in enumerate(stops)
    ]
    names = [
        {"station": key, "name": name} for key, name in zip("ABC", ("Aalst", "Bergen", "Ciney"), strict=True)
    ]
    return mpcrail.make_scenario(
        rows, stations=names, timetable_section={"period": "30min", "from": "06:00", "to": "10:00"}
    )


def imported(line, tmp_path, text, **options):
    (tmp_path / "table.csv").write_text(text)
    scenario, account = mpcrail.import_timetable(line, demand=tmp_path / "table.csv", **options)
    return pd.DataFrame(scenario.demand.rows(), columns=HEADER.strip().split(",")), str(account)


def test_a_matrix_becomes_groups_that_have_an_hour_in_hand(line, tmp_path):
    groups, account = imported(line, tmp_path, "origin,destination,count\nA,C,600\nB,B,9\n", demand_every=10)
    assert set(groups.origin + groups.destination) == {"AC"}
    assert set(groups["count"]) == {100}
    assert 8 * 3600 + 1200 < groups.time.max() <= 8 * 3600 + 1800  # the last train leaves at 09:30
    assert "origin-destination matrix" in account
    assert "estimate" not in account


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("count\nA,C,35\nC,A,1.200\n", "row 3: count '1.200' is ambiguous"),
        ('count\nA,C,"35,5"\nC,A,1.200\n', "row 3: count '1.200' is ambiguous"),
        ("leaves,count\nA,C,07:00,5\nA,C,07:30,5\n", "row 3: 'A' to 'C' is in row 2 too"),
        ("count\n", "has a header but no rows"),
    ],
)
def test_a_matrix_that_could_be_misread_is_refused(line, tmp_path, text, cause):
    with pytest.raises(mpcrail.InputError, match=cause):
        imported(line, tmp_path, "origin,destination," + text)


def test_a_matrix_may_have_decimals(line, tmp_path):
    groups, _ = imported(line, tmp_path, "origin,destination,count\nA,C,12.125\nC,A,0.5\n")
    assert 20 < groups["count"].sum() < 40


def test_boardings_in_any_order_give_the_same_and_a_blank_is_named(line, tmp_path):
    rows = ["A,700\n", "B,\n", "C,900\n"]
    one, account = imported(line, tmp_path, "station,boardings\n" + "".join(rows))
    other, _ = imported(line, tmp_path, "station,boardings\n" + "".join(reversed(rows)))
    assert one.equals(other)
    assert "no count, which is read as 0 (row 3: B)" in account


def test_boardings_are_matched_and_spread(line, tmp_path):
    text = (
        "uri,name,weekday_boardings,sunday_boardings\nA,,7.200,1\n,Bergen,7.200,1\nC,,720,\nC,,5,\nX,Ath,9,\n"
    )
    groups, account = imported(line, tmp_path, text, demand_every=1)
    early = groups[groups.time <= 8 * 3600].groupby("origin")["count"].sum()
    assert early.tolist() == pytest.approx([1200, 1200, 120], rel=0.05)
    for words in (
        "an estimate",
        "read as thousands",
        "name no station at which a train stops (row 6: Ath)",
        "row 5: C",
    ):
        assert words in account


def test_cutting_a_scenario_drops_the_groups_that_it_no_longer_serves(line):
    whole = mpcrail.import_timetable(line, demand="gravity").scenario
    assert mpcrail.import_timetable(whole).scenario.demand.rows() == whole.demand.rows()
    cut = mpcrail.import_timetable(whole, start="07:00", end="09:00").scenario
    assert 0 < len(cut.demand) < len(whole.demand)
    assert not inspect_scenario(cut).cautions
    assert mpcrail.import_timetable(whole, demand="none").scenario.objective.kind == "total"


def test_timpasslib_brings_its_matrix_and_change_times(real_data):
    scenario, _ = mpcrail.import_timetable(real_data / "ch-timpasslib", start="06:00", end="08:00")
    assert [scenario.stations[one].change_s for one in ("1", "10")] == [240, 120]
    assert len(scenario.demand) > 100


def test_the_dutch_demand_is_what_its_generator_gives():
    assert generate.demand_text() == Path(generate.__file__).with_name("demand.csv").read_text("utf-8")


def test_a_study_and_explain_give_passenger_figures_with_intervals(line):
    scenario = mpcrail.import_timetable(line, demand="gravity").scenario
    scenario = mpcrail.load_scenario(scenario, {"random_delays.share": 0.5, "objective.kind": "total"})
    study = mpcrail.compare(scenario, ["fcfs"], seeds=12, sample=30, workers=1)
    row = study.summary.set_index("controller").loc["fcfs"]
    assert row.passenger_delay_low_s < row.passenger_delay_s < row.passenger_delay_high_s
    assert row.passenger_delay_s == pytest.approx(
        study.runs.query("controller == 'fcfs'").passenger_delay_s.mean()
    )
    stations = mpcrail.explain(study, "station")
    assert stations.passenger_delay_s.sum() == pytest.approx(row.passenger_delay_s)
    assert stations.passengers.sum() == row.passengers
    assert (stations.passenger_delay_low_s < stations.passenger_delay_s).all()


def test_the_report_says_who_lost_time_and_where():
    from mpcrail.view.report.passengers import passenger_section

    section = passenger_section(mpcrail.run(CASES / "last-trains"))
    missed, stranded, _ = section["losses"]
    assert [row[-3:] for row in missed.rows] == [row[-3:] for row in stranded.rows] == [["2", "120.0", "240"]]
    (cancelled, _) = passenger_section(mpcrail.run(CASES / "short-turn", horizon=120))["losses"]
    assert [(row[0], row[2]) for row in cancelled.rows] == [("down1 from B", "20"), ("up1 from C", "10")]
    journey = passenger_section(mpcrail.run(CASES / "rerouting"))["journeys"][0]
    assert journey.rows[1] == ["2", "onward: B 08:14 to C 08:34", "link: D 08:32 to C 08:38"]


def test_a_variant_that_leaves_a_station_out_has_its_groups_unserved():
    variant = mpcrail.vary(CASES / "rerouting", drop=["onward", "later"])
    assert mpcrail.run(variant, "timetable").summary["passengers_unserved"] == 50
