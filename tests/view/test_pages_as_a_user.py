"""What a newcomer looks for on the pages: closures, a search, saved charts, and a zoom that stays."""

import re
import shutil
from pathlib import Path

import pytest
from browsing import expect, items, opened, span, trains
from report_railway import WITH_MEASURES, junction

import mpcrail
from mpcrail import charts
from mpcrail.cli import main
from mpcrail.model.settings import Closure

TEXTS = """name => (function walk(item) {
  return item.mark?.role === "mark" && item.fontSize ? [`${item.text}`] : (item.items ?? []).flatMap(walk);
})(views[name].scenegraph().root)"""


@pytest.fixture(scope="module")
def blockage():
    return mpcrail.open_result(WITH_MEASURES)


@pytest.fixture(scope="module")
def page(browser, tmp_path_factory):
    with opened(browser, shutil.copytree(WITH_MEASURES, tmp_path_factory.mktemp("blockage") / "run")) as page:
        yield page


def test_a_closure_is_stated_and_replayed(page, blockage):
    closure = blockage.scenario.closures[0]
    expect(page.locator("#disruptions")).to_contain_text(
        re.compile(r"between B and C was closed from \d\d:\d\d to")
    )
    page.fill("#now", str(closure.start))
    bands = items(page, "replay", "When")
    assert bands and all(band["When"] in page.inner_text("#disruptions") for band in bands)
    page.fill("#now", str(max(one.end for one in blockage.scenario.closures)))
    assert items(page, "replay", "When") == []


def test_a_long_tooltip_is_shown_whole(browser, tmp_path):
    closure = Closure.model_validate({"from": "B", "to": "D", "start": "09:00", "end": "09:30"})
    with opened(browser, mpcrail.run(junction(closures=(closure,)), "fcfs").save(tmp_path)) as page:
        page.select_option("#line", index=2)
        page.click("#zoom-all")
        page.click("#zoom-out")
        page.locator("#diagram").scroll_into_view_if_needed()
        (area,) = items(page, "diagram", "When")
        page.mouse.move(area["x"] - 20, area["y"] + 30, steps=2)
        values = page.locator("#vg-tooltip-element.visible .value")
        expect(values.nth(1)).to_have_text("09:00 to 09:30")
        assert values.evaluate_all("cells => cells.every(cell => cell.scrollWidth <= cell.clientWidth)")


def test_the_cost_is_split_into_delay_and_prices(page, blockage):
    def own(title):
        return page.locator("#outcome tr", has_text=title).locator("td").last.inner_text()

    summary = blockage.summary
    assert own("of which delay") == f"{summary['total_delay_s'] / 60:,.1f}"
    assert own("of which prices of measures") == f"{(summary['cost_s'] - summary['total_delay_s']) / 60:,.1f}"


def test_the_closed_stretch_alone_shows_its_turns(page, blockage):
    page.select_option("#from", label="B")
    page.select_option("#to", label="C")
    turns = {item["Decision"] for item in items(page, "diagram", "Decision") if "turned" in item["Decision"]}
    assert len(turns) == blockage.summary["turns"] > 0


def test_the_keyboard_saves_the_chart_as_it_is_now(page):
    station = page.inner_text("#station option:checked")
    for controller in "fcfs", "timetable":
        page.click(f"#controllers >> text={controller}")
        page.focus("[data-save=occupation][value=svg]")
        with page.expect_download() as saved:
            page.keyboard.press("Enter")
        assert saved.value.suggested_filename == f"Platforms-of-{station}-under-{controller}.svg"
        picture = Path(saved.value.path()).read_text("utf-8")
        assert picture.startswith("<svg") and f"Platforms of {station} under {controller}" in picture


def test_the_search_finds_a_train_or_a_station(page, blockage):
    def search(text):
        page.fill("#search", text)
        page.keyboard.press("Enter")

    train = blockage.scenario.trains[-1]
    search(train.name.lower())
    assert train.name in trains(page, "diagram")
    assert span(page)[0] == train.calls[0].departure - 600
    search("b")
    expect(page.locator("#station option:checked")).to_have_text("B")
    search("no such thing")
    expect(page.locator("#not-found")).to_be_visible()


def test_resizing_keeps_every_zoom(page):
    def shown():
        names = ["diagram", "occupation", "replay", "ground"]
        return page.evaluate(
            "names => names.flatMap(name => views[name].scale('x').domain().map(Number))", names
        )

    whole = shown()
    for chart in "diagram", "occupation", "replay":
        page.hover(f"#{chart} canvas")
        page.keyboard.down("Control")
        page.mouse.wheel(0, -300)
        page.keyboard.up("Control")
    page.wait_for_function("() => views.ground.signal('zoom_east')")
    zoomed = shown()
    assert all(one != other for one, other in zip(zoomed, whole, strict=True))
    page.set_viewport_size({"width": 900, "height": 900})
    page.wait_for_function("() => views.steps.width() < 900")
    assert shown() == pytest.approx(zoomed, abs=1e-3)


def test_a_far_off_baseline_does_not_set_the_scale(blockage):
    waiting = mpcrail.run(blockage.scenario, "timetable")
    assert waiting.summary["total_delay_s"] > 4 * blockage.summary["total_delay_s"] > 0
    chart = charts.total_delay(blockage, waiting).to_dict()
    assert chart["layer"][0]["encoding"]["y"]["scale"]["domain"][1] < blockage.summary["total_delay_s"] / 30
    assert "timetable goes off the scale" in chart["title"]["subtitle"][0]


def test_the_network_page_answers_in_sight_and_finds_a_station(browser, tmp_path):
    assert main(["check", "utrecht-den-bosch", "--page", str(tmp_path / "network.html")]) == 0
    with opened(browser, tmp_path / "network.html") as page:
        page.set_viewport_size({"width": 1200, "height": 500})
        page.fill("#search", "gdm")
        page.keyboard.press("Enter")
        expect(page.locator("#picked span")).to_contain_text("Geldermalsen")
        page.click("#whole")
        page.locator(".station", has_text="Culemborg").dispatch_event("click")
        expect(page.locator("#picked span")).to_contain_text("Culemborg")
        expect(page.locator("#picked span")).to_be_in_viewport(ratio=1)


def test_the_displib_chart_names_its_trains(browser, displib_page):
    with opened(browser, displib_page) as page:
        assert set(page.evaluate(TEXTS, "occupation")) == {"0", "1"}
