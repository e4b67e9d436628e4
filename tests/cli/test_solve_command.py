"""`mpcrail solve`."""

import json
import signal
import subprocess
import sys

import pytest
from shops import delay, line, operation, random_problem

from mpcrail import displib
from mpcrail.cli import main
from mpcrail.runs.displib.solving import Stopwatch

HOSTILE = "</script><b>"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Two trains that each need 5 on one resource: they are through at 5 and at 10."""
    train = line(operation(0, start_ub=0), operation(5, [HOSTILE]))
    problem = {"trains": [train, train], "objective": [delay(0, 2), delay(1, 2)]}
    (tmp_path / "problem.json").write_text(json.dumps(problem))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_it_solves_checks_and_draws(folder, capsys):
    assert main(["solve", "problem.json", "--out", "solution.json", "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["cost"], summary["bound"], summary["proven"]) == (15, 15, True)
    assert main(["solve", "problem.json", "--check", "solution.json", "--report", "page.html"]) == 0
    assert "valid, and costs 15" in capsys.readouterr().out
    page = (folder / "page.html").read_text("utf-8")
    assert HOSTILE not in page
    specs = json.loads(page.split('id="specs">')[1].split("</script>")[0])
    bars = specs["occupation"]["datasets"]["stays"]
    assert sorted((bar["resource"], bar["start"], bar["end"]) for bar in bars) == [
        (HOSTILE, 0, 5),
        (HOSTILE, 5, 10),
    ]


def test_an_invalid_solution_and_an_infeasible_problem_exit_with_1(folder, capsys):
    (folder / "empty.json").write_text('{"events": []}')
    assert main(["solve", "problem.json", "--check", "empty.json"]) == 1
    assert "train 0 does not run" in capsys.readouterr().err
    (folder / "stuck.json").write_text(json.dumps({"trains": [[operation(0, "a")]] * 2, "objective": []}))
    assert main(["solve", "stuck.json", "--out", "solution.json"]) == 1
    assert "infeasible" in capsys.readouterr().err
    assert not (folder / "solution.json").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "--out"),
        ("--out problem.json", "overwritten"),
        ("--out nowhere/solution.json", "folder is missing"),
        ("--out solution.json --threads 0", "threads"),
        ("--out solution.json --time-limit soon", "not a duration"),
        ("--out solution.json --work nan", "budget of work"),
        ("--out solution.json --report mine.html", "left alone"),
    ],
)
def test_bad_usage_is_refused_before_the_work(folder, capsys, options, message):
    (folder / "mine.html").write_text("mine")
    assert main(["solve", "problem.json", *options.split()]) == 2
    assert message in capsys.readouterr().err
    assert not (folder / "solution.json").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_writes_the_best_so_far(folder):
    problem = random_problem(0, trains=30, length=12, resources="abcdefgh", hard=False)
    (folder / "large.json").write_text(json.dumps(problem))
    command = [
        sys.executable,
        "-m",
        "mpcrail",
        "solve",
        "large.json",
        "--out",
        "solution.json",
        "--threads",
        "2",
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        shown = next(line for line in process.stderr if "cost" in line)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert displib.check(problem, "solution.json").cost <= int(shown.split()[3].replace(",", ""))


def test_a_stretch_in_which_code_was_compiled_does_not_count_against_the_limit(monkeypatch):
    times = iter([0, 1, 9, 11])
    clock = type("Clock", (), {"pauses": 0, "__call__": lambda self: next(times)})()
    monkeypatch.setattr("mpcrail.runs.displib.solving.running_clock", clock)
    stopwatch = Stopwatch()
    assert stopwatch() == 1
    clock.pauses += 1
    assert [stopwatch(), stopwatch()] == [1, 3]
