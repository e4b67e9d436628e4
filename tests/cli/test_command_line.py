import json
import signal
import subprocess
import sys

import pytest
from stored_runs import check_stored_run

from mpcrail.cli import main
from mpcrail.cli.options import parse_settings


def test_json_is_the_summary_and_nothing_else(capsys, tmp_path):
    assert (
        main(["run", "corridor", "--json", "--horizon", "1h", "--sample", "90s", "--out", str(tmp_path)]) == 0
    )
    summary = json.loads(capsys.readouterr().out)
    assert summary == json.loads((tmp_path / "summary.json").read_text())
    assert (summary["cost_s"], summary["sample_min"]) == (1800, 1.5)


def test_one_seed_gives_the_same_bytes(tmp_path):
    for folder in "ab":
        main(
            [
                "run",
                "corridor",
                "--set",
                "random_delays.share=0.5",
                "--seed",
                "7",
                "--out",
                str(tmp_path / folder),
            ]
        )
    assert (tmp_path / "a/events.csv").read_bytes() == (tmp_path / "b/events.csv").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run coridor", "Did you mean 'corridor'?"),
        ("run corridor -c mcp", "no controller named 'mcp'"),
        ("run corridor -c mpc,solvr=scip", "Did you mean 'solver'?"),
        ("run corridor -c mpc,solver=gurobi", "'gurobi'"),
        ("run corridor -c mpc,scip", "name=value"),
        ("run corridor --horizon soon", "'soon' is not a duration"),
        ("run corridor --horizon 10 --control-horizon 20", "longer than the horizon"),
        ("run corridor --sample 0", "sample period is zero"),
        ("run corridor --seed=-1", "seed is -1"),
        ("run corridor --set objective.kind=totl", "'totl'"),
        ("run corridor --frobnicate", "frobnicate"),
        ("frobnicate", "frobnicate"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(capsys, arguments, message):
    assert main(arguments.split()) == 2
    printed = capsys.readouterr()
    assert message in printed.err
    assert not printed.out


def test_someone_elses_folder_is_left_alone(capsys, tmp_path):
    (tmp_path / "events.csv").write_text("mine")
    assert main(["run", "corridor", "--out", str(tmp_path)]) == 2
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("events.csv", "mine")]


def test_check_names_the_conflicts_and_keeps_names_as_text(capsys, tmp_path):
    (tmp_path / "scenario.toml").write_text('format = 1\nname = "[red]x"\n')
    rows = "train,station,arrival,departure\n[b]a,A,,08:00\n[b]a,B,08:10,\nb,A,,08:01\nb,B,08:11,\n"
    (tmp_path / "timetable.csv").write_text(rows)
    assert main(["check", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert "[red]x is valid" in printed
    assert "trains [b]a and b were too close" in printed


def test_list_shows_controllers_options_and_scenarios(capsys):
    assert main(["list"]) == 0
    printed = capsys.readouterr().out
    assert all(word in printed for word in ("fcfs", "solver=auto", "corridor", "dutch"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_during_a_solve_exits_130_and_writes_nothing(tmp_path):
    script = (
        "import sys; from mpcrail.solve.milp import cpsat; from mpcrail.cli import main\n"
        "real = cpsat.in_time\n"
        "cpsat.in_time = lambda solve, stop: real(lambda: print(flush=True) or solve(), stop)\n"
        "sys.exit(main(sys.argv[1:]))"
    )
    command = [
        sys.executable,
        "-c",
        script,
        "run",
        "dutch",
        "-c",
        "mpc,solver=cpsat",
        "--out",
        tmp_path / "out",
    ]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        _, errors = process.communicate(timeout=120)
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert not (tmp_path / "out").exists()


@pytest.fixture(scope="module")
def belgium(real_data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("belgium")
    feed = str(real_data / "be-sncb-2019" / "gtfs.zip")
    assert (
        main(
            ["import", feed, "--date", "2019-06-04", "--from", "06:00", "--to", "09:00", "--out", str(folder)]
        )
        == 0
    )
    return folder


@pytest.mark.parametrize("controller", ["timetable", "fcfs", "mpc"])
@pytest.mark.exhaustive
def test_belgium_passes_the_independent_check(belgium, controller, tmp_path):
    assert main(["run", str(belgium), "-c", controller, "--strict", "--out", str(tmp_path)]) == 0
    check_stored_run(belgium, tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text())["total_delay_s"] > 0


def test_a_station_s_key_with_an_underscore_is_not_read_as_a_number():
    assert parse_settings(["closure.1.from=8841673_2", "measures.cancel=8"]) == {
        "closure.1.from": "8841673_2",
        "measures.cancel": 8,
    }
