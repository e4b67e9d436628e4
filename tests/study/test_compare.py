"""`compare`, and what a study's rows mean."""

import json

import pandas as pd
import pytest
from sweep_support import Keep, saved, untimed, write_tiny

import mpcrail
from mpcrail.cli import main
from mpcrail.controllers.mpc import Mpc


@pytest.fixture
def tiny(tmp_path):
    return write_tiny(tmp_path / "tiny")


def test_the_corridor_falls_from_51_to_30_minutes_with_a_floor_of_24(tmp_path, capsys):
    out = tmp_path / "out"
    assert main(["compare", "corridor", "--workers", "1", "--all-tables", "--out", str(out)]) == 0
    rows = untimed(out / "runs.csv")
    assert [(row["controller"], row["cost_s"]) for row in rows] == [
        ("timetable", "3060"),
        ("fcfs", "1800"),
        ("dispatcher", "1800"),
        ("mpc", "1800"),
    ]
    text = capsys.readouterr().out
    assert "mpc saves 21 min on timetable (41.2%)." in text.splitlines()[1]
    lines = [line.split() for line in text.splitlines()]
    assert ["mpc", "60", "30.0", "0.0", "0.0", "41.2"] in lines  # 21 of 51
    assert ["unavoidable", "-", "24.0", "-", "-", "52.9"] in lines  # 12 minutes at two arrivals
    assert text.rstrip().endswith(f"mpcrail report {out} --open")


def test_open_shows_the_report(tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr("webbrowser.open", opened.append)
    arguments = ["compare", "corridor", "--workers", "1", "--sample", "10", "--open"]
    assert main(arguments) == 2
    assert main([*arguments, "--out", str(tmp_path)]) == 0
    assert opened == [(tmp_path / "report.html").resolve().as_uri()]


def test_json_is_all_that_is_printed(tiny, tmp_path, capsys):
    arguments = ["compare", str(tiny), "-c", "mpc", "--seeds", "2", "--workers", "1", "--sample", "5"]
    assert main([*arguments, "--json", "--out", str(tmp_path / "out")]) == 0
    document = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert [row["controller"] for row in document["summary"]] == ["timetable", "fcfs", "dispatcher", "mpc"]
    assert [(row["controller"], row["seed"]) for row in document["runs"]] == [("mpc", 0), ("mpc", 1)]


def test_each_row_is_the_run_that_it_names(tiny):
    shares = {"random_delays.share": [0.2, 0.7]}
    study = mpcrail.sweep(
        tiny, ["fcfs", "mpc"], seeds=[1, 4], horizon=[5, 60], sample=5, settings=shares, workers=1
    )
    assert len(study.runs) == 16
    for row in study.runs.to_dict("records"):
        scenario = mpcrail.load_scenario(tiny, {"random_delays.share": row["random_delays.share"]})
        options = {"seed": row["seed"], "horizon": row["horizon_min"], "sample": 5}
        summary = mpcrail.run(scenario, row["controller"], **options).summary
        fields = [name for name in summary if not name.startswith(("step_time", "bound"))]
        assert [row[name] for name in fields] == [summary[name] for name in fields]
        assert row["timetable_cost_s"] == mpcrail.run(scenario, "timetable", **options).summary["cost_s"]
    assert study.runs.cost_s.nunique() > 4


def test_a_controller_that_does_not_look_ahead_runs_once_but_has_every_row(tiny, tmp_path):
    out = tmp_path / "out"
    study = mpcrail.sweep(tiny, ["fcfs", "mpc"], seeds=2, horizon="30,45,1h", sample=5, out=out, workers=1)
    made = [line["key"][1] for line in saved(out)]
    assert [made.count(name) for name in ("timetable", "fcfs", "mpc")] == [2, 2, 6]
    assert [
        (row["controller"], row["horizon_min"], row["seed"], row["reused"])
        for row in untimed(out / "runs.csv")
    ] == [
        (name, horizon, seed, "yes" if name == "fcfs" and horizon != "30" else "no")
        for name in ("fcfs", "mpc")
        for horizon in ("30", "45", "60")
        for seed in "01"
    ]
    assert {row["controller"] for row in untimed(out / "baselines.csv")} == {"timetable", "dispatcher"}
    assert set(study.summary.seeds) == {2}
    fcfs = study.step_times.query("controller == 'fcfs' and horizon_min == 45")
    assert fcfs.steps.sum() == study.runs.query("controller == 'fcfs' and horizon_min == 45").steps.sum()


def test_the_summary_follows_from_the_rows(tiny):
    study = mpcrail.compare(tiny, ["fcfs", "mpc", "hindsight"], seeds=14, sample=5, workers=1)
    runs = {name: rows.set_index("seed") for name, rows in study.runs.groupby("controller")}
    mpc, summary = runs["mpc"], study.summary.set_index("controller")
    row = summary.loc["mpc"]
    assert row.reduction_vs_timetable == pytest.approx(1 - mpc.cost_s.sum() / mpc.timetable_cost_s.sum())
    assert row.reduction_vs_fcfs == pytest.approx(1 - mpc.cost_s.sum() / runs["fcfs"].cost_s.sum())
    assert 0 <= row.reduction_vs_timetable_low < row.reduction_vs_timetable < row.reduction_vs_timetable_high
    assert row.step_time_max_s == mpc.step_time_max_s.max()
    assert row.share_proven == 1
    regret = (runs["fcfs"].cost_s - runs["hindsight"].bound_s).mean()
    assert summary.loc["fcfs"].regret_bound_s == pytest.approx(regret) == summary.loc["fcfs"].regret_s
    assert regret > 0
    assert pd.isna(summary.loc["fcfs"].share_proven)


def test_regret_against_an_unproven_hindsight_is_less_than_against_its_bound(tiny):
    options = {"seeds": 4, "sample": 30, "settings": {"random_delays.share": 1}, "workers": 1}
    summary = mpcrail.sweep(tiny, "hindsight,nodes=0,effort=0", **options).summary.set_index("controller")
    assert summary.loc["timetable"].regret_s < summary.loc["timetable"].regret_bound_s


def test_copies_of_one_scripted_run_get_no_interval():
    summary = mpcrail.compare("corridor", "fcfs", seeds=6, sample=10, workers=1).summary
    assert summary.reduction_vs_timetable.iloc[-1] > 0
    assert summary.reduction_vs_timetable_low.isna().all()


class TiresAfterOneRun:
    started = 0

    def decide(self, observation):
        self.started += observation.time == observation.graph.events.scheduled.min()
        return Mpc().decide(observation) if self.started == 1 else observation.plan


def test_every_run_gets_a_fresh_copy_of_an_object(tiny):
    mine = TiresAfterOneRun()
    runs = mpcrail.compare(tiny, [mine, "mpc"], seeds=4, sample=5, workers=1).runs
    costs = runs.pivot(index="seed", columns="controller", values="cost_s")
    assert costs.TiresAfterOneRun.tolist() == costs.mpc.tolist() != runs.timetable_cost_s[:4].tolist()
    assert mine.started == 0


class Raises:
    def decide(self, observation):
        raise KeyError("oops")


def test_fallbacks_are_never_silent(tiny):
    with pytest.warns(RuntimeWarning, match="steps of Raises.*KeyError"):
        study = mpcrail.compare(tiny, Raises(), sample=30, workers=1)
    assert "Warning: In some steps of Raises" in study.table()


def test_users_text_stays_text(tiny, tmp_path, capsys):
    label, out = "=1+1|<b>_[x](y) 100% \\a\x1b[31m", tmp_path / "out"
    study = mpcrail.compare(tiny, {label: Keep(), "NA": Keep(1)}, sample=30, out=out, workers=1)
    assert untimed(out / "runs.csv")[0]["controller"] == "'" + label
    assert mpcrail.open_study(out).runs.controller.tolist() == [label, "NA"]
    assert pd.read_parquet(out / "runs.parquet").controller.tolist() == [label, "NA"]
    assert r"| =1+1\|\<b\>\_[x\](y) 100% \\a [31m |" in study.table("markdown")
    latex = r"=1+1\textbar{}\textless{}b\textgreater{}\_{[}x{]}(y) 100\% \textbackslash{}a {[}31m &"
    assert latex in study.table("latex")
    main(["compare", str(tiny), "-c", "fcfs", "--workers", "1", "--set", r'name="[red]\u001b[2J"'])
    text = capsys.readouterr().out
    assert r"[red]\x1b[2J" in text
    assert "\x1b" not in text
