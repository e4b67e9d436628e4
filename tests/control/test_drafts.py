"""A user's moves on platforms, tracks, runs and stock."""

from pathlib import Path

import pytest

import mpcrail
from mpcrail import PlanError

CASES = Path(__file__).parents[1] / "cases" / "measures"


def start(case, **timing):
    return mpcrail.Simulation(CASES / case, horizon=240, **timing)


def finish(simulation, plan):
    simulation.step(plan)
    while not simulation.finished:
        simulation.step()
    return simulation.result()


def test_a_train_sees_the_free_platform_and_passes_on_it():
    simulation = start("platform-free")
    seen = simulation.observation
    # S leaves at 08:22 and the platform is clear a minute later. T would be there at 08:11.
    assert seen.platform_waits("T", "B") == {"1": 720, "2": 0}
    summary = finish(simulation, seen.draft().change_platform("T", "B", "2").plan()).summary
    assert (summary["cost_s"], summary["platform_changes"]) == (1920, 1)


@pytest.mark.parametrize("platform", ["2", "3", "9"])
def test_a_platform_out_of_reach_a_through_track_and_an_unknown_one_are_refused(platform):
    with pytest.raises(PlanError, match=f"T cannot use platform {platform} at B. It can use: 1"):
        start("platform-out-of-reach").observation.draft().change_platform("T", "B", platform)


def test_a_change_of_track_holds_to_the_next_points():
    simulation = start("wrong-track")
    waits = simulation.observation.track_waits("D1", "B")
    assert waits["1", True] < waits["1", False] == 43 * 60
    result = finish(simulation, simulation.observation.draft().change_track("D1", "B", wrong_way=True).plan())
    wrong = result.events[result.events.wrong_way == "yes"]
    assert list(zip(wrong.train, wrong.station, strict=True)) == [("D1", "B"), ("D1", "C")]


def turning_both(observation):
    draft = observation.draft().cancel("Ld2", "B", "C").cancel("Lu2", "C", "B")
    return draft.turn("Ld2", "B", "Lu2").turn("Lu2", "C", "Ld2")


def test_two_trains_turn_and_take_over_each_others_journeys():
    simulation = start("short-turn")
    result = finish(simulation, turning_both(simulation.observation).plan())
    formed = result.events.dropna(subset="formed_by").set_index(["train", "station"]).formed_by
    assert (formed["Lu2", "B"], formed["Ld2", "C"]) == ("Ld2", "Lu2")
    assert result.summary["cancelled_s"] == 720


def test_a_cancellation_can_be_taken_back():
    seen = start("short-turn").observation
    turned = seen.assuming(turning_both(seen).plan())
    again = turned.draft().reinstate("Ld2", "B", "C").reinstate("Lu2", "C", "B").plan()
    assert (again.picks == seen.plan.picks).all()


@pytest.mark.parametrize(
    ("moves", "reason"),
    [
        (lambda draft: draft.cancel("Ld2", "B", "C"), "from C of train Ld2 has no stock"),
        (lambda draft: draft.turn("Ld2", "B", "Lu2"), "takes other stock, though its own comes"),
        (lambda draft: draft.cancel("Lu2", "C", "B").turn("Ld2", "B", "Lu2"), "is used twice"),
    ],
)
def test_stock_that_does_not_add_up_is_refused_with_the_reason(moves, reason):
    with pytest.raises(PlanError, match=f"the stock does not add up: .*{reason}"):
        moves(start("short-turn").observation.draft()).plan()


def test_nothing_is_cancelled_without_a_price():
    with pytest.raises(PlanError, match="give it no price"):
        start("wrong-track").observation.draft().cancel("D1")


def test_it_is_too_late_once_the_train_has_been_there():
    simulation = start("platform-free", sample=10)
    simulation.step()
    with pytest.raises(PlanError, match="has been at B already"):
        simulation.observation.draft().change_platform("S", "B", "2")


@pytest.mark.parametrize(("notice", "changes"), [("1min", 1), ("8min", 0)])
def test_a_platform_is_final_within_its_notice(notice, changes):
    # The delay is known at 08:07. Under the plan in force T then gets the platform at 08:14.
    parts = mpcrail.scenario_parts(mpcrail.load_scenario(CASES / "platform-free"))
    parts["delay"] = [{"train": "S", "station": "B", "kind": "dwell", "amount": "6min", "known": "08:07"}]
    summary = mpcrail.run(
        mpcrail.make_scenario(**parts), f"mpc,platform_notice={notice}", strict=True
    ).summary
    assert summary["platform_changes"] == changes


@pytest.mark.parametrize(("notice_s", "cancels"), [(60, True), (3 * 3600, False)])
def test_a_cancellation_is_final_within_its_notice(notice_s, cancels):
    parts = mpcrail.scenario_parts(mpcrail.load_scenario(CASES / "short-turn"))
    parts["closure"][0]["known"] = "start"
    simulation = mpcrail.Simulation(mpcrail.make_scenario(**parts), sample=5)
    simulation.step(simulation.observation.plan)  # at the first sample nothing is final
    window = simulation.observation.measures_window(cancel_notice_s=notice_s)
    assert (simulation.observation.predict(window.plan(window.solve())).cancelled_s > 0) == cancels


def test_a_move_that_has_no_price_says_so():
    draft = start("short-turn").observation.draft()
    with pytest.raises(PlanError, match="platform_change is not allowed"):
        draft.change_platform("Ld2", "B", "2")
    with pytest.raises(PlanError, match="track_change is not allowed"):
        draft.change_track("Ld2", "B", wrong_way=True)


@pytest.mark.parametrize("kind", ["window", "measures_window"])
def test_a_misspelt_edge_is_refused(kind):
    with pytest.raises(mpcrail.InputError, match="no edge 'journy'"):
        getattr(start("short-turn").observation, kind)(edge="journy")
