"""A plant of one's own: the public base, committed events, options, closing, and its audit."""

import ast
import importlib
import json
from pathlib import Path

import numpy as np
import pytest
from lines import blocked_line, tight_stations
from networks import random_scenario
from plugin_support import clock

import mpcrail
from mpcrail.cli import main
from mpcrail.errors import AuditError
from mpcrail.plants import ExternalPlant, SimpyPlant, sumo
from mpcrail.runs.baselines import plant_of_baselines


class Ticking(ExternalPlant):
    """The model's own rules, from public names alone. It commits an event `notice` seconds ahead."""

    def __init__(self, scenario, seed, notice: int = 0):
        super().__init__(scenario, seed)
        self.notice, self.now, self.promised, self.closed = notice, 0, {}, 0

    def soonest(self, event):
        times = [self.time_of(wait.event) for wait in self.waits(event)]
        starts = self.events[event].starts or self.cancelled[event - 1]
        since = None if starts else self.time_of(event - 1)
        if None in times or not (starts or since is not None):
            return None
        gaps = [time + wait.seconds for time, wait in zip(times, self.waits(event), strict=True)]
        time = max(self.ready(event, since), self.now, *gaps)
        for period in sorted(self.closures(event), key=min):
            time = period.stop if time in period else time
        return time

    def advance(self, time):
        while True:
            left = (one for one in range(len(self.events)) if self.time_of(one) is None)
            times = {one: self.soonest(one) for one in left if not self.cancelled[one]}
            assert all(times[one] == when for one, when in self.promised.items() if one in times)
            due = sorted((when, one) for one, when in times.items() if when is not None)
            if not due or due[0][0] >= time:
                break
            self.record(due[0][1], due[0][0])
        self.now = time
        for when, event in due:
            if when < time + self.notice and time > min(one.scheduled_s for one in self.events):
                self.commit(event)
                self.promised[event] = when

    def close(self):
        self.closed += 1


def railways(seed):
    scenario = [random_scenario, blocked_line, tight_stations][seed % 3](seed, known=None)
    if any(call.coupled_with for train in scenario.trains for call in train.calls):
        return blocked_line(seed)
    return scenario


@pytest.mark.parametrize("seed", range(9))
def test_the_public_base_suffices_to_play_the_model(seed):
    own, built_in = (mpcrail.run(railways(seed), "mpc", sample=4, plant=one) for one in (Ticking, "simpy"))
    assert np.array_equal(own.truth.actual, built_in.truth.actual)
    assert own.summary["rules_broken"] == 0
    assert "rules_broken" not in built_in.summary


@pytest.mark.parametrize("seed", range(24))
def test_controllers_leave_committed_events_as_they_are(seed):
    """The plant asserts that each still happens when it was promised, and a strict run refuses no plan."""
    seen = []
    mpcrail.run(
        railways(seed),
        ["mpc", "dispatcher", "fcfs", "mpc,solver=cpsat"][seed % 4],
        sample=3,
        horizon=[60, 5][seed % 5 == 0],
        strict=True,
        plant=lambda scenario, seed: Ticking(scenario, seed, notice=900),
        on_step=lambda step: seen.append(step.observation.facts.committed.any()),
    )
    assert any(seen)


def test_a_move_that_changes_a_committed_event_is_refused():
    free, bound = (
        mpcrail.Simulation("corridor", plant=lambda scenario, seed, s=notice: Ticking(scenario, seed, s))
        for notice in (0, 3600)
    )
    for simulation in (free, bound):
        simulation.step()
    swapped = free.observation.swap("201", "102")
    with pytest.raises(mpcrail.PlanError, match="rewrites the past"):
        bound.step(swapped)
    with pytest.raises(mpcrail.PlanError, match="cannot be held"):
        bound.observation.hold("201", "A", until=clock("09:00"))
    assert mpcrail.Simulation.imagined(bound.observation).observation.facts.committed.any()


def test_a_plant_sees_its_events_uses_and_waits():
    plant = Ticking(mpcrail.load_scenario("corridor"), 0)
    first, second = [use for use in plant.uses() if use.place == "track 1 from A to B"][:2]
    assert [plant.events[one][:4] for one in (first.enter, second.leave)] == [
        ("101", "", "A", False),
        ("201", "", "B", True),
    ]
    assert list(plant.waits(second.enter)) == [(first.enter, 120, "track")]
    with pytest.raises(mpcrail.MpcrailError, match=r"train 201 before the departure from A of train 101"):
        plant.commit(second.enter)


def test_a_plant_is_closed_even_if_the_run_fails():
    plants = []

    def plant(scenario, seed):
        plants.append(Ticking(scenario, seed))
        return plants[-1]

    with pytest.raises(ZeroDivisionError):
        mpcrail.run("corridor", plant=plant, on_step=lambda step: 1 / 0)
    simulation = mpcrail.Simulation("corridor", plant=plant, sample=60)
    while not simulation.finished:
        simulation.step()
    assert [one.closed for one in plants] == [1, 1]


FASTER = """
import mpcrail
from mpcrail.plants import SimpyPlant
class Faster(SimpyPlant):
    def __init__(self, scenario, seed, factor=0.97):
        parts = mpcrail.scenario_parts(scenario)
        parts["timetable"]["min_run_s"] = (parts["timetable"]["min_run_s"] * factor).round().astype("Int64")
        super().__init__(mpcrail.make_scenario(**parts), seed)
"""


def test_a_plant_that_differs_from_the_model_gives_a_result_and_a_warning(tmp_path, capsys):
    (tmp_path / "faster.py").write_text(FASTER)
    plant = f"{tmp_path / 'faster.py'}:Faster"
    with pytest.warns(UserWarning, match="broke 2 of the model's rules: train 201 reached"):
        assert main(["run", "corridor", "--plant", plant, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["rules_broken"] == 2
    assert mpcrail.run("corridor", plant=f"{plant},factor=1").summary["rules_broken"] == 0
    with pytest.raises(mpcrail.InputError, match="Did you mean 'factor'"):
        mpcrail.run("corridor", plant=f"{plant},facter=1")
    with pytest.warns(Warning) as caught:
        mpcrail.compare("corridor", ["mpc"], seeds=1, plant=plant, workers=1)
    assert any("runs.csv counts them" in str(one.message) for one in caught)


def test_a_built_in_plant_that_breaks_a_rule_gives_no_result(monkeypatch):
    monkeypatch.setattr(SimpyPlant, "_obstacle", lambda self, event: None)
    with pytest.raises(AuditError, match="too close"):
        mpcrail.run("corridor", "timetable")


def test_a_plant_that_loses_a_train_gives_no_result():
    class Hasty(Ticking):
        finished = property(lambda self: self.now > clock("09:00"))

    with pytest.raises(AuditError, match="finished without"):
        mpcrail.run("corridor", "timetable", plant=Hasty)


def test_a_stored_run_cannot_make_its_baselines_write_files():
    result = mpcrail.run("corridor", "timetable")
    result.summary["plant"] = "sumo,save=elsewhere,step=2"
    assert plant_of_baselines(result) == "sumo,step=2"


def test_without_the_extra_the_error_says_how_to_get_it(monkeypatch, capsys):
    monkeypatch.setattr(sumo.engine, "find_spec", lambda name: None)
    assert main(["run", "corridor", "--plant", "sumo"]) == 2
    assert "mpcrail[sumo]" in capsys.readouterr().err


def test_the_sumo_plant_uses_only_public_names():
    private = {name for name in (*dir(ExternalPlant), *vars(Ticking(railways(0), 0))) if name[0] == "_"}
    for file in Path(sumo.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom) and (node.level == 2 or node.module.startswith("mpcrail")):
                home = f"mpcrail.plants.{node.module or ''}".rstrip(".") if node.level else node.module
                assert home in ("mpcrail", "mpcrail.plants")
                assert {one.name for one in node.names} <= set(importlib.import_module(home).__all__)
            if file.name == "__init__.py" and isinstance(node, ast.Attribute) and node.attr != "__init__":
                assert node.attr not in private
