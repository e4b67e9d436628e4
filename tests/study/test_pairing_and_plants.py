"""Who a study's controllers are set against, and what plays its railway."""

import json
import shutil
from pathlib import Path

import pytest
from sweep_support import Keep, saved, untimed, write_tiny

import mpcrail
from mpcrail import charts
from mpcrail.cli import main
from mpcrail.plants import SimpyPlant

QUICK = {"sample": 10, "workers": 1}
DEAF = """from mpcrail.plants import SimpyPlant
class Deaf(SimpyPlant):
    def apply(self, plan):
        pass
"""


class Deaf(SimpyPlant):
    def apply(self, plan):
        pass


@pytest.fixture
def tiny(tmp_path):
    return write_tiny(tmp_path / "tiny")


def test_a_comparison_leads_with_dispatcher(tiny):
    study = mpcrail.compare(tiny, "mpc", seeds=6, **QUICK)
    costs = [mpcrail.run(tiny, "dispatcher", seed=seed, sample=10).summary["cost_s"] for seed in range(6)]
    assert study.runs.dispatcher_cost_s.tolist() == costs
    row = study.summary.iloc[-1]
    assert row.reduction_vs_dispatcher == pytest.approx(1 - study.runs.cost_s.sum() / sum(costs))
    assert "| Cost (min) | Below dispatcher (%) | Below fcfs (%) | Below timetable (%) |" in study.table()
    assert "Cost below dispatcher" in charts.reduction(study).to_json()
    assert "reduction_vs_dispatcher" in row.rough_intervals
    assert "]" not in study.table()
    assert "Too few seeds for intervals" in study.table()


def test_against_pairs_each_horizon_with_its_own(tiny):
    tiny = mpcrail.load_scenario(tiny, {"random_departure_delays": {"share": 0.7, "scale": "12min"}})
    study = mpcrail.sweep(tiny, ["fcfs", "mpc"], seeds=6, horizon=[10, 60], against="mpc", **QUICK)
    means = study.runs.groupby(["controller", "horizon_min"]).cost_s.mean()
    assert means["mpc", 10] != means["mpc", 60]
    for row in study.summary.query("controller == 'fcfs'").itertuples():
        assert row.difference_vs_mpc_s == pytest.approx(means["fcfs", 10] - means["mpc", row.horizon_min])


def test_against_runs_what_was_not_asked_for(tmp_path, capsys):
    arguments = ["compare", "corridor", "-c", "timetable", "--against", "mpc", "--workers", "1"]
    assert main([*arguments, "--json", "--out", str(tmp_path)]) == 0
    assert json.loads(capsys.readouterr().out)["summary"][-1]["difference_vs_mpc_s"] == (51 - 30) * 60
    assert [row["mpc_cost_s"] for row in untimed(tmp_path / "runs.csv")] == ["1800"]


def test_another_against_makes_no_new_run(tiny, tmp_path):
    out = tmp_path / "out"
    mpcrail.compare(tiny, Keep(), out=out, **QUICK)
    made = saved(out)
    mpcrail.compare(tiny, keep := Keep(), against=keep, out=out, **QUICK)
    assert saved(out) == made
    assert "Below Keep" in mpcrail.open_study(out).table()


def test_a_study_of_the_first_release_takes_against(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "released/10e4937/study", tmp_path / "study")
    study = mpcrail.open_study(folder, against="mpc")
    assert set(study.summary.query("controller == 'timetable'").difference_vs_mpc_s) == {(51 - 30) * 60}
    assert "no runs of the built-in dispatcher" in study.table()
    assert main(["report", str(folder), "--against", "mcp"]) == 2
    assert main(["report", str(folder), "--against", "mpc"]) == 0
    assert "Below mpc" in (folder / "report.html").read_text("utf-8")


def test_a_users_own_dispatcher_is_not_taken_for_ours():
    study = mpcrail.compare("corridor", {"dispatcher": Keep()}, **QUICK)
    assert "reduction_vs_dispatcher" not in study.summary


@pytest.mark.parametrize("workers", [1, 2])
def test_a_plant_from_a_file_plays_every_run(tmp_path, workers):
    file, out = tmp_path / "deaf.py", tmp_path / "out"
    file.write_text(DEAF)
    arguments = ["compare", "corridor", "-c", "fcfs", "--workers", str(workers), "--out", str(out)]
    assert main([*arguments, "--plant", f"{file}:Deaf"]) == 0
    study = mpcrail.open_study(out)
    assert set(study.summary.cost_s) == {51 * 60}  # no plan reaches the trains
    with pytest.raises(mpcrail.InputError, match="pass it as plant"):
        study.repeat("fcfs")
    assert study.repeat("fcfs", plant=f"{file}:Deaf").summary["cost_s"] == 51 * 60
    assert main(arguments) == 2
    file.write_text(DEAF + "# edited\n")
    assert main([*arguments, "--plant", f"{file}:Deaf"]) == 2


def test_a_plant_may_be_a_class_or_a_name():
    assert mpcrail.compare("corridor", "fcfs", plant=Deaf, workers=1).runs.cost_s.tolist() == [51 * 60]
    study = mpcrail.compare("corridor", "fcfs", plant="maxplus", **QUICK)
    assert study.repeat("fcfs").summary["plant"] == study.runs.plant[0] == "maxplus"
    with pytest.raises(mpcrail.InputError, match="maxplus"):
        mpcrail.compare("corridor", plant="maxplos")
