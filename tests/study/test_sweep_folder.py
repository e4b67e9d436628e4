"""A study's folder: resumed, guarded, read back and repeated from."""

import json
import shutil
import sys
from pathlib import Path

import pytest
from sweep_support import Keep, Quits, saved, untimed, write_tiny

import mpcrail
from mpcrail.cli import main
from mpcrail.controllers.mpc import Mpc
from mpcrail.errors import MpcrailError

SAMPLE = Path(__file__).parents[1] / "released" / "10e4937" / "study"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def sweep(tmp_path, out):
    tiny = write_tiny(tmp_path / "tiny")
    defaults = {"controllers": "mpc", "seeds": 2, "horizon": [10, 60], "sample": 10, "workers": 1, "out": out}
    return lambda **options: mpcrail.sweep(tiny, **defaults | options)


def stop_after(runs):
    def on_progress(done, total):
        if done == runs:
            raise KeyboardInterrupt

    return on_progress


def test_a_line_cut_short_is_run_again_and_no_other(sweep, out, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        sweep(on_progress=stop_after(6))
    assert not (out / "runs.csv").exists()  # half a table would pass for a whole one
    journal = out / "journal.jsonl"
    journal.write_bytes(journal.read_bytes()[:-40])
    unfinished = mpcrail.open_study(out)
    assert unfinished.runs.error.notna().tolist() == [False, True, False, True]
    assert "5 are not yet made" in unfinished.warnings[0]
    progress = []
    sweep(on_progress=lambda done, total: progress.append(done))
    assert progress == [5, 6, 7, 8, 9, 10]
    assert not mpcrail.open_study(out).warnings
    sweep(out=tmp_path / "whole")
    assert untimed(out / "runs.csv") == untimed(tmp_path / "whole" / "runs.csv")


def test_a_full_disk_loses_no_finished_run(sweep, out):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)

    def fill_disk(done, total):
        room = (out / "journal.jsonl").stat().st_size + 100 if done == 3 else limits[0]
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))

    try:
        with pytest.raises(MpcrailError, match="the same command resumes"):
            sweep(on_progress=fill_disk)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    before = saved(out)
    assert len(before) == 3
    assert sweep().runs.error.isna().all()
    assert saved(out)[:3] == before
    assert len(saved(out)) == 10


@pytest.mark.parametrize(
    ("change", "what"),
    [
        ({"seeds": 3}, "the seeds"),
        ({"horizon": 60}, "the horizons"),
        ({"controllers": "mpc,nodes=9"}, "the controllers"),
        ({"settings": {"random_delays.share": 0.5}}, "the scenario"),
    ],
)
def test_a_different_study_is_refused(sweep, out, change, what):
    sweep()
    before = {file: file.read_bytes() for file in out.rglob("*") if file.is_file()}
    with pytest.raises(mpcrail.InputError, match=f"different study.*{what}"):
        sweep(**change)
    assert before == {file: file.read_bytes() for file in out.rglob("*") if file.is_file()}


def test_an_edited_timetable_or_other_code_is_a_different_study(sweep, out, tmp_path):
    sweep(controllers=Keep(1))
    with pytest.raises(mpcrail.InputError, match="code or state of Keep"):
        sweep(controllers=Keep(2))
    manifest = json.loads((out / "manifest.json").read_text())
    (out / "manifest.json").write_text(json.dumps(manifest | {"engine_sha256": "0"}))
    timetable = tmp_path / "tiny" / "timetable.csv"
    timetable.write_text(timetable.read_text().replace("201", "999"))
    with pytest.raises(mpcrail.InputError, match=r"scenario.*version of mpcrail"):
        sweep(controllers=Keep(1))


def test_an_edited_controller_file_is_a_different_study(sweep, tmp_path, monkeypatch):
    file = tmp_path / "edited_controller.py"
    file.write_text(
        "GAIN = 1\nclass Mine:\n    def decide(self, observation):\n        return observation.plan\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, file.stem, raising=False)
    mine = __import__(file.stem).Mine()
    sweep(controllers=mine)
    sweep(controllers=mine)
    file.write_text(file.read_text().replace("GAIN = 1", "GAIN = 2"))
    with pytest.raises(mpcrail.InputError, match="code or state of Mine"):
        sweep(controllers=mine)


def test_other_peoples_files_and_a_running_study_are_left_alone(sweep, out, tmp_path):
    with pytest.raises(mpcrail.InputError, match="did not write"):
        sweep(out=tmp_path / "tiny")
    with pytest.raises(mpcrail.InputError, match="is running"):
        sweep(on_progress=lambda done, total: sweep())
    sweep()
    (out / "summary.tex").write_text("my edit")
    with pytest.raises(mpcrail.InputError, match="was edited"):
        sweep()
    assert (out / "summary.tex").read_text() == "my edit"


def test_a_failed_run_is_reported_and_tried_again(sweep, out, tmp_path):
    flag = tmp_path / "flag"
    flag.touch()
    with pytest.warns(RuntimeWarning, match=r"(?s)4 failed.*Quits \(horizon 10, seed 0\).*out of ideas"):
        study = sweep(controllers=[Quits(flag), "mpc"])
    assert study.runs.cost_s.isna().tolist() == [True] * 4 + [False] * 4
    assert study.summary.query("controller == 'Quits'").missing.tolist() == [2, 2]
    assert "in decide" in next(line["traceback"] for line in saved(out) if "error" in line)
    flag.unlink()
    assert sweep(controllers=[Quits(flag), "mpc"]).runs.error.isna().all()
    assert len(saved(out)) == 14 + 4


def test_a_failed_run_makes_the_command_fail_at_the_end(out, monkeypatch, capsys):
    from mpcrail.study import jobs

    def run(scenario, controller, *, seed, **timing):
        return (
            1 / 0
            if (controller, seed) == ("fcfs", 0)
            else mpcrail.run(scenario, controller, seed=seed, **timing)
        )

    monkeypatch.setattr(jobs, "run", run)
    assert (
        main(["sweep", "corridor", "--seeds", "2", "--sample", "10", "--workers", "1", "--out", str(out)])
        == 1
    )
    assert "fcfs (seed 0) failed. ZeroDivisionError" in capsys.readouterr().err
    assert [bool(row["cost_s"]) for row in untimed(out / "runs.csv")] == [True, True, False] + [True] * 5


def test_a_bound_that_a_run_beats_is_called_wrong(sweep, out):
    sweep(controllers=["hindsight"])
    lines = [line | {"summary": line["summary"] | {"bound_s": 10**9}} for line in saved(out)]
    (out / "journal.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    assert "The bound is wrong" in mpcrail.open_study(out).warnings[0]


def test_any_run_repeats_from_the_folder_alone(sweep, out, tmp_path):
    sweep(controllers={"mpc": "mpc", "lean": Mpc(nodes=3)}, settings={"random_delays.share": [0.3, 0.9]})
    shutil.rmtree(tmp_path / "tiny")
    study = mpcrail.open_study(out.rename(tmp_path / "moved"))
    for row in study.runs.to_dict("records"):
        where = {name: row[name] for name in ("horizon_min", "random_delays.share")}
        result = study.repeat("mpc" if row["controller"] == "mpc" else Mpc(nodes=3), row["seed"], **where)
        assert result.events.delay_s.sum() == row["total_delay_s"]
        assert result.summary["controller"] == row["controller"]
    assert study.repeat("timetable", **{"random_delays.share": 0.9}).summary["seed"] == 0


def test_a_run_that_cannot_be_repeated_says_why(sweep, out):
    study = sweep(controllers=["mpc", Keep()])
    for arguments, where, message in [
        (["mpc"], {}, "Pick one by horizon_min"),
        (["mpc"], {"horizon_min": 45}, "Choose from: 10, 60"),
        (["mpc"], {"horizon": 60}, "Did you mean 'horizon_min'"),
        (["mpc", 2], {}, "no seed 2"),
        (["Keep"], {}, "pass it as an object"),
        ([Keep(5)], {}, "code and state"),
    ]:
        with pytest.raises(mpcrail.InputError, match=message):
            study.repeat(*arguments, **where)
    journal, toml = out / "journal.jsonl", out / "scenarios" / "1" / "scenario.toml"
    journal.write_text(journal.read_text().replace('"max_delay_s":', '"max_delay_s":1'))
    with pytest.raises(MpcrailError, match="does not repeat: max_delay_s"):
        mpcrail.open_study(out).repeat("fcfs")
    toml.write_text(toml.read_text().replace("0.4", "0.5"))
    with pytest.raises(mpcrail.InputError, match="was edited"):
        mpcrail.open_study(out).repeat("fcfs")


def test_a_folder_of_format_1_still_opens():
    study = mpcrail.open_study(SAMPLE)
    assert study.runs.cost_s.tolist() == [1800] * 8
    assert study.summary.reduction_vs_timetable.iloc[-1] == pytest.approx(21 / 51)
    assert study.repeat("timetable").summary["cost_s"] == 3060


def test_a_newer_format_and_a_strange_folder_are_refused(tmp_path):
    with pytest.raises(mpcrail.InputError, match=r"holds no manifest\.json"):
        mpcrail.open_study(tmp_path)
    for text, message in [
        ('{"format": 4}', "Upgrade"),
        ('{"format": 1}', "scenarios is missing"),
        ("[]", "format"),
    ]:
        (tmp_path / "manifest.json").write_text(text)
        with pytest.raises(mpcrail.InputError, match=message):
            mpcrail.open_study(tmp_path)
