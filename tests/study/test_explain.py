"""`explain`, against a plain recount of events.csv and a case solved by hand."""

import io
import json
import runpy
import shutil
import sys
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from report_railway import SCRIPT, WITH_MEASURES, junction, random_junction

import mpcrail
from mpcrail import charts
from mpcrail.cli import main

ROOT = Path(__file__).parents[2]
GROUPS = ["line", "station", "hour", "train"]


def recount(folders, by):
    """From the timetable's rows and the events' alone."""
    days = []
    for folder in folders:
        planned = pd.read_csv(folder / "timetable.csv")
        planned = planned.assign(call=planned.groupby("train").cumcount(), line=planned.line.ffill())
        planned = planned[(planned.call > 0) & (planned.get("stops") != "no")]
        events = pd.read_csv(folder / "events.csv").query("kind == 'arrival'")[["train", "call", "delay_s"]]
        days.append(
            planned.merge(events, how="left").assign(hour=lambda day: day.arrival.str[:2].astype(int))
        )
    delays = pd.concat(days).groupby(by).delay_s
    figures = {"arrivals": delays.size(), "cancelled": delays.size() - delays.count()}
    punctual = delays.agg(lambda one: (one < 180).mean())
    return pd.DataFrame(figures | {"punctuality_3min": punctual, "mean_delay_s": delays.mean()})


def assert_agrees(rows, expected, by):
    found = rows.set_index(by).sort_index()[expected.columns]
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, check_index_type=False)


@pytest.mark.parametrize("by", GROUPS)
def test_a_run_with_cancellations_agrees_with_a_recount(by, capsys):
    assert main(["explain", str(WITH_MEASURES), "--by", by, "--json"]) == 0
    rows = pd.DataFrame(json.loads(capsys.readouterr().out))
    assert rows.cancelled.sum() == 4
    assert_agrees(rows, recount([WITH_MEASURES], by), by)


@pytest.fixture(scope="module")
def month(tmp_path_factory):
    """A study of a line with passing points and blocks, and each of its runs in a folder."""
    folder = tmp_path_factory.mktemp("month")
    scenario = mpcrail.load_scenario("utrecht-den-bosch", {"random_delays.share": 0.4})
    study = mpcrail.compare(scenario, "fcfs", seeds=3, sample=5, workers=1, out=folder / "study")
    return folder / "study", [study.repeat("fcfs", seed).save(folder / str(seed)) for seed in range(3)]


@pytest.mark.parametrize("by", GROUPS)
def test_a_study_agrees_with_a_recount_of_its_runs(month, by, capsys):
    assert main(["explain", str(month[0]), "--by", by, "--csv"]) == 0
    assert_agrees(pd.read_csv(io.StringIO(capsys.readouterr().out)), recount(month[1], by), by)


def test_the_causes_add_up_to_each_trains_secondary_delay(month):
    for source, folders in (month, (WITH_MEASURES, [WITH_MEASURES])):
        events = pd.concat(pd.read_csv(folder / "events.csv") for folder in folders)
        secondary = (events.actual_s - events.alone_s).groupby(events.train).sum()
        traced = mpcrail.explain(source).groupby("delayed_train").knock_on_s.sum() * len(folders)
        assert secondary.any()
        assert traced.to_dict() == pytest.approx(secondary[secondary > 0].to_dict(), abs=len(folders))


def test_who_delays_whom_by_hand():
    # The first leaves A at 08:12. `second` follows at 08:14, 9 min late at its 4 events. The first reaches B
    # at 08:22, so `third` leaves at 08:24, 10 min late at its 2 events.
    rows = mpcrail.explain(mpcrail.run(junction(), "timetable"))
    columns = ["cause", "train", "delayed_train", "station", "wait_s", "knock_on_s", "share_of_days"]
    assert rows[columns].to_numpy().tolist() == [
        ["order", SCRIPT, "second", "A", 540, 4 * 540, 1],
        ["connection", SCRIPT, "third", "B", 600, 2 * 600, 1],
    ]


def test_the_share_of_days_counts_the_runs_with_that_wait(month):
    key = ["cause", "train", "delayed_train", "station"]
    days = pd.concat(map(mpcrail.explain, month[1])).groupby(key, dropna=False).size()
    assert set(days) > {1}
    assert (3 * mpcrail.explain(month[0]).set_index(key).share_of_days).to_dict() == pytest.approx(
        days.to_dict()
    )


def test_a_study_of_an_earlier_release_is_explained_by_repeating_it(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "released" / "58ec601" / "study", tmp_path / "study")
    rows = mpcrail.explain(folder, "hour", controller="timetable")
    assert set(rows.days) == {len(mpcrail.open_study(folder).manifest["seeds"])}


def test_the_chart_and_the_terminal_name_the_trains(month, capsys):
    worst = mpcrail.explain(month[0]).iloc[0]
    assert main(["explain", str(month[0]), "--top", "1"]) == 0
    words = f"{worst.delayed_train} waits behind {worst.train} at {worst['name']}"
    assert words in capsys.readouterr().out
    svg = io.StringIO()
    charts.explanation(month[0], top=1).save(svg, format="svg")
    assert words in svg.getvalue()


@pytest.mark.parametrize(
    "arguments", [["nowhere"], [".", "-c", "mpc"], [".", "--top", "0"], [".", "--by", "day"]]
)
def test_bad_arguments_are_refused(month, arguments, monkeypatch):
    monkeypatch.chdir(month[0])
    assert main(["explain", *arguments]) == 2


def test_the_example_ends_with_an_answer(tmp_path, monkeypatch, capsys):
    example = ROOT / "examples" / "timetable_change.py"
    monkeypatch.setattr(sys, "argv", ["", str(mpcrail.write_scenario(random_junction(), tmp_path))])
    monkeypatch.setattr(mpcrail, "compare", partial(mpcrail.compare, workers=1, sample=30))
    runpy.run_path(str(example))
    assert "Under dispatcher, shifted " in capsys.readouterr().out
    assert len(example.read_text().splitlines()) < 20
