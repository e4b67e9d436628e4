"""The report, driven in headless Chromium."""

import re
import shutil

import pytest
from browsing import expect, items, opened, span, trains
from report_railway import IMAGE, SCRIPT, WITH_MEASURES, junction, random_junction

import mpcrail

NAMES = """() => (function walk(item) {
  const { text, x, y, x2, y2 } = item;
  return item.datum?.slant ? [{ text, x, y, x2, y2 }] : (item.items ?? []).flatMap(walk);
})(views.diagram.scenegraph().root)"""


@pytest.fixture(scope="module")
def page(browser, tmp_path_factory):
    with opened(browser, mpcrail.run(junction()).save(tmp_path_factory.mktemp("run"))) as page:
        yield page


def test_the_selectors_choose_the_route(page):
    page.select_option("#line", label=f"south {IMAGE}")
    assert trains(page, "diagram") == {"third"}
    page.select_option("#from", label="Alpha")
    assert trains(page, "diagram") == {SCRIPT, "second", "third"}
    page.select_option("#to", label="Alpha")
    expect(page.locator("#no-route")).to_be_visible()
    page.select_option("#line", label="north")
    assert trains(page, "diagram") == {SCRIPT, "second", "express"}
    expect(page.locator("#no-route")).to_be_hidden()


def test_the_switch_changes_the_controller(page):
    def second_leaves():
        return next(item["Actual"][:5] for item in items(page, "diagram") if item["Train"] == "second")

    page.select_option("#line", label="north")
    page.click("#controllers >> text=timetable")
    assert (second_leaves(), items(page, "diagram", "Decision")) == ("08:14", [])
    expect(page.get_by_text("What timetable decided")).to_be_visible()
    page.click("#controllers >> text=mpc")
    assert (second_leaves(), len(items(page, "diagram", "Decision"))) == ("08:05", 3)
    expect(page.get_by_text("What timetable decided")).to_be_hidden()


def test_pointing_at_a_path_shows_its_train_by_name(page):
    page.select_option("#line", label="north")
    page.click("#zoom-all")
    page.locator("#diagram").scroll_into_view_if_needed()
    for name in SCRIPT, "express":
        path = next(item for item in items(page, "diagram") if item["Train"] == name)
        page.mouse.move(path["x"], path["y"], steps=2)
        expect(page.locator("#vg-tooltip-element.visible .value").first).to_have_text(name)
    expect(page.locator("h1")).to_have_text(f"junction {SCRIPT}")


def test_a_name_stays_on_its_path_after_zooming(page):
    page.select_option("#line", label="north")
    page.click("#zoom-all")
    page.click("#zoom-in")
    page.click("#zoom-out")
    assert "express" in trains(page, "diagram")
    names = page.evaluate(NAMES)
    assert {name["text"] for name in names} == {SCRIPT, "second", "express"}
    (ends,) = page.evaluate(NAMES.replace("item.datum?.slant", "item.tooltip?.Train == 'express'"))
    name = next(name for name in names if name["text"] == "express")
    assert (name["x"] - ends["x"]) / (ends["x2"] - ends["x"]) == pytest.approx(0.25, abs=0.01)
    assert (name["y"] - ends["y"]) / (ends["y2"] - ends["y"]) == pytest.approx(0.25, abs=0.01)


def test_buttons_wheel_and_sentences_move_the_diagram(page):
    page.click("#zoom-all")
    first, last = span(page)
    page.click("#zoom-in")
    assert span(page) == pytest.approx([first + (last - first) / 4, last - (last - first) / 4])
    page.hover("#diagram canvas")
    page.keyboard.down("Control")
    page.mouse.wheel(0, -300)
    page.keyboard.up("Control")
    page.wait_for_function(
        f"() => (([a, b]) => b - a)(views.diagram.scale('x').domain()) < {450 * (last - first)}"
    )
    page.locator("[data-controller]:visible button.time", has_text="08:14").click()
    assert sum(span(page)) / 2 == 8 * 3600 + 14 * 60
    assert trains(page, "diagram") == {"third"}


def test_the_slider_and_play_move_the_trains(page):
    page.fill("#now", str(8 * 3600 + 13 * 60))
    expect(page.locator("#clock")).to_have_text("08:13:00")
    assert trains(page, "replay") == {SCRIPT, "second"}
    page.fill("#now", str(8 * 3600 + 45 * 60))
    (before,) = items(page, "replay")
    page.fill("#now", str(8 * 3600 + 50 * 60))
    (after,) = items(page, "replay")
    assert before["Train"] == after["Train"] == "express"
    assert after["x"] > before["x"] + 50
    page.click("#play")
    expect(page.locator("#clock")).to_have_text("08:55:00", timeout=60_000)
    expect(page.locator("#play")).to_have_text("Play")


def test_the_network_moves_with_its_trains(page):
    def east(chart):
        return page.evaluate("name => views[name].runAsync().then(view => view.scale('x').domain())", chart)

    before = east("replay")
    page.hover("#replay canvas")
    page.mouse.down()
    page.hover("#replay canvas", position={"x": 300, "y": 300})
    page.mouse.up()
    assert east("replay") != before
    page.wait_for_function("() => views.ground.scale('x')(0) === views.replay.scale('x')(0)", timeout=30_000)
    origins = page.evaluate("[views.ground, views.replay].map(view => [...view.origin(), view.width()])")
    assert origins[0] == origins[1]


def test_a_phone_needs_no_sideways_scrolling(page):
    page.set_viewport_size({"width": 380, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 380 && views.steps.width() < 380")
    page.select_option("#line", label="north")
    assert trains(page, "diagram") == {SCRIPT, "second", "express"}


def test_a_sweep_draws_its_charts_and_one_run(browser, tmp_path):
    mpcrail.sweep(random_junction(), ["mpc"], seeds=5, horizon=[15, 45], sample=5, workers=1, out=tmp_path)
    with opened(browser, tmp_path) as page:
        expect(page.locator(".verdict")).to_contain_text(
            "15 min costs exactly the same as 45 min on all 5 seeds"
        )
        assert [item["Horizon (min)"] for item in items(page, "horizons", "Cost (min)")].count("45") > 1
        expect(page.locator("#reduction-timetable")).to_contain_text("Too few seeds")
        expect(page.locator("#hurts")).to_contain_text(re.compile("waits behind second"))
        assert len(items(page, "seeds-fcfs", "Seed")) == 2 * 5
        for chart in "reduction-timetable", "distribution", "front":
            assert {"fcfs", "mpc, 45 min"} <= {
                item["Controller"] for item in items(page, chart, "Controller")
            }
        assert SCRIPT in trains(page, "diagram")


def test_the_switch_changes_the_platforms_and_the_measures(browser, tmp_path):
    with opened(browser, shutil.copytree(WITH_MEASURES, tmp_path / "run")) as page:
        assert "Ld2 > Lu1" in {item["Train"] for item in items(page, "occupation", "Actual")}
        assert len(items(page, "diagram", "Cancelled")) == 4
        expect(page.locator(".measures:visible")).to_contain_text("Lu1 was cancelled from C to B")
        page.click("#controllers >> text=fcfs")
        assert "Ld2" in {item["Train"] for item in items(page, "occupation", "Actual")}
        assert items(page, "diagram", "Cancelled") == []
