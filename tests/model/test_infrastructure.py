"""Each kind of resource and disturbance, in a case solved by hand. Times count from 08:00."""

import gc
import pickle
import weakref
from dataclasses import replace

import numpy as np
import pytest

import mpcrail
from mpcrail.importing.cutting import keep_spans
from mpcrail.model.graph import graph_of
from mpcrail.model.railway import Call, Crossing, Station, Track, Train, TypeHeadway
from mpcrail.model.settings import Closure, Delay, Objective, RandomDelays, SlowTrain, SpeedRestriction
from mpcrail.plants.bottlenecks import bottlenecks
from mpcrail.plants.disturbances import draw_disturbances
from mpcrail.runs.audit import broken_rules

START = 28_800
SOLVERS = ["mpc", "mpc,solver=cpsat", "mpc,solver=scip"]
EVERY = ["timetable", *SOLVERS]


def train(name, route, start, run=600, dwell=60, platform=None, **more):
    """With no slack anywhere."""
    calls, arrival, time = [], None, START + start
    for station in route[:-1]:
        calls.append(
            Call(station, arrival, time, dwell if calls else 0, run, platform=platform if calls else None)
        )
        arrival, time = time + run, time + run + dwell
    return Train(name, (*calls, Call(route[-1], arrival, None)), **more)


def railway(*trains, **more):
    return mpcrail.Scenario("by hand", trains, **more)


def delay(name, station, kind, seconds):
    return (Delay(train=name, station=station, kind=kind, amount=f"{seconds}s", known="start"),)


def times(scenario, controller):
    events = mpcrail.run(scenario, controller, horizon=240, sample=5, strict=True).events
    return {name: (rows.actual_s - START).tolist() for name, rows in events.groupby("train")}


@pytest.mark.parametrize("controller", EVERY)
@pytest.mark.parametrize(
    ("track", "second"),
    [
        ({"kind": "unlimited"}, [60, 560]),
        ({"kind": "headway"}, [120, 620]),  # leaves 2 min behind, and may arrive right behind
        ({"kind": "fifo"}, [120, 720]),  # arrives 2 min behind too
        ({"kind": "exclusive"}, [630, 1130]),  # leaves 30 s after the first has arrived
        # Leaves when block 1 is released, at 200 + 30; enters block 3 at 600 + 30, and needs 167 s for it.
        ({"blocks": 3}, [230, 797]),
    ],
)
def test_kinds_of_track(controller, track, second):
    slow, fast = train("slow", "AB", 0, weight=100), train("fast", "AB", 60, run=500)
    scenario = railway(slow, fast, tracks=(Track("A", "B", **track),))
    assert times(scenario, controller) == {"slow": [0, 600], "fast": second}


@pytest.mark.parametrize("controller", EVERY)
def test_a_waiting_train_keeps_its_block(controller):
    # `one` blocks the halt until 1860. `two` waits in block 2 until 1890, so `three` in block 1 until 1920.
    trains = [train(name, "ABC", start) for name, start in (("one", 0), ("two", 400), ("three", 800))]
    scenario = railway(
        *(one._replace(weight=weight) for one, weight in zip(trains, (1000, 30, 1), strict=True)),
        tracks=(Track("A", "B", blocks=2),),
        stations={"B": Station("B", halt=True)},
        delays=delay("one", "B", "dwell", 1200),
    )
    assert {name: one[1] for name, one in times(scenario, controller).items()} == {
        "one": 600,
        "two": 1890,
        "three": 2220,
    }


@pytest.mark.parametrize("controller", EVERY)
def test_a_halt_holds_one_train_in_each_direction(controller):
    trains = train("up", "ABC", 0, weight=100), train("next", "ABC", 180), train("down", "CBA", 100)
    scenario = railway(
        *trains, stations={"B": Station("B", halt=True)}, delays=delay("up", "B", "dwell", 300)
    )
    arrivals = {name: one[1] for name, one in times(scenario, controller).items()}
    assert arrivals == {"up": 600, "next": 960 + 30, "down": 700}


@pytest.mark.parametrize("controller", EVERY)
def test_a_platform_holds_one_train_from_any_direction(controller):
    # `up` is 100 s late. Kept in order, `down` waits until 760 + 30; if it goes first, `up` does.
    trains = train("up", "ABC", 0, platform="1"), train("down", "CBA", 100, platform="1", weight=2)
    scenario = railway(*trains, delays=delay("up", "A", "run", 100))
    arrivals = {name: one[1] for name, one in times(scenario, controller).items()}
    assert arrivals == ({"up": 700, "down": 790} if controller == "timetable" else {"up": 790, "down": 700})


@pytest.mark.parametrize("controller", EVERY)
def test_turning_stock_keeps_its_platform(controller):
    inward, back, other = (
        train("in", "AB", 0, weight=100),
        train("back", "BA", 1200),
        train("other", "CBD", 650, platform="1"),
    )
    inward = inward._replace(
        calls=(inward.calls[0], inward.calls[1]._replace(platform="1")), next_train="back"
    )
    back = back._replace(calls=(back.calls[0]._replace(platform="1"), back.calls[1]), weight=100)
    scenario = railway(inward, back, other, delays=delay("back", "B", "departure", 100))
    assert times(scenario, controller)["other"][1] == 1300 + 30


@pytest.mark.parametrize("controller", EVERY)
def test_crossing_routes_are_kept_apart(controller):
    # `in` now arrives at 700, when `out` should have left at 690. Either waits for the 90 s.
    scenario = railway(
        train("in", "AB", 0),
        train("out", "BC", 690),
        crossings=(Crossing("B", "from A", "to C", 90),),
        delays=delay("in", "A", "run", 100),
    )
    kept, swapped = {"in": [0, 700], "out": [790, 1390]}, {"in": [0, 780], "out": [690, 1290]}
    assert times(scenario, controller) == (kept if controller == "timetable" else swapped)


@pytest.mark.parametrize("controller", EVERY)
def test_a_headway_by_type_reaches_past_the_train_between(controller):
    rows = (
        TypeHeadway("freight", "express", 600),
        TypeHeadway("freight", "local", 30),
        TypeHeadway("local", "express", 30),
    )
    starts = ("freight", 0, 10_000), ("local", 10, 100), ("express", 500, 1)
    scenario = railway(
        *(train(name, "AB", start, type=name, weight=w) for name, start, w in starts), type_headways=rows
    )
    assert times(scenario, controller) == {"freight": [0, 600], "local": [30, 630], "express": [600, 1200]}


def span(**more):
    return {"from": "A", "to": "B", "start": "08:05", "end": "08:25", "known": "start", **more}


@pytest.mark.parametrize("controller", EVERY)
def test_trains_wait_for_a_closed_track(controller):
    trains = train("before", "AB", 299), train("during", "AB", 600), train("opposite", "BA", 600)
    scenario = railway(*trains, closures=(Closure(**span()),))
    assert times(scenario, controller) == {
        "before": [299, 899],
        "during": [1500, 2100],
        "opposite": [600, 1200],
    }
    assert mpcrail.run(scenario, controller).summary["unavoidable_delay_s"] == 2 * 900


@pytest.mark.parametrize("solver", SOLVERS)
def test_planned_works_are_known_ahead_and_other_closures_are_not(solver):
    # Only one gets through before 08:05. Knowing that, the heavy one goes first.
    trains = train("light", "AB", 150), train("heavy", "AB", 270, weight=5)
    scenario = railway(*trains, delays=delay("light", "A", "departure", 40))
    works, mishap = (replace(scenario, closures=(Closure(**span(known=known)),)) for known in ("start", None))
    assert times(works, solver) == {"heavy": [270, 870], "light": [1500, 2100]}
    assert times(mishap, solver) == {"heavy": [1500, 2100], "light": [190, 790]}


@pytest.mark.parametrize("controller", EVERY)
def test_a_speed_restriction_slows_runs_until_it_is_lifted(controller):
    trains = [
        train(name, "AB", start) for name, start in (("before", 0), ("during", 300), ("near its end", 1400))
    ]
    scenario = railway(*trains, speed_restrictions=(SpeedRestriction(**span(factor=1.5)),))
    arrivals = {name: one[1] for name, one in times(scenario, controller).items()}
    assert arrivals == {"before": 600, "during": 300 + 900, "near its end": 1500 + 600}


@pytest.mark.parametrize("controller", EVERY)
def test_a_slow_train_stays_slow(controller):
    scenario = railway(
        train("one", "ABCD", 0), slow_trains=(SlowTrain(train="one", station="B", factor=1.5),)
    )
    assert times(scenario, controller)["one"] == [0, 600, 660, 1560, 1620, 2520]


@pytest.mark.parametrize("controller", EVERY)
@pytest.mark.parametrize(
    ("field", "expected"),
    [("random_departure_delays", [70, 670, 730, 1330]), ("random_dwell_delays", [0, 600, 730, 1330])],
)
def test_random_departure_and_dwell_delays(controller, field, expected):
    always = RandomDelays(share=1, distribution="sample", values=["70s"])
    assert times(railway(train("one", "ABC", 0), **{field: always}), controller)["one"] == expected


@pytest.mark.parametrize(("visit", "total"), [(None, 50 * 7 + 50 * 3), (1, 50 * 7), (2, 50 * 3)])
def test_a_delay_falls_on_each_visit_or_on_the_one_named(visit, total):
    twice = Delay(train="loop", station="A", kind="run", amount="50s", visit=visit)
    assert mpcrail.run(railway(train("loop", "ABACD", 0), delays=(twice,))).summary["total_delay_s"] == total


def test_a_sample_gives_each_of_its_values_equally_often():
    sample = RandomDelays(share=1, distribution="sample", values=["10s", "20s", "20s", "5min"])
    scenario = railway(train("one", "AB", 0), random_delays=sample)
    drawn = [draw_disturbances(scenario, graph_of(scenario).events, seed)[0].seconds for seed in range(2000)]
    values, counts = np.unique(drawn, return_counts=True)
    assert values.tolist() == [10, 20, 300]
    assert counts / 2000 == pytest.approx([0.25, 0.5, 0.25], abs=0.03)


@pytest.mark.parametrize("controller", EVERY)
def test_secondary_delay_leaves_out_a_trains_own(controller):
    # `one` leaves 100 s late. Behind it `two` loses 100 s; ahead of it, `one` loses another 140 s.
    trains = train("one", "AB", 0), train("two", "AB", 120)
    scenario = railway(
        *trains, delays=delay("one", "A", "departure", 100), objective=Objective(kind="max_secondary")
    )
    summary = mpcrail.run(scenario, controller).summary
    assert (summary["cost_s"], summary["max_secondary_delay_s"], summary["secondary_delay_s"]) == (
        100,
        100,
        200,
    )


@pytest.mark.parametrize("detail", [1, 2, 3, 4])
def test_a_coarse_plan_cannot_overtake_at_a_halt(detail):
    trains = train("local", "ABC", 0), train("fast", "ABC", 480, run=300, dwell=0)
    scenario = railway(
        *trains, stations={"B": Station("B", halt=True)}, delays=delay("local", "B", "dwell", 1200)
    )
    scenario = replace(scenario, delays=(scenario.delays[0].model_copy(update={"known": None}),))
    result = mpcrail.run(scenario, f"mpc,detail={detail}", strict=True)
    assert result.summary["orders_overruled"] == (detail < 4)
    assert result.summary["cost_s"] == mpcrail.run(scenario, "timetable").summary["cost_s"]


def test_results_leave_the_signals_out(tmp_path):
    scenario = railway(
        train("one", "ABC", 0), tracks=(Track("A", "B", blocks=4),), delays=delay("one", "A", "run", 50)
    )
    result = mpcrail.run(scenario)
    assert result.events[["call", "station", "delay_s"]].values.tolist() == [
        [0, "A", 0],
        [1, "B", 50],
        [1, "B", 50],
        [2, "C", 50],
    ]
    assert (result.summary["events"], result.summary["total_delay_s"]) == (4, 150)
    assert mpcrail.open_result(result.save(tmp_path)).events.equals(result.events)


def test_a_cut_keeps_the_platform_at_its_end_and_a_train_that_became_slow_before_it():
    slow = SlowTrain(train="one", station="B", factor=2)
    scenario = railway(train("one", "ABCDE", 0, platform="1"), slow_trains=(slow,))
    cut = keep_spans(scenario, {"one": (2, 3)})
    assert [call.platform for call in cut.trains[0].calls] == ["1", "1"]
    assert mpcrail.run(cut).summary["total_delay_s"] == 600


def no_loop(*trains, **more):
    tracks = Track("A", "H", single=True), Track("H", "B", single=True)
    return railway(*trains, tracks=tracks, stations={"H": Station("H", overtaking=False)}, **more)


@pytest.mark.parametrize("controller", [*EVERY, "fcfs"])
def test_opposing_trains_cannot_cross_where_there_is_no_loop(controller):
    late = delay("U", "A", "departure", 1380)
    ran = times(no_loop(train("U", "AHB", 0), train("D", "BHA", 1380), delays=late), controller)
    assert ran["U"][-1] + 60 == ran["D"][0] or ran["D"][-1] + 60 == ran["U"][0]


def test_a_crossing_in_the_timetable_shows_a_loop():
    trains = train("U", "AHB", 0), train("D", "BHA", 3000), train("u", "AHB", 9000), train("d", "BHA", 9000)
    ran = times(no_loop(*trains, delays=delay("U", "A", "departure", 3000)), "mpc")
    assert ran["U"] == ran["D"] == [3000, 3600, 3660, 4260]


def test_the_audit_and_the_plant_each_know_that_there_is_no_loop():
    scenario = no_loop(train("U", "AHB", 0), train("D", "BHA", 1380))
    events, nothing = graph_of(scenario).events, np.zeros(8, np.int64)
    crossed = START + np.array([1380, 1980, 2040, 2640] * 2)
    assert list(broken_rules(scenario, events, mpcrail.Facts(0, crossed, nothing, nothing))) == [
        "trains D and U crossed at H, which has no loop"
    ]
    # With U on its way, D waits for it to reach B.
    (bottleneck,) = bottlenecks(scenario, graph_of(scenario).choices, [START, *[None] * 7])[4]
    assert list(bottleneck.waits(4, [True])) == [(3, 0, "track")]


@pytest.mark.parametrize("controller", EVERY)
@pytest.mark.parametrize(
    ("network", "track", "expected"),
    [(300, {}, [120, 900]), (30, {}, [120, 660]), (300, {"arrival_headway_s": 200}, [120, 800])],
)
def test_the_headway_at_arrival_may_differ(controller, network, track, expected):
    trains = train("a", "AB", 0, weight=100), train("b", "AB", 60, run=540)
    scenario = railway(*trains, arrival_headway_s=network, tracks=(Track("A", "B", **track),))
    assert times(scenario, controller)["b"] == expected


@pytest.mark.parametrize("plant", ["simpy", "maxplus"])
def test_a_train_may_arrive_early_but_gains_nothing_by_it(plant, tmp_path):
    calls = (
        Call("A", None, START, 0, 500),
        Call("B", START + 600, START + 660, 60, 600),
        Call("C", START + 1260, None),
    )
    scenario = railway(Train("a", calls), early_arrivals=True, delays=delay("a", "B", "run", 40))
    result = mpcrail.open_result(mpcrail.run(scenario, plant=plant).save(tmp_path / "run"))
    assert (result.events.actual_s - START).tolist() == [0, 500, 660, 1300]
    assert result.events.delay_s.tolist() == [0, 0, 0, 40]
    assert [result.summary[key] for key in ("cost_s", "total_delay_s", "format")] == [40, 40, 2]


def passing(**objective):
    """Passing saves the fast train 2 * 420 s, and costs the other nothing."""
    trains = train("late", "AB", 0), train("fast", "AB", 300)
    return railway(*trains, delays=delay("late", "A", "departure", 600), objective=Objective(**objective))


@pytest.mark.parametrize("controller", [*SOLVERS, "threshold", "genetic", "tabu", "hindsight"])
@pytest.mark.parametrize(("price", "reorders"), [(839, 1), (841, 0)])
def test_the_scenario_s_price_of_reordering_is_weighed_and_charged(controller, price, reorders):
    summary = mpcrail.run(passing(reorder_cost=f"{price}s"), controller).summary
    assert (summary["reorders"], summary["cost_s"]) == (reorders, 1200 + min(price, 840))


@pytest.mark.parametrize("controller", [*SOLVERS, "threshold", "genetic", "tabu", "branch-and-bound", "dmpc"])
@pytest.mark.parametrize("kind", ["max", "max_arrival", "max_departure"])
def test_a_tie_in_the_largest_delay_goes_to_the_smaller_sum(controller, kind):
    summary = mpcrail.run(passing(kind=kind), controller).summary
    assert (summary["cost_s"], summary["total_delay_s"]) == (600, 1200)


@pytest.mark.parametrize(("kind", "cost"), [("max_arrival", 500), ("max_departure", 200)])
def test_the_largest_delay_can_be_that_of_arrivals_or_of_departures(kind, cost):
    delays = delay("a", "A", "departure", 200) + delay("a", "A", "run", 300)
    scenario = railway(train("a", "AB", 0), delays=delays, objective=Objective(kind=kind))
    assert mpcrail.run(scenario).summary["cost_s"] == cost


def test_nothing_in_an_observation_gives_away_a_closure_to_come():
    def contents(**more):
        return pickle.dumps(mpcrail.Simulation(railway(train("a", "ABC", 0), **more)).observation)

    closure = {"from": "B", "to": "C", "start": "08:05", "end": "08:30"}
    slow = SpeedRestriction(**closure, factor=2)
    assert contents(closures=(Closure(**closure),), speed_restrictions=(slow,)) == contents()
    assert contents(delays=(Delay(train="a", station="B", kind="run", amount="5min"),)) == contents()
    assert contents(closures=(Closure(**closure, known="start"),)) != contents()


def test_the_graph_does_not_keep_its_scenario_alive():
    scenario = railway(train("a", "ABC", 0))
    graph, alive = graph_of(scenario), weakref.ref(scenario)
    del scenario
    gc.collect()
    assert graph and alive() is None
