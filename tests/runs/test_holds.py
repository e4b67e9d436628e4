"""Holds in a result, and the account of a user's own controller."""

import random

import pytest
from networks import random_scenario
from plugin_support import Calling, clock

import mpcrail
from mpcrail.runs.explain.decisions import decisions_of, predicted_saving_s
from mpcrail.runs.explain.tracing import trace_delays
from mpcrail.runs.explain.waiting import Other


def holding(lifted_at=None):
    def decide(seen):
        if seen.time == clock("08:10"):
            return seen.hold("103", "A", until=clock("08:45"))
        return seen.hold("103", "A", until=None) if seen.time == lifted_at else seen.plan

    return mpcrail.run("corridor", Calling(decide), delays=False)


def test_a_hold_is_listed_stored_and_reported(tmp_path):
    result = mpcrail.open_result(holding().save(tmp_path))
    assert result.holds.to_numpy().tolist() == [[clock("08:10"), "103", 0, "A", clock("08:45")]]
    assert [(cause.source, cause.total_s) for cause in trace_delays(result)] == [
        (Other.HOLD, result.summary["total_delay_s"])
    ]
    (decision,) = decisions_of(result)
    assert predicted_saving_s(decision.step) == -result.summary["cost_s"]
    assert "103 was held at A until 08:45." in mpcrail.write_report(tmp_path).read_text("utf-8")
    (tmp_path / "holds.csv").write_text("time_s,train,call,station,until_s\n")
    with pytest.raises(mpcrail.InputError, match="holds is 1, but the tables give 0"):
        mpcrail.open_result(tmp_path)


def test_a_hold_that_is_lifted_explains_the_wait_until_then():
    result = holding(lifted_at=clock("08:40"))
    assert result.holds.until_s.isna().tolist() == [False, True]
    assert [cause.source for cause in trace_delays(result)] == [Other.HOLD]
    assert decisions_of(result)[0].time == clock("08:40")


@pytest.mark.parametrize("controller", ["fcfs", Calling(lambda seen: seen.give_way(seen.conflicts[:1]))])
def test_each_decision_of_any_controller_has_its_predicted_saving(controller):
    decisions = decisions_of(mpcrail.run("corridor", controller))
    assert decisions
    assert None not in [predicted_saving_s(decision.step) for decision in decisions]


@pytest.mark.parametrize("seed", range(6))
def test_no_wait_under_random_holds_is_unexplained(seed):
    rng = random.Random(seed)

    def decide(seen):
        waiting = [train for train in seen.trains.values() if train.status in ("due", "standing")]
        if not waiting or rng.random() < 0.3:
            return seen.plan
        train = rng.choice(waiting)
        return seen.hold(train, train.station, until=rng.choice([None, seen.time + rng.randrange(900)]))

    result = mpcrail.run(random_scenario(seed, 5, "total"), Calling(decide), strict=True)
    sources = {cause.source for cause in trace_delays(result)}
    assert (Other.HOLD in sources) == (seed != 1)  # there, all holds end before their train is ready
    assert Other.UNEXPLAINED not in sources
