"""What can be swept, and how a wrong grid is refused before anything is written."""

import threading

import numpy as np
import pandas as pd
import pytest
from sweep_support import Keep, untimed, write_tiny

import mpcrail
from mpcrail.cli import main
from mpcrail.study import exports
from mpcrail.study.design import design_study
from mpcrail.study.entrants import expand


def test_further_values_of_an_option_make_further_controllers():
    assert expand("mpc,nodes=1,2,edge=cut,journey") == [
        "mpc,nodes=1,edge=cut",
        "mpc,nodes=1,edge=journey",
        "mpc,nodes=2,edge=cut",
        "mpc,nodes=2,edge=journey",
    ]
    assert expand("mpc, solver=scip") == ["mpc, solver=scip"]


def test_a_control_horizon_goes_with_each_horizon_that_it_fits_in():
    manifest = design_study("corridor", horizon=np.array([30, 60]), control_horizon="90s,45").manifest
    assert [(one.horizon_s, one.control_horizon_s) for one in manifest.periods] == [
        (1800, 90),
        (3600, 90),
        (3600, 2700),
    ]


def test_the_files_hold_the_rows_whatever_their_types(tmp_path, monkeypatch):
    monkeypatch.setattr(exports, "_ROWS_AT_ONCE", 1)
    settings = {"name": [7, "seven"], "random_delays.share": [0, 0.5]}
    study = mpcrail.sweep(
        "corridor", ["fcfs", "hindsight"], sample=30, settings=settings, workers=1, out=tmp_path
    )
    stored = pd.read_parquet(tmp_path / "runs.parquet")
    pd.testing.assert_frame_equal(stored, study.runs, check_dtype=False)
    assert set(stored.name) == {"7", "seven"}
    assert [int(row["cost_s"]) for row in untimed(tmp_path / "runs.csv")] == stored.cost_s.tolist()


def test_a_study_file_is_the_same_study_as_its_flags(tmp_path):
    tiny = write_tiny(tmp_path / "tiny")
    (tmp_path / "study.toml").write_text(
        'scenario = "tiny"\ncontrollers = ["mpc,nodes=5,50"]\nseeds = 9\nsample = ["10min", 20]\n'
        "[set]\nrandom_delays.share = [0.1, 0.9]\n"
    )
    common = ["--seeds", "7-8", "--workers", "1", "--out"]
    assert main(["sweep", str(tmp_path / "study.toml"), *common, str(tmp_path / "file")]) == 0
    flags = [
        "-c",
        "mpc,nodes=5",
        "-c",
        "mpc,nodes=50",
        "--sample",
        "10,20",
        "--set",
        "random_delays.share=0.1,0.9",
    ]
    assert main(["sweep", str(tiny), *flags, *common, str(tmp_path / "flags")]) == 0
    rows = untimed(tmp_path / "file" / "runs.csv")
    assert rows == untimed(tmp_path / "flags" / "runs.csv")
    assert len(rows) == 16
    assert {row["seed"] for row in rows} == {"7", "8"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-c mcp", "Did you mean 'mpc'"),
        ("-c mpc,nodes=1,many", "many"),
        ("-c mpc,fast", "'fast' is no option"),
        ("-c mpc -c mpc", "Two controllers are called 'mpc'"),
        ("--seeds 0", "seeds is empty"),
        ("--seeds 9-3", "seeds is empty"),
        ("--seeds 1.5", "seeds is '1.5'"),
        ("--seeds 99999999999", "the limit is 1,000,000"),
        ("--horizon 30,soon", "horizon: 'soon' is not a duration"),
        ("--horizon 60,1h", "horizon has the same value twice"),
        ("--horizon 30,60 --control-horizon 10,75", "(75min) is longer than the horizon (60min)"),
        ("--horizon 30,60 --control-horizon 45", "(45min) is longer than the horizon (30min)"),
        ("--sample 1,0", "sample period is zero"),
        ("--set random_delays.share=0.1,7", "share is 7"),
        ("--set random_delays.shar=0.1", "Did you mean 'share'"),
        ("--set share", "has no value"),
        ("--scheduler http://127.0.0.1", "is no address"),
        ("--workers 0", "workers is 0"),
    ],
)
def test_a_wrong_grid_is_refused(flags, message, tmp_path, capsys):
    assert main(["sweep", "corridor", *flags.split(), "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('scenario = "corridor"\nhorizons = [30]', "Did you mean 'horizon'"),
        ('controllers = ["mpc"]', "scenario is missing"),
        ('scenario = "corridor"\nformat = 4', "Upgrade mpcrail"),
        ('scenario = "corridor"\nseeds = true', "seeds is True"),
        ('scenario = "corridor"\nhorizon = []', "horizon has no value"),
        ('scenario = "corridor"\n[set]\nname = [[1]]', "name is"),
    ],
)
def test_a_wrong_study_file_is_refused(text, message, tmp_path):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(mpcrail.InputError, match=message):
        mpcrail.sweep(tmp_path / "study.toml")


@pytest.mark.parametrize(
    ("controllers", "message"),
    [
        ([], "no controller"),
        (Keep, "is no controller"),
        ([Keep(1), Keep(2)], "name each in a dict"),
        ({"fcfs": Keep()}, "name of a baseline"),
        (Keep(threading.Lock()), "cannot be copied"),
    ],
)
def test_wrong_controllers_are_refused(controllers, message):
    with pytest.raises(mpcrail.InputError, match=message):
        mpcrail.compare("corridor", controllers)
