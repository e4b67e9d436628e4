import json
import re
import warnings
from dataclasses import replace
from pathlib import Path

import pytest
from lines import blocked_line, tight_stations
from networks import random_scenario

import mpcrail
from mpcrail.advice.changes import Difference
from mpcrail.advice.grouping import grouped
from mpcrail.advice.lines import LineRow
from mpcrail.advice.screen import HEIGHT, WIDTH, Action, Step, screen
from mpcrail.cli import main

ROOT = Path(__file__).parents[2]


class Once:
    def __init__(self, plan):
        self.plans = [plan]

    def decide(self, observation):
        return self.plans.pop() if self.plans else observation.plan


def test_the_manual_shows_what_the_command_prints(capsys):
    assert main(["advise", "corridor"]) == 0
    assert f"$ mpcrail advise corridor\n{capsys.readouterr().out}```" in (ROOT / "docs/advise.md").read_text()
    assert main(["advise", "corridor", "--horizon", "240", "--json"]) == 0
    advice = json.loads(capsys.readouterr().out)
    assert (advice["cost_in_force_s"], advice["cost_s"]) == (51 * 60, 30 * 60)
    found = [(one["station"], one["trains"], one["saves_s"]) for one in advice["actions"]]
    assert found == [("A", ["102", "201"], 300), ("B", ["101", "201"], 960)]


def calls(train, *times, line="L", stations="AB", **more):
    rows = zip(stations, [None, *times[1:]], [*times[:-1], None], strict=True)
    return [
        {"train": train, "station": at, "arrival": a, "departure": d, "line": line, **more}
        for at, a, d in rows
    ]


def test_changes_that_only_work_together_are_one_action():
    # 2 waits for 1 twice over, on the track and as its connection. 4 has only the track in its way.
    scenario = mpcrail.make_scenario(
        calls("0", "07:40", "07:55", stations="CA")
        + calls("1", "08:00", "08:10")
        + calls("2", "08:05", "08:15")
        + calls("3", "08:00", "08:10", stations="XY")
        + calls("4", "08:05", "08:15", stations="XY"),
        connections=[
            {"from_train": "0", "to_train": "2", "station": "A", "min_transfer_s": 120, "break_cost_s": 60}
        ],
        delay=[
            {"train": train, "station": at, "kind": "departure", "amount": amount, "known": "start"}
            for train, at, amount in (("0", "C", "25min"), ("1", "A", "20min"), ("3", "X", "10min"))
        ],
    )
    advice = mpcrail.advise(scenario)
    found = {frozenset(one.trains): (len(one.steps), one.saves_s) for one in advice.actions}
    assert found == {frozenset("012"): (2, 2 * 17 * 60 - 60), frozenset("34"): (1, 2 * 7 * 60)}
    assert "08:05 A: 2 does not wait for its connection from 0. Together these save 33 min." in advice.text()


SCENARIOS = {
    "orders": lambda seed: random_scenario(seed, trains=8, fine=seed % 2),
    "stations": lambda seed: tight_stations(seed, known="start"),
    "closure": blocked_line,
}


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", SCENARIOS)
def test_the_costs_are_those_of_real_runs_and_the_savings_add_up(kind, seed):
    scenario = SCENARIOS[kind](seed)
    observation = mpcrail.Simulation(scenario, horizon=240).observation
    plans = [mpcrail.make_controller(name).decide(observation) for name in ("mpc", "dispatcher", "timetable")]
    costs = [mpcrail.run(scenario, Once(plan), sample=60, strict=True).summary["cost_s"] for plan in plans]
    for new, old in ((0, 2), (0, 1), (2, 0)):
        advice = mpcrail.Advice.between(observation, plans[new], plans[old])
        assert (advice.cost_s, advice.cost_in_force_s) == (costs[new], costs[old])
        assert sum(one.saves_s for one in advice.actions) == pytest.approx(costs[old] - costs[new])
        assert advice.text(whole=True).count("\n- ") == len(advice.actions)
    difference = Difference(observation, plans[2], plans[0])
    for group, saves in grouped(difference)[:1]:
        alone = mpcrail.run(scenario, Once(difference.plan_with(group)), sample=60, strict=True)
        assert alone.summary["cost_s"] == pytest.approx(costs[2] - saves)


def shuttle(**sections):
    """Line L runs A-B-C-D and back every half hour. Line M never leaves A-B."""
    rows = calls("m", "08:20", "08:30", line="M")
    for number, start in enumerate(range(8 * 60, 11 * 60, 30)):
        times = [f"{(start + 10 * at) // 60}:{(start + 10 * at) % 60:02}" for at in range(4)]
        rows += calls(f"e{number}", *times, stations="ABCD") + calls(f"w{number}", *times, stations="DCBA")
    names = zip("ABCD", ("Aa", "Bee", "Cee", "Dee"), strict=True)
    stations = [{"station": key, "name": name, "turning": "yes"} for key, name in names]
    return mpcrail.make_scenario(rows, stations=stations, **sections)


def test_a_closure_has_a_row_for_each_line_that_it_affects():
    advice = mpcrail.advise(shuttle(measures={"cancel": "20min"}), close="Bee:Cee 08:30-10:00")
    (row,) = advice.lines
    assert (row.line, set(row.turns_at), row.cancelled_between[0]) == ("L", {"Bee", "Cee"}, ("Bee", "Cee"))
    assert (row.first_train[1], row.first_time_s, row.last_train[1]) == ("1", 8 * 3600 + 40 * 60, "3")
    assert (row.trains, row.cancelled_trains, row.cancelled_s) == (6, 6, 6 * 600)
    assert "08:50 Bee: turn e1 to form w1." in advice.text(whole=True)
    (row,) = mpcrail.advise(shuttle(), close="Bee:Cee 08:30-10:00").lines
    assert (row.turns_at, row.cancelled_trains, row.trains, row.max_delay_s) == ((), 0, 6, 80 * 60)


def test_a_closure_that_the_advice_cannot_see_is_warned_of():
    closure = {"from": "B", "to": "C", "start": "09:30", "end": "10:00"}
    with pytest.warns(UserWarning, match="not yet known at 08:00"):
        assert not mpcrail.advise(shuttle(closure=closure)).lines
    with pytest.warns(UserWarning, match="beyond the horizon"):
        mpcrail.advise(shuttle(), close="B:C 09:30-10:00", horizon=60)
    with warnings.catch_warnings(action="error"):
        assert mpcrail.advise(shuttle(closure={**closure, "known": "start"})).lines


def test_holds_are_worded_and_users_text_stays_text():
    scenario = replace(mpcrail.make_scenario(calls("1", "08:00", "08:10")), name="\x1b[2J")
    observation = mpcrail.Simulation(scenario).observation
    text = mpcrail.Advice.between(observation, observation.hold("1", "A", until=8 * 3600 + 330)).text()
    assert "08:00 A: hold 1 until 08:05:30. Costs 11 min." in text and "\x1b" not in text
    assert "nothing to change" in mpcrail.Advice.between(observation, observation.plan).text()


@pytest.mark.exhaustive
def test_advice_on_a_real_snapshot_fits_a_screen(real_data):
    folder = real_data / "be-sncb-2019"
    scenario = mpcrail.import_timetable(folder / "gtfs.zip", realtime=next(folder.glob("*.pb")), end="18:00")
    lines = mpcrail.advise(scenario.scenario).text().splitlines()
    assert len(lines) <= HEIGHT and max(map(len, lines)) <= WIDTH
    assert any(re.search(r"17:15 Denderleeuw: 2166 before 3639, which is 9 min late", one) for one in lines)


def test_a_crowded_table_keeps_the_lines_of_the_closure_and_fits_a_screen():
    names = "A station with a very long name", "And another one that is no shorter"
    rows = [
        LineRow(f"{at} {names[0]}", at % 4 == 0, names, "1", 0, "2", 0, 3, 2, (names,), 60, 0)
        for at in range(60)
    ]
    actions = [Action(at, "A", (), "", at, (Step("order", f"Step {at}."),)) for at in range(40)]
    lines = screen(["Heading"], rows, actions, whole=False)
    assert len(lines) <= HEIGHT and max(map(len, lines)) <= WIDTH
    assert [int(one.split()[0]) for one in lines if one[:1].isdigit()] == list(range(0, 60, 4))
    assert "On 45 other lines, parts of 90 trains" in "".join(lines) and "Step 39." in lines[-2]
    assert len(screen(["Heading"], rows, actions, whole=True)) == 1 + 62 + 41
