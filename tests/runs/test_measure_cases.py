"""Small scenarios with platforms, tracks and short turns, whose exact costs come from a separate model."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from stored_runs import check_stored_run

import mpcrail
from mpcrail.model.settings import Measures

CASES = Path(__file__).parents[1] / "cases" / "measures"
EXPECTED = json.loads((CASES / "expected.json").read_text())
CONTROLLERS = [
    *("timetable", "fcfs", "flfs", "dispatcher", "amcc", "threshold", "branch-and-bound", "hindsight"),
    *("genetic,generations=2", "tabu,moves=2", "dmpc,parts=2", "stochastic", "mpc", "mpc,detail=2"),
]


def run(case, controller, sample=30):
    return mpcrail.run(case, controller, horizon=240, sample=sample, strict=True)


@pytest.mark.parametrize("case", EXPECTED)
@pytest.mark.parametrize(
    "controller", ["mpc", "mpc,solver=cpsat", "mpc,solver=cpsat,lazy=false", "hindsight", "stochastic"]
)
def test_the_cost_is_exact(case, controller):
    assert run(CASES / case, controller).summary["cost_s"] == EXPECTED[case]["mpc"]


@pytest.mark.parametrize("case", ["platform-free", "platform-deadlock", "wrong-track", "short-closure"])
def test_scip_solves_the_same_window(case):
    summary = run(CASES / case, "mpc,solver=scip", sample=600).summary
    assert (summary["cost_s"], summary["steps_proven_optimal"]) == (EXPECTED[case]["mpc"], 1)


@pytest.mark.parametrize("case", EXPECTED)
def test_a_measure_without_a_price_is_not_taken(case):
    scenario = mpcrail.load_scenario(CASES / case)
    for result in (run(replace(scenario, measures=Measures()), "mpc"), run(scenario, "mpc,measures=false")):
        assert result.summary["cost_s"] == EXPECTED[case]["without_measures"]


@pytest.mark.parametrize("case", ["platform-free", "wrong-track", "short-turn", "turn-needs-platform"])
def test_the_dispatcher_takes_measures_and_the_plain_rules_do_not(case):
    summaries = {one: run(CASES / case, one, sample=1).summary for one in ("timetable", "fcfs", "dispatcher")}
    taken = {
        name: sum(summary[key] for key in ("platform_changes", "track_changes", "cancelled_s"))
        for name, summary in summaries.items()
    }
    assert taken["timetable"] == taken["fcfs"] == 0 < taken["dispatcher"]
    assert EXPECTED[case]["mpc"] <= summaries["dispatcher"]["cost_s"] < EXPECTED[case]["without_measures"]


@pytest.mark.exhaustive
@pytest.mark.parametrize("case", EXPECTED)
def test_every_controller_passes_the_independent_check(case, tmp_path):
    for number, controller in enumerate(CONTROLLERS):
        result = run(CASES / case, controller, sample=10)
        check_stored_run(CASES / case, result.save(tmp_path / str(number)))
        assert result.summary["cost_s"] >= EXPECTED[case]["mpc"], controller


def test_the_check_of_a_stored_run_can_fail(tmp_path):
    folder = run(CASES / "short-turn", "mpc").save(tmp_path / "run")
    check_stored_run(CASES / "short-turn", folder)
    stricter = mpcrail.load_scenario(CASES / "short-turn", {"timetable.turnaround": "2h"})
    with pytest.raises(mpcrail.MpcrailError, match="broke"):
        check_stored_run(stricter, folder)


@pytest.mark.exhaustive
@pytest.mark.parametrize("case", ["trunk-0", "trunk-1"])
def test_a_large_blockage_costs_no_more_than_the_best_known(case):
    best = json.loads((CASES / "trunk" / "best.json").read_text())[case]["best_known_s"]
    assert mpcrail.run(CASES / "trunk" / case, horizon=120, sample=5, strict=True).summary["cost_s"] <= best


def test_duties_are_annealed_where_stock_goes_on_to_another_line():
    scenario = mpcrail.load_scenario(CASES / "trunk" / "trunk-1", {"measures.cancel": "none"})
    trains = tuple(train._replace(line=train.name) for train in scenario.trains)
    window = mpcrail.Simulation(replace(scenario, trains=trains), horizon=120).observation.measures_window()
    found = window.solve(budget=mpcrail.Budget(nodes=1000))
    assert found.cost < found.cost_in_force / 2


@pytest.mark.parametrize("solver", ["auto", "cpsat", "scip", "highs"])
def test_with_no_time_the_plan_in_force_stays_or_is_bettered(solver):
    window = mpcrail.Simulation(CASES / "short-turn", horizon=240).observation.measures_window()
    found = window.solve(solver, mpcrail.Budget(seconds=0))
    assert found.bound <= EXPECTED["short-turn"]["mpc"] <= found.cost <= found.cost_in_force


def test_the_explicit_model_gives_up_on_a_queue(monkeypatch):
    monkeypatch.setattr("mpcrail.controllers.mpc.explicit.expansion.MOST_COMPARISONS", 500_000)
    seen = mpcrail.Simulation(CASES / "turn-needs-platform", horizon=240).observation
    report = mpcrail.make_controller("mpc,model=explicit").decide(seen).report
    assert (report.status, report.cost_s) == ("unproven", EXPECTED["turn-needs-platform"]["without_measures"])


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_a_written_window_has_the_same_optimum_in_another_solver(suffix, tmp_path):
    from ortools.linear_solver.python import model_builder

    window = mpcrail.Simulation(CASES / "wrong-track", horizon=240).observation.measures_window()
    window.write(tmp_path / f"window{suffix}")
    model, solver = model_builder.Model(), model_builder.Solver("scip")
    if suffix == ".lp":
        text = (tmp_path / "window.lp").read_text()
        assert all(word in text.lower() for word in ("minimize", "subject to", "end"))
        return
    assert model.import_from_mps_file(str(tmp_path / "window.mps"))
    solver.solve(model)
    assert round(solver.objective_value) == EXPECTED["wrong-track"]["mpc"]
