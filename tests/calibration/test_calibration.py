import json
import shutil
from dataclasses import replace

import made_up_records as made_up
import numpy as np
import pandas as pd
import pytest

import mpcrail
from mpcrail.calibration import scores
from mpcrail.calibration.forecasts import forecast_errors
from mpcrail.cli import main
from mpcrail.formats.calibration import MedianChange, read_calibration
from mpcrail.model.events import Events
from mpcrail.plants.disturbances import draw_disturbances


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Thirty days in seconds, of which the first twenty are fitted."""
    folder = tmp_path_factory.mktemp("calibration")
    made_up.record(range(30)).to_csv(folder / "record.csv.gz", index=False)
    days = "2024-03-01..2024-03-20"
    mpcrail.calibrate(folder / "record.csv.gz", days=days, sample=60, out=folder / "fit", workers=1)
    return folder


def imported(folder, plan, tmp_path):
    plan[["train", "station", "arrival", "departure"]].to_csv(tmp_path / "plan.csv", index=False)
    return mpcrail.import_timetable(tmp_path / "plan.csv", calibration=folder / "fit")


def primary_means(scenario, seeds=range(60)):
    """The mean seconds drawn for each of a train's eight events."""
    events, total = Events(scenario), np.zeros(8)
    for seed in seeds:
        for one in draw_disturbances(scenario, events, seed):
            total[one.event % 8] += one.seconds
    return total / len(seeds) / len(scenario.trains)


def mean_delay(scenario, seeds):
    runs = [mpcrail.run(scenario, "timetable", seed=seed, sample=120) for seed in seeds]
    return np.mean([run.summary["arrival_delay_s"] / 240 for run in runs])


def test_known_least_times_and_delays_come_back(folder, tmp_path):
    scenario, _ = imported(folder, made_up.timetable(), tmp_path)
    calls = scenario.trains[0].calls
    truth = [60, 12, 0, 60, 0, 12, 30, 12]  # share times scale: at A, from A to B, at B, and so on
    assert [call.min_run_s for call in calls[:-1]] == pytest.approx([made_up.LEAST_RUN_S] * 4, abs=10)
    assert [call.min_dwell_s for call in calls[1:-1]] == pytest.approx([made_up.LEAST_DWELL_S] * 3, abs=10)
    assert primary_means(scenario) == pytest.approx(truth, abs=12)
    assert primary_means(scenario).sum() == pytest.approx(sum(truth), rel=0.1)
    assert not scenario.delays


def test_time_added_to_the_timetable_becomes_slack(folder, tmp_path):
    relaxed, _ = imported(folder, made_up.timetable(run_s=360), tmp_path)
    truth = mean_delay(made_up.railway(run_s=360), range(20))  # the fitted days, had they had this timetable
    assert truth < 0.7 * mean_delay(made_up.railway(), range(20))
    assert mean_delay(relaxed, range(100, 140)) == pytest.approx(truth, rel=0.15)
    assert mpcrail.run(relaxed, "timetable", delays=False, sample=120).summary["total_delay_s"] == 0


def test_a_timetable_that_is_too_tight_gets_a_warning(folder, tmp_path):
    assert "shorter than trains" in str(imported(folder, made_up.timetable(3, run_s=240), tmp_path).account)
    assert "shorter than trains" not in str(imported(folder, made_up.timetable(3), tmp_path).account)


def test_a_turnaround_that_the_record_refutes_is_not_inferred(tmp_path):
    """Each train back from B is planned 6 minutes after one arrives, and never waits for it."""
    rows = ["date,train,station,planned_arrival,planned_departure,actual_arrival,actual_departure"]
    for hour in range(10, 14):
        rows += [
            f"2024-03-01,out{hour},A,,{hour}:00,,{hour}:10",
            f"2024-03-01,out{hour},B,{hour}:20,,{hour}:30,",
        ]
        rows += [
            f"2024-03-01,in{hour},B,,{hour}:26,,{hour}:26",
            f"2024-03-01,in{hour},A,{hour}:46,,{hour}:46,",
        ]
    (tmp_path / "record.csv").write_text("\n".join(rows))
    calibration = mpcrail.calibrate(tmp_path / "record.csv", sample=60, workers=1)
    scenario, account = mpcrail.import_timetable(tmp_path / "record.csv", calibration=calibration)
    assert account.amount("records refute them") == 4
    assert {train.name[:2] for train in scenario.trains if train.next_train} == {"in"}


def test_other_days_are_scored_and_fitted_ones_left_out(folder, capsys):
    arguments = ["validate", folder / "fit", folder / "record.csv.gz", "--seeds", "3", "--workers", "1"]
    assert main([*map(str, arguments), "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["days"][0], summary["arrivals"], summary["warnings"]) == ("2024-03-21", 2400, [])
    rows = pd.read_csv(folder / "record.csv.gz").query("date >= '2024-03-21'").dropna(subset="actual_arrival")
    late = pd.to_timedelta(rows.actual_arrival) - pd.to_timedelta(rows.planned_arrival)
    assert summary["recorded"]["mean_s"] == pytest.approx(late.dt.total_seconds().mean())
    assert summary["simulated"]["mean_s"] == pytest.approx(summary["naive"]["mean_s"], rel=0.15)
    assert summary["forecasts"][0]["model_error_s"] < summary["forecasts"][0]["delay_stays_error_s"]
    assert "The two distributions" in (folder / "fit" / "validation.html").read_text()


def test_fitted_days_are_scored_only_if_asked_and_with_a_warning(folder):
    given = {"days": "2024-03-02", "seeds": 1, "workers": 1, "start": "07:00", "end": "08:00"}
    with pytest.raises(mpcrail.InputError, match=r"fitted on 2024-03-02.*--fitted-days"):
        mpcrail.validate(folder / "fit", folder / "record.csv.gz", **given)
    summary = mpcrail.validate(folder / "fit", folder / "record.csv.gz", fitted_days=True, **given).summary
    assert "flatter" in summary["warnings"][0]
    assert summary["arrivals"] == 12 * 4


def test_the_tables_name_no_train(folder):
    assert not any("T1" in path.read_text() for path in (folder / "fit").glob("*.csv"))


def test_what_is_not_matched_is_said(folder, tmp_path):
    plan = made_up.timetable(3)
    _, account = imported(folder, plan.replace({"station": {"E": "Z"}}), tmp_path)
    assert "(D to Z)" in str(account)
    assert "stations not in the calibration (Z)" in str(account)
    with pytest.raises(mpcrail.InputError, match="knows no run of this timetable"):
        imported(folder, plan.assign(station=plan.station + "2"), tmp_path)
    assert "not this railway's" in str(mpcrail.import_timetable(tmp_path / "plan.csv").account)


def test_a_feed_is_matched_by_the_names_of_its_stations(folder, tmp_path):
    plan = made_up.timetable(3).assign(sequence=range(15))
    times = plan.assign(
        arrival=plan.arrival.fillna(plan.departure), departure=plan.departure.fillna(plan.arrival)
    )
    files = {
        "stops": "stop_id,stop_name\n" + "".join(f"id{name},{name}\n" for name in made_up.STATIONS),
        "routes": "route_id,route_short_name,route_type\nr,R,2\n",
        "trips": "route_id,service_id,trip_id\nr,s,T0\nr,s,T1\nr,s,T2\n",
        "calendar_dates": "service_id,date,exception_type\ns,20240604,1\n",
        "stop_times": "trip_id,stop_id,arrival_time,departure_time,stop_sequence\n"
        + "".join(
            f"{r.train},id{r.station},{r.arrival},{r.departure},{r.sequence}\n" for r in times.itertuples()
        ),
    }
    (tmp_path / "feed").mkdir()
    for name, text in files.items():
        (tmp_path / "feed" / f"{name}.txt").write_text(text)
    feed, account = mpcrail.import_timetable(tmp_path / "feed", calibration=folder / "fit")
    table, _ = imported(folder, plan, tmp_path)
    assert account.amount("matched by name") == 5
    assert [call[3:5] for call in feed.trains[0].calls] == [call[3:5] for call in table.trains[0].calls]
    assert sorted(row[4:] for row in feed.place_delays) == sorted(row[4:] for row in table.place_delays)


def test_a_record_without_actual_times_is_a_plan(folder, tmp_path):
    blank = made_up.record([0], trains=3).assign(actual_arrival="", actual_departure="")
    blank.to_csv(tmp_path / "blank.csv", index=False)
    scenario, _ = mpcrail.import_timetable(tmp_path / "blank.csv", calibration=folder / "fit")
    mpcrail.write_scenario(scenario, tmp_path / "scenario")
    again = mpcrail.load_scenario(tmp_path / "scenario")
    assert (again.place_delays, again.delay_factors) == (scenario.place_delays, scenario.delay_factors)
    with pytest.raises(mpcrail.InputError, match="nothing to fit"):
        mpcrail.calibrate(tmp_path / "blank.csv", workers=1)


def test_a_record_of_no_delays_gives_none(tmp_path):
    rows = made_up.record([0], trains=3)
    rows.assign(actual_arrival=rows.planned_arrival, actual_departure=rows.planned_departure).to_csv(
        tmp_path / "record.csv", index=False
    )
    calibration = mpcrail.calibrate(tmp_path / "record.csv", workers=1)
    scenario, _ = mpcrail.import_timetable(tmp_path / "record.csv", calibration=calibration)
    assert primary_means(scenario).sum() < 5


def test_bad_input_names_its_cause(folder, tmp_path):
    with pytest.raises(mpcrail.InputError, match="no trains on 2025-01-01"):
        mpcrail.calibrate(folder / "record.csv.gz", days="2025-01-01")
    with pytest.raises(mpcrail.InputError, match=r"holds no calibration\.toml"):
        mpcrail.validate(tmp_path, folder / "record.csv.gz")
    head = shutil.copytree(folder / "fit", tmp_path / "fit") / "calibration.toml"
    head.write_text(head.read_text().replace("format = 3", "format = 99"))
    with pytest.raises(mpcrail.InputError, match="Upgrade"):
        read_calibration(tmp_path / "fit")


def test_scores_by_hand():
    def tallied(delays):
        stations = ["X"] * 30 + ["Y"] * 90 + ["Z"] * 5
        rows = pd.DataFrame({"at": stations, "line": "L", "leaves": 0})
        return scores.tally(rows.assign(delay=rows["at"].map(delays)), "day")

    found = scores.scores(tallied({"X": 60, "Y": 180, "Z": 0}), tallied({"X": 0, "Y": 300, "Z": 900}))
    assert found["mean_s"] == (30 * 60 + 90 * 180) / 125
    assert (found["under_3min"], found["under_5min"]) == (35 / 125, 1)
    assert found["distance"] == pytest.approx(95 / 125)  # at 180 s: all of one, and only X of the other
    assert found["station_error_s"] == (30 * 60 + 90 * 120) / 120  # Z has too few arrivals
    assert found["line_error_s"] == pytest.approx((90 * 300 + 5 * 900) / 125 - found["mean_s"])


def test_a_forecast_by_hand(folder):
    """Seen 400 s late at A at 06:15, and 300 s late in the end, after runs and dwells that gain 180 s."""
    scenario = replace(made_up.railway(2), place_delays=())
    stations = list(zip("AABBCCDD", "BBCCDDEE", strict=True))
    rows = pd.DataFrame(stations, columns=["station", "to"]).assign(train="T1", event=range(8, 16))
    rows["kind"] = ["origin", *["run", "dwell"] * 3, "run"]
    rows["scheduled"] = Events(scenario).scheduled[8:] + 180
    rows["delay"] = [400, *[np.nan] * 6, 300]
    calibration = replace(read_calibration(folder / "fit"), medians=(MedianChange("run", "B", "C", -70),))
    errors = forecast_errors(scenario, rows, [np.zeros(16, int)], calibration).loc[15]
    assert errors[["forecasts", "delay_stays", "section_medians"]].tolist() == [1, 100, 30]
    assert errors.model == 300 - (400 - 4 * 30 - 3 * 20)


def test_a_station_under_two_spellings_gets_a_warning(tmp_path):
    rows = ["date,train,station,planned_arrival,planned_departure,actual_arrival,actual_departure"]
    for day, origin in (("2024-03-01", "LST"), ("2024-03-02", "lst")):
        rows += [f"{day},1,{origin},,10:00,,10:02", f"{day},1,B,10:20,,10:22,"]
    (tmp_path / "record.csv").write_text("\n".join(rows))
    account = mpcrail.calibrate(tmp_path / "record.csv", sample=60, workers=1).account
    assert account.amount("differ only in case") == 1
