"""Inputs at which a blockage once gave a wrong result that looked right."""

import warnings
from dataclasses import replace
from pathlib import Path

import pytest
from lines import blocked_line
from oracle import optimum

import mpcrail
from mpcrail.cli import main
from mpcrail.model.settings import Measures

INPUTS = Path(__file__).parent / "inputs"
BY_DELAY = {"measures.cancel": "30min"}


def summary(name, controller="mpc", overrides=None, **options):
    scenario = mpcrail.load_scenario(INPUTS / name, overrides)
    return mpcrail.run(scenario, controller, strict=True, **options).summary


@pytest.mark.parametrize(("name", "cost"), [("cancels-late-local", 21_600), ("cancels-full-train", 48_000)])
def test_a_train_is_not_cancelled_for_less_than_the_price(name, cost):
    with warnings.catch_warnings(action="error"):
        found = summary(name, overrides=BY_DELAY)
    assert (found["cost_s"], found["cancelled_s"], found["format"]) == (cost, 0, 3)


def test_a_train_is_cancelled_once_it_would_be_later_than_the_price():
    """It has 40 events, and is 9 minutes late at each."""
    assert summary("cancels-late-local", overrides={"measures.cancel": "8min"})["cost_s"] == 40 * 480
    assert summary("cancels-late-local", overrides={"measures.cancel": "10min"})["cancelled_s"] == 0


@pytest.mark.parametrize(
    ("objective", "price"),
    [
        ({"kind": "arrival"}, 20 * 300),
        ({"kind": "total", "slopes": {"0s": 1, "2min": 3}, "steps": {"4min": "1min"}}, 40 * (120 + 540 + 60)),
        ({"kind": "max"}, 40 * 300),
    ],
)
def test_the_price_follows_the_objective(objective, price):
    parts = mpcrail.scenario_parts(mpcrail.load_scenario(INPUTS / "cancels-late-local"))
    scenario = mpcrail.make_scenario(**parts | {"objective": objective, "measures": {"cancel": "5min"}})
    seen = mpcrail.Simulation(scenario).observation
    assert seen.predict(seen.draft().cancel(next(iter(seen.trains))).plan()).cost_s == price


@pytest.mark.parametrize(
    ("name", "words"),
    [("cancels-late-local", "at 8 minutes' delay"), ("cancels-full-train", "its passengers")],
)
def test_a_bare_number_that_cancels_too_readily_is_warned_of(name, words, capsys):
    with pytest.warns(UserWarning, match=words):
        assert summary(name)["cancelled_s"] > 0
    assert main(["check", str(INPUTS / name)]) == 0
    assert words in " ".join(capsys.readouterr().err.split())


def test_the_price_is_stored_as_it_was_written(tmp_path):
    mpcrail.write_scenario(mpcrail.load_scenario(INPUTS / "cancels-late-local", BY_DELAY), tmp_path)
    assert 'cancel = "30min"' in (tmp_path / "scenario.toml").read_text()
    with pytest.raises(mpcrail.InputError, match="'soon' is not a duration"):
        mpcrail.load_scenario(tmp_path, {"measures.cancel": "soon"})


@pytest.mark.parametrize("seed", range(4))
def test_small_blockages_at_the_new_price_cost_the_optimum_of_a_separate_model(seed):
    scenario = blocked_line(seed, pairs=2)
    scenario = replace(scenario, measures=Measures(platform_change="60s", track_change="90s", cancel="10min"))
    assert mpcrail.run(scenario, horizon=600, sample=20, strict=True).summary["cost_s"] == optimum(scenario)


def test_a_short_control_horizon_still_turns_trains():
    found = summary("control-horizon-stops-turning", control_horizon=5, sample=2)
    assert found["turns"] > 0
    assert found["cost_s"] <= 132_960  # what a whole horizon of 5 minutes gives


def test_a_notice_sends_no_train_towards_a_new_closure():
    assert summary("sent-into-dead-end")["cost_s"] == 54_720


@pytest.mark.parametrize("option", ["model=explicit", "detail=1"])
def test_an_option_that_rules_measures_out_says_so(option):
    with pytest.raises(mpcrail.InputError, match=f"{option} cannot use measures"):
        mpcrail.make_controller(f"mpc,measures=true,{option}")
    with pytest.warns(UserWarning, match="measures unused"):
        summary("measures-true-ignored", f"mpc,{option}", sample=60)


def test_a_notice_longer_than_the_horizon_says_so():
    with pytest.warns(UserWarning, match="cancel_notice .* outlast"):
        summary("measures-true-ignored", "mpc,cancel_notice=90", sample=30)


def shuttles(pairs):
    """The railway of `dispatcher-loses-stock`, with so many trains in each direction."""
    rows = []
    for way, stations, first, formed in (("d", "ABCDEF", 0, "u2"), ("u", "FEDCBA", 4, "d3")):
        for number in range(pairs):
            for call, station in enumerate(stations):
                leaves, later = 480 + first + 20 * number + 7 * call, number + int(formed[1])
                arrival, departure = (f"{one // 60}:{one % 60:02}" for one in (leaves - 1, leaves))
                row = {"train": f"{way}{number}", "station": station, "line": "L"}
                row |= {"arrival": arrival if call else None, "departure": departure if call < 5 else None}
                rows.append(
                    row | {"next_train": f"{formed[0]}{later}" if call == 5 and later < pairs else None}
                )
    parts = mpcrail.scenario_parts(mpcrail.load_scenario(INPUTS / "dispatcher-loses-stock"))
    return mpcrail.make_scenario(**parts | {"timetable": rows})


@pytest.mark.parametrize("price", [8, "30min"])
@pytest.mark.exhaustive
def test_the_dispatcher_resumes_the_service_when_the_line_reopens(price):
    costs = []
    for pairs in (18, 36):
        scenario = replace(shuttles(pairs), measures=Measures(cancel=price))
        result = mpcrail.run(scenario, "dispatcher", sample=5, strict=True)
        assert 0 < result.measures.scheduled_s.max() < 12.75 * 3600
        costs.append(result.summary["cost_s"])
    assert costs[0] == costs[1]
    assert summary("dispatcher-loses-stock", "dispatcher")["cost_s"] < 200_000  # mpc once had 186,240


def test_the_search_starts_from_the_dispatchers_plan_at_a_closure():
    seen = mpcrail.Simulation("dutch-blockage", sample=30, delays=True, seed=2)
    while not seen.observation.closures:
        seen.step(seen.observation.plan)
    from mpcrail.toolkit.railway import best_contingency_plan, measures_of

    book = best_contingency_plan(measures_of(seen.observation.measures_window()))
    found = seen.observation.measures_window().solve(budget=mpcrail.Budget(nodes=500))
    assert found.cost <= 1.05 * book.cost < found.cost_in_force / 5


def test_the_dispatcher_moves_the_train_ahead_when_the_one_behind_cannot_move():
    calls = [
        {
            "train": train,
            "station": station,
            "arrival": f"8:{start + at:02}",
            "departure": f"8:{start + at + 1:02}",
            "platform": platform,
        }
        for train, start, origin in (("S", 0, "A"), ("T", 5, "Z"))
        for station, at, platform in ((origin, 0, None), ("B", 7, "1"), (f"after {origin}", 14, None))
    ]
    scenario = mpcrail.make_scenario(
        calls,
        platforms=[{"station": "B", "platform": "1"}, {"station": "B", "platform": "2", "from": "A"}],
        measures={"platform_change": "1min"},
        delay=[{"train": "S", "station": "B", "kind": "dwell", "amount": "15min", "known": "start"}],
    )
    found = mpcrail.run(scenario, "dispatcher", strict=True).summary
    assert (found["cost_s"], found["platform_changes"]) == (2 * 900 + 60, 1)


@pytest.mark.exhaustive
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("overrides", "most"), [({}, 487_025), ({"closure.1.end": "09:30"}, 588_559)])
def test_mpc_does_not_lose_to_the_contingency_plan_at_a_long_sample(overrides, most):
    """The first limit is the dispatcher's cost. The second is the best that was known beforehand."""
    scenario = mpcrail.load_scenario("dutch-blockage", {"measures.cancel": 8} | overrides)
    result = mpcrail.run(scenario, "mpc", seed=1, sample=5, strict=True)
    assert result.summary["cost_s"] <= most
    # Cancellations were once made final on the word of a plan that cost ten times its bound.
    assert (result.steps.cost_s <= 2.5 * result.steps.bound_s).all()


@pytest.mark.exhaustive
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_hindsight_reaches_the_best_plan_known():
    scenario = mpcrail.load_scenario("dutch-blockage", {"measures.cancel": 8})
    assert mpcrail.run(scenario, "hindsight", sample=60, strict=True).summary["cost_s"] <= 246_338
