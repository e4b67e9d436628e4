"""Delay traced to its causes, on cases small enough to work by hand."""

from dataclasses import replace
from pathlib import Path

import pytest

import mpcrail
from mpcrail.model.graph import graph_of
from mpcrail.model.railway import Call, Scenario, Track, Train
from mpcrail.model.settings import Closure, Delay
from mpcrail.runs.baselines import with_baselines
from mpcrail.runs.explain.decisions import decisions_of, predicted_saving_s
from mpcrail.runs.explain.timeline import current_delays, sample_times, total_so_far
from mpcrail.runs.explain.tracing import Shares, scaled, trace_delays
from mpcrail.runs.explain.waiting import Other
from mpcrail.view.sentences import Wording

CASES = Path(__file__).parents[1] / "cases"


def train(name, leaves, *, way="AB", least=10, next_train=None, coupled_with=None):
    """Ten minutes a run, from `leaves` minutes after midnight, with no dwell."""
    times = [60 * (leaves + 10 * call) for call in range(len(way))]
    calls = [
        Call(at, time, time, 0, 60 * least, "1", coupled_with) for at, time in zip(way, times, strict=True)
    ]
    first, last = calls[0]._replace(arrival=None), Call(way[-1], times[-1], None)
    return Train(name, (first, *calls[1:-1], last), next_train)


def delay(name, minutes, kind="departure", station="A"):
    return Delay(train=name, station=station, kind=kind, amount=f"{minutes}min")


def traced(result):
    """Own and knock-on minutes, by the train of the primary delay."""
    name = graph_of(result.scenario).events.train_name
    return {
        one.source if one.source < 0 else name(one.source): (one.own_s / 60, one.knock_on_s / 60)
        for one in trace_delays(result)
    }


def play(trains, delays, controller="timetable"):
    return mpcrail.run(Scenario("test", tuple(trains), delays=tuple(delays)), controller)


def test_a_queue_goes_back_to_its_head():
    # With a 2 min headway, b leaves 4 min late and c 3; each is as late again on arrival.
    result = play([train("a", 0), train("b", 3), train("c", 6)], [delay("a", 5)])
    assert traced(result) == {"a": (10, 14)}
    assert trace_delays(result)[0].other_trains == 2


def test_a_train_is_charged_only_what_it_adds_to_anothers_own_delay():
    # b would have left 1 min late anyway; a holds it 3 min more.
    result = play([train("a", 0), train("b", 3)], [delay("a", 5), delay("b", 1)])
    assert traced(result) == {"a": (10, 6), "b": (2, 0)}


def test_slack_shrinks_every_share_alike():
    # b leaves A 4 min late, 2 of them its own, and wins 1 min back on each run after a has turned off.
    trains = [train("a", 0, least=8), train("b", 3, way="ABC", least=9)]
    assert traced(play(trains, [delay("a", 5), delay("b", 2)])) == {
        "a": (5 + 3, 2 + 2 + 2 + 2),
        "b": (2 + 1 + 1, 0),
    }


def test_a_wait_is_shared_as_the_delay_of_the_train_ahead_is():
    # The stock of a forms b, which is 6 min late from that and loses 6 more; c then waits 4 min at A.
    trains = [train("a", 0, way="CB", next_train="b"), train("b", 10, way="BAD"), train("c", 30, way="AD")]
    result = play(trains, [delay("a", 6, station="C"), delay("b", 6, "run", "B")])
    assert traced(result) == {"a": (12, 4 * 6 + 2 * 2), "b": (3 * 6, 2 * 2)}


def test_a_portion_waits_for_its_late_partner():
    result = play([train("a", 0), train("b", 0, coupled_with="a")], [delay("b", 4)])
    assert traced(result) == {"b": (8, 8)}


def test_a_train_that_lost_its_turn_is_charged_for_that():
    # a is ready at minute 4, just after b has left, and follows it at minute 5.
    assert traced(play([train("a", 0), train("b", 3)], [delay("a", 4)], "fcfs")) == {"a": (8, 2)}


def test_a_timetable_that_breaks_its_own_rules_is_named():
    assert traced(play([train("a", 0), train("b", 1)], [])) == {Other.TIMETABLE: (0, 2)}
    assert traced(play([train("a", 0, least=11)], [])) == {Other.TIMETABLE: (1, 0)}


def test_a_needless_reordering_is_the_controllers():
    class Reversing:
        def decide(self, observation):
            return (
                replace(observation.plan, order=observation.plan.order[::-1].copy())
                if observation.time == 0
                else observation.plan
            )

    assert traced(play([train("a", 0), train("b", 3)], [], Reversing())) == {Other.CONTROLLER: (0, 10)}


def test_a_wait_that_no_arc_explains_is_stated():
    result = play([train("a", 0)], [])
    stalled = replace(result, truth=result.truth._replace(actual=result.truth.actual + 60))
    assert traced(stalled) == {Other.UNEXPLAINED: (0, 2)}


def test_a_closure_is_a_cause_of_its_own():
    # Alone, a would leave at minute 5 and b too; b follows a at minute 7.
    closure = Closure.model_validate({"from": "A", "to": "B", "start": "00:00", "end": "00:05"})
    result = mpcrail.run(Scenario("test", (train("a", 0), train("b", 3)), closures=(closure,)), "timetable")
    assert traced(result) == {Other.RESTRICTION: (10 + 4, 4)}


def test_signals_stay_out_of_every_account(tmp_path):
    trains, tracks = (train("a", 0, way="ABC"), train("b", 6, way="ABC")), (Track("A", "B", blocks=4),)
    scenario = Scenario("test", trains, tracks=tracks, delays=(delay("a", 8, "run"),))
    result = mpcrail.open_result(mpcrail.run(scenario, "timetable").save(tmp_path))
    summary, (cause,) = result.summary, trace_delays(result)
    assert (cause.own_s, cause.knock_on_s) == (3 * 8 * 60, summary["secondary_delay_s"])
    assert total_so_far(result, sample_times([result]))[-1] == summary["total_delay_s"] > cause.own_s
    assert Wording(result.scenario).cause(cause.source, result.truth) == "a lost 8.0 min from A to B."


def test_shares_stay_whole_seconds_and_lose_none():
    assert sorted(scaled(Shares({1: 1, 2: 1, 3: 1}), 100).values()) == [33, 33, 34]


@pytest.mark.parametrize("case", sorted(path.parent.name for path in CASES.glob("*/scenario.toml")))
def test_every_account_adds_up_to_the_summary(case):
    scenario = mpcrail.load_scenario(CASES / case, {"random_delays.share": 0.5, "random_delays.per": "run"})
    for result in with_baselines(mpcrail.run(scenario, seed=1, sample=3)):
        summary, causes, times = result.summary, trace_delays(result), sample_times([result])
        assert sum(cause.own_s for cause in causes) == summary["unavoidable_delay_s"]
        assert sum(cause.knock_on_s for cause in causes) == summary["secondary_delay_s"]
        assert len(decisions_of(result)) == summary["reorders"] + summary["broken_connections"]
        assert total_so_far(result, times)[-1] == summary["total_delay_s"] > 0
        assert current_delays(result, times)[0].max() == summary["max_delay_s"]


@pytest.mark.parametrize("case", ["connection-held", "single-track-meet", "halt-no-overtaking", "turnaround"])
def test_each_kind_of_wait_leads_back_to_the_one_delay(case):
    result = mpcrail.run(CASES / case, "timetable")
    (cause,) = trace_delays(result)
    assert cause.source >= 0
    assert cause.knock_on_s > 0


def test_the_corridors_decisions_and_their_saving():
    result = mpcrail.run(CASES / "corridor-12min", horizon=240)
    decisions = decisions_of(result)
    assert [Wording(result.scenario).decision(one, result.truth) for one in decisions] == [
        "102 went ahead of 201 at A, towards B.",
        "101 went ahead of 201 at B, towards C.",
    ]
    assert {predicted_saving_s(one.step) for one in decisions} == {(51 - 30) * 60}


def test_baselines_on_other_delays_are_refused():
    scenario = mpcrail.load_scenario(CASES / "corridor-12min", {"random_delays.share": 0.5})
    result = mpcrail.run(scenario, "timetable", seed=1)
    with pytest.raises(mpcrail.InputError, match="no longer gives the delays"):
        with_baselines(replace(result, summary=result.summary | {"seed": 2}))
