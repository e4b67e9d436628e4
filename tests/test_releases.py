"""The promises of each release. tests/released holds what it stored and offered, and is never edited."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mpcrail
from mpcrail.cli import main

RELEASED = Path(__file__).parent / "released"
RELEASES = [program.parent.name for program in sorted(RELEASED.glob("*/program.py"))]
STORED = [str(marker.parent.relative_to(RELEASED)) for marker in sorted(RELEASED.glob("*/*/.mpcrail.json"))]


def python(*arguments, folder):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_no_stored_folder_is_passed_over():
    assert len(STORED) == len([path for path in RELEASED.glob("*/*") if path.is_dir()]) >= 4


@pytest.mark.parametrize("release", RELEASES)
def test_a_users_program_still_runs(release, tmp_path):
    assert python(RELEASED / release / "program.py", folder=tmp_path).split() == ["ok"]


@pytest.mark.parametrize("release", RELEASES)
def test_no_name_parameter_or_flag_is_lost(release, tmp_path):
    python(RELEASED / "interface.py", RELEASED / release / "interface.txt", folder=tmp_path)


@pytest.mark.parametrize("stored", STORED)
def test_a_stored_folder_gets_its_whole_report(stored, tmp_path, capsys):
    folder = shutil.copytree(RELEASED / stored, tmp_path / "copy")
    assert main(["report", str(folder)]) == 0
    page = (folder / "report.html").read_text("utf-8")
    assert 'id="diagram"' in page
    assert "is left out" not in page
    if (folder / "manifest.json").exists():
        assert 'id="front"' in page
        study = mpcrail.open_study(folder)
        assert study.warnings == []
        answer = study.answer.splitlines()[0]
        assert answer in page and answer in capsys.readouterr().out
        assert "controller,mpc,timetable," in (folder / "differences.csv").read_text("utf-8")
