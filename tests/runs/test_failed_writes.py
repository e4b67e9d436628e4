"""A folder that cannot be written loses no result, and mixes none."""

import errno
import os
from pathlib import Path

import pytest

import mpcrail
from mpcrail.cli import main


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def never_run(*_, **__):
    pytest.fail("the run began")


def test_a_read_only_place_is_refused_before_the_run(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(os, "access", lambda path, mode: Path(path) != tmp_path)  # root may write anywhere
    monkeypatch.setattr("mpcrail.runs.running.run", never_run)
    assert main(["run", "corridor", "--out", str(tmp_path / "new" / "x")]) == 2
    assert f"{tmp_path} is read-only" in capsys.readouterr().err


@pytest.mark.parametrize(("out", "cause"), [("events.csv/x", "is a file"), (".", "was edited")])
def test_a_place_that_would_be_refused_later_is_refused_first(tmp_path, monkeypatch, capsys, out, cause):
    mpcrail.run("corridor", "timetable").save(tmp_path)
    (tmp_path / "events.csv").write_text("mine")
    monkeypatch.setattr("mpcrail.runs.running.run", never_run)
    assert main(["run", "corridor", "--out", str(tmp_path / out)]) == 2
    assert cause in capsys.readouterr().err


def test_a_full_disk_leaves_the_earlier_run_whole_and_prints_the_new_one(tmp_path, monkeypatch, capsys):
    earlier, room = contents(mpcrail.run("corridor", "timetable").save(tmp_path)), iter(range(3))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    assert main(["run", "corridor", "-c", "fcfs", "--out", str(tmp_path)]) == 1
    printed = capsys.readouterr()
    assert "corridor under fcfs" in printed.out
    assert "Wrote" not in printed.out
    assert f"{tmp_path}{os.sep}" in printed.err
    assert contents(tmp_path) == earlier


def test_a_mixture_of_two_runs_has_no_summary(tmp_path, monkeypatch):
    mpcrail.run("corridor", "timetable").save(tmp_path)
    result, replace = mpcrail.run("corridor", "fcfs"), Path.replace

    def interrupted(draft, target):
        if Path(target).name == "steps.csv":
            raise KeyboardInterrupt
        return replace(draft, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", interrupted)
        result.save(tmp_path)
    assert not (tmp_path / "summary.json").exists()
    assert mpcrail.open_result(result.save(tmp_path)).summary["controller"] == "fcfs"
