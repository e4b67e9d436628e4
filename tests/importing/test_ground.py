"""Real lines from GeoJSON, and a feed's shapes."""

import json
from collections import Counter

import pytest
from samples import STOPS, import_feed, train, write

from mpcrail import InputError

A, B, C, D = 50.0, 50.045, 50.09, 50.135  # the stations' latitudes
TRIPS = {
    "up": "A 08:00, B 08:05 08:06, C 08:11 08:12, D 08:17",
    "down": "D 09:00, C 09:05 09:06, B 09:11 09:12, A 09:17",
}


def line(south, north, metres_east=0, **tags):
    points = [[4 + metres_east / 71_500, latitude] for latitude in (south, north)]
    return {"type": "Feature", "properties": tags, "geometry": {"type": "LineString", "coordinates": points}}


def with_lines(folder, features, trips=TRIPS):
    text = features if isinstance(features, str) else json.dumps({"features": features})
    write(folder, {"lines.geojson": text})
    return import_feed(folder / "feed", trips, infrastructure=folder / "lines.geojson")


def counts(scenario):
    laid = Counter("".join(sorted(track[:2])) for track in scenario.tracks)
    return [laid[section] for section in ("AB", "BC", "CD")]


def test_lines_side_by_side_add_up_their_tracks(tmp_path):
    lines = [line(A, C, nrtracks=2), line(A, B, 15, nrtracks="2"), line(D, C, nrtracks=1.0)]
    scenario, _ = with_lines(tmp_path, [*lines, line(A, D, 10, nrtracks=2, status="Hors service")])
    assert counts(scenario) == [4, 2, 1]
    assert [{*track[:2]} for track in scenario.tracks if track.single] == [{"C", "D"}]


@pytest.mark.parametrize(
    "double",
    [
        [line(A, C, railway="rail"), line(A, C, 5, railway="rail")],
        [line(A, C, railway="rail", tracks="2")],
        [line(A, C, east, railway="rail", tracks="2") for east in (0, 5)],
        [line(A, C, east, railway="rail", passenger_lines="2") for east in (0, 5, 10)],
        [line(A, C, railway="rail", other_tags='"gauge"=>"1435","tracks"=>"2"')],
        [line(A, C, tags={"railway": "rail", "tracks": "2"})],
    ],
)
def test_each_way_in_which_openstreetmap_draws_double_track(double, tmp_path):
    others = [{"railway": "rail", "service": "siding"}, {"railway": "tram"}, {"railway": "disused"}, {}]
    beside = [line(A, D, 20, **tags) for tags in others]
    scenario, account = with_lines(tmp_path, [*double, line(C, D, railway="rail"), *beside])
    assert counts(scenario) == [2, 2, 1]
    assert "dropped: they are sidings" in str(account)


def test_a_meet_on_a_line_that_is_said_to_be_single_gets_a_track_and_a_warning(tmp_path):
    trips = TRIPS | {"down": "D 08:13, C 08:18 08:19, B 08:24 08:25, A 08:30"}
    scenario, account = with_lines(tmp_path, [line(A, D, nrtracks=1)], trips)
    assert counts(scenario) == [1, 1, 2]
    assert "more tracks than --infrastructure says" in str(account)


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ('{"elements": []}', "has no features"),
        ([line(A, D, railway="abandoned")], "1 dropped as they are no railway in use"),
        ([line(150_000, 170_000)], "feature 1: its coordinates are not longitude and latitude"),
        ([line("north", D)], "feature 1: its coordinates are not pairs of numbers"),
        ([line(10, 10.1)], "No line in .* joins two stations"),
    ],
)
def test_lines_that_cannot_serve_are_refused_with_the_cause(features, message, tmp_path):
    with pytest.raises(InputError, match=message):
        with_lines(tmp_path, features)


@pytest.mark.parametrize(
    ("bend", "way"), [([(B, 4.0), (C, 4.0)], "ABCD"), ([(50.06, 4.03)], "AWD"), ([(50.06, 3.95)], "AD")]
)
def test_an_express_follows_its_shape(bend, way, tmp_path):
    points = [(A, 4.0), (50.01, 4.0), *bend, (50.125, 4.0), (D, 4.0)]
    tables = {
        "stops": STOPS + "W,West,50.06,4.03\n",
        "trips": "trip_id,route_id,service_id,shape_id\nup,R,week,\nround,R,week,\nfast,R,week,s\n",
        "shapes": "shape_id,shape_pt_sequence,shape_pt_lat,shape_pt_lon\n"
        + "".join(f"s,{place},{lat},{lon}\n" for place, (lat, lon) in reversed([*enumerate(points)])),
    }
    trips = {"up": TRIPS["up"], "round": "A 09:00, W 09:08 09:09, D 09:17", "fast": "A 10:00, D 10:10"}
    calls = train(import_feed(tmp_path, trips, tables).scenario, "fast").calls
    assert "".join(call.station for call in calls) == way


def rail(metres_east=0, **tags):
    return line(A, D, metres_east, **{"railway": "rail", **tags})


def through(*latitudes):
    return rail() | {"geometry": {"type": "LineString", "coordinates": [[4, one] for one in latitudes]}}


@pytest.mark.parametrize(
    ("ways", "tracks"),
    [
        ([rail(gauge="1435"), rail(6, gauge="1000")], 1),
        ([rail(gauge="1435"), rail(5, gauge="1000;1435")], 2),
        ([rail(), rail(6, railway="narrow_gauge", usage="main")], 1),
        ([rail(usage="tourism"), rail(5, usage="tourism")], 2),  # nothing else serves
        ([through(A, C, D), through(C, A), through(D, C)], 1),
        ([rail(), rail(5), rail(25, passenger_lines="1")], 3),
        ([rail(passenger_lines="2"), rail(5)], 2),
        ([rail(east, passenger_lines="2") for east in (0, 5, 20, 25)], 4),
        ([rail(tracks="2"), rail(25)], 3),  # too far off to be its second track
        ([rail(tunnel="yes"), rail(90, tunnel="yes")], 2),
        ([rail(), rail(90)], 1),
    ],
)
def test_which_ways_count(ways, tracks, tmp_path):
    assert counts(with_lines(tmp_path, ways).scenario) == [tracks] * 3


@pytest.mark.parametrize(
    ("features", "cause"),
    [
        ([line(10, 10.1)], "No station lies within 500 m"),
        ([line(A, A + 0.01)], "of no two neighbouring stations"),
        ([line(A, A + 0.01), line(B - 0.01, B)], "pass both 'A' and 'B', but have a gap"),
        (
            [{"geometry": {"type": "LineString", "coordinates": [[A, 4], [D, 4]]}}],
            "latitude before longitude",
        ),
    ],
)
def test_lines_that_join_no_stations_are_refused_with_the_real_cause(features, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        with_lines(tmp_path, features)


def test_an_extract_is_read_as_it_comes(tmp_path):
    osmium = pytest.importorskip("osmium")
    path = tmp_path / "area.osm.pbf"
    with osmium.SimpleWriter(path) as writer:
        for key, place in enumerate([(4, A), (4, D), (4.00007, A), (4.00007, C)], 1):
            writer.add_node(osmium.osm.mutable.Node(id=key, location=place))
        for key, nodes in enumerate([(1, 2), (3, 4, 99)], 1):  # node 99 lies beyond the extract's border
            writer.add_way(osmium.osm.mutable.Way(id=key, nodes=nodes, tags={"railway": "rail"}))
    assert counts(import_feed(tmp_path / "feed", TRIPS, infrastructure=path).scenario) == [2, 2, 1]
    path.write_bytes(path.read_bytes()[:40])
    with pytest.raises(InputError, match="cannot be read as an OpenStreetMap extract"):
        import_feed(tmp_path / "feed", TRIPS, infrastructure=path)


def test_a_line_that_the_extract_cuts_off_does_not_take_the_tracks_of_the_metro_beside_it(tmp_path):
    metro = [rail(east, railway="subway") for east in (20, 25, 30, 35)]
    scenario, _ = with_lines(tmp_path, [line(A, B + 0.02, railway="rail"), *metro])
    assert counts(scenario) == [1, 2, 4]  # its own line, inferred, and none of its own
