"""The page that shows a network, and how it became known."""

import html
import re

from report_railway import SCRIPT
from samples import MONDAY, STOPS, feed_files, write

from mpcrail import load_scenario
from mpcrail.cli import main

# The second overtakes the first between stations, for which a track is invented.
TRIPS = {"slow": "A 08:00, B 08:20", "fast": "A 08:05, B 08:12", "back": "B 08:30, A 08:40"}


def imported(folder, *options):
    feed = write(folder / "feed", feed_files(TRIPS, stops=STOPS.replace("Aston", SCRIPT.replace(",", ""))))
    assert main(["import", str(feed), "--date", MONDAY, "--out", str(folder / "out"), *options]) == 0
    return (folder / "out" / "network.html").read_text("utf-8")


def test_the_rows_that_the_page_offers_correct_its_doubt(tmp_path):
    page = imported(tmp_path)
    assert "parallel tracks are invented" in page
    option, rows = re.search(r"<code>(\S+) FILE</code></summary><pre>(.*?)</pre>", page, re.S).groups()
    page = imported(tmp_path, option, str(write(tmp_path, {"own.csv": html.unescape(rows)}) / "own.csv"))
    assert len(load_scenario(tmp_path / "out").tracks) == 2
    assert "Tracks: 2 (your tracks table)" in page and "Check these first" not in page


def test_it_says_how_platforms_and_turning_stations_became_known_and_keeps_names_as_text(tmp_path):
    page = imported(tmp_path, "--platforms")
    assert re.search(
        r"Burn \(B\)\nPlatforms: .*inferred.*\nTurning station: yes \(.*trains that end here", page
    )
    assert SCRIPT not in page and SCRIPT in html.unescape(page)


def test_check_writes_it_for_any_scenario_and_spares_other_files(tmp_path):
    path = tmp_path / "page.html"
    assert main(["check", "corridor", "--page", str(path)]) == 0
    assert "All 3 stations" in path.read_text("utf-8")
    path.write_text("my own")
    assert main(["check", "corridor", "--page", str(path)]) == 2
    assert path.read_text() == "my own"


def test_check_neither_replaces_an_imports_page_nor_calls_its_guesses_stated(tmp_path):
    page, out = imported(tmp_path), tmp_path / "out"
    assert main(["check", str(out), "--page", str(out / "network.html")]) == 2
    assert (out / "network.html").read_text("utf-8") == page
    assert main(["check", str(out), "--page", str(out / "other.html")]) == 0
    assert "stated" not in (out / "other.html").read_text("utf-8")


def test_counts_of_the_whole_day_are_told_from_those_of_the_part_kept(tmp_path):
    assert "whole day</td>" not in imported(tmp_path)
    page = imported(tmp_path, "--to", "08:20")
    assert "Kept of the whole day: 2 trains" in page
    assert re.search(r"<td>3</td><td>formed from the trips</td><td>whole day", page)
    assert re.search(r"<td>2</td><td>trains kept[^<]*</td><td>trains kept", page)
