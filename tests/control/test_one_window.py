"""With its measures free, a window takes the same requirements and exports as without."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from lines import blocked_line
from ortools.linear_solver.python import model_builder

import mpcrail
from mpcrail.window import builder

CASES = Path(__file__).parents[1] / "cases" / "measures"
EXPECTED = json.loads((CASES / "expected.json").read_text())
EXAMPLE = Path(__file__).parents[2] / "examples" / "turning_with_constraint.py"


def first(scenario):
    return mpcrail.Simulation(scenario, horizon=240).observation


def test_a_constraint_in_cpsat_goes_with_turning_trains():
    def run(most):
        spec = f"{EXAMPLE}:FewCancellations,most={most}"
        return mpcrail.run(CASES / "short-turn", spec, horizon=240, sample=240, strict=True)

    free, bound = run(99), run(2)
    assert free.summary["cost_s"] == EXPECTED["short-turn"]["mpc"] < bound.summary["cost_s"]
    assert free.summary["turns"] > bound.summary["turns"] > 0


@pytest.mark.parametrize("case", ["wrong-track", "short-turn"])
def test_another_solvers_answer_with_measures_is_read_back(case, tmp_path):
    seen = first(CASES / case)
    window = seen.measures_window()
    window.write(tmp_path / "window.mps")
    model, solver = model_builder.Model(), model_builder.Solver("scip")
    assert model.import_from_mps_file(str(tmp_path / "window.mps"))
    solver.solve(model)
    values = {one.name: solver.value(one) for one in model.get_variables()}
    assert seen.predict(window.plan(window.read(values))).cost_s == EXPECTED[case]["mpc"]


def test_rows_are_named_for_their_rules_and_trains_whatever_those_are_called(tmp_path):
    scenario = mpcrail.load_scenario("corridor")
    names = {"201": "IC 1:\n+é\\*", "102": "x" * 300}
    trains = tuple(one._replace(name=names.get(one.name, one.name)) for one in scenario.trains)
    delays = tuple(
        one.model_copy(update={"train": names.get(one.train, one.train)}) for one in scenario.delays
    )
    window = first(replace(scenario, trains=trains, delays=delays)).window()
    for name in ("window.lp", "window.mps"):
        window.write(tmp_path / name)
    text = (tmp_path / "window.lp").read_text()
    rows = re.findall(r"^ (\S+): ", text.partition("Subject To")[2], re.MULTILINE)
    assert {row.partition("_")[0] for row in rows} == {"run", "dwell", "headway"}
    assert any(row.startswith(f"headway_IC_1__{'x' * 40}_") for row in rows)
    assert len(set(rows)) == len(rows)
    assert re.search(r"^\\ change_0: 1 for: ahead ", text, re.MULTILINE)
    model, solver = model_builder.Model(), model_builder.Solver("scip")
    assert model.import_from_mps_file(str(tmp_path / "window.mps"))
    solver.solve(model)
    assert round(solver.objective_value) == window.solve().cost


@pytest.mark.parametrize("seed", range(6))
def test_requirements_with_measures_cost_what_they_cost_in_cpsat(seed):
    seen = first(blocked_line(seed, pairs=2, length=3))
    one, other = [name for name in seen.trains if name[0] == "d"][:2]
    station = seen.trains[one].stations_ahead[-1]
    by = seen.predict().arrival(one, station) + 900
    window, cpsat = seen.measures_window(), seen.measures_window().cpsat(longest_wait_s=20_000)
    window.require_order(other, one)
    assert cpsat.ahead(other, one)
    cpsat.model.add_bool_and(cpsat.ahead(other, one))
    assert window.plan(window.solve()).report.cost_s == cpsat.solve().report.cost_s
    window = seen.measures_window()
    window.require_arrival(one, station, by=by)
    assert seen.predict(window.plan(window.solve())).arrival(one, station) <= by


def test_a_required_arrival_is_not_cancelled():
    seen = first(CASES / "short-turn")
    window = seen.measures_window()
    events = window.tables().events.query("kind == 'arrival'")
    best = seen.predict(window.plan(window.solve()))

    def is_cancelled(event):
        try:
            return best.arrival(event.train, event.station) is None
        except mpcrail.PlanError:
            return True

    lost = next(filter(is_cancelled, events.itertuples()))
    window.require_arrival(lost.train, lost.station, by=86_400)
    kept = seen.predict(window.plan(window.solve()))
    assert kept.arrival(lost.train, lost.station) > 0
    assert kept.cost_s > best.cost_s


def test_the_tables_with_measures_add_up_to_the_cost_in_force():
    seen = first(CASES / "short-turn")
    seen = seen.assuming(mpcrail.make_controller("mpc").decide(seen))
    events, _, ways = seen.measures_window().tables()
    delay = (events.weight * (events.in_force_s - events.due_s).clip(lower=0)).sum()
    assert delay + ways.cost_s[ways.in_force].sum() == EXPECTED["short-turn"]["mpc"]
    for way in ways[ways.in_force].itertuples():
        assert ways.in_force[list(way.when)].all()
        assert not ways.in_force[list(way.unless)].any()


@pytest.mark.parametrize("kind", ["window", "measures_window"])
def test_a_buffer_that_starts_too_small_gives_the_same_model(kind, monkeypatch):
    seen = first(CASES / "short-turn")
    roomy, new = getattr(seen, kind)().tables(), builder.new_buffer
    monkeypatch.setattr(
        builder, "new_buffer", lambda events, room, old=None: new(events, room if old else 3, old)
    )
    for one, other in zip(roomy, getattr(seen, kind)().tables(), strict=True):
        assert one.equals(other)


def test_a_window_with_measures_refuses_what_it_cannot_be(tmp_path):
    window = first(CASES / "short-turn").measures_window()
    with pytest.raises(mpcrail.InputError, match="no plain problem"):
        np.size(window.problem)
    with pytest.raises(mpcrail.InputError, match="DISPLIB cannot hold measures"):
        window.write(tmp_path / "window.json")
