"""The charts as functions: what they draw, and what they refuse."""

import re
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
import vl_convert
from report_railway import IMAGE, SCRIPT, STATIONS, WITH_MEASURES, junction, random_junction

import mpcrail
from mpcrail import InputError, charts
from mpcrail.model.railway import Station, Track
from mpcrail.model.settings import Closure
from mpcrail.view.charts.layout import lay_out
from mpcrail.view.charts.network import Network


@pytest.fixture(scope="module")
def result():
    return mpcrail.run(junction())


@pytest.fixture(scope="module")
def uncontrolled():
    return mpcrail.run(junction(), "timetable")


@pytest.fixture(scope="module")
def study():
    return mpcrail.sweep(random_junction(), ["fcfs", "mpc"], seeds=6, horizon=[15, 45], sample=5, workers=1)


def drawn(chart):
    """Every item of the checked and rendered chart, with its kind of mark."""

    def items(mark):
        for item in mark["items"]:
            yield item | {"mark": mark["marktype"]}
            for child in item.get("items", ()):
                yield from items(child)

    spec = vl_convert.vegalite_to_vega(chart.to_dict())
    keep_tooltips(spec["marks"])
    return list(items(vl_convert.vega_to_scenegraph(spec)["scenegraph"]))


def keep_tooltips(marks):
    """A saved scene has no tooltips, so each goes into `description`, as pairs."""
    for mark in marks:
        keep_tooltips(mark.get("marks", ()))
        update = mark["encode"]["update"]
        if signal := update.get("tooltip", {}).get("signal"):
            pairs = (
                f"[{title}, ({signal})[{title}]]" for title in re.findall(r'(?:^{|, )("[^"]+"): ', signal)
            )
            update["description"] = {"signal": f"[{', '.join(pairs)}]"}


def texts(items):
    shown = (item["text"] for item in items if item["mark"] == "text" and item.get("opacity") != 0)
    return {" ".join(text) if isinstance(text, list) else text for text in shown}


def tips(items, title):
    found = (dict(item["description"]) for item in items if isinstance(item.get("description"), list))
    return [tip for tip in found if title in tip]


def test_the_diagram_draws_what_happened(result):
    items = drawn(charts.time_distance(result, "north", start="07:55", end="09:00"))
    assert {"Alpha", "[bold]Gamma", IMAGE, SCRIPT, "08:30", "Distance (km)"} <= texts(items)
    first_run = next(tip for tip in tips(items, "Train") if tip["Train"] == SCRIPT)
    assert (first_run["Planned"], first_run["Actual"]) == ("08:00:00 to 08:10:00", "08:12:00 to 08:22:00")
    assert {tip["Train"] for tip in tips(items, "Train")} == {SCRIPT, "second", "express"}
    assert [tip["Time"] for tip in tips(items, "Decision")] == ["08:05:00", "08:14:00", "08:16:00"]


def test_the_diagram_marks_a_closure_and_passes_over_signals():
    closure = Closure.model_validate({"from": "B", "to": "C", "start": "08:10", "end": "08:20"})
    result = mpcrail.run(junction(closures=(closure,), tracks=(Track("A", "B", blocks=3),)), "fcfs")
    items = drawn(charts.time_distance(result, "north"))
    assert tips(items, "Track") == [
        {"Track": "closed", "When": "08:10 to 08:20", "Section": f"The line from {IMAGE} to [bold]Gamma"}
    ]
    paths = [tip["Actual"] for tip in tips(items, "Train") if tip["Train"] == "second"]
    assert paths == ["08:05:00 to 08:15:00", "08:15:00 to 08:20:00", "08:20:00 to 08:30:00"]


def long_day(**changes):
    """Forty trains on each of two lines, over ten hours."""
    rows = [
        {
            "train": f"{way}{number}",
            "line": way,
            "station": station,
            "departure": f"{6 + number // 4}:{time:02}",
        }
        for way in ("AB", "CD")
        for number in range(40)
        for station, time in zip(way, (15 * (number % 4), 15 * (number % 4) + 10), strict=True)
    ]
    late = {"train": "AB30", "station": "A", "kind": "departure", "amount": "50min"}
    return mpcrail.run(mpcrail.make_scenario(rows, delay=late, **changes), "fcfs", sample=10)


@pytest.mark.parametrize(
    ("closures", "named", "unnamed"),
    [
        ([], "AB30", "AB8"),
        ([{"from": "C", "to": "D", "start": "08:00", "end": "08:20"}], "CD8", "CD30"),
        ([{"from": "C", "to": "D", "start": "20:00", "end": "21:00"}], "AB30", "AB8"),  # in nobody's way
    ],
)
def test_the_diagram_opens_on_the_trouble_and_names_the_trains_in_view(closures, named, unnamed):
    names = texts(drawn(charts.time_distance(long_day(closure=closures))))
    assert named in names
    assert unnamed not in names
    assert len([name for name in names if name.startswith(named[:2])]) >= 7


def test_a_pair_of_stations_goes_by_the_stations_between(result):
    chart = charts.time_distance(result, stations=["__proto__", "A"])
    assert {tip["Train"] for tip in tips(drawn(chart), "Train")} == {SCRIPT, "second", "third"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"line": "nort"}, "Did you mean 'north'"),
        ({"stations": ["Alfa", "C"]}, "Did you mean 'Alpha'"),
        ({"stations": ["A", "A"]}, "two or more"),
        ({"stations": ["A", "C", "B"]}, "in their order"),
        ({"stations": "AC"}, "two or more"),
        ({"line": "north", "stations": ["A", "C"]}, "not both"),
        ({"start": "09:00", "end": "08:00"}, "is not after"),
        ({"start": "soon"}, "not a clock time"),
    ],
)
def test_a_wrong_choice_is_named(result, options, message):
    with pytest.raises(InputError, match=message):
        charts.time_distance(result, **options)


def test_the_map_shows_the_trains_under_way(result):
    trains = tips(drawn(charts.network_map(result, at="08:13")), "Train")
    assert {(tip["Train"], tip["Delay (min)"]) for tip in trains} == {(SCRIPT, "12.0"), ("second", "0.0")}


def test_the_map_shows_the_regions_of_dmpc(tmp_path):
    (tmp_path / "regions.csv").write_text("station,region\nA,1\nB,2\n")
    result = mpcrail.run("corridor", f"dmpc,regions={tmp_path / 'regions.csv'}", sample=30)
    assert {tip["Region"] for tip in tips(drawn(charts.network_map(result)), "Region")} == {"1", "2"}


def test_station_delays_add_up_to_the_secondary_delay(result, uncontrolled):
    items = drawn(charts.station_delays(uncontrolled, result))
    minutes = sum(float(tip["Delay (min)"]) for tip in tips(items, "Delay (min)"))
    assert 60 * minutes == uncontrolled.summary["secondary_delay_s"] + result.summary["secondary_delay_s"] > 0
    assert np.ptp([item["x"] for item in items if item["mark"] == "rule"]) > 150
    with pytest.raises(InputError, match="different timetables"):
        charts.station_delays(result, mpcrail.run("corridor", "timetable"))


@pytest.mark.parametrize(
    ("chart", "key"), [("total_delay", "total_delay_s"), ("largest_delay", "max_delay_s")]
)
def test_lines_over_time_reach_the_summary(result, uncontrolled, chart, key):
    rows = getattr(charts, chart)(result, uncontrolled).to_dict()["datasets"]["delays"]
    for run in result, uncontrolled:
        own = [row["minutes"] for row in rows if row["controller"] == run.summary["controller"]]
        assert 60 * max(own) == run.summary[key]


def test_step_times_stand_against_the_sample_period(result):
    items = drawn(charts.step_times(result))
    assert len(tips(items, "Status")) == result.summary["steps"]
    assert {"sample period, 60 s", "1 ms", "proven optimal"} <= texts(items)


@pytest.mark.parametrize(("suffix", "opening"), [("svg", b"<svg"), ("pdf", b"%PDF"), ("png", b"\x89PNG")])
def test_a_chart_saves_for_a_paper(result, tmp_path, suffix, opening):
    charts.total_delay(result).save(tmp_path / f"delay.{suffix}")
    assert (tmp_path / f"delay.{suffix}").read_bytes().startswith(opening)


def test_the_reduction_is_the_studys_own(study):
    row = study.summary.query("controller == 'mpc' and horizon_min == 45").iloc[0]
    value = 100 * row.reduction_vs_fcfs
    items = drawn(charts.reduction(study, "fcfs"))
    expected = {
        "Controller": "mpc, 45 min",
        "Reduction (%)": f"{value:.1f}",
        "95% interval": "too few seeds",
    }
    assert expected in tips(items, "Controller")
    assert any("Too few seeds for intervals" in str(text) for text in texts(items))
    assert {"15", "45", "Horizon (min)", "Cost below fcfs (%)"} <= texts(items)
    with pytest.raises(InputError, match="Choose from: timetable, dispatcher, fcfs"):
        charts.reduction(study, "tabu")


def test_a_shared_run_is_one_point_by_seed(study):
    points = tips(drawn(charts.by_seed(study)), "Seed")
    assert sorted(tip["Controller"] for tip in points) == sorted(["fcfs", "mpc, 15 min", "mpc, 45 min"] * 6)


def test_the_front_holds_just_the_unbeaten(study):
    rows = charts.front(study).to_dict()["datasets"]["cases"]
    for row in rows:
        beaten = any(one["seconds"] < row["seconds"] and one["value"] >= row["value"] for one in rows)
        assert row["on_front"] != beaten


def test_step_time_quantiles_are_in_order(study):
    rows = charts.step_time_distribution(study).to_dict()["datasets"]["times"]
    assert [row["case"] for row in rows] == ["timetable", "dispatcher", "fcfs", "mpc, 15 min", "mpc, 45 min"]
    for row in rows:
        assert 0 < row["p1"] <= row["p25"] <= row["p50"] <= row["p75"] <= row["p99"] <= row["longest"]


def test_a_run_without_stops_is_no_section_of_its_own():
    network = Network(junction())
    assert {network.keys[one] + network.keys[other] for one, other in network.graph.edges} == {
        "AB",
        "BC",
        "BD",
    }
    assert network.positions(network.lines["north"])[1] == pytest.approx(13.7, abs=0.05)  # 0.2° at 52° north


def test_a_station_without_coordinates_lies_between_its_neighbours():
    network = Network(junction(stations=STATIONS | {"B": Station("B")}))
    assert network.points[1] == pytest.approx(network.points[[0, 2, 3]].mean(axis=0))


@pytest.mark.parametrize(
    "graph",
    [nx.path_graph(6), nx.cycle_graph(9), nx.balanced_tree(2, 3), nx.Graph([(0, 1), (2, 3), (3, 4)])],
    ids=["line", "ring", "tree", "two parts"],
)
def test_a_network_without_coordinates_is_laid_out_to_scale(graph):
    nx.set_edge_attributes(graph, 600, "seconds")
    points = lay_out(graph)
    apart = {pair: np.hypot(*(points[pair[0]] - points[pair[1]])) for pair in combinations(sorted(graph), 2)}
    assert min(apart.values()) > 4
    assert all(7 < apart[tuple(sorted(edge))] < 14 for edge in graph.edges)


@pytest.fixture(scope="module")
def blockage():
    return mpcrail.open_result(WITH_MEASURES)


def test_the_diagram_shows_cancelled_paths_turns_and_changes(blockage):
    items = drawn(charts.time_distance(blockage, "L"))
    assert {tip["Cancelled"] for tip in tips(items, "Cancelled")} == {"Lu1", "Lu2", "Ld2", "Ld3"}
    driven = {(tip["Train"], tip["Where"]) for tip in tips(items, "Actual")}
    assert ("Ld2", "A to B") in driven and ("Ld2", "B to C") not in driven
    decisions = {tip["Decision"] for tip in tips(items, "Decision")}
    assert decisions >= {
        "Ld2 turned at B, and its stock went on as Lu1.",
        "Ld2 ran from A to B on track 1, the wrong way.",
        "Ld1 took platform 2 at B, instead of 1.",
    }
    assert {"closed", "closed one way"} <= texts(items)


def test_the_occupation_diagram_sets_planned_stays_beside_actual_ones(blockage):
    items = drawn(charts.occupation(blockage))
    planned, actual = (
        {(tip["Train"], tip["Platform"]) for tip in tips(items, title)} for title in ("Planned", "Actual")
    )
    assert {("Ld1", "1"), ("Ld2", "1"), ("Lu1", "2"), ("G", "3")} <= planned
    assert {("Ld1", "2"), ("Ld2 > Lu1", "1"), ("G", "3")} <= actual
    assert tips(items, "Closed") == [{"Closed": "08:00 to 08:20"}]
    assert min(item["width"] for item in items if item["mark"] == "rect") > 2  # G only passes


def test_a_station_without_platforms_is_refused(blockage, result):
    with pytest.raises(InputError, match="'C' has no platforms"):
        charts.occupation(blockage, "C")
    with pytest.raises(InputError, match="import --platforms"):
        charts.occupation(result)
