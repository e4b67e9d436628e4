"""A run's folder stands alone, and opens in every later release."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import mpcrail
from mpcrail import InputError
from mpcrail.model.railway import Call, Scenario, Train
from mpcrail.model.settings import Delay
from mpcrail.runs.report_file import OPENING

CASES = Path(__file__).parents[1] / "cases"
FORMAT_1 = Path(__file__).parents[1] / "released" / "10e4937" / "run"


def assert_same(opened, result):
    assert opened.summary == result.summary
    assert opened.scenario.trains == result.scenario.trains
    assert opened.step_records == result.step_records
    assert opened.change_records == result.change_records
    assert all(map(np.array_equal, (*opened.truth, opened.alone), (*result.truth, result.alone)))


@pytest.mark.parametrize("case", ["corridor-12min", "connection-broken", "single-track-meet", "turnaround"])
def test_a_saved_run_opens_whole(case, tmp_path):
    result = mpcrail.run(CASES / case, horizon=240)
    assert_same(mpcrail.open_result(result.save(tmp_path)), result)


def test_names_that_a_spreadsheet_would_run_survive(tmp_path):
    def train(name, leaves):
        return Train(name, (Call("=A1", None, leaves, 0, 600), Call("NA", leaves + 600, None)))

    delay = Delay(train="@first", station="=A1", kind="departure", amount="9min")
    result = mpcrail.run(Scenario("odd", (train("@first", 0), train('+"x",y', 180)), delays=(delay,)))
    assert result.changes.train.tolist() == ['+"x",y']
    assert_same(mpcrail.open_result(result.save(tmp_path)), result)


def test_the_folder_alone_repeats_its_run(tmp_path):
    drawn = mpcrail.load_scenario(CASES / "corridor-12min", {"random_delays.share": 0.5})
    first = mpcrail.run(replace(drawn, delays=()), seed=3).save(tmp_path / "first")
    again = mpcrail.run(first, seed=3).save(tmp_path / "again")
    assert mpcrail.open_result(first).summary["total_delay_s"] > 0
    assert (first / "events.csv").read_bytes() == (again / "events.csv").read_bytes()


def test_a_broken_connection_is_a_change_of_plan():
    result = mpcrail.run(CASES / "connection-broken", horizon=240)
    (connection,), (change,) = result.scenario.connections, result.change_records
    assert (change.change, change.other_train, change.train, change.station) == ("break", *connection[:3])


def test_format_1_still_opens():
    result = mpcrail.open_result(FORMAT_1)
    assert result.summary["cost_s"] == 30 * 60
    assert result.events.query("kind == 'arrival'").delay_s.sum() == 30 * 60
    assert result.truth.late.sum() == 12 * 60
    assert set(result.changes.other_train) == {"201"}


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(FORMAT_1, tmp_path / "run"))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"format": 4}, "has format 4, and this mpcrail reads up to 3. Upgrade"),
        ({"format": "1"}, "not the summary of a run"),
        ({"total_delay_s": 1}, "total_delay_s is 1, but the tables give"),
        ({"sample_min": None}, "sample_min is None"),
    ],
)
def test_a_wrong_summary_is_refused(folder, edit, message):
    path = folder / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | edit))
    with pytest.raises(InputError, match=message):
        mpcrail.open_result(folder)


@pytest.mark.parametrize("name", ["events.csv", "truth.csv", "steps.csv", "changes.csv", "timetable.csv"])
@pytest.mark.parametrize("damage", ["remove", "empty", "cut", "garble"])
def test_a_damaged_table_is_refused(folder, name, damage):
    lines = (folder / name).read_text().splitlines(keepends=True)
    kept = {"empty": [], "cut": lines[:-1], "garble": [*lines[:-1], "x" + lines[-1]]}
    (folder / name).unlink()
    if damage in kept:
        (folder / name).write_text("".join(kept[damage]))
    with pytest.raises(InputError, match=r"\.csv|\.json"):
        mpcrail.open_result(folder)


def test_a_folder_without_a_run_is_named(tmp_path):
    with pytest.raises(InputError, match="holds no run"):
        mpcrail.open_result(tmp_path)


@pytest.mark.parametrize(("text", "stays"), [(OPENING + "<p>old", False), ("<p>my own notes", True)])
def test_new_results_discard_our_old_report_only(tmp_path, text, stays):
    result = mpcrail.open_result(FORMAT_1)
    report = result.save(tmp_path) / "report.html"
    report.write_text(text)
    result.save(tmp_path)
    assert report.exists() == stays
